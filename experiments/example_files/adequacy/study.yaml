# Three ways to pay for firm capacity, each with risk-neutral and with risk-averse investors.
scenario: .
vary:
  investment:
    energy only: &usual
      years: 16
      investors: 3
      demand_growth: 0.015
      weather_years: [usual, calm, breezy, still]
    capacity market:
      <<: *usual
      capacity_market: {price_cap: 95000, margin: -0.03, width: 0.04}
    strategic reserve:
      <<: *usual
      strategic_reserve: {margin: -0.03}
  investment.risk_aversion: [0, 0.8]
