"""Linear programs (LP) that are solved many times with one constraint matrix.

    minimise    cost·x
    subject to  matrix·x = rhs
                lower ≤ x ≤ upper

The program is stated in PuLP once and then kept alive in HiGHS, whose simplex method starts from
the previous basis (a warm start). Any other solver is given a new PuLP problem for each solve.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from networks.arrays import Floats, Matrix
from simulator.errors import InfeasibleError, SolveError, UnboundedError
from simulator.markets.rules import HIGHS, Solver
from simulator.solving.program import MatrixBuilder, Program, Solution
from simulator.solving.pulp_bridge import INFEASIBLE, PulpProblem, Status

WARM_OPTIONS = {
    # Presolve would throw away the basis that makes the next solve fast.
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


class LinearModel:
    """A constraint matrix that is solved repeatedly under other costs, bounds and right sides.

    >>> model = LinearModel(np.array([[1.0, 1.0]]))
    >>> cost, rhs = np.array([20.0, 40.0]), np.array([150.0])
    >>> model.solve(cost, np.zeros(2), np.full(2, 100.0), rhs)
    Solution(values=array([100.,  50.]), duals=array([40.]))
    """

    def __init__(self, matrix: Matrix, solver: Solver | None = None) -> None:
        self._matrix = matrix
        self._solver = solver or Solver()
        self._rows = np.arange(matrix.shape[0], dtype=np.int32)
        self._highs: Any = None
        self._rhs = b""
        self._cost = np.zeros(0)
        self._lower = np.zeros(0)
        self._upper = np.zeros(0)
        self._entries: dict[tuple[int, int], float] = {}

    def set_entries(self, entries: Mapping[tuple[int, int], float]) -> None:
        """Set coefficients by (row, column), in places that the original matrix left at 0."""
        for (row, column), value in entries.items():
            if self._entries.get((row, column)) != value:
                self._entries[row, column] = value
                if self._highs is not None:
                    self._highs.changeCoeff(row, column, value)

    def solve(self, cost: Floats, lower: Floats, upper: Floats, rhs: Floats) -> Solution:
        """Minimise cost·x subject to matrix·x = rhs and the bounds.

        It raises `InfeasibleError` if there is no solution, `UnboundedError` if HiGHS finds no
        finite optimum, and `SolveError` if the solver stops for another reason.
        """
        if self._highs is not None and self._solver.keep_alive:
            self._update(cost, lower, upper, rhs)
            return self._run()
        problem = PulpProblem(cost, lower, upper)
        problem.add_rows(self._current_matrix(), rhs, rhs)
        if self._solver.name == HIGHS:
            self._highs = problem.open_in_highs(**WARM_OPTIONS)
            self._rhs = rhs.tobytes()
            self._remember(cost, lower, upper)
            del problem  # a large one takes more memory than the solve
            return self._run()
        values, duals, is_optimal = problem.solve_with(self._solver.name)
        if not is_optimal:
            raise SolveError(f"the solver {self._solver.name} stopped short of the optimum")
        return Solution(values, duals)

    def _current_matrix(self) -> Matrix:
        if not self._entries:
            return self._matrix
        matrix = MatrixBuilder.extending(self._matrix)
        rows, columns = zip(*self._entries, strict=True)
        matrix.put(rows, columns, list(self._entries.values()))
        return matrix.build_compact()

    def _update(self, cost: Floats, lower: Floats, upper: Floats, rhs: Floats) -> None:
        """Pass HiGHS only what has changed.

        HiGHS checks every column that it is given, which costs as much as a warm solve.
        """
        if len(changed := (cost != self._cost).nonzero()[0]):
            self._highs.changeColsCost(len(changed), changed.astype(np.int32), cost[changed])
        if len(changed := ((lower != self._lower) | (upper != self._upper)).nonzero()[0]):
            self._highs.changeColsBounds(
                len(changed), changed.astype(np.int32), lower[changed], upper[changed]
            )
        self._remember(cost, lower, upper)
        if rhs.tobytes() != self._rhs:
            self._rhs = rhs.tobytes()
            self._highs.changeRowsBounds(len(rhs), self._rows, rhs, rhs)

    def _remember(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._cost = cost.copy()
        self._lower = lower.copy()
        self._upper = upper.copy()

    def _run(self) -> Solution:
        highs = self._highs
        highs.run()
        status = highs.getModelStatus()
        if status not in (Status.kOptimal, Status.kInfeasible, Status.kUnbounded):
            # An old basis can leave HiGHS without a verdict.
            highs.clearSolver()
            highs.run()
            status = highs.getModelStatus()
        if status == Status.kOptimal:
            solution = highs.getSolution()
            return Solution(np.array(solution.col_value, float), np.array(solution.row_dual, float))
        if status == Status.kInfeasible:
            raise InfeasibleError(INFEASIBLE)
        if status == Status.kUnbounded:
            raise UnboundedError("the model is unbounded")
        raise SolveError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'")


def solve_linear(program: Program) -> Solution:
    """Solve a program without slopes or curvature once, with HiGHS."""
    model = LinearModel(program.matrix)
    return model.solve(program.cost, program.lower, program.upper, program.rhs)
