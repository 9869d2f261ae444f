"""The prices that allow a dispatch and balance its money, and lie nearest to the zonal ones.

    minimise    Σ (price − target)², over each zone's price
    subject to  each price lies in the range that allows the zone's dispatch
                Σ price × net export = 0, unless the rules drop the money balance

This is a continuous quadratic knapsack problem. A search over its breakpoints needs no solver.
"""

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.clearing.balanced.acceptance import PriceRange, supporting_range
from simulator.clearing.core.problem import Steps
from simulator.markets.rules import Rules
from simulator.solving.program import PRICE_TOLERANCE, QUANTITY_TOLERANCE


def net_exports(values: Floats, steps: Steps, zones: int) -> Floats:
    """Sum the steps' MW `values` to each zone's sales less purchases, 0 within the tolerance."""
    is_order = steps.side != 0
    exports = sum_by(steps.node[is_order], values[is_order], zones)
    return np.where(np.abs(exports) > QUANTITY_TOLERANCE, exports, 0.0)


def is_balanced(prices: Floats, exports: Floats) -> bool:
    """Tell whether Σ price × net export is 0, but for the last digits of the prices."""
    return bool(abs(prices @ exports) <= 0.1 * PRICE_TOLERANCE * np.abs(exports).sum())


def nearest_prices(target: Floats, values: Floats, steps: Steps, rules: Rules) -> Floats:
    """Find the prices [zone] nearest to `target` that allow the steps' MW and balance the money.

    If none balance it, the result is those that come closest to doing so.
    """
    allowed = supporting_range(values, steps, len(target), rules)
    exports = net_exports(values, steps, len(target))
    prices = np.clip(target, *allowed)
    if not rules.money_balance or is_balanced(prices, exports):
        return prices
    return _shifted_to_balance(target, exports, allowed)


def _shifted_to_balance(target: Floats, exports: Floats, allowed: PriceRange) -> Floats:
    """Move each price in proportion to its zone's net export, as far as its range allows.

    >>> allowed = PriceRange(np.array([10.0, 20.0]), np.array([22.0, 90.0]))
    >>> _shifted_to_balance(np.array([10.0, 40.0]), np.array([5.0, -5.0]), allowed).tolist()
    [22.0, 22.0]
    """
    trades = exports != 0
    # The money rises with the shift, in a straight line between those at which some price stops.
    shifts = np.unique((np.array(allowed) - target)[:, trades] / exports[trades])
    prices = np.clip(target + shifts[:, None] * exports, *allowed)
    money = prices @ exports
    after = int(np.searchsorted(money, 0.0))
    if after in (0, len(shifts)):
        return prices[min(after, len(shifts) - 1)]
    share = money[after - 1] / (money[after - 1] - money[after])
    return prices[after - 1] + share * (prices[after] - prices[after - 1])
