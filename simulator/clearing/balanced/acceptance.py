"""The acceptance rules: what prices allow each step, and what prices allow a dispatch.

A sale counts positive and a purchase negative. So a price below a step's own may hold the step at
its lower end (nothing sold, all bought), and a price above it at its upper end.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.clearing.core.problem import Steps
from simulator.markets.book import BUY, SELL
from simulator.markets.rules import Rules
from simulator.solving.program import PRICE_TOLERANCE, at_bounds


class PriceRange(NamedTuple):
    lowest: Floats
    highest: Floats


def free_range(steps: Steps, rules: Rules) -> PriceRange:
    """The prices at which each step may get any share. No price holds a link bid."""
    is_strict = (steps.side != 0) & (rules.acceptance == "strict")
    return PriceRange(
        np.where(is_strict | (steps.side == SELL), steps.price, -np.inf),
        np.where(is_strict | (steps.side == BUY), steps.price, np.inf),
    )


def bounds_at(prices: Floats, steps: Steps, free: PriceRange) -> tuple[Floats, Floats]:
    """The least and the most that each step may get at the zones' prices."""
    # The nodes of link bids come after the zones, and any price will do for them.
    price = prices.take(steps.node, mode="clip")
    return (
        np.where(price > free.highest + PRICE_TOLERANCE, steps.upper, steps.lower),
        np.where(price < free.lowest - PRICE_TOLERANCE, steps.lower, steps.upper),
    )


def supporting_range(values: Floats, steps: Steps, zones: int, rules: Rules) -> PriceRange:
    """Each zone's prices, within the floor and cap, at which its steps may get these values."""
    free, is_order = free_range(steps, rules), steps.side != 0
    at_lower, at_upper = at_bounds(values, steps.lower, steps.upper)
    lowest = np.full(zones, rules.price_floor, float)
    highest = np.full(zones, rules.price_cap, float)
    np.maximum.at(lowest, steps.node[is_order & ~at_lower], free.lowest[is_order & ~at_lower])
    np.minimum.at(highest, steps.node[is_order & ~at_upper], free.highest[is_order & ~at_upper])
    return PriceRange(lowest, highest)
