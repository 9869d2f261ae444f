"""Investors: how they forecast, appraise projects, and build and close plant year by year.

- `review` is one year's decisions: retirements first, and then orders.
- `entry` lets competing investors announce and withdraw projects in turns.
- `investor` appraises a candidate by its net present value, at the investor's hurdle rate.
- `forecast` gives the margins that a fleet would earn, from least-cost dispatch of sampled hours.

A `model` is the number of a unit, store or link in the study's catalogue, and a `number` that of a
candidate. Plant is built in whole blocks. Margins and fixed O&M costs are per MW and year, and
capital costs per MW. `simulator.investment` holds the study, the fleet and the planner.
"""
