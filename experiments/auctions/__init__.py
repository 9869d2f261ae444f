"""Clearing one order book, without agents or a clock: the job `clear`.

- `job` reads the book, clears it and stores the result.
- `tables` has the tables and the summary that the designs share.
- `zonal`, `coupled`, `balanced` and `survivable` have the tables of each market design.
- `contingency_loading` finds each link's worst loading after the loss of another (N-1).
"""
