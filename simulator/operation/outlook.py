"""The linear form of the operation model, on which the stores' plans and water values rest.

It has the grid, ramp limits, reserve, all stores and all costs of energy. It leaves out the units'
commitment, which would make it many times larger.

Owners of stores may have market power. If the price falls by `slope` for each MW that an owner
sells, the Cournot equilibrium among the owners is the least of

    cost + Σ over periods and owners of hours × ½ × slope × (the owner's net sales)²

That term is cut into flat segments, as sloped curves are.
"""

from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from networks import Grid
from networks.arrays import Bools, Floats, Ints, ratio, sum_by
from simulator.markets.rules import Solver
from simulator.operation.algebra import NONE, values_of
from simulator.operation.horizon import Horizon
from simulator.operation.program import Program
from simulator.operation.units import forced_path
from simulator.solving.warm import LinearSolution, WarmModel
from simulator.system.power_system import PowerSystem

# The edges of an owner's segments: at first as shares of its power in either direction, and then
# as multiples of a shrinking spacing from the last solution.
_EDGES = np.array([-1.0, -0.7, -0.45, -0.25, -0.1, 0, 0.1, 0.25, 0.45, 0.7, 1])
_FINE_EDGES = np.array([-inf, -10, -4, -2, -1, 0, 1, 2, 4, 10, inf])
_SHRINKAGE = 4.0
_ROUNDS = 4
# Segments are cut finer if they may miss the mean price by the first share, until they are within
# the second.
_PRICE_ERROR = (0.02, 0.002)
# These halve the time without Kirchhoff's voltage law, and treble it with.
_FOR_TRANSPORT_GRIDS = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}


class PriceImpact(NamedTuple):
    """The market power of stores' owners.

    `group` [store] numbers each owner's stores in one zone, or is −1 for a price taker. `slope`
    [period, group] is the fall in price per MW that the group reckons with.
    """

    group: Ints
    slope: Floats


class Outlook(NamedTuple):
    """The solution for a horizon. Prices are per MWh, and reserve prices per MW and hour.

    These are [period, store]:

    - `sales` is MW, and `level` the MWh at the period's end.
    - `water_value` is the worth of one more MWh at that time.
    - `markup` is what market power adds to the price at which the store would trade one more MW.

    `prices` is [period, zone], `position` [period, asset] and `flows` [period, link]. For each
    reserve product, `reserve_prices` is [period, zone or 1].
    """

    sales: Floats
    level: Floats
    water_value: Floats
    markup: Floats
    prices: Floats
    position: Floats
    flows: Floats
    reserve_prices: list[Floats]


def without_commitment(system: PowerSystem) -> PowerSystem:
    """Return the system in which it does not matter whether a unit is on or off."""
    units = system.units
    fixed_costs = ("start_cost", "cold_cost", "no_load_cost", "no_load_fuel")
    fields: dict[str, Any] = {
        name: 0 * getattr(units, name)
        for name in ("min_output", "min_up", "min_down", *fixed_costs)
    }
    fields |= dict.fromkeys(("start_limit", "stop_limit"), np.full(len(units.ids), np.nan))
    return replace(system, units=replace(units, **fields))


def without_ramps(system: PowerSystem, hours: float) -> PowerSystem:
    """Return the system with no ramp limits, but for those on reserve in periods of `hours`."""
    free = np.full(len(system.units.ids), inf)
    reserve = system.units.most_reserve("up", hours)
    units = replace(system.units, ramp_up=free, ramp_down=free, reserve_capacity=reserve)
    grid = Grid(system.grid.zones, [replace(link, ramp=inf) for link in system.grid.links])
    return replace(system, grid=grid, units=units)


def as_committed(horizon: Horizon, is_on: Bools, system: PowerSystem) -> Horizon:
    """Take the units that are off out of the first periods, and hold the rest to their minimum.

    `system` is the one that has the minimums.
    """
    units = system.assets.units
    rows = slice(min(len(is_on), horizon.periods))
    available = horizon.available.copy()
    available[rows] *= is_on[rows]
    must_run = horizon.must_run.copy()
    must_run[rows] = np.maximum(must_run[rows], system.units.min_output * horizon.is_scheduled)
    most = horizon.curves.total.copy()
    most[:, units] = available
    return replace(
        horizon,
        curves=horizon.curves.up_to(most),
        available=available,
        must_run=np.minimum(must_run, available),
    )


class LinearOptimiser:
    """Solves horizons of a system `without_commitment`, on a model that it keeps alive."""

    def __init__(self, grid: Grid) -> None:
        self._model = WarmModel(Solver(), **({} if grid.meshed.any() else _FOR_TRANSPORT_GRIDS))

    def solve(self, horizon: Horizon, impact: PriceImpact | None = None, turn: int = 0) -> Outlook:
        """Find the least-cost dispatch, or with `impact` the stores' Cournot equilibrium."""
        forced = forced_path(horizon)
        has_ramps = bool(
            np.isfinite(np.append(horizon.system.units.ramp_down, horizon.grid.ramp)).any()
        )
        centre = horizon.curves.total / 2
        outlook = None
        for rounds in range(_ROUNDS):
            points = horizon.curves.cuts_around(centre, rounds)
            program = Program(
                horizon, forced, points, elastic=has_ramps, is_binding=False, turn=turn
            )
            owners = NetSales(program, impact, outlook, rounds) if impact else None
            self._model.load(program.model)
            columns = program.model.columns
            columns.cost[: len(program.tie_cost)] += program.tie_cost
            solution = self._model.solve_linear(columns)
            outlook = read_outlook(program, solution, owners)
            allowed = _PRICE_ERROR[rounds > 0] * np.abs(outlook.prices).mean()
            is_coarse = owners is not None and owners.error(outlook) > allowed
            if not (is_coarse or horizon.curves.is_sloped.any()):
                break
            centre = program.accepted(solution.values)
        assert outlook is not None
        return treating_alike(outlook, horizon, impact)


class NetSales:
    """Adds the cost of market power to a program, in segments around the `last` solution.

        Σ (discharge − charge) of a group's stores = Σ segments − their power to charge

    `rows` [period, store] numbers the row of each store's group. Its dual is minus the mark-up.
    """

    def __init__(
        self, program: Program, impact: PriceImpact, last: Outlook | None, rounds: int
    ) -> None:
        model = program.model
        horizon = program.horizon
        system = horizon.system
        self._impact = impact
        charging = self._by_group(system.stores.charge_power)[:, None]
        power = self._by_group(system.stores.power)[:, None]
        edges = _EDGES * np.where(_EDGES < 0, charging, power) + 0 * impact.slope[..., None]
        if last is not None:
            spacing = (np.maximum(power, charging) + 1e-9) / 8 / _SHRINKAGE**rounds
            fine = self._by_group(last.sales)[..., None] + _FINE_EDGES * spacing
            edges = np.clip(fine, -charging, power)
        self._edges = edges
        widths = np.diff(edges)
        price = impact.slope[..., None] * (edges[..., 1:] - widths / 2)
        names = list(map(str, range(len(power))))
        segments = model.variables(
            "net_sales", names, widths, horizon.hours * price, where=np.ones(widths.shape[1:], bool)
        )
        rows = model.constraints(
            "owner", names, (segments, -1.0), lower=-charging[:, 0], upper=-charging[:, 0]
        )
        self.rows = np.where(impact.group >= 0, rows[:, impact.group], NONE)
        steps = program.steps
        model.enter(
            self.rows, (steps[:, system.assets.stores], 1.0), (steps[:, system.assets.tso :], -1.0)
        )

    def error(self, outlook: Outlook) -> float:
        """By how much the mark-ups may miss the true ones, on average over the MW traded."""
        sales = self._by_group(outlook.sales)
        edges = self._edges
        touches = (edges[..., :-1] - 1e-6 <= sales[..., None]) & (
            sales[..., None] <= edges[..., 1:] + 1e-6
        )
        width = (np.diff(edges) * touches).max(axis=2)
        weight = np.abs(sales)
        return float((weight * self._impact.slope * width / 2).sum() / max(weight.sum(), 1e-9))

    def _by_group(self, by_store: Floats) -> Floats:
        count = self._impact.slope.shape[1]
        return sum_by(self._impact.group + 1, by_store, count + 1)[..., 1:]


def read_outlook(program: Program, solution: LinearSolution, owners: NetSales | None) -> Outlook:
    """Read the stores' plan and the prices from a program's solution."""
    horizon = program.horizon
    stores = horizon.system.assets.stores
    values = solution.values
    hours = horizon.hours * horizon.weight[:, None]
    position = program.position(values)

    def per_hour(rows: Ints) -> Floats:
        return values_of(rows, solution.duals) / hours

    return Outlook(
        sales=position[:, stores],
        level=values_of(program.stores.level, values),
        water_value=-values_of(program.stores.balance, solution.duals),
        markup=-per_hour(owners.rows) if owners else 0 * position[:, stores],
        prices=np.clip(per_hour(program.balance), horizon.price_floor, horizon.price_cap),
        position=position,
        flows=program.flows(values),
        reserve_prices=list(map(per_hour, program.reserve.balance)),
    )


def treating_alike(outlook: Outlook, horizon: Horizon, impact: PriceImpact | None) -> Outlook:
    """Share the solution pro rata among stores that differ only in size.

    The solver may give all the work to one of them. The mean of such solutions is optimal too.
    """
    stores = horizon.system.stores
    size = np.maximum(stores.power + stores.charge_power, 1e-9)
    in_proportion = [stores.power, stores.reserve_capacity, horizon.initial.plant.level]
    in_proportion += [horizon.least_level[-1], *np.vstack(horizon.stored)]
    alike = [stores.zone, stores.efficiency, stores.self_discharge, stores.variable_cost]
    alike += [stores.reserve_price, stores.highest_bid(horizon.price_cap)]
    if horizon.energy_left is not None:
        in_proportion += [*horizon.energy_left.ends.T]
        alike += [*horizon.energy_left.worth.T]
    if impact is not None:
        group = impact.group
        is_shared = (group >= 0) & (np.bincount(group + 1)[group + 1] > 1)
        alike += [
            np.where(is_shared, group, -1),
            impact.slope.mean(axis=0)[group] * size * (group >= 0),
        ]
    traits = np.vstack([np.array(in_proportion) / size, alike]).round(6) + 0.0
    numbers: dict[bytes, int] = {}
    kind = np.array([numbers.setdefault(each.tobytes(), len(numbers)) for each in traits.T])
    if len(numbers) == len(size):
        return outlook
    share = ratio(size, sum_by(kind, size, len(numbers))[kind])

    def total(values: Floats) -> Floats:
        return sum_by(kind, values, len(numbers))[:, kind]

    return outlook._replace(
        sales=share * total(outlook.sales),
        level=share * total(outlook.level),
        water_value=total(share * outlook.water_value),
        markup=total(share * outlook.markup),
    )
