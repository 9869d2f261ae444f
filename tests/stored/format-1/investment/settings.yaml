start: '2025-01-06T00:00:00+00:00'
hours: 4
period_minutes: 60
timezone: UTC
seed: 0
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
forecast_errors:
  demand: 0.0
  profiles: {}
  persistence: 0.9
investment:
  years: 3
  discount_rate: 0.07
  investors:
    Investor 1:
      market_power: false
    Investor 2:
      market_power: false
  foresight: 10
  price_impact: 0.5
  loss_years: 2
  demand_growth: 0.1
  phase_out: {}
  line_payment: congestion_rent
  weather_years: []
  forecast_hours: 240
  planner: true
analysis: false
solver: HiGHS
record_orders: peak
files: {}
format_version: 1
