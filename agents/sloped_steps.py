"""The prices of a part of a sloped step, for those who cut curves."""

import numpy as np

from networks.arrays import Floats, ratio


def price_along(price: Floats, price_end: Floats, quantity: Floats, distance: Floats) -> Floats:
    """The price so many MW into each step; beyond an end, the price at that end.

    >>> price_along(*np.array([[20.0], [40.0], [100.0], [25.0]])).tolist()
    [25.0]
    """
    rise = ratio(price_end - price, quantity)
    return price + rise * np.minimum(np.maximum(distance, 0.0), quantity)
