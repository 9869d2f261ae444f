"""A zone's orders merged into one curve: its price against its net injection."""

from bisect import bisect_left, bisect_right

import numpy as np

from networks.arrays import Bools, Floats, Ints, ratio
from simulator.clearing.core.problem import Steps


class NetCurve:
    """A polyline through (`quantity`, `price`), both rising. At its start every purchase is
    served and nothing is sold; each further MW is a sale made or a purchase given up.

    >>> price, lower, upper = np.array([[20.0, 50.0], [0.0, -30.0], [100.0, 0.0]])
    >>> offer_and_bid = Steps(np.zeros(2, int), np.ones(2), price, np.zeros(2), lower, upper)
    >>> curve = NetCurve(offer_and_bid, chosen=price > 0)
    >>> curve.quantity.tolist(), curve.price.tolist(), float(curve.cost(0.0))
    ([-30.0, 70.0, 70.0, 100.0], [20.0, 20.0, 50.0, 50.0], -900.0)
    """

    def __init__(self, steps: Steps, chosen: Bools | Ints) -> None:
        price, slope, lower, upper = (
            column[chosen] for column in (steps.price, steps.slope, steps.lower, steps.upper)
        )
        moving = lower < upper
        first, last = (price + slope * lower)[moving], (price + slope * upper)[moving]
        size = (upper - lower)[moving]
        knots, at = np.unique(np.concatenate([first, last]), return_inverse=True)
        begins, ends = at[: len(size)], at[len(size) :]
        density = ratio(size, last - first)
        change = np.bincount(begins, density, len(knots)) - np.bincount(ends, density, len(knots))
        # Where no slope is under way the density is 0 exactly, and not a remainder of rounding.
        under_way = np.cumsum(np.bincount(at, np.repeat([1, -1], len(size)), len(knots)))
        widths = np.zeros(2 * len(knots))
        widths[1::2] = np.bincount(begins, size * (last == first), len(knots))
        widths[2::2] = (np.maximum(np.cumsum(change), 0) * (under_way > 0))[:-1] * np.diff(knots)
        self.quantity: Floats = lower.sum() + np.cumsum(widths if len(knots) else np.zeros(2))
        self.price: Floats = np.repeat(knots if len(knots) else np.zeros(1), 2)
        areas = np.diff(self.quantity) * (self.price[1:] + self.price[:-1]) / 2
        self._cost = lower @ (price + slope * lower / 2) + np.append(0.0, np.cumsum(areas))
        self._quantities: list[float] = self.quantity.tolist()

    def cost(self, injection: Floats | float) -> Floats:
        """Accepted sales less accepted purchases at their own prices, within the curve's range."""
        injection = np.clip(injection, self.quantity[0], self.quantity[-1])
        at = np.searchsorted(self.quantity, injection, side="right") - 1
        mean_price = (self.price[at] + np.interp(injection, self.quantity, self.price)) / 2
        return np.asarray(self._cost[at] + (injection - self.quantity[at]) * mean_price)

    def injection_at(self, price: float) -> float:
        """An injection at which the zone is content with the price."""
        return float(np.interp(price, self.price, self.quantity))

    def price_beside(self, injection: float, way: float) -> float:
        """The price of the next MW (way > 0) or of the last (way < 0); infinite past the ends."""
        after = (bisect_right if way > 0 else bisect_left)(self._quantities, injection)
        if after in (0, len(self._quantities)):
            return np.inf if after else -np.inf
        left, right = self._quantities[after - 1 : after + 1]
        low, high = self.price[after - 1 : after + 1].tolist()
        return float(low + (high - low) * (injection - left) / (right - left))
