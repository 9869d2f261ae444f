"""The acceptance rules: what prices allow each step, and what prices allow a dispatch.

An order that is out of the money gets nothing, and one at the price gets any part. One that is in
the money gets any part under the `modified` rule, and all of it under the `strict` rule.

A sale counts positive and a purchase negative. So a price below a step's own may fix the step at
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
    """The ends of a range of prices, per MWh, for each step, zone or cell."""

    lowest: Floats
    highest: Floats


def free_range(steps: Steps, rules: Rules) -> PriceRange:
    """Find the prices [step] at which each step may get any share. For a link bid, all do."""
    is_strict = (steps.side != 0) & (rules.acceptance == "strict")
    return PriceRange(
        np.where(is_strict | (steps.side == SELL), steps.price, -np.inf),
        np.where(is_strict | (steps.side == BUY), steps.price, np.inf),
    )


def bounds_at(prices: Floats, steps: Steps, free: PriceRange) -> tuple[Floats, Floats]:
    """Find the least and the most signed MW [step] that the zones' prices [zone] allow."""
    # The nodes of link bids come after the zones, and any price will do for them.
    price = prices.take(steps.node, mode="clip")
    return (
        np.where(price > free.highest + PRICE_TOLERANCE, steps.upper, steps.lower),
        np.where(price < free.lowest - PRICE_TOLERANCE, steps.lower, steps.upper),
    )


def supporting_range(values: Floats, steps: Steps, zones: int, rules: Rules) -> PriceRange:
    """Find the prices [zone], within the floor and cap, that allow the steps' MW `values`."""
    free = free_range(steps, rules)
    is_order = steps.side != 0
    at_lower, at_upper = at_bounds(values, steps.lower, steps.upper)
    lowest = np.full(zones, rules.price_floor, float)
    highest = np.full(zones, rules.price_cap, float)
    np.maximum.at(lowest, steps.node[is_order & ~at_lower], free.lowest[is_order & ~at_lower])
    np.minimum.at(highest, steps.node[is_order & ~at_upper], free.highest[is_order & ~at_upper])
    return PriceRange(lowest, highest)
