"""Least-cost operation of the power system over a year, with no bids and no agents.

This is economic dispatch at true cost and with perfect foresight. Investors solve it to forecast
what a plant would earn, and the planner embeds it in its capacity expansion model. To keep it
small, a weighted sample of periods stands for the year.

- `sampling` chooses the representative hours or days, and their weights.
- `sampled_year` states the dispatch of units, stores, responsive demand and links in those periods
  as a linear program. Its callers solve it.
"""
