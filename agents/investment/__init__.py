"""Investors: how they forecast, appraise projects, and build and close plant year by year.

- `review` is one year's decisions: `closures` first, then orders, and the tenders of `policies`.
- `entry` lets competing investors announce and withdraw projects in turns.
- `investor` appraises a candidate by its net present value, under risk.
- `expectations` are an investor's view of the coming years, and `forecast` that of one year.
- `hindsight` repeats the forecast for a year that has run, to explain returns.

A `model` is the number of a unit, store or link in the study's catalogue, and a `number` that of a
candidate. Plant is built in whole blocks. Margins and fixed O&M costs are per MW and year, and
capital costs per MW. `simulator.investment` holds the study, the fleet and the planner.
"""
