"""The bids to carry energy over a merchant link, as a cost curve of its flow."""

import math
from dataclasses import dataclass, field

from simulator.markets.book import LinkBids


@dataclass
class BidCurve:
    """One merchant link's bids in one period: (price, MW) in each direction, in merit order.

    A flow here is the MW taken from the sending zone, and is negative backward.

    >>> curve = BidCurve(forward=[(5, 60), (35, 90)], backward=[(2, 10)])
    >>> curve.cost(70), curve.spread_at(70), curve.spread_at(-5), curve.spread_at(-11)
    (650.0, 35, -2, -inf)
    """

    forward: list[tuple[float, float]] = field(default_factory=list)
    backward: list[tuple[float, float]] = field(default_factory=list)

    def offered(self, direction: float) -> float:
        """Return the MW that are bid in the direction of that sign."""
        return sum(quantity for _, quantity in self._bids(direction))

    def spread_at(self, flow: float) -> float:
        """Return the price at `to` less that at `from` at which the marginal bid breaks even.

        Losses are left out. Beyond the MW that are bid, it is ∞ forward and −∞ backward.
        """
        sign = 1 if flow > 0 else -1
        rest = abs(flow)
        for price, quantity in self._bids(flow):
            rest -= quantity
            if rest <= 0:
                return sign * price
        return sign * math.inf

    def cost(self, flow: float) -> float:
        """Return what the cheapest bids ask for this flow. MW beyond all bids add nothing."""
        total = 0.0
        rest = abs(flow)
        for price, quantity in self._bids(flow):
            total += price * min(rest, quantity)
            rest -= min(rest, quantity)
        return total

    def _bids(self, direction: float) -> list[tuple[float, float]]:
        return self.forward if direction > 0 else self.backward


def bid_curves(bids: LinkBids | None, links: list[int]) -> dict[int, BidCurve]:
    """Sort a period's bids into a curve for each of these links, empty where nobody bids."""
    curves = {link: BidCurve() for link in links}
    if bids is not None:
        columns = (bids.price, bids.quantity, bids.link, bids.direction)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for price, quantity, link, direction in sorted(rows):
            if quantity > 0 and link in curves:
                steps = curves[link].forward if direction > 0 else curves[link].backward
                steps.append((price, quantity))
    return curves
