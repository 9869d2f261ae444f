format_version: 1
start: 2025-01-06 00:00
hours: 2
timezone: Europe/Berlin
seed: 1
markets:
  day_ahead: {gate: "12:00", price_cap: 500}
strategies:
  default: marginal_cost
  Flame: {name: markup, share: 0, adder: 4}
