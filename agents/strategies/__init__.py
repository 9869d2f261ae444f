"""Bidding strategies: small classes that turn what an owner may know into offers.

- `base` has `Strategy` and `Offers`, and `views` what a strategy is shown.
- `runner` calls a strategy and checks its offers, and `registry` names the built-in ones.
- `cost_based` bids marginal cost or a mark-up, `commitment` allows for start-up costs, and `blocks`
  offers block orders.
- `cournot`, `withholding`, `best_response` and `inc_dec` exercise market power.
- `learning` has reinforcement learning: Q-learning and Roth-Erev.
- `alike` is the base of those that bid energy, reserve and transfers by one rule.
- `storage_bids` bids stores for every built-in strategy, and `arbitrage` sets its parameters.

Quantities are in MW. Prices are per MWh, or for reserve per MW and hour.
"""
