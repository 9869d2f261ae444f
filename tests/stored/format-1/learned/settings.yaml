start: '2025-01-06T00:00:00+00:00'
hours: 240
period_minutes: 60
timezone: UTC
seed: 0
markets:
  day_ahead:
    design: zonal
    price_floor: -500.0
    price_cap: 3000.0
    pricing: uniform
    product: energy
    gate: '12:00'
strategies:
  default:
    name: marginal_cost
  f:
    name: q_learning
  g:
    name: roth_erev
forecast_errors:
  demand: 0.0
  profiles: {}
  persistence: 0.9
analysis: false
solver: HiGHS
record_orders: peak
files: {}
format_version: 1
