timezone: UTC
markets:
  day_ahead: {gate: "12:00", design: central}
  spinning:
    product: reserve
    cleared_with: day_ahead
    requirement: 100
    demand_curve: [{share: 0.6, price: 1000}, {share: 0.4, price: 60}]
strategies:
  default: commitment
