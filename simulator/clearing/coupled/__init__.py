"""Market coupling as in EUPHEMIA: a whole day in one auction, with block orders.

Prices are strictly linear: one per zone and period, with no side payment and no accepted block at a
loss. A block may therefore be paradoxically rejected. See docs/coupled.md.

- `auction` clears a day, which `day_problem` states as one welfare problem.
- `search` chooses the blocks. It starts from `relaxation`, improves on that by the tabu search in
  `neighbours`, and then adds cuts to the integer program in `master`.
- `trials` clears one selection of blocks: `directions` dispatches it, and `pricing` prices it.
- `windows` speeds up the quadratic programs by aggregating the orders far from the price.
- `bounds` bounds the welfare, and `losing_parents` tightens that bound with `price_moves`.
"""
