"""The price search: the zonal prices of the greatest surplus that leave no congestion rent.

Buyers must pay exactly what sellers get, which is called the money balance. The design follows
Allevi and others (2006). See docs/balanced.md.

- `auction` clears a period, once `piecewise` has cut its sloped orders into flat steps.
- `acceptance` says what prices allow each order, and `surplus` finds the best dispatch at them.
- `nearest` goes the other way, from a dispatch to prices that allow it and balance its money.
- `search` keeps the best prices so far and a bound, and chooses the starting prices.
- `global_search` is a branch and bound over the price ranges of `cells`.
- `local_search` has the Nelder-Mead method and coordinate descent.
"""
