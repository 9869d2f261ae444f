"""Scheduling: a gate's bids become order books, which are cleared into a schedule.

Clearing knows only orders and a grid. This folder adds what ties one period to the next: ramp
limits, minimum stable output, minimum up and down times, and the stores' state of charge.

- `scheduler` is the base class, and `choice` picks the scheduler of a market.
- `sequential` clears period after period, from the books that `period_book` writes.
- `unit_commitment` decides by branch and bound which units with a minimum stable output run.
- `whole_day` clears all periods in one auction, from the book that `day_book` writes.
- `co_optimisation` clears energy with reserve on the operation model, and `central` commits all of
  a gate's periods on it.
- `survivable` schedules the N-1 secure co-optimisation of energy and reserve.
- `redispatch` turns bid curves into incs and decs, for redispatch and balancing.
"""
