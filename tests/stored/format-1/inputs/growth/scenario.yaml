format_version: 1
start: 2025-01-06 00:00
hours: 4
markets:
  day_ahead: {gate: "12:00", price_cap: 500}
investment: {years: 3, investors: 2, demand_growth: 0.1}
