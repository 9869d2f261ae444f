"""Market clearing: an order book and a grid give accepted quantities, flows and prices.

Clearing knows no agents and no clock. Each market design has a folder, and they share two more.

- `designs`: what an auction must be able to do, and how a book is cleared under any design.
- `core`: welfare maximisation, tie-breaking and marginal prices on a network.
- `losses`: transmission losses and merchant links, which make the problem non-convex.
- `zonal`: one period at a time, at the greatest welfare that the grid allows.
- `coupled`: a whole day with block orders, as in European market coupling (EUPHEMIA).
- `survivable`: N-1 secure co-optimisation of energy and reserve.
- `balanced`: a search for prices under a money balance.
"""
