"""The day with blocks that may be accepted in part. Its prices steer the search."""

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
    """The accepted share of each block, and the duals of the day's rows."""

    shares: Floats
    duals: Floats


def selection_rules(blocks: Blocks) -> tuple[Matrix, Floats]:
    """Rows over the blocks, with their upper limits: child − parent ≤ 0, and Σ group ≤ 1."""
    matrix = MatrixBuilder()
    matrix.add_columns(len(blocks))
    children = np.flatnonzero(blocks.parent >= 0)
    rows = matrix.add_rows(len(children))
    matrix.put(rows, children, 1.0)
    matrix.put(rows, blocks.parent[children], -1.0)
    members = np.flatnonzero(blocks.group >= 0)
    groups, group = np.unique(blocks.group[members], return_inverse=True)
    matrix.put(matrix.add_rows(len(groups))[group], members, 1.0)
    return matrix.build(), np.append(np.zeros(len(children)), np.ones(len(groups)))


def relax(day: DayProblem, windows: Windows, allowed: Bools, guess: Floats | None) -> Relaxed:
    """An interior-point solution is close enough: every use of it is checked afterwards."""
    rules, limits = selection_rules(day.blocks)

    def solve(sketch: WelfareProblem, _: Floats | None) -> Solution:
        base = sketch.program
        matrix = MatrixBuilder.extending(base.matrix)
        shares, rows = matrix.add_columns(len(allowed)), matrix.add_rows(len(limits))
        matrix.put_matrix(np.arange(len(base.rhs)), shares, day.injections)
        matrix.put_matrix(rows, shares, rules)
        matrix.put(rows, matrix.add_columns(len(limits)), 1.0)
        nothing = np.zeros(len(allowed) + len(limits))
        program = Program(
            matrix.build(),
            np.append(base.rhs, limits),
            np.concatenate([base.cost, day.costs, 0 * limits]),
            np.append(base.slope, nothing),
            np.append(base.lower, nothing),
            np.concatenate([base.upper, allowed, limits + np.inf]),
        )
        return solve_roughly(program, digits=8)

    _, values, duals = windows.solve(day.problem, solve, guess)
    return Relaxed(
        values[day.problem.network.columns :][: len(allowed)], duals[: len(day.problem.rhs)]
    )
