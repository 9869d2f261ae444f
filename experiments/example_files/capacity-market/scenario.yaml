start: 2025-01-01 00:00
markets:
  day_ahead: {gate: "12:00", price_cap: 3000}
value_of_lost_load: 15000
investment:
  years: 15
  investors: 4
  demand_growth: 0.01
