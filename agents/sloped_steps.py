"""The prices of a part of a sloped step, for those who cut curves."""

import numpy as np

from networks.arrays import Floats


def price_along(price: Floats, price_end: Floats, quantity: Floats, distance: Floats) -> Floats:
    """The price so many MW into each step; beyond an end, the price at that end.

    >>> price_along(*np.array([[20.0], [40.0], [100.0], [25.0]])).tolist()
    [25.0]
    """
    rise = np.divide(price_end - price, quantity, out=np.zeros(quantity.shape), where=quantity > 0)
    return price + rise * np.minimum(np.maximum(distance, 0.0), quantity)
