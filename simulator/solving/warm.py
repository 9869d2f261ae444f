"""A series of similar mixed-integer programs, solved on one model that stays alive in HiGHS.

A rolling unit commitment states nearly the same program at every gate. It is handed over once.
After that only the coefficients, costs and bounds that differ are passed on, and each linear
program starts from the basis of the one before.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from networks.arrays import Floats, Matrix
from simulator.errors import InfeasibleError, SolveError
from simulator.markets.rules import HIGHS, Solver
from simulator.solving.integer import (
    Columns,
    Effort,
    IntegerModel,
    IntegerSolution,
    effort_options,
    read_solution,
)
from simulator.solving.pulp_bridge import INFEASIBLE, Status, copy_of, open_with_matrix


class LinearSolution(NamedTuple):
    """Optimal values [column], the rows' duals, and the objective's value."""

    values: Floats
    duals: Floats
    cost: float


class WarmModel:
    """Holds the rows of the program that was loaded last. Each solve brings its own columns.

    Linear programs always go to HiGHS, since prices need its duals. `solver` is used for branch
    and bound.
    """

    def __init__(self, solver: Solver, /, **highs_options: object) -> None:
        self._solver = solver
        self._options = highs_options
        self._highs: Any = None
        self._matrix: Matrix = None

    def load(self, model: IntegerModel) -> None:
        """Take a program's rows in place of the last one's."""
        self._model = model
        matrix = model.matrix
        if not self._change_to(matrix):
            self._highs = open_with_matrix(matrix, **self._options)
            self._given = Columns(*np.full((4, matrix.shape[1]), np.nan))
        self._matrix = matrix
        self._every_column = np.arange(matrix.shape[1], dtype=np.int32)
        self.bound_rows(*model.row_bounds)

    def bound_rows(self, lower: Floats, upper: Floats) -> None:
        """Give the loaded rows other ends."""
        rows = np.arange(len(lower), dtype=np.int32)
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)

    def start_from(self, other: "WarmModel") -> None:
        """Begin the next solve at the basis of another model, if that has one of the same shape."""
        if other._matrix.shape == self._matrix.shape and (basis := other._highs.getBasis()).valid:
            self._highs.setBasis(basis)

    def solve_linear(self, columns: Columns) -> LinearSolution:
        """Solve with no regard to integrality. Raises `InfeasibleError` or `SolveError`."""
        highs = self._highs
        _set_columns(highs, columns, self._given)
        self._given = Columns(*np.array(columns))
        highs.run()
        if highs.getModelStatus() not in (Status.kOptimal, Status.kInfeasible):
            # An old basis can leave HiGHS without a verdict.
            highs.clearSolver()
            highs.run()
        status = highs.getModelStatus()
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            raise InfeasibleError(INFEASIBLE)
        if status != Status.kOptimal:
            raise SolveError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'")
        solution = highs.getSolution()
        values = np.array(solution.col_value, float)
        # A dot product of this length would wake BLAS's threads, which takes longer than the sum.
        cost = float((columns.cost * values).sum())
        return LinearSolution(values, np.array(solution.row_dual), cost)

    def solve_integer(
        self, columns: Columns, effort: Effort, start: Floats | None, **highs_options: object
    ) -> IntegerSolution:
        """Solve by branch and bound, on a copy, so that the linear programs keep their basis."""
        if self._solver.name != HIGHS:
            return self._model.with_columns(columns).solve(self._solver, effort)
        highs = self._integer_copy(columns, **effort_options(effort), **highs_options)
        if start is not None:
            highs.setSolution(len(start), self._every_column, start)
        highs.run()
        return read_solution(highs, has_integers=True)

    def write(self, path: Path, columns: Sequence[str], rows: Sequence[str]) -> bool:
        """Save the loaded program as an LP file with these names, and tell whether that worked."""
        highs = self._integer_copy(self._model.columns)
        for number, name in enumerate(columns):
            highs.passColName(number, name)
        for number, name in enumerate(rows):
            highs.passRowName(number, name)
        return highs.writeModel(str(path)).name != "kError"

    def _integer_copy(self, columns: Columns, **options: object) -> Any:
        highs = copy_of(self._highs, **options)
        _set_columns(highs, columns, self._given)
        kinds = columns.integer.astype(np.uint8)
        highs.changeColsIntegrality(len(kinds), self._every_column, kinds)
        return highs

    def _change_to(self, matrix: Matrix) -> bool:
        """Give the living model these coefficients, unless stating it anew is less work."""
        if self._matrix is None or self._matrix.shape != matrix.shape:
            return False
        rows, columns = (matrix - self._matrix).nonzero()
        if len(rows) > matrix.nnz / 2 or not self._solver.keep_alive:
            return False
        values = matrix[rows, columns].tolist() if len(rows) else []
        for entry in zip(rows.tolist(), columns.tolist(), values, strict=True):
            self._highs.changeCoeff(*entry)
        return True


def _set_columns(highs: Any, columns: Columns, given: Columns) -> None:
    """Pass HiGHS the costs and bounds that differ from those that it was `given` before."""
    changed = np.flatnonzero(columns.cost != given.cost).astype(np.int32)
    highs.changeColsCost(len(changed), changed, columns.cost[changed])
    is_moved = (columns.lower != given.lower) | (columns.upper != given.upper)
    changed = np.flatnonzero(is_moved).astype(np.int32)
    highs.changeColsBounds(len(changed), changed, columns.lower[changed], columns.upper[changed])
