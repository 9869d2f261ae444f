"""A day's ramped units, each with the total that its steps and blocks are claimed to give."""

from functools import cached_property

import numpy as np

from networks.arrays import Bools, Floats, sum_by
from simulator.audit.blocks import ClaimedBlocks
from simulator.audit.orders import Orders
from simulator.audit.paths import Paths
from simulator.audit.tolerances import MW
from simulator.markets.book import RampedUnits


class ClaimedUnits:
    """Arrays are [period, unit]."""

    def __init__(self, units: RampedUnits, orders: Orders, blocks: ClaimedBlocks) -> None:
        self.zone, self.available, self._orders = units.zone, units.available, orders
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
        """The price of the dearest MW that its steps sell; −∞ if they sell none."""
        orders = self._orders
        return -self._least(-orders.price_at(orders.accepted - MW), orders.accepted > MW)

    @cached_property
    def cheapest_unsold(self) -> Floats:
        """The price of the cheapest MW that its steps do not sell; ∞ if they sell all."""
        orders = self._orders
        has_more = orders.accepted < orders.quantity - MW
        return self._least(orders.price_at(orders.accepted + MW), has_more)

    @cached_property
    def can_rise(self) -> Bools:
        """By its steps, and leaving ramps aside."""
        return np.isfinite(self.cheapest_unsold) & (self.output < self.available - MW)

    @cached_property
    def can_fall(self) -> Bools:
        return np.isfinite(self.dearest_sold)

    def _total(self, of_orders: Floats) -> Floats:
        total = sum_by(self._cell, of_orders[self._steps], self.available.size)
        return total.reshape(self.available.shape)

    def _least(self, of_orders: Floats, counts: Bools) -> Floats:
        least = np.full(self.available.size, np.inf)
        np.minimum.at(least, self._cell, np.where(counts, of_orders, np.inf)[self._steps])
        return least.reshape(self.available.shape)
