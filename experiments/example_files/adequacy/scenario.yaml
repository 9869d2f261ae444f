start: 2025-01-01 00:00
value_of_lost_load: 10000
markets:
  day_ahead: {gate: "12:00", price_cap: 3000}
investment:
  years: 16
  investors: 3
  demand_growth: 0.015
  weather_years: [usual, calm, breezy, still]
