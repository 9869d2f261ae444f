"""Transmission losses and merchant links, which make welfare maximisation non-convex.

At flow f a link loses rate × |f| + linear × f + quadratic × f² MW. At a negative price a loss
earns money, so a relaxed model would lose more than that, or flow both ways at once. Merchant
bids can pay for a flow both ways too. The model is Tsirlin and Kazakov's; see docs/losses.md.

- `branch_and_bound`: the search for the global optimum, over directions and ranges of flow.
- `linearisation`: the linear relaxation of quadratic losses, by tangents and a chord.
- `optimality_test`: whether a local optimum is global, and which flows the search can exclude.
- `flow_direction`: keeps each link to one direction, and finds prices for such a dispatch.
"""
