"""What is known at gate closure: forecasts, announced outages and the results of past auctions.

A strategy sees its own assets and public information. It never sees a rival's bids before the gate
has closed, or a price that has not been published.

- `notice` is the public information that a strategy is given, with the published prices.
- `availability` forecasts demand and available capacity, with forecast errors and known outages.
- `price_forecast` forecasts prices from the merit order, corrected by past prices.
- `plan` is the least-cost commitment that anyone could work out from public information.
- `replay` lets an owner clear a past auction again with other offers of its own.
- `open_gate` gathers a gate's state for the agents, who pass only part of it to their strategies.
"""
