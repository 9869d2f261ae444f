"""Mixed-integer linear programs (MILP), stated in PuLP and solved by branch and bound.

minimise    cost·x
subject to  row lower ≤ matrix·x ≤ row upper
            lower ≤ x ≤ upper, with some x integer
"""

from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from networks.arrays import Floats, Ints, Matrix
from simulator.errors import InfeasibleError, SolveError
from simulator.markets.rules import HIGHS, Solver
from simulator.solving.program import MatrixBuilder
from simulator.solving.pulp_bridge import INFEASIBLE, PulpProblem, Status

# HiGHS's number for a solution that keeps to all the limits.
_FEASIBLE = 2


@dataclass(frozen=True)
class Effort:
    """When a branch and bound stops: at an absolute optimality `gap`, or at a limit.

    The gap is in the objective's units. A limit on `nodes` gives the same answer on every
    machine, and a limit on `seconds` does not.
    """

    gap: float = 1e-6
    nodes: int | None = None
    seconds: float | None = None


class IntegerSolution(NamedTuple):
    """The best values found, their cost, and a lower bound on the cost (−∞ if none is proved)."""

    values: Floats
    cost: float
    bound: float


class Columns(NamedTuple):
    """A model's variables, each field as [column]. `integer` is 1 for an integer one, else 0."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Floats


class IntegerModel:
    """A MILP that is built one family of columns or rows at a time.

    Rows can also be added between solves, as cutting planes are. `put`, `put_matrix` and
    `add_terms` fill in the coefficients, as those of `MatrixBuilder` do.

    >>> model = IntegerModel()
    >>> crates = model.add_columns(cost=[-3.0, -4.0], lower=0, upper=9, integer=True)
    >>> model.put(model.add_rows(1, upper=7.0), crates, [2.0, 3.0])
    >>> model.solve(Solver(), Effort()).values.round().tolist()
    [2.0, 1.0]
    """

    def __init__(self) -> None:
        self._matrix = MatrixBuilder()
        self.put = self._matrix.put
        self.put_matrix = self._matrix.put_matrix
        self.add_terms = self._matrix.add_terms
        self._columns = [np.zeros((4, 0))]
        self._rows = [np.zeros((2, 0))]

    def add_columns(
        self, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike, integer: bool = False
    ) -> Ints:
        """Add as many variables as the longest argument has entries, and return their indices."""
        self._columns.append(np.array(np.broadcast_arrays(cost, lower, upper, [integer]), float))
        return self._matrix.add_columns(self._columns[-1].shape[1])

    def add_rows(self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """Add empty constraints lower ≤ row ≤ upper, and return their indices."""
        self._rows.append(np.array([np.broadcast_to(end, count) for end in (lower, upper)], float))
        return self._matrix.add_rows(count)

    def add_one_way_choice(self, pairs: Ints, most: Floats, least: Floats) -> Ints:
        """Let only one column of each pair leave 0, as a link flows in one direction at a time.

            first ≤ most × is_first
            second ≥ least × (1 − is_first)

        `pairs` is [2, pair]: the first columns, which are 0 or more, above the second, which are
        0 or less. Returns the binary columns is_first.
        """
        is_first = self.add_columns(np.zeros(len(most)), 0, 1, integer=True)
        rows = [self.add_rows(len(most), upper=0), self.add_rows(len(least), lower=least)]
        self.add_terms(rows, (pairs, 1), (is_first, [-most, least]))
        return is_first

    @property
    def row_count(self) -> int:
        """The number of constraints added so far."""
        return self._matrix.rows

    @property
    def columns(self) -> Columns:
        """A copy of the variables' data, to be changed and given to `with_columns`."""
        return Columns(*np.concatenate(self._columns, axis=1))

    @property
    def matrix(self) -> Matrix:
        """The coefficients, as a sparse array."""
        return self._matrix.build()

    @property
    def row_bounds(self) -> Floats:
        """The constraints' lower and upper ends, as [2, row]."""
        return np.concatenate(self._rows, axis=1)

    def with_columns(self, columns: Columns) -> "IntegerModel":
        """Return the model under other costs, bounds and integrality, for one solve.

        The variant shares its rows with this model.
        """
        variant = copy(self)
        variant._columns = [np.array(columns)]
        return variant

    def solve(
        self, solver: Solver, effort: Effort, start: Floats | None = None, **highs_options: object
    ) -> IntegerSolution:
        """Find the best solution that the effort allows, from the values in `start` if given.

        Solvers other than HiGHS keep to `effort.seconds` only, and take no start. It raises
        `InfeasibleError` if there is no solution, and `SolveError` if none was found.
        """
        columns = self.columns
        if solver.name != HIGHS:
            values, _, is_optimal = self._as_pulp_problem(columns).solve_with(
                solver.name, effort.seconds
            )
            total = float(columns.cost @ values)
            return IntegerSolution(values, total, total if is_optimal else -np.inf)
        # PuLP's objects are as large as HiGHS's work, so they are dropped before it runs.
        highs = self._as_pulp_problem(columns).open_in_highs(
            **effort_options(effort), **highs_options
        )
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.run()
        return read_solution(highs, has_integers=bool(columns.integer.any()))

    def _as_pulp_problem(self, columns: Columns) -> PulpProblem:
        problem = PulpProblem(columns.cost, columns.lower, columns.upper, columns.integer > 0)
        problem.add_rows(self.matrix, *self.row_bounds)
        return problem


def effort_options(effort: Effort) -> dict[str, object]:
    """Translate the stopping rules into HiGHS's options."""
    options = {
        "mip_max_nodes": effort.nodes,
        "time_limit": effort.seconds and float(effort.seconds),
    }
    limits = {name: value for name, value in options.items() if value is not None}
    return {"mip_rel_gap": 0.0, "mip_abs_gap": float(effort.gap), **limits}


def read_solution(highs: Any, has_integers: bool) -> IntegerSolution:
    status = highs.getModelStatus()
    info = highs.getInfo()
    if status == Status.kInfeasible:
        raise InfeasibleError(INFEASIBLE)
    if info.primal_solution_status != _FEASIBLE:
        raise SolveError(f"HiGHS found no solution: '{highs.modelStatusToString(status)}'")
    cost = info.objective_function_value
    linear_bound = cost if status == Status.kOptimal else -np.inf
    bound = min(cost, info.mip_dual_bound if has_integers else linear_bound)
    return IntegerSolution(np.array(highs.getSolution().col_value), cost, bound)
