"""The model of the power system over time: least-cost commitment and dispatch.

The central design solves it on offers, the yardstick on true costs with perfect foresight, and the
public plan on true costs and forecasts. `simulator.investment` solves it on sampled years.

- `horizon` is its input, with the `curves` of all assets. `at_cost` states one from true costs.
- `program` puts it together from the families of constraints in `units`, `storage`, `reserve` and
  `grid`, which are written in the terms of `algebra`.
- `optimiser` solves and prices it, with the `commitment_search`.
- `outlook` is its linear form for the stores' plans, with the `price_response` that owners face.
- `allowances` finds the price of an emission cap.
- `optimum` is the yardstick: the least cost of a whole run.
"""
