"""Several objectives in order of rank: each chooses among the optima of those before."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.solving.active_set import refine
from simulator.solving.degeneracy import undetermined
from simulator.solving.least_squares import least_squares
from simulator.solving.linear import solve_linear
from simulator.solving.program import PRICE_TOLERANCE, Program, Solution, dense
from simulator.solving.quadratic import solve_quadratic

# The short cuts use dense algebra, which pays up to this many rows.
_SHORT_CUT_ROWS = 200


class Objective(NamedTuple):
    """Minimise Σ weight·x, or Σ weight·x² if `squared`."""

    weights: Floats
    squared: bool = False


class _Stage(NamedTuple):
    """The free columns' values under one objective, and which of them the next may change."""

    values: Floats
    is_indifferent: Bools


def minimise_in_turn(program: Program, values: Floats, objectives: Iterable[Objective]) -> Floats:
    """Improve feasible values objective by objective. The program's own objective is ignored."""
    values = values.copy()
    if program.curvature is None and len(program.rhs) <= _SHORT_CUT_ROWS:
        program = _with_dense_matrix(program)
    free = (program.lower < program.upper).nonzero()[0]
    for objective in objectives:
        if objective.weights[free].any():
            free = free[undetermined(program.tangent(free, values))]
        if objective.weights[free].any():
            stage = _by_short_cut(program, free, values, objective)
            values[free], is_indifferent = stage or _by_solver(program, free, values, objective)
            free = free[is_indifferent]
    return values


def _with_dense_matrix(program: Program) -> Program:
    is_dense = isinstance(program.matrix, np.ndarray)
    return program if is_dense else replace(program, matrix=dense(program.matrix))


def _by_short_cut(
    program: Program, free: Ints, values: Floats, objective: Objective
) -> _Stage | None:
    """Most stages are so small that stating them to a solver would take most of the time."""
    if program.curvature is not None or not isinstance(program.matrix, np.ndarray):
        return None
    matrix, weights = program.matrix[:, free], objective.weights[free]
    matrix = matrix[matrix.any(axis=1)]
    rhs, lower, upper = matrix @ values[free], program.lower[free], program.upper[free]
    if objective.squared:
        found = least_squares(matrix, rhs, weights, lower, upper)
        return None if found is None else _Stage(found, weights == 0)
    if len(matrix) == 1 and matrix.all() and np.isfinite(upper - lower).all():
        return _in_merit_order(matrix[0], rhs[0], weights, lower, upper)
    return None


def _in_merit_order(row: Floats, rhs: float, cost: Floats, lower: Floats, upper: Floats) -> _Stage:
    """The least cost under one row: the columns that fill it most cheaply go first."""
    empty, full = np.where(row > 0, lower, upper), np.where(row > 0, upper, lower)
    unit_cost = cost / row
    order = unit_cost.argsort(kind="stable")
    filled = row @ empty + (row * (full - empty))[order].cumsum()
    turn = min(int(filled.searchsorted(rhs)), len(row) - 1)
    values, last = empty.copy(), order[turn]
    values[order[:turn]], values[last] = full[order[:turn]], 0.0
    values[last] = min(max((rhs - row @ values) / row[last], lower[last]), upper[last])
    return _Stage(values, np.abs(cost - unit_cost[last] * row) <= PRICE_TOLERANCE)


def _by_solver(program: Program, free: Ints, values: Floats, objective: Objective) -> _Stage:
    if objective.squared:
        stage = program.minimising(slope=objective.weights).restricted_to(free, values)
        solution = _improved(stage, Solution(values[free], np.zeros(len(stage.rhs))))
    else:
        stage = program.minimising(cost=objective.weights).restricted_to(free, values)
        solution = solve_linear(stage)
    breaks_even = np.abs(stage.reduced_costs(solution)) <= PRICE_TOLERANCE
    return _Stage(solution.values, breaks_even & (stage.slope == 0))


def _improved(stage: Program, start: Solution) -> Solution:
    if stage.curvature is None:
        return solve_quadratic(stage, start)
    # Along curved rows a feasible point can only be improved locally.
    return refine(stage, start, steps=100) or start
