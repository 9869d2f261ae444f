"""The continuous relaxation of the day, in which blocks may be accepted in part.

    variables   those of the day's problem, and each block's share between 0 and 1
    maximise    the day's welfare
    subject to  the rows of the day's problem, with the blocks' injections
                the rules of linked blocks and exclusive groups

It is a convex quadratic program, in which blocks may lose. Its prices steer the search.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Matrix
from simulator.clearing.core.problem import WelfareProblem
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.clearing.coupled.windows import Windows
from simulator.markets.book import Blocks
from simulator.solving.program import MatrixBuilder, Program, Solution
from simulator.solving.quadratic import solve_roughly


class Relaxed(NamedTuple):
    """The accepted `shares` [block], and the `duals` [row] of the day's problem."""

    shares: Floats
    duals: Floats


def selection_rules(blocks: Blocks) -> tuple[Matrix, Floats]:
    """State the rules of linked blocks and exclusive groups, as matrix · accepted ≤ limits.

    child − parent ≤ 0;   Σ group ≤ 1
    """
    matrix = MatrixBuilder()
    matrix.add_columns(len(blocks))
    children = np.flatnonzero(blocks.parent >= 0)
    rows = matrix.add_rows(len(children))
    matrix.add_terms(rows, (children, 1.0), (blocks.parent[children], -1.0))
    members = np.flatnonzero(blocks.group >= 0)
    groups, group = np.unique(blocks.group[members], return_inverse=True)
    matrix.put(matrix.add_rows(len(groups))[group], members, 1.0)
    return matrix.build(), np.append(np.zeros(len(children)), np.ones(len(groups)))


def relax(day: DayProblem, windows: Windows, allowed: Bools, guess: Floats | None) -> Relaxed:
    """Solve the relaxation with the `allowed` blocks only, from a `guess` at the duals if any.

    An interior-point solution is close enough, since every use of it is checked afterwards.
    """
    rules, limits = selection_rules(day.blocks)

    def solve(reduced: WelfareProblem, _: Floats | None) -> Solution:
        base = reduced.program
        matrix = MatrixBuilder.extending(base.matrix)
        shares = matrix.add_columns(len(allowed))
        slacks = matrix.add_columns(len(limits))
        rows = matrix.add_rows(len(limits))
        matrix.put_matrix(np.arange(len(base.rhs)), shares, day.injections)
        matrix.put_matrix(rows, shares, rules)
        matrix.put(rows, slacks, 1.0)
        nothing = np.zeros(len(allowed) + len(limits))
        program = Program(
            matrix=matrix.build(),
            rhs=np.append(base.rhs, limits),
            cost=np.concatenate([base.cost, day.costs, 0 * limits]),
            slope=np.append(base.slope, nothing),
            lower=np.append(base.lower, nothing),
            upper=np.concatenate([base.upper, allowed, limits + np.inf]),
        )
        return solve_roughly(program, digits=8)

    _, values, duals = windows.solve(day.problem, solve, guess)
    added_columns = values[day.problem.network.columns :]
    return Relaxed(shares=added_columns[: len(allowed)], duals=duals[: len(day.problem.rhs)])
