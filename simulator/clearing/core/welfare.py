"""Rule 1, the greatest welfare, on a PuLP model that stays alive from period to period."""

import numpy as np

from networks.arrays import Floats, Ints, sum_by
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.core.problem import Dispatch, Steps, WelfareProblem
from simulator.errors import SolveError
from simulator.markets.rules import Solver
from simulator.solving.active_set import refine
from simulator.solving.linear import LinearModel
from simulator.solving.quadratic import solve_quadratic

_MOST_STAIRS = 32
_MOST_STAIRS_IN_ALL = 1000


class WelfareModel:
    """A network with a number of slots at each node, which each period's steps are put into.

    The model is stated again only when some node needs more slots than it has.
    """

    def __init__(self, network: NetworkRows, solver: Solver) -> None:
        self._network = network
        self._solver = solver
        self._slots = np.zeros(network.rows, dtype=np.intp)
        self._model: LinearModel | None = None
        self._seated_nodes = b"none"
        self._seats = np.zeros(0, dtype=np.intp)
        self._entries: list[tuple[int, int, float]] = []
        self._entries_are_set = False

    def maximise(self, problem: WelfareProblem) -> Dispatch:
        """A dispatch of the greatest welfare; ties are still open."""
        dispatch = self.estimate(problem)
        if problem.steps.slope.any():
            return Dispatch.of(solve_quadratic(problem.program, dispatch.as_solution()), problem)
        return dispatch if self._solver.is_exact else _restore_digits(dispatch, problem)

    def estimate(self, problem: WelfareProblem) -> Dispatch:
        """The solver's own answer, with staircases in place of sloped steps."""
        steps = problem.steps
        if not steps.slope.any():
            return self._solve_flat(steps, problem)
        stairs, parent = _as_stairs(steps)
        dispatch = self._solve_flat(stairs, problem)
        return dispatch._replace(steps=sum_by(parent, dispatch.steps, len(steps.node)))

    def set_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        """Give values to entries that the network's matrix left at 0, from the next solve on."""
        self._entries = list(zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True))
        self._entries_are_set = False

    def _solve_flat(self, steps: Steps, problem: WelfareProblem) -> Dispatch:
        model, seats = self._seat(steps.node)
        slots = int(self._slots.sum())
        if not self._entries_are_set:
            model.set_entries(
                {(row, slots + column): value for row, column, value in self._entries}
            )
            self._entries_are_set = True
        cost, lower, upper = np.zeros((3, slots + self._network.columns))
        cost[seats], lower[seats], upper[seats] = steps.price, steps.lower, steps.upper
        lower[slots:], upper[slots:] = problem.lower, problem.upper
        values, duals = model.solve(cost, lower, upper, problem.rhs)
        return Dispatch(values[seats], values[slots:], duals)

    def _seat(self, node: Ints) -> tuple[LinearModel, Ints]:
        """The model, and the column that each step gets in it."""
        if self._model is not None and node.tobytes() == self._seated_nodes:
            return self._model, self._seats
        needed = np.bincount(node, minlength=self._network.rows)
        if self._model is None or (needed > self._slots).any():
            # Books that have outgrown the model once will do so again.
            spare = 0 if self._model is None else needed // 4
            self._slots = np.maximum(self._slots, np.maximum(needed + spare, 1))
            slot_nodes = np.repeat(np.arange(self._network.rows), self._slots)
            self._model = LinearModel(self._network.with_steps(slot_nodes), self._solver)
            self._entries_are_set = False
        by_node = np.argsort(node, kind="stable")
        empty_before = np.cumsum(self._slots - needed) - (self._slots - needed)
        self._seats = np.empty(len(node), dtype=np.intp)
        self._seats[by_node] = np.arange(len(node)) + empty_before[node[by_node]]
        self._seated_nodes = node.tobytes()
        return self._model, self._seats


def _as_stairs(steps: Steps) -> tuple[Steps, Ints]:
    """Flat steps that follow the sloped ones closely where the flat ones' prices lie."""
    is_sloped = steps.slope > 0
    flat, sloped = (~is_sloped).nonzero()[0], is_sloped.nonzero()[0]
    count = max(1, min(_MOST_STAIRS, _MOST_STAIRS_IN_ALL // len(sloped), len(flat) // 2))
    knots = np.sort(steps.price[flat])[(np.arange(1, count) * len(flat)) // count]
    price, slope = steps.price[sloped, None], steps.slope[sloped, None]
    edges = (np.concatenate([[-np.inf], knots, [np.inf]]) - price) / slope
    edges = np.clip(edges, steps.lower[sloped, None], steps.upper[sloped, None])
    left, right = edges[:, :-1], edges[:, 1:]
    # Each stair is measured from its end nearest to zero, so that the stairs add up.
    near = np.clip(0.0, left, right)
    lower, upper = left - near, right - near
    forced = np.clip(0.0, edges[:, 0], edges[:, -1])
    lower[:, 0] += forced
    upper[:, 0] += forced
    parent = np.concatenate([flat, np.repeat(sloped, count)])

    def joined(of_steps: Floats, of_stairs: Floats) -> Floats:
        return np.concatenate([of_steps[flat], of_stairs.ravel()])

    stairs = Steps(
        steps.node[parent],
        steps.side[parent],
        joined(steps.price, price + slope * (left + right) / 2),
        np.zeros(len(parent)),
        joined(steps.lower, lower),
        joined(steps.upper, upper),
    )
    return stairs, parent


def _restore_digits(dispatch: Dispatch, problem: WelfareProblem) -> Dispatch:
    """Other solvers report some eight digits; the price rule needs them all."""
    start = dispatch.as_solution()
    if solution := refine(problem.program, start, steps=100 + 10 * len(start.values)):
        return Dispatch.of(solution, problem)
    raise SolveError("the solver's answer is too far from optimal; try --solver HiGHS")
