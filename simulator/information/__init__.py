"""What is known at gate closure: forecasts, announced outages and the results of past auctions.

A strategy sees its own assets and public information. It never sees a rival's bids before the gate
has closed, or a price that has not been published.

- `notice` is the public information that a strategy is given, with the published prices.
- `availability` forecasts demand and available capacity, with forecast errors and known outages.
- `price_forecast` forecasts prices from the merit order, with a `correction` by past prices.
- `knowledge` states what anyone can know at a gate, for the operation model.
- `plan` is the least-cost commitment that follows from it.
- `storage_plan` is the same for stores, and `seasons` values the energy that they have left.
- `replay` lets an owner clear a past auction again with other offers of its own.
- `open_gate` gathers a gate's state for the agents, who pass only part of it to their strategies.
"""
