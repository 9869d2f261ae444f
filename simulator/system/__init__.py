"""The power system that is simulated: its assets, what they can do, and what they have traded.

An asset is anything that can hold a position: a unit, a store, a flexible load, a responsive
consumer, a zone's price-taking demand or its reserve requirement. A position is in MW, with sales
positive.

- `power_system` holds the data: the grid, the assets, the time series and the risks.
- `operating_limits` links the periods by ramp limits, minimum stable output, minimum up and down
  times, and the state of charge.
- `storage` has the stores and flexible loads, and follows their state of charge.
- `reserve_duties` says what sold reserve asks of a unit's output, and how much can be delivered.
- `outages` draws forced outages, and keeps the outages that have been announced.
- `positions` holds each day's trades and net positions until the day is delivered.
"""
