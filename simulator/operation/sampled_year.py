"""A sampled year of least-cost dispatch as a linear program, for forecasts and for the planner.

It leaves out ramps, minimum outputs, starts, reserve, and all losses but `loss_rate`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from networks.arrays import Floats, Ints, sum_by
from networks.kirchhoff import loop_equations
from simulator.operation.sampling import Sample, sampled_profiles
from simulator.solving.program import MatrixBuilder
from simulator.system.power_system import PowerSystem

_CONSUMER_STEPS = 4
# Per MWh moved, so that nothing flows or cycles for no gain.
_FRICTION = 1e-4
# Less demand by this much picks the lowest valid price, as the auction does.
_NUDGE = 1e-5
UNLIMITED = -1


class Resources(NamedTuple):
    """The groups of assets whose MW bound the model's columns.

    `of_model` numbers the resource of each unit, then of each store and each link. `of_link`
    repeats that for links that can be built, and is UNLIMITED for those that exist.
    `in_service` is each unit's share of time without a random outage.
    """

    of_model: Ints
    of_link: Ints
    in_service: Floats


class Terms(NamedTuple):
    """A column is at most `share` × its resource's MW, or just `share` if it has no resource."""

    cost: Floats
    share: Floats
    rhs: Floats


class Operation:
    """The matrix holds for any year; `terms` gives the numbers of one."""

    def __init__(
        self, system: PowerSystem, sample: Sample, resources: Resources, period_hours: float
    ) -> None:
        self._system = system
        self._resources = resources
        self._period_hours = period_hours
        self.sample = sample
        self._count = len(sample.periods)
        self.resource_of = resources.of_model
        self.resources = int(self.resource_of.max()) + 1
        self._profiles = sampled_profiles(system, sample)
        self._builder = MatrixBuilder()
        self._limiting: list[Ints] = []
        self._fixed: list[tuple[Ints, ArrayLike, ArrayLike]] = []
        self.balance = self._rows(len(system.grid.zones))
        self._add_units_and_demand()
        self._add_stores()
        self._add_links()
        self.matrix = self._builder.build()
        self.resource: Ints = np.concatenate(self._limiting)
        self.hours = np.concatenate([sample.hours.repeat(c.shape[1]) for c, _, _ in self._fixed])

    def terms(self, system: PowerSystem, value_of_load: float) -> Terms:
        cost, share = np.zeros((2, len(self.resource)))
        hours, periods, units = self.sample.hours[:, None], self.sample.periods, system.units
        for columns, price, limit in self._fixed:
            cost[columns], share[columns] = hours * np.asarray(price), limit
        offers = system.running_cost(periods) + system.carbon_cost(periods) - units.support
        cost[self.output] = hours * self._merged(offers)
        in_service = self._resources.in_service
        share[self.output] = self._merged(self._profiles[:, units.profile] * in_service)
        cost[self.unserved], share[self.unserved] = hours * value_of_load, np.inf
        wanted = self._profiles[:, system.consumers.profile] * system.consumers.quantity
        share[self._bought] = np.tile(wanted / _CONSUMER_STEPS, _CONSUMER_STEPS)
        rhs = np.zeros(self.matrix.shape[0])
        rhs[self.balance] = np.maximum(system.demand[periods] - _NUDGE, 0.0)
        if lines := system.limits.standing_constraints:
            rhs[self._monitored] = lines.limit
        return Terms(cost, share, rhs)

    def upper(self, terms: Terms, capacity: Floats) -> Floats:
        """The columns' bounds, given MW by model."""
        return terms.share * np.append(self.by_resource(capacity), 1.0)[self.resource]

    def by_resource(self, by_model: Floats) -> Floats:
        return sum_by(self.resource_of, by_model, self.resources)

    def by_model(self, by_column: Floats) -> Floats:
        """For each model, the sum over the columns of its resource."""
        return sum_by(self.resource + 1, by_column, self.resources + 1)[self.resource_of + 1]

    def _merged(self, by_unit: Floats) -> Floats:
        group, count = self.resource_of[: by_unit.shape[1]], self.output.shape[1]
        weight = self._system.units.capacity + 1e-9
        return sum_by(group, by_unit * (weight / sum_by(group, weight, count)[group]), count)

    def _rows(self, width: int) -> Ints:
        return self._builder.add_rows(self._count * width).reshape(self._count, width)

    def _columns(self, resources: Ints, cost: ArrayLike = 0.0, share: ArrayLike = 0.0) -> Ints:
        """By period, a column for each of the resources."""
        shape = (self._count, len(resources))
        columns = self._builder.add_columns(shape[0] * shape[1]).reshape(shape)
        self._limiting.append(np.tile(resources, self._count))
        self._fixed.append((columns, cost, share))
        return columns

    def _add_units_and_demand(self) -> None:
        system, put = self._system, self._builder.put
        groups, first = np.unique(self.resource_of[system.assets.units], return_index=True)
        self.output = self._columns(groups)
        put(self.balance[:, system.units.zone[first]], self.output, 1.0)
        self.unserved = self._columns(np.full(len(system.grid.zones), UNLIMITED))
        put(self.balance, self.unserved, 1.0)
        buyers, middles = system.consumers, (np.arange(_CONSUMER_STEPS) + 0.5) / _CONSUMER_STEPS
        worth = (buyers.price + middles[:, None] * (buyers.price_end - buyers.price)).ravel()
        self._bought = self._columns(np.full(len(worth), UNLIMITED), -worth)
        put(self.balance[:, np.tile(buyers.zone, _CONSUMER_STEPS)], self._bought, -1.0)

    def _add_stores(self) -> None:
        """Each run of periods ends at the level at which it began."""
        put = self._builder.put
        stores, hours = self._system.stores, self._period_hours
        own = self.resource_of[self._system.assets.stores]
        power = np.maximum(stores.power, 1e-9)
        sold = self._columns(own, _FRICTION, 1.0)
        bought = self._columns(own, 0.0, stores.charge_power / power)
        level, rows = self._columns(own, 0.0, stores.energy / power), self._rows(len(own))
        before = np.roll(np.arange(self._count).reshape(-1, self.sample.length), 1, axis=1).ravel()
        put(self.balance[:, stores.zone], sold, 1.0)
        put(self.balance[:, stores.zone], bought, -1.0)
        put(rows, level, 1.0)
        put(rows, level[before], -1.0)
        put(rows, sold, hours)
        put(rows, bought, -hours * stores.efficiency)

    def _add_links(self) -> None:
        put = self._builder.put
        grid, limits = self._system.grid, self._system.limits
        own = self._resources.of_link
        loops, lines = loop_equations(grid), limits.standing_constraints
        loop_rows = self._rows(len(loops))
        self._monitored = self._rows(len(lines.ids) if lines else 0)
        slack = self._columns(np.full(self._monitored.shape[1], UNLIMITED), 0.0, np.inf)
        put(self._monitored, slack, 1.0)
        rate, share = grid.losses.rate, grid.losses.share
        for way, limit in ((1.0, limits.capacity), (-1.0, limits.capacity_back)):
            flow = self._columns(own, _FRICTION, np.maximum(limit[self.sample.periods], 0.0))
            put(self.balance[:, grid.origin], flow, -way - share * rate)
            put(self.balance[:, grid.destination], flow, way - (1 - share) * rate)
            for row, loop in zip(loop_rows.T, loops, strict=True):
                put(row[:, None], flow[:, list(loop)], way * np.array(list(loop.values())))
            if lines:
                factors = lines.factors[:, grid.origin] - lines.factors[:, grid.destination]
                put(self._monitored[:, :, None], flow[:, None, :], way * factors)
