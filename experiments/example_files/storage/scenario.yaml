timezone: Europe/Berlin
markets:
  day_ahead:
    gate: "12:00"
strategies:
  default:
    name: arbitrage
    price_impact: 0
