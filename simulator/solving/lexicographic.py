"""Lexicographic optimisation: each objective chooses among the optima of those before it.

The variables and constraints are those of a `Program`, and each objective is a weighted sum of
the variables or of their squares. After each stage, the columns that cannot move without making
its objective worse are fixed. A stage that has no choice left to make is skipped.
"""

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
    """One stage's objective: minimise Σ weight·x, or Σ weight·x² if `squared`.

    `weights` is [column].
    """

    weights: Floats
    squared: bool = False


class _Stage(NamedTuple):
    """The free columns' values under one objective, and which of them the next may change."""

    values: Floats
    is_indifferent: Bools


def minimise_in_turn(program: Program, values: Floats, objectives: Iterable[Objective]) -> Floats:
    """Minimise the objectives in order of rank from feasible `values`, and return the new values.

    The program's own objective is ignored. With curvature, a sum of squares is only minimised
    locally.
    """
    values = values.copy()
    if program.curvature is None and len(program.rhs) <= _SHORT_CUT_ROWS:
        program = _with_dense_matrix(program)
    free = (program.lower < program.upper).nonzero()[0]
    for objective in objectives:
        if objective.weights[free].any():
            free = free[undetermined(program.tangent(free, values))]
        if objective.weights[free].any():
            stage = _by_short_cut(program, free, values, objective)
            if stage is None:
                stage = _by_solver(program, free, values, objective)
            values[free] = stage.values
            free = free[stage.is_indifferent]
    return values


def _with_dense_matrix(program: Program) -> Program:
    is_dense = isinstance(program.matrix, np.ndarray)
    return program if is_dense else replace(program, matrix=dense(program.matrix))


def _by_short_cut(
    program: Program, free: Ints, values: Floats, objective: Objective
) -> _Stage | None:
    """Solve a stage without a solver, or return None if no short cut applies or succeeds.

    Most stages are so small that stating them to a solver would take most of the time.
    """
    if program.curvature is not None or not isinstance(program.matrix, np.ndarray):
        return None
    matrix = program.matrix[:, free]
    weights = objective.weights[free]
    matrix = matrix[matrix.any(axis=1)]
    rhs = matrix @ values[free]
    lower = program.lower[free]
    upper = program.upper[free]
    if objective.squared:
        found = least_squares(matrix, rhs, weights, lower, upper)
        return None if found is None else _Stage(found, weights == 0)
    if len(matrix) == 1 and matrix.all() and np.isfinite(upper - lower).all():
        return _in_merit_order(matrix[0], rhs[0], weights, lower, upper)
    return None


def _in_merit_order(row: Floats, rhs: float, cost: Floats, lower: Floats, upper: Floats) -> _Stage:
    """Minimise cost·x with row·x = rhs, a continuous knapsack: the cheapest columns go first."""
    empty = np.where(row > 0, lower, upper)
    full = np.where(row > 0, upper, lower)
    unit_cost = cost / row
    order = unit_cost.argsort(kind="stable")
    filled = row @ empty + (row * (full - empty))[order].cumsum()
    rank = min(int(filled.searchsorted(rhs)), len(row) - 1)
    marginal = order[rank]
    values = empty.copy()
    values[order[:rank]] = full[order[:rank]]
    # The marginal column supplies what the others leave, so it must not count among them.
    values[marginal] = 0.0
    values[marginal] = min(
        max((rhs - row @ values) / row[marginal], lower[marginal]), upper[marginal]
    )
    return _Stage(values, np.abs(cost - unit_cost[marginal] * row) <= PRICE_TOLERANCE)


def _by_solver(program: Program, free: Ints, values: Floats, objective: Objective) -> _Stage:
    """Solve a stage as a linear or quadratic program in the free columns."""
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
