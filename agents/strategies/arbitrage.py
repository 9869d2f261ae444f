"""Storage arbitrage with parameters of the owner's choice. `storage_plans` makes the plans."""

from agents.strategies.base import Strategy


class Arbitrage(Strategy):
    """Charge stores when the forecast price is low and discharge them when it is high.

    Each store plans its state of charge by dynamic programming, to maximise the sum over periods of

        hours × (price_impact × price(sales) × sales + (1 − price_impact) × ∫ price(s) ds)

    plus the value of the energy that is left. Sales are in MW and negative while charging, price(s)
    is the forecast price if s MW more are sold, and the integral runs from 0 to the sales. It then
    offers, per MWh,

        the planned sale       at min(water value, expected price) − concession
        the rest of its power  at max(water value, expected price) + 2 × concession

    Purchases mirror that, with the water value times the round-trip efficiency. The owner's units
    are offered at cost.

    Args:
        look_ahead: The hours that it plans beyond the gate, from 0 to 8760.
        price_impact: From 0 to 1. It is 1 for an owner who heeds what its trades do to its own
            revenue, and 0 for many small owners, who trade until the spread is gone.
        tolerance: The concession, as a share of the range from the 10th to the 90th percentile of
            the expected prices; 0 or more. 0.01 per MWh is always added.
    """

    def __init__(
        self, look_ahead: int = 24, price_impact: float = 1.0, tolerance: float = 0.1
    ) -> None:
        if not (0 <= look_ahead <= 8760 and 0 <= price_impact <= 1 and tolerance >= 0):
            raise ValueError(
                "look_ahead must be 0 to 8760, price_impact 0 to 1, tolerance 0 or more"
            )
        self.look_ahead = look_ahead
        self.price_impact = price_impact
        self.tolerance = tolerance
