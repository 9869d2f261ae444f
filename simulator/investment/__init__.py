"""Investment: years of hourly markets, between which plant and lines are built and closed.

This folder keeps the fleet and measures it. The investors who decide are in `agents.investment`.

- `study` holds the inputs: candidates, existing plant, investors, and yearly paths and policies.
- `fleet` tracks every plant and new line, and `calendar` steps through the years.
- `systems` builds a year's power system from the fleet, and `delivery` runs its hourly markets.
- `adequacy` gives capacity credits and the price of the capacity market.
- `finance` has annuities and the internal rate of return.
- `reduction` makes the small dispatch model that investors' forecasts and the planner use.
- `planner` solves least-cost capacity expansion, the benchmark for the investors' fleet.
"""
