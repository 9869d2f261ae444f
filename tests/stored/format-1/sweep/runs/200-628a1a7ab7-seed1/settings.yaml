start: '2025-01-06T00:00:00+01:00'
hours: 2
period_minutes: 60
timezone: Europe/Berlin
seed: 1
markets:
  day_ahead:
    design: zonal
    price_floor: -500.0
    price_cap: 500.0
    pricing: uniform
    product: energy
    gate: '12:00'
strategies:
  default:
    name: marginal_cost
  Flame:
    name: markup
    share: 0
    adder: 4
forecast_errors:
  demand: 0.0
  profiles: {}
  persistence: 0.9
analysis: false
solver: HiGHS
record_orders: peak
files: {}
format_version: 1
