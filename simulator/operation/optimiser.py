"""Solves the operation model: first the commitment, then the dispatch, and last the prices.

Sloped curves are cut into even flat segments, and into finer ones around the solution in a few
rounds. After the last, a price is off by about two millionths of its curve's price range.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from networks.arrays import Bools, Floats
from simulator.errors import InfeasibleError
from simulator.markets.rules import Solver
from simulator.operation.algebra import values_of
from simulator.operation.commitment_search import CommitmentSearch, fixed
from simulator.operation.horizon import Horizon
from simulator.operation.program import Program
from simulator.operation.units import forced_path
from simulator.solving.integer import Columns
from simulator.solving.warm import LinearSolution, WarmModel
from simulator.system.power_system import RUNNING

_ROUNDS = range(1, 8)
# The MW by which each balance is eased, so that its dual is the lowest valid price.
_NUDGE = 1e-4
# A program with so few on/off decisions is solved exactly, whatever the gap.
_FEW_DECISIONS = 200
# The same under an emission cap, which ties all the decisions together.
_FEW_UNDER_CAP = 30


@dataclass(frozen=True)
class Prices:
    """Marginal prices: `energy` is [period, zone], and each of `reserve` [period, zone or 1]."""

    energy: Floats
    reserve: list[Floats]


@dataclass(frozen=True)
class Dispatch:
    """The schedule of a horizon, in MW.

    - `position` is [period, asset], with sales positive, and `flows` [period, link].
    - `is_on` [period, unit] is the commitment; a unit that needs none is always on.
    - `awards` is [product, period, unit or store]. For each product, `bought` is [period, zone or
      1], and `reserve_flows` [period, link] are the flows if all of it were activated.
    - `gap` is how much less the best schedule might cost, over the whole horizon.
    - `prices` are those with the commitment fixed, and `relaxed_prices` those of the linear
      relaxation, which approximate convex hull prices. Each is None unless it was asked for.
    """

    position: Floats
    flows: Floats
    is_on: Bools
    awards: Floats
    bought: list[Floats]
    reserve_flows: list[Floats]
    gap: float
    prices: Prices | None
    relaxed_prices: Prices | None

    @classmethod
    def join(cls, parts: Sequence["Dispatch"]) -> "Dispatch":
        """Join the schedules of consecutive horizons, with their prices at fixed commitment."""

        def by_product(lists: Iterable[list[Floats]]) -> list[Floats]:
            return [np.vstack(each) for each in zip(*lists, strict=True)]

        priced = [part.prices for part in parts if part.prices is not None]
        energy = np.vstack([each.energy for each in priced])
        return cls(
            position=np.vstack([part.position for part in parts]),
            flows=np.vstack([part.flows for part in parts]),
            is_on=np.vstack([part.is_on for part in parts]),
            awards=np.concatenate([part.awards for part in parts], axis=1),
            bought=by_product(part.bought for part in parts),
            reserve_flows=by_product(part.reserve_flows for part in parts),
            gap=sum(part.gap for part in parts),
            prices=Prices(energy, by_product(each.reserve for each in priced)),
            relaxed_prices=None,
        )


@dataclass(frozen=True)
class Task:
    """What to find out about a horizon.

    `gap` is the optimality gap to stop at, as a share of the units' cost. A search that need not
    `prove` it stops at a good commitment near the relaxation. A `commitment` [period, unit] that is
    given needs no search.
    """

    gap: float
    prove: bool = True
    prices: bool = False
    relaxed_prices: bool = False
    commitment: Bools | None = None


class Optimiser:
    """Solves one horizon after another, and keeps its model alive between them."""

    def __init__(self, solver: Solver) -> None:
        self._model = WarmModel(solver)

    def solve(self, horizon: Horizon, task: Task) -> Dispatch:
        """Find the least-cost schedule. Limits give way only if no schedule keeps them all.

        Raises `InfeasibleError` if the grid's limits force flows that nothing can supply.
        """
        self._horizon = horizon
        self._forced = forced_path(horizon)
        try:
            return self._solve(task, elastic=False)
        except InfeasibleError:
            return self._solve(task, elastic=True)

    def write(self, path: Path) -> bool:
        """Save the last horizon's program as an LP file, and tell whether that worked."""
        return self._model.write(path, *self._program.model.names())

    def _solve(self, task: Task, elastic: bool) -> Dispatch:
        horizon = self._horizon
        self._elastic = elastic
        self._state(horizon.curves.total / 2, 0)
        given = None
        if task.commitment is not None:
            given = task.commitment[:, horizon.is_committable].astype(float)
        relaxed = self._refined(given, _ROUNDS[:1])
        on = self._program.units.on[:, horizon.is_committable]
        is_small = on.size <= (_FEW_DECISIONS if horizon.emission_cap is None else _FEW_UNDER_CAP)
        allowed = 1e-6 if is_small else max(task.gap * self._units_cost(relaxed.values), 1e-6)
        search = CommitmentSearch(self._model, self._columns(given), on, relaxed, allowed)
        start_cost = horizon.start_cost[horizon.is_committable, -1]
        found = search.run(start_cost, proves=task.prove or is_small)
        commitment = found.values[on].round()
        relaxed_prices = None
        if task.relaxed_prices:
            relaxed = self._refined(None, _ROUNDS)
            relaxed_prices = self._prices(self._levelling(self._columns(None)), relaxed.values)
        solution = self._refined(commitment, _ROUNDS)
        one_way, columns = self._one_way(solution, self._columns(commitment))
        gap = max(found.cost - found.bound, 0.0) + one_way.cost - solution.cost
        prices = self._prices(columns, one_way.values) if task.prices else None
        return self._dispatch(one_way.values, gap, prices, relaxed_prices)

    def _state(self, centre: Floats, rounds: int) -> None:
        """Load the program, with sloped curves cut around `centre` MW as in a given round."""
        points = self._horizon.curves.cuts_around(centre, rounds)
        self._program = Program(self._horizon, self._forced, points, elastic=self._elastic)
        self._model.load(self._program.model)

    def _columns(self, commitment: Floats | None) -> Columns:
        program = self._program
        columns = program.model.columns
        columns = columns._replace(cost=columns.cost + program.tie_cost)
        if commitment is None:
            return columns
        return fixed(columns, program.units.on[:, self._horizon.is_committable], commitment)

    def _refined(self, commitment: Floats | None, rounds: range) -> LinearSolution:
        """Solve the linear program, and again with finer segments if any curve slopes."""
        solution = self._model.solve_linear(self._columns(commitment))
        for number in rounds if self._horizon.curves.is_sloped.any() else ():
            self._state(self._program.accepted(solution.values), number)
            solution = self._model.solve_linear(self._columns(commitment))
        return solution

    def _units_cost(self, values: Floats) -> float:
        """The size of what the units ask for a solution, against which the gap is measured."""
        horizon = self._horizon
        program = self._program
        units = horizon.system.assets.units
        output = program.accepted(values)[:, units]
        on = values_of(program.units.on, values)
        running = np.abs(horizon.curves[:, units].area(output) + on * horizon.no_load_cost)
        # The offers of a unit with a contract on its output are price limits, and no costs.
        running *= ~horizon.system.units.strike_on_output
        # Averaging a unit's curve over a fractional commitment can only understate its cost.
        starts = values_of(program.units.start, values) * horizon.start_cost[:, 0]
        return float(horizon.hours * running.sum() + starts.sum())

    def _one_way(
        self, solution: LinearSolution, columns: Columns
    ) -> tuple[LinearSolution, Columns]:
        """Close the lesser direction of each store or link that is used both ways at once.

        Every round closes at least one direction for good, so the rounds end.
        """
        while True:
            closed = []
            for one, other in self._program.opposed:
                first = values_of(one, solution.values).sum(axis=2)
                second = values_of(other, solution.values).sum(axis=2)
                is_both = np.minimum(first, second) > RUNNING / 10
                closed += [one[is_both & (first < second)], other[is_both & (first >= second)]]
            chosen = np.concatenate([each[each >= 0] for each in closed])
            if not columns.upper[chosen].any():
                return solution, columns
            columns = fixed(columns, chosen, 0.0)
            solution = self._model.solve_linear(columns)

    def _prices(self, columns: Columns, values: Floats) -> Prices:
        """Choose the lowest valid prices, as the zonal auction does.

        Output that is held at a minimum bounds no price from below. Where nothing else does, the
        price is the valid one nearest to the dearest accepted offer, and not the floor.
        """
        horizon = self._horizon
        program = self._program
        zones = len(horizon.grid.zones)
        target = np.zeros(program.priced.shape)
        target[:, :zones] = horizon.price_floor
        prices = self._nearest_prices(columns, target)
        if (is_floor := prices[:, :zones] <= horizon.price_floor + 1e-6).any():
            units = horizon.system.assets.units
            dearest = horizon.curves[:, units].last_price(program.accepted(values)[:, units])
            dearest = dearest.max(axis=1, keepdims=True)
            dearest = np.where(np.isfinite(dearest), dearest, 0.0)
            target[:, :zones] = np.where(is_floor, dearest, prices[:, :zones])
            prices = self._nearest_prices(columns, target)
        prices = prices.round(8) + 0.0
        energy = prices[:, :zones]
        if program.is_capped:
            energy = np.clip(energy, horizon.price_floor, horizon.price_cap)
        ends = np.cumsum([each.shape[1] for each in program.reserve.balance], dtype=np.intp)
        return Prices(energy, np.split(prices[:, zones:], ends, axis=1)[:-1])

    def _levelling(self, columns: Columns) -> Columns:
        """Let a sliver pass between periods, so that equally low prices are chosen to be level.

        The relaxation could otherwise charge a whole start to any one period of a run.
        """
        levelling = fixed(columns, self._program.shifts, _NUDGE / 5)
        levelling.lower[self._program.shifts] *= -1
        return levelling

    def _nearest_prices(self, columns: Columns, target: Floats) -> Floats:
        """Find the valid duals nearest to `target`, by trading a sliver at it in each balance."""
        program = self._program
        hours = self._horizon.hours
        nudged = fixed(columns, program.nudges, _NUDGE)
        nudged.lower[program.nudges] = -_NUDGE
        cost = columns.cost - program.tie_cost
        cost[program.nudges] = hours * target
        return self._model.solve_linear(nudged._replace(cost=cost)).duals[program.priced] / hours

    def _dispatch(
        self, values: Floats, gap: float, prices: Prices | None, relaxed_prices: Prices | None
    ) -> Dispatch:
        program = self._program
        reserve = program.reserve
        flows = program.flows(values)
        return Dispatch(
            position=program.position(values),
            flows=flows,
            is_on=values_of(program.units.on, values) > 0.5,
            awards=reserve.awards(values),
            bought=[values_of(each, values).sum(axis=2) for each in reserve.bought],
            reserve_flows=[
                values_of(pair[0], values) - values_of(pair[1], values) if pair else 0 * flows
                for pair in reserve.flows
            ],
            gap=gap if gap > 1e-4 else 0.0,
            prices=prices,
            relaxed_prices=relaxed_prices,
        )
