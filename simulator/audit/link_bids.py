"""A merchant link's bids, as the cost of its flow."""

import math
from dataclasses import dataclass, field

from simulator.markets.book import LinkBids


@dataclass
class BidCurve:
    """The (price, quantity) of the bids in each direction, cheapest first.

    >>> curve = BidCurve(forward=[(5, 60), (35, 90)], backward=[(2, 10)])
    >>> curve.cost(70), curve.spread_at(70), curve.spread_at(-5), curve.spread_at(-11)
    (650.0, 35, -2, -inf)
    """

    forward: list[tuple[float, float]] = field(default_factory=list)
    backward: list[tuple[float, float]] = field(default_factory=list)

    def offered(self, direction: float) -> float:
        """The MW that are bid in the direction of that sign."""
        return sum(quantity for _, quantity in self._bids(direction))

    def spread_at(self, flow: float) -> float:
        """The price at `to` less that at `from` at which the MW at this flow breaks even."""
        sign, rest = (1, flow) if flow > 0 else (-1, -flow)
        for price, quantity in self._bids(flow):
            rest -= quantity
            if rest <= 0:
                return sign * price
        return sign * math.inf

    def cost(self, flow: float) -> float:
        total, rest = 0.0, abs(flow)
        for price, quantity in self._bids(flow):
            total += price * min(rest, quantity)
            rest -= min(rest, quantity)
        return total

    def _bids(self, direction: float) -> list[tuple[float, float]]:
        return self.forward if direction > 0 else self.backward


def bid_curves(bids: LinkBids | None, links: list[int]) -> dict[int, BidCurve]:
    """A curve for each of these links, empty where nobody bids."""
    curves = {link: BidCurve() for link in links}
    if bids is not None:
        columns = (bids.price, bids.quantity, bids.link, bids.direction)
        for price, quantity, link, way in sorted(zip(*(c.tolist() for c in columns), strict=True)):
            if quantity > 0 and link in curves:
                (curves[link].forward if way > 0 else curves[link].backward).append(
                    (price, quantity)
                )
    return curves
