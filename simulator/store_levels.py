"""How a store's level limits its sales and follows them. All its losses fall on charging.

Sales are in MW, and negative while it charges; levels are in MWh.
"""

import numpy as np

from networks.arrays import Floats


def sales_range(
    level: Floats, energy: Floats, efficiency: Floats, hours: float
) -> tuple[Floats, Floats]:
    """The sales that would fill the store in one period, and those that would empty it."""
    return (level - energy) / efficiency / hours, level / hours


def level_change(sales: Floats, efficiency: Floats, hours: float) -> Floats:
    """The MWh that one period adds to the store.

    >>> level_change(np.array([10.0, -10.0]), efficiency=np.array(0.8), hours=0.5).tolist()
    [-5.0, 4.0]
    """
    return -hours * np.where(sales > 0, sales, sales * efficiency)
