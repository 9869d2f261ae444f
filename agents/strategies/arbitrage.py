"""A strategy for stores. The plans themselves are made in `storage_plans`."""

from agents.strategies.base import Strategy


class Arbitrage(Strategy):
    """Plan stores over the gate and `look_ahead` hours more, and offer units at cost.

    `price_impact` is 1 for an owner who heeds what its trades do to its own revenue, and 0 for
    many small owners, who trade until the spread is gone.
    """

    def __init__(
        self, look_ahead: int = 24, price_impact: float = 1.0, tolerance: float = 0.1
    ) -> None:
        if not (0 <= look_ahead <= 8760 and 0 <= price_impact <= 1 and tolerance >= 0):
            raise ValueError(
                "look_ahead must be 0 to 8760, price_impact 0 to 1, tolerance 0 or more"
            )
        self.look_ahead, self.price_impact, self.tolerance = look_ahead, price_impact, tolerance
