"""Least-cost dispatch of a sampled year, for investors' forecasts and for the planner.

This is a multi-period economic dispatch with DC power flow and storage, as a linear program.

Variables, in each sampled period and all at least 0:
    output of each group of units, unserved demand in each zone, and consumption of each step of
    responsive demand (MW); discharge, charge (MW) and state of charge (MWh) of each store;
    forward and backward flow on each link, and slack on each monitored line (MW).

Objective, summed over the periods with their weights in hours:
    minimise marginal cost × output + value of lost load × unserved − worth × consumption

Constraints:
    the energy balance of each zone, whose dual is the marginal price times the period's weight;
    the storage balance; Kirchhoff's voltage law; the flow-based constraints;
    and upper bounds, which for plant and new links are proportional to installed capacity.

It leaves out ramp limits, minimum stable output, start-ups, must-run output, reserve, flow-based
constraints that vary by period, and all losses but `loss_rate`.

A "model" is a unit, store or link of an investment study's catalogue, numbered in that order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from networks.arrays import Floats, Ints, sum_by
from networks.kirchhoff import loop_equations
from simulator.operation.sampling import Sample, sampled_profiles
from simulator.solving.program import MatrixBuilder
from simulator.system.power_system import PowerSystem

# A responsive consumer's demand curve is cut into this many flat steps of equal size.
_CONSUMER_STEPS = 4
# A token cost per MWh carried or discharged, so that nothing flows or cycles for no gain.
_TOKEN_COST = 1e-4
# Lowering demand by this many MW picks the lowest valid price, as the auction does.
_DEMAND_PERTURBATION = 1e-5
# In place of a resource's number, for a column whose bound depends on no installed capacity.
UNLIMITED = -1


class Resources(NamedTuple):
    """The groups of assets, called resources, whose installed MW bound the program's columns.

    `of_model` numbers the resource of each unit, then of each store and each link. `of_link`
    repeats that for links that can be built, and is UNLIMITED for those that exist.
    `in_service` is each unit's share of time without a forced outage.
    """

    of_model: Ints
    of_link: Ints
    in_service: Floats


class Terms(NamedTuple):
    """One year's numbers for the program: minimise cost · x subject to matrix @ x = rhs.

    `cost` and `share` are [column], and `rhs` is [row]. A column is at most `share` × its
    resource's MW, or just `share` if it has no resource.
    """

    cost: Floats
    share: Floats
    rhs: Floats


class Operation:
    """The dispatch program. Its `matrix` holds for any year, and `terms` gives the numbers of one.

    - `balance` [period, zone] numbers the rows of the energy balance.
    - `output` [period, group of units] and `unserved` [period, zone] number columns.
    - `resource_of` [model] and `resource` [column] are resource numbers, of which there are
      `resources`. A column that has none is UNLIMITED.
    - `hours` [column] is the weight of each column's period.
    """

    def __init__(
        self, system: PowerSystem, sample: Sample, resources: Resources, period_hours: float
    ) -> None:
        self._system = system
        self._resources = resources
        self._period_hours = period_hours
        self.sample = sample
        self._period_count = len(sample.periods)
        self.resource_of = resources.of_model
        self.resources = int(self.resource_of.max()) + 1
        self._profiles = sampled_profiles(system, sample)
        self._builder = MatrixBuilder()
        self._column_resources: list[Ints] = []
        # Each family of columns, with the cost per MWh and the share that hold in every year.
        self._families: list[tuple[Ints, ArrayLike, ArrayLike]] = []
        self.balance = self._rows(len(system.grid.zones))
        self._add_units_and_demand()
        self._add_stores()
        self._add_links()
        self.matrix = self._builder.build()
        self.resource: Ints = np.concatenate(self._column_resources)
        widths = [columns.shape[1] for columns, _, _ in self._families]
        self.hours = np.concatenate([sample.hours.repeat(width) for width in widths])

    def terms(self, system: PowerSystem, value_of_load: float) -> Terms:
        """Return the costs, bounds and right-hand side for a year with this system's data.

        `value_of_load` is the cost per MWh of unserved demand. Units are dispatched at their
        marginal cost net of support, and are derated by their forced outage rate.
        """
        hours = self.sample.hours[:, None]
        periods = self.sample.periods
        units = system.units
        cost = np.zeros(len(self.resource))
        share = np.zeros(len(self.resource))
        for columns, price, limit in self._families:
            cost[columns] = hours * np.asarray(price)
            share[columns] = limit

        marginal_cost = system.marginal_cost(periods)
        availability = self._profiles[:, units.profile] * self._resources.in_service
        cost[self.output] = hours * self._mean_by_group(marginal_cost)
        share[self.output] = self._mean_by_group(availability)
        cost[self.unserved] = hours * value_of_load
        share[self.unserved] = np.inf
        wanted = self._profiles[:, system.consumers.profile] * system.consumers.quantity
        share[self._consumption] = np.tile(wanted / _CONSUMER_STEPS, _CONSUMER_STEPS)

        rhs = np.zeros(self.matrix.shape[0])
        rhs[self.balance] = np.maximum(system.demand[periods] - _DEMAND_PERTURBATION, 0.0)
        if lines := system.limits.standing_constraints:
            rhs[self._monitored] = lines.limit
        return Terms(cost, share, rhs)

    def upper(self, terms: Terms, capacity: Floats) -> Floats:
        """Return the columns' upper bounds, given the installed MW of each model."""
        # UNLIMITED, being −1, picks the 1 that is appended.
        return terms.share * np.append(self.by_resource(capacity), 1.0)[self.resource]

    def by_resource(self, by_model: Floats) -> Floats:
        """Add up values [model] to [resource]."""
        return sum_by(self.resource_of, by_model, self.resources)

    def by_model(self, by_column: Floats) -> Floats:
        """Give each model the sum of values [column] over the columns of its resource."""
        return sum_by(self.resource + 1, by_column, self.resources + 1)[self.resource_of + 1]

    def _mean_by_group(self, by_unit: Floats) -> Floats:
        """Average values [period, unit] over each group of units, weighted by capacity."""
        group = self.resource_of[: by_unit.shape[1]]
        count = self.output.shape[1]
        weight = self._system.units.capacity + 1e-9
        return sum_by(group, by_unit * (weight / sum_by(group, weight, count)[group]), count)

    def _rows(self, width: int) -> Ints:
        """Add `width` rows for each period, and return their numbers, [period, width]."""
        rows = self._builder.add_rows(self._period_count * width)
        return rows.reshape(self._period_count, width)

    def _columns(self, resources: Ints, cost: ArrayLike = 0.0, share: ArrayLike = 0.0) -> Ints:
        """Add a column for each period and each of `resources`, and return their numbers."""
        shape = (self._period_count, len(resources))
        columns = self._builder.add_columns(shape[0] * shape[1]).reshape(shape)
        self._column_resources.append(np.tile(resources, self._period_count))
        self._families.append((columns, cost, share))
        return columns

    def _add_units_and_demand(self) -> None:
        """Enter generation and demand in each zone's energy balance (MW).

        output + unserved − consumption + discharge − charge + net import = price-taking demand

        The stores and the links add their own terms.
        """
        system = self._system
        put = self._builder.put
        groups, first_unit = np.unique(self.resource_of[system.assets.units], return_index=True)
        self.output = self._columns(groups)
        put(self.balance[:, system.units.zone[first_unit]], self.output, 1.0)

        self.unserved = self._columns(np.full(len(system.grid.zones), UNLIMITED))
        put(self.balance, self.unserved, 1.0)

        buyers = system.consumers
        middles = (np.arange(_CONSUMER_STEPS) + 0.5) / _CONSUMER_STEPS
        worth = (buyers.price + middles[:, None] * (buyers.price_end - buyers.price)).ravel()
        self._consumption = self._columns(np.full(len(worth), UNLIMITED), cost=-worth)
        put(self.balance[:, np.tile(buyers.zone, _CONSUMER_STEPS)], self._consumption, -1.0)

    def _add_stores(self) -> None:
        """Carry each store's state of charge (MWh) from one period to the next.

        level[t] = retention × level[t−1] + hours × (taken + efficiency × charge − discharge)

        The state of charge is cyclic: each run of periods ends at the level at which it began.
        So a reservoir, which has `taken` what it does not spill, gets its water evenly in each.
        """
        stores = self._system.stores
        hours = self._period_hours
        resources = self.resource_of[self._system.assets.stores]
        power = np.maximum(stores.power, 1e-9)
        discharge = self._columns(resources, cost=_TOKEN_COST + stores.variable_cost, share=1.0)
        charge = self._columns(resources, share=stores.charge_power / power)
        level = self._columns(resources, share=stores.energy / power)
        storage_balance = self._rows(len(resources))
        runs = np.arange(self._period_count).reshape(-1, self.sample.length)
        previous = np.roll(runs, 1, axis=1).ravel()
        self._builder.add_terms(self.balance[:, stores.zone], (discharge, 1.0), (charge, -1.0))
        self._builder.add_terms(
            storage_balance,
            (level, 1.0),
            (level[previous], -((1 - stores.self_discharge) ** hours)),
            (discharge, hours),
            (charge, -hours * stores.efficiency),
        )
        if (is_reservoir := stores.has_inflow | (stores.charge_power == 0)).any():
            drawn_down = (
                (stores.initial_level - stores.final_level) / len(self._system.demand) / hours
            )
            water = np.maximum(self._system.store_series.inflow.mean(axis=0) + drawn_down, 0.0)
            taken = self._columns(resources, share=water * is_reservoir / power)
            self._builder.put(storage_balance, taken, -hours)

    def _add_links(self) -> None:
        """Add the flows (MW), with their losses, Kirchhoff's laws and the flow-based constraints.

        flow = forward − backward, and loss = loss_rate × (forward + backward)
        net import = −flow − loss_share × loss at a link's start
        net import = flow − (1 − loss_share) × loss at its end
        Σ signed reactance × flow = 0 around each loop
        Σ (PTDF[start] − PTDF[end]) × flow + slack = limit on each monitored line
        """
        put = self._builder.put
        grid = self._system.grid
        limits = self._system.limits
        loops = loop_equations(grid)
        lines = limits.standing_constraints
        loop_rows = self._rows(len(loops))
        self._monitored = self._rows(len(lines.ids) if lines else 0)
        slack = self._columns(np.full(self._monitored.shape[1], UNLIMITED), share=np.inf)
        put(self._monitored, slack, 1.0)
        loss_rate = grid.losses.rate
        loss_share = grid.losses.share
        for direction, limit in ((1.0, limits.capacity), (-1.0, limits.capacity_back)):
            capacity = np.maximum(limit[self.sample.periods], 0.0)
            flow = self._columns(self._resources.of_link, cost=_TOKEN_COST, share=capacity)
            put(self.balance[:, grid.origin], flow, -direction - loss_share * loss_rate)
            put(self.balance[:, grid.destination], flow, direction - (1 - loss_share) * loss_rate)
            for row, loop in zip(loop_rows.T, loops, strict=True):
                put(row[:, None], flow[:, list(loop)], direction * np.array(list(loop.values())))
            if lines:
                factors = lines.factors[:, grid.origin] - lines.factors[:, grid.destination]
                put(self._monitored[:, :, None], flow[:, None, :], direction * factors)
