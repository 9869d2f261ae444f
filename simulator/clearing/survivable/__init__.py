"""N-1 secure co-optimisation of energy, availability and reserve, at one energy price.

The awards outlast the loss of any one supplier or line. The design follows Muratore (2006). See
docs/survivable.md and docs/survivable-methods.md.

- `auction` clears a period, on a book that `ordering` has sorted and that `bids` prices.
- `formulation` states the mixed-integer program for the intact grid.
- `line_contingencies` and `unit_contingencies` add N-1 constraints once a solution violates them.
- `search` solves it with `cuts` and branch and bound; `rounding` is the heuristic alternative.
- `shortfalls` takes over where the requirements cannot all be met.
- `payments` settles the awards. `signals` and `upgrades` derive investment signals from them.
- `grid_rows` states the DC power flow for `unit_contingencies` and `upgrades`.
"""
