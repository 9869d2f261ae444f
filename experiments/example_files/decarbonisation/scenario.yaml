start: 2025-01-01 00:00
seed: 1
markets:
  day_ahead: {gate: "12:00"}
strategies:
  default: {name: arbitrage, price_impact: 0}
investment:
  years: 30
  discount_rate: 0.07
  investors:
    Pension Fund: {hurdle_rate: 0.06, budget: 300000000}
    Utility: {}
    Developer: {foresight: 2, budget: 400000000}
  phase_out: {coal: 2038}
  weather_years: [usual, calm, usual, stormy]
  capacity_market: {price_cap: 110000, margin: 0.18}
