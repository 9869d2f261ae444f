"""Rule 1, welfare maximisation, on a linear program that stays alive from period to period.

The variables, objective and constraints are those of a `WelfareProblem` without curvature. With
flat steps it is a linear program. Sloped steps make it a convex quadratic one: the linear program
takes flat segments in their place, and its solution is carried to the exact optimum.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints, sum_by
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.core.problem import Dispatch, Steps, WelfareProblem
from simulator.errors import SolveError
from simulator.markets.rules import Solver
from simulator.solving.active_set import refine
from simulator.solving.linear import LinearModel
from simulator.solving.quadratic import solve_quadratic

# Limits on the flat segments that stand for one sloped step, and for all of them together.
_MOST_SEGMENTS = 32
_MOST_SEGMENTS_IN_ALL = 1000


class Bounds(NamedTuple):
    """The least and the most MW of some variables."""

    lower: Floats
    upper: Floats


class WelfareModel:
    """A linear model of one network, with columns at each node that each period's steps fill.

    Unused columns are fixed at 0. The model is stated again only when some node needs more
    columns than it has.
    """

    def __init__(self, network: NetworkRows, solver: Solver) -> None:
        self._network = network
        self._solver = solver
        self._columns_at_node = np.zeros(network.rows, dtype=np.intp)
        self._model: LinearModel | None = None
        self._assigned_nodes = b"none"
        self._step_columns = np.zeros(0, dtype=np.intp)
        self._entries: list[tuple[int, int, float]] = []
        self._entries_are_set = False

    def maximise(self, problem: WelfareProblem) -> Dispatch:
        """Return a dispatch of the greatest welfare, in full precision and with ties unbroken."""
        dispatch = self.estimate(problem)
        if problem.steps.slope.any():
            return Dispatch.of(solve_quadratic(problem.program, dispatch.as_solution()), problem)
        return dispatch if self._solver.is_exact else _restore_digits(dispatch, problem)

    def estimate(self, problem: WelfareProblem) -> Dispatch:
        """Return the solver's own answer, with flat segments in place of sloped steps."""
        steps = problem.steps
        if not steps.slope.any():
            return self._solve_flat(steps, problem)
        segments, parent = _as_segments(steps)
        dispatch = self._solve_flat(segments, problem)
        return dispatch._replace(steps=sum_by(parent, dispatch.steps, len(steps.node)))

    def maximise_each(self, node: Ints, price: Floats, steps: Bounds, network: Bounds) -> Dispatch:
        """Solve one period after another, for flat steps and rows whose right side is 0.

        `node` is [step]. All other arrays have a row for each period, and so have the result's.
        """
        model, columns = self._assign_columns(node)
        network_start = int(self._columns_at_node.sum())
        programs = np.zeros((3, len(price), network_start + self._network.columns))
        programs[:, :, columns] = price, *steps
        programs[1:, :, network_start:] = network
        rhs = np.zeros(self._network.rows)
        solutions = [
            model.solve(cost, lower, upper, rhs)
            for cost, lower, upper in zip(*programs, strict=True)
        ]
        values = np.array([solution.values for solution in solutions])
        duals = np.array([solution.duals for solution in solutions])
        return Dispatch(values[:, columns], values[:, network_start:], duals)

    def set_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        """Set coefficients that the network's matrix left at 0, from the next solve on."""
        self._entries = list(zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True))
        self._entries_are_set = False

    def _solve_flat(self, steps: Steps, problem: WelfareProblem) -> Dispatch:
        model, columns = self._assign_columns(steps.node)
        network_start = int(self._columns_at_node.sum())
        if not self._entries_are_set:
            model.set_entries(
                {(row, network_start + column): value for row, column, value in self._entries}
            )
            self._entries_are_set = True
        width = network_start + self._network.columns
        cost = np.zeros(width)
        cost[columns] = steps.price
        lower = np.zeros(width)
        lower[columns] = steps.lower
        lower[network_start:] = problem.lower
        upper = np.zeros(width)
        upper[columns] = steps.upper
        upper[network_start:] = problem.upper
        values, duals = model.solve(cost, lower, upper, problem.rhs)
        return Dispatch(values[columns], values[network_start:], duals)

    def _assign_columns(self, node: Ints) -> tuple[LinearModel, Ints]:
        """Return the model, enlarged if need be, and the column that each step gets in it."""
        if self._model is not None and node.tobytes() == self._assigned_nodes:
            return self._model, self._step_columns
        needed = np.bincount(node, minlength=self._network.rows)
        if self._model is None or (needed > self._columns_at_node).any():
            # Books that have outgrown the model once will do so again.
            spare = 0 if self._model is None else needed // 4
            self._columns_at_node = np.maximum(self._columns_at_node, np.maximum(needed + spare, 1))
            column_nodes = np.repeat(np.arange(self._network.rows), self._columns_at_node)
            self._model = LinearModel(self._network.with_steps(column_nodes), self._solver)
            self._entries_are_set = False
        by_node = np.argsort(node, kind="stable")
        unused = self._columns_at_node - needed
        unused_before = np.cumsum(unused) - unused
        self._step_columns = np.empty(len(node), dtype=np.intp)
        self._step_columns[by_node] = np.arange(len(node)) + unused_before[node[by_node]]
        self._assigned_nodes = node.tobytes()
        return self._model, self._step_columns


def _as_segments(steps: Steps) -> tuple[Steps, Ints]:
    """Replace sloped steps by flat segments, and return the step that each new step is part of.

    The breakpoints are quantiles of the flat steps' prices, so the fit is closest where those lie.
    """
    is_sloped = steps.slope > 0
    flat = (~is_sloped).nonzero()[0]
    sloped = is_sloped.nonzero()[0]
    count = max(1, min(_MOST_SEGMENTS, _MOST_SEGMENTS_IN_ALL // len(sloped), len(flat) // 2))
    knots = np.sort(steps.price[flat])[(np.arange(1, count) * len(flat)) // count]
    price = steps.price[sloped, None]
    slope = steps.slope[sloped, None]
    edges = (np.concatenate([[-np.inf], knots, [np.inf]]) - price) / slope
    edges = np.clip(edges, steps.lower[sloped, None], steps.upper[sloped, None])
    left = edges[:, :-1]
    right = edges[:, 1:]
    # Each segment is measured from its end nearest to zero, so that the segments add up.
    near = np.clip(0.0, left, right)
    lower = left - near
    upper = right - near
    forced = np.clip(0.0, edges[:, 0], edges[:, -1])
    lower[:, 0] += forced
    upper[:, 0] += forced
    parent = np.concatenate([flat, np.repeat(sloped, count)])

    def joined(of_steps: Floats, of_segments: Floats) -> Floats:
        return np.concatenate([of_steps[flat], of_segments.ravel()])

    segments = Steps(
        node=steps.node[parent],
        side=steps.side[parent],
        price=joined(steps.price, price + slope * (left + right) / 2),
        slope=np.zeros(len(parent)),
        lower=joined(steps.lower, lower),
        upper=joined(steps.upper, upper),
    )
    return segments, parent


def _restore_digits(dispatch: Dispatch, problem: WelfareProblem) -> Dispatch:
    """Refine a solution to full precision for the price rule.

    Solvers other than HiGHS report only some eight digits.
    """
    start = dispatch.as_solution()
    if solution := refine(problem.program, start, steps=100 + 10 * len(start.values)):
        return Dispatch.of(solution, problem)
    raise SolveError("the solver's answer is too far from optimal; try --solver HiGHS")
