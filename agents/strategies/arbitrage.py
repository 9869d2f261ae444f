"""Storage arbitrage with parameters of the owner's choice. `storage_bids` makes the bids."""

from agents.strategies.base import Strategy


class Arbitrage(Strategy):
    """Charge stores when the forecast price is low and discharge them when it is high.

    All stores share one public plan, which gives each its sales and its water value. For a store
    whose owner sells q MW in all, and so lowers the price by `slope` per MW, one more MW

        sold breaks even at    water value + running cost + price_impact × slope × q
        bought breaks even at  water value × efficiency + price_impact × slope × q

    The planned sale is offered a `tolerance` below that price, and the rest of the power as far
    above it. Purchases mirror that. The owner's units are offered at cost.

    Args:
        look_ahead: The hours beyond the gate that are planned period by period, from 0 to 8760.
            Energy that is left after them has the season's water value.
        price_impact: From 0 to 1. It is 1 for an owner who heeds what its trades do to its own
            revenue, as in Cournot's model, and 0 for a price taker.
        tolerance: The concession, as a share of the break-even price; 0 or more.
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
