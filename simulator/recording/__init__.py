"""Recording: each delivered day becomes rows of the result's tables.

A table's rows are handed to a sink as NumPy columns, in time order. The day is then dropped, so
memory does not grow with the length of a run. docs/results.md describes every table and column.

- `recorder` writes prices, dispatch, flows, zonal balances and generation, and calls the others.
- `reserve_tables` writes reserve, redispatch, balancing, imbalances and outages.
- `unit_tables` writes the stores' state of charge, and every breach of a ramp limit, a minimum
  stable output or a minimum up or down time.
- `faults` adds up the signs that something is off, such as load shed beside idle capacity.
- `market_power` computes the HHI, the residual supply index and the Lerner index.
"""
