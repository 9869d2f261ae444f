"""Investment: years of hourly markets, between which plant and lines are built and closed.

This folder keeps the fleet and measures it. The investors who decide are in `agents.investment`.

- `study` holds the inputs: candidates, existing plant, investors, and yearly paths and policies.
- `fleet` tracks every plant and new line, and `calendar` steps through the years.
- `systems` builds a year's power system from the fleet, and `delivery` runs its hourly markets.
- `adequacy` gives capacity credits and the price of the capacity market.
- `finance` has annuities and the internal rate of return, and `returns` explains realised ones.
- `representative_days` chooses the days that stand for a year, and `day_plans` links them.

Investors' forecasts and the planner use the operation model on a reduced year:

- `sampling` chooses weighted periods, by `clustering`, and `reduction` pools like plant.
- `sampled_market` states one market on them, and `sampled_adjustment` redispatch or balancing.
- `income` is what all markets would pay each resource.
- `expansion` makes capacities variable, for `free_entry` and for the `planner`.
"""
