"""Hands a model in matrix form to PuLP, and through PuLP to a solver.

No other module imports PuLP or HiGHS, so all that differs between PuLP 3 and 4 stays here.
"""

import warnings
from typing import Any

import highspy
import numpy as np
import pulp

from networks.arrays import Bools, Floats, Matrix
from simulator.errors import InfeasibleError, SolveError
from simulator.solving.program import entries_by_row

Status = highspy.HighsModelStatus
INFEASIBLE = "no solution keeps to all the limits"
_PULP_3 = pulp.__version__.startswith("3.")
# PuLP 4 has a status of its own for an optimum within the solver's default tolerance.
_SOLVED = (1, -7)


def installed_solvers() -> list[str]:
    """List the PuLP names of the solvers that can run on this machine."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return sorted(set(pulp.listSolvers(onlyAvailable=True)))


class PulpProblem:
    """A PuLP problem that minimises cost·x within the bounds, subject to the rows added to it.

    `integer` marks the integer variables. Columns and rows keep their order in every solver.
    """

    def __init__(
        self, cost: Floats, lower: Floats, upper: Floats, integer: Bools | None = None
    ) -> None:
        self._problem = pulp.LpProblem("gridbid", pulp.LpMinimize)
        self._rows = 0
        kinds = np.where(
            False if integer is None else integer, "Integer", ["Continuous"] * len(cost)
        )
        # PuLP 3 orders columns by name, hence the leading zeros.
        self._variables = [
            self._problem.add_variable(f"x{column:07}", _bound(low), _bound(high), kind)
            for column, (low, high, kind) in enumerate(
                zip(lower.tolist(), upper.tolist(), kinds.tolist(), strict=True)
            )
        ]
        self._problem.setObjective(_expression(self._variables, cost.tolist()))

    def add_rows(self, matrix: Matrix, lower: Floats, upper: Floats) -> None:
        """Add the constraints lower ≤ matrix·x ≤ upper.

        A row whose ends differ becomes one PuLP constraint for each finite end.
        """
        start_array, column_array, value_array = entries_by_row(matrix)
        starts = start_array.tolist()
        columns = column_array.tolist()
        values = value_array.tolist()
        for row, (low, high) in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
            entries = slice(starts[row], starts[row + 1])
            terms = ([self._variables[column] for column in columns[entries]], values[entries])
            if low == high:
                self._add(_expression(*terms) == low)
                continue
            if low > -np.inf:
                self._add(_expression(*terms) >= low)
            if high < np.inf:
                self._add(_expression(*terms) <= high)

    def _add(self, constraint: Any) -> None:
        self._problem.addConstraint(constraint, f"r{self._rows:07}")
        self._rows += 1

    def open_in_highs(self, **options: object) -> Any:
        """Return PuLP's HiGHS model of the problem, not yet solved, to be changed and run."""
        solver = pulp.HiGHS(msg=False, **options)
        if _PULP_3:
            solver.createAndConfigureSolver(self._problem)
        solver.buildSolverModel(self._problem)
        return self._problem.solverModel

    def solve_with(self, name: str, seconds: float | None = None) -> tuple[Floats, Floats, bool]:
        """Solve with the named PuLP solver, within a time limit if one is given.

        Returns the values, a dual for each PuLP constraint (0 where the solver gives none), and
        whether the solution is proved optimal.
        """
        limit = {} if seconds is None else {"timeLimit": seconds}
        try:
            with warnings.catch_warnings():
                # PuLP 3 announces that PuLP 4 drops its bundled CBC.
                warnings.simplefilter("ignore", DeprecationWarning)
                outcome = self._problem.solve(pulp.getSolver(name, msg=False, **limit))
        except pulp.PulpSolverError as error:
            raise SolveError(f"the solver {name} failed: {error}") from error
        if int(outcome if _PULP_3 else outcome.status) == -1:
            raise InfeasibleError(INFEASIBLE)
        # PuLP 3 calls a run that hit its time limit optimal, but not its solution.
        status = int(self._problem.sol_status if _PULP_3 else outcome.status)
        if not (status in (1, 2) if _PULP_3 else outcome.has_solution):
            raise SolveError(f"the solver {name} stopped without a solution")
        values = [variable.varValue or 0.0 for variable in self._variables]
        duals = [constraint.pi or 0.0 for constraint in self._problem.constraints()]
        return np.array(values, dtype=float), np.array(duals, dtype=float), status in _SOLVED


def open_with_matrix(matrix: Matrix, **options: object) -> Any:
    """Open a HiGHS model through PuLP, and fill it with a large matrix in one call.

    PuLP's objects for each row and column would take longer than the solve. All costs and bounds
    are 0 until they are changed.
    """
    rows, columns = matrix.shape
    highs = PulpProblem(np.ones(1), np.zeros(1), np.zeros(1)).open_in_highs(**options)
    highs.addVars(columns - 1, np.zeros(columns - 1), np.zeros(columns - 1))
    by_row = matrix.tocsr()
    ends = np.zeros(rows)
    highs.addRows(rows, ends, ends, by_row.nnz, by_row.indptr, by_row.indices, by_row.data)
    return highs


def copy_of(highs: Any, **options: object) -> Any:
    """Return a second HiGHS model with the first one's rows and columns, and its own options."""
    copy = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        copy.setOptionValue(name, value)
    copy.passModel(highs.getLp())
    return copy


def _bound(value: float) -> float | None:
    return value if abs(value) < np.inf else None


def _expression(variables: list[Any], coefficients: list[float]) -> Any:
    terms = list(zip(variables, coefficients, strict=True))
    return pulp.LpAffineExpression(terms) if _PULP_3 else pulp.LpAffineExpression.from_list(terms)
