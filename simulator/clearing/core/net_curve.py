"""A zone's orders merged into one net supply curve: its price against its net injection."""

from bisect import bisect_left, bisect_right

import numpy as np

from networks.arrays import Bools, Floats, Ints, ratio
from simulator.clearing.core.problem import Steps


class NetCurve:
    """The merit order of the chosen steps, as a piecewise linear curve.

    It runs through the points (`quantity` in MW, `price` per MWh), neither of which ever falls.
    At its start every purchase is served and nothing is sold. Each further MW is a sale made or
    a purchase given up.

    >>> price, lower, upper = np.array([[20.0, 50.0], [0.0, -30.0], [100.0, 0.0]])
    >>> offer_and_bid = Steps(np.zeros(2, int), np.ones(2), price, np.zeros(2), lower, upper)
    >>> curve = NetCurve(offer_and_bid, chosen=price > 0)
    >>> curve.quantity.tolist(), curve.price.tolist(), float(curve.cost(0.0))
    ([-30.0, 70.0, 70.0, 100.0], [20.0, 20.0, 50.0, 50.0], -900.0)
    """

    def __init__(self, steps: Steps, chosen: Bools | Ints) -> None:
        price = steps.price[chosen]
        slope = steps.slope[chosen]
        lower = steps.lower[chosen]
        upper = steps.upper[chosen]
        moving = lower < upper
        first_price = (price + slope * lower)[moving]
        last_price = (price + slope * upper)[moving]
        size = (upper - lower)[moving]
        knots, at = np.unique(np.concatenate([first_price, last_price]), return_inverse=True)
        begins = at[: len(size)]
        ends = at[len(size) :]
        # The MW that a sloped step adds per unit of price.
        density = ratio(size, last_price - first_price)
        change = np.bincount(begins, density, len(knots)) - np.bincount(ends, density, len(knots))
        # Where no slope is under way the density is 0 exactly, and not a remainder of rounding.
        under_way = np.cumsum(np.bincount(at, np.repeat([1, -1], len(size)), len(knots)))
        widths = np.zeros(2 * len(knots))
        # Flat steps add their MW at a knot, and sloped steps between two knots.
        widths[1::2] = np.bincount(begins, size * (last_price == first_price), len(knots))
        widths[2::2] = (np.maximum(np.cumsum(change), 0) * (under_way > 0))[:-1] * np.diff(knots)
        self.quantity: Floats = lower.sum() + np.cumsum(widths if len(knots) else np.zeros(2))
        self.price: Floats = np.repeat(knots if len(knots) else np.zeros(1), 2)
        areas = np.diff(self.quantity) * (self.price[1:] + self.price[:-1]) / 2
        self._cost = lower @ (price + slope * lower / 2) + np.append(0.0, np.cumsum(areas))
        self._quantities: list[float] = self.quantity.tolist()

    def cost(self, injection: Floats | float) -> Floats:
        """Return the cost of accepted sales less the value of accepted purchases, as they were bid.

        The net injection (MW) is clipped to the curve's range.
        """
        injection = np.clip(injection, self.quantity[0], self.quantity[-1])
        at = np.searchsorted(self.quantity, injection, side="right") - 1
        mean_price = (self.price[at] + np.interp(injection, self.quantity, self.price)) / 2
        return np.asarray(self._cost[at] + (injection - self.quantity[at]) * mean_price)

    def injection_at(self, price: float) -> float:
        """Return a net injection (MW) at which the price clears the zone's orders."""
        return float(np.interp(price, self.price, self.quantity))

    def price_beside(self, injection: float, way: float) -> float:
        """Return the price of the next MW (way > 0) or the last (way < 0); ±∞ past the ends."""
        after = (bisect_right if way > 0 else bisect_left)(self._quantities, injection)
        if after in (0, len(self._quantities)):
            return np.inf if after else -np.inf
        left, right = self._quantities[after - 1 : after + 1]
        low, high = self.price[after - 1 : after + 1].tolist()
        return float(low + (high - low) * (injection - left) / (right - left))
