"""The markets of a power system: their gates, auctions and settlement, and the model they run in.

The folders follow a bid. `markets` defines what is traded, `system` what is simulated, and
`information` what a bidder may know. `scheduling` turns bids into order books, `clearing` turns a
book and a grid into quantities and prices, and `solving` solves its programs. `settlement` pays
the trades, `recording` turns them into tables, and `audit` checks results without the solvers.
`operation` is least-cost dispatch over a year, and `investment` follows the fleet over the years.

- `model` is the Mesa model, which takes each gate from bidding to settlement.
- `calendar` is the SimPy clock, and `timeline` relates its periods to local times.
- `records` is the form in which results leave, and `errors` the failures that users see.
"""

from simulator.errors import GridbidError, SolveError

__all__ = ["GridbidError", "SolveError"]
