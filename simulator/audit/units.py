"""A day's ramped units, each with the output that its steps and blocks are claimed to give."""

from functools import cached_property

import numpy as np

from networks.arrays import Bools, Floats, sum_by
from simulator.audit.blocks import ClaimedBlocks
from simulator.audit.orders import Orders
from simulator.audit.paths import Paths
from simulator.audit.tolerances import MW
from simulator.markets.book import RampedUnits


class ClaimedUnits:
    """Generating units whose orders are linked from period to period by ramp limits.

    `zone` is [unit], and all other arrays are [period, unit]. `output` is the MW accepted of a
    unit's steps and blocks together, and `in_blocks` the blocks' part of that. `offered` is the
    MW that they offer, and `available` the MW that the unit can produce.
    """

    def __init__(self, units: RampedUnits, orders: Orders, blocks: ClaimedBlocks) -> None:
        self.zone = units.zone
        self.available = units.available
        self._orders = orders
        self._steps = np.flatnonzero(orders.unit >= 0)
        self._cell = orders.period[self._steps] * len(self.zone) + orders.unit[self._steps]
        own = blocks.unit >= 0
        self.in_blocks = sum_by(blocks.unit[own], blocks.accepted[own].T, len(self.zone))
        self.output = self.in_blocks + self._total(orders.accepted)
        self.offered = sum_by(blocks.unit[own], blocks.quantity[own].T, len(self.zone))
        self.offered += self._total(orders.quantity)
        self.paths = Paths(self.output, units.initial_output, units.ramp_up, units.ramp_down)

    @cached_property
    def dearest_sold(self) -> Floats:
        """The price of the dearest MW that a unit's steps sell; −∞ if they sell none."""
        orders = self._orders
        return -self._least(-orders.price_at(orders.accepted - MW), orders.accepted > MW)

    @cached_property
    def cheapest_unsold(self) -> Floats:
        """The price of the cheapest MW that a unit's steps do not sell; ∞ if they sell all."""
        orders = self._orders
        has_more = orders.accepted < orders.quantity - MW
        return self._least(orders.price_at(orders.accepted + MW), has_more)

    @cached_property
    def can_rise(self) -> Bools:
        """Whether a unit's steps could sell more of what it has available, ramp limits aside."""
        return np.isfinite(self.cheapest_unsold) & (self.output < self.available - MW)

    @cached_property
    def can_fall(self) -> Bools:
        """Whether a unit's steps could sell less, ramp limits aside."""
        return np.isfinite(self.dearest_sold)

    def _total(self, of_orders: Floats) -> Floats:
        """Add up values from [order] to [period, unit]."""
        total = sum_by(self._cell, of_orders[self._steps], self.available.size)
        return total.reshape(self.available.shape)

    def _least(self, of_orders: Floats, counts: Bools) -> Floats:
        """Take the least value among each unit's steps that count, or ∞ if none does."""
        least = np.full(self.available.size, np.inf)
        np.minimum.at(least, self._cell, np.where(counts, of_orders, np.inf)[self._steps])
        return least.reshape(self.available.shape)
