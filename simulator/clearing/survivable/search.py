"""Solves the program by cutting planes and then branch and bound, with lazy N-1 constraints.

It starts from the intact grid. After each solve it adds the contingency constraints that the
solution violates, and solves again until there are none. The rows that it adds stay in the program.
"""

from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.survivable import cuts
from simulator.clearing.survivable.bids import TOLERANCE, round_up
from simulator.clearing.survivable.formulation import Formulation
from simulator.clearing.survivable.line_contingencies import LineContingencies
from simulator.clearing.survivable.unit_contingencies import UnitContingencies
from simulator.errors import InfeasibleError, SolveError
from simulator.markets.rules import Solver
from simulator.solving.integer import Columns, Effort, IntegerSolution

_CUT_ROUNDS = 20
# Rounding moves flows and capacity a little, so rows this many MW from binding are added early.
_NEAR_LIMIT = 2.0
_NEAR_SHEDDING = 0.3
_LINEAR_OPTIONS = {"presolve": "off", "primal_feasibility_tolerance": 1e-8}
_INTEGER_OPTIONS = {
    "mip_feasibility_tolerance": 1e-7,
    # The relaxation is nearly whole, so these cost more than they find.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
}
# These options pay only with more than `_LARGE` integer columns.
_LARGE_OPTIONS = ("mip_heuristic_run_rens", "mip_allow_restart")
_LARGE = 40


class Bounds(NamedTuple):
    """Bounds that replace those of some columns for one solve."""

    columns: Ints
    lower: Floats
    upper: Floats


class Search:
    """Minimises a program's cost, or the sum of the columns in `goal` if that is set.

    While `checks_contingencies` is off, no N-1 constraint is added.
    """

    def __init__(self, program: Formulation) -> None:
        self.program = program
        self.goal: Ints | None = None
        self.checks_contingencies = True
        self._lines = LineContingencies(program)
        self._suppliers = UnitContingencies(program)
        self._whole = np.flatnonzero(program.model.columns.integer)

    def relax(self, bounds: Bounds | None = None, cut_rounds: int = 0) -> IntegerSolution:
        """Solve the linear relaxation under all contingencies, with up to `cut_rounds` of cuts.

        Every further round adds a contingency that was not there, and their number is finite.
        """
        while True:
            columns = self._columns(bounds)
            columns.integer[:] = 0.0
            # HiGHS gives all the digits that the checks need, whichever solver branches.
            solution = self.program.model.with_columns(columns).solve(
                Solver(), Effort(), None, **_LINEAR_OPTIONS
            )
            was_cut = cut_rounds > 0 and self._add_cuts(solution.values)
            cut_rounds -= was_cut
            if not self._add_contingencies(solution.values) and not was_cut:
                return solution

    def tighten(self, bounds: Bounds | None = None) -> IntegerSolution:
        """Solve the relaxation with cuts, or without them if elastic, where they are not valid."""
        return self.relax(bounds, 0 if self.program.elastic else _CUT_ROUNDS)

    def dispatch(self, values: Floats) -> IntegerSolution:
        """Fix the integer columns at their rounded `values`, and solve for the rest."""
        whole = values[self._whole].round()
        return self.relax(Bounds(self._whole, whole, whole))

    def is_whole(self, values: Floats) -> bool:
        """Tell whether every integer column has a whole value."""
        return bool(
            np.abs(values[self._whole] - values[self._whole].round()).max() < TOLERANCE / 1000
        )

    def optimise(self) -> IntegerSolution:
        """Find the optimum in whole MW.

        Each solution of the branch and bound is dispatched again under all contingencies. If that
        adds constraints and is dearer or infeasible, the branch and bound runs again. It thus does
        so at most once for each contingency.
        """
        relaxed = self.tighten()
        if self.is_whole(relaxed.values):
            return relaxed
        if self.checks_contingencies:
            self._lines.enforce(relaxed.values, _NEAR_LIMIT)
            self._suppliers.enforce(relaxed.values, _NEAR_SHEDDING)
        while True:
            found = self._branch_and_bound()
            rows = self.program.model.row_count
            solution = None
            with suppress(InfeasibleError):
                solution = self.dispatch(found.values)
            is_final = self.program.model.row_count == rows
            if solution and (is_final or solution.cost <= found.cost + TOLERANCE):
                return solution
            if is_final:
                raise SolveError("the awards in whole MW miss a limit by the solver's tolerance")

    def _branch_and_bound(self) -> IntegerSolution:
        model = self.program.model.with_columns(self._columns())
        solver = self.program.rules.solver
        options = _INTEGER_OPTIONS | dict.fromkeys(_LARGE_OPTIONS, len(self._whole) > _LARGE)
        found = model.solve(solver, Effort(), None, **options)
        if not np.isfinite(found.bound):
            raise SolveError(f"the solver {solver.name} stopped short of the optimum")
        return found

    def _columns(self, bounds: Bounds | None = None) -> Columns:
        columns = self.program.model.columns
        if self.goal is not None:
            columns.cost[:] = 0.0
            columns.cost[self.goal] = 1.0
        if bounds is not None:
            columns.lower[bounds.columns] = bounds.lower
            columns.upper[bounds.columns] = bounds.upper
        return columns

    def _add_contingencies(self, values: Floats) -> bool:
        """Add N-1 constraints that a solution violates, and tell whether there were any."""
        if not self.checks_contingencies:
            return False
        return self._lines.enforce(values) | self._suppliers.enforce(values)

    def _add_cuts(self, values: Floats) -> bool:
        """Add the cuts that a fractional solution violates, and tell whether there were any.

        cut.output · output + cut.availability · availability + cut.reserve × Σ reserve ≥ cut.least
        """
        if self.is_whole(values):
            return False
        program = self.program
        output = values[program.output]
        availability = values[program.availability]
        shielded = (program.rules.shielded_share or 0.0) * program.demand
        candidates = chain(
            cuts.survival_cuts(availability, int(round_up(program.demand))),
            cuts.demand_cuts(output, availability, program.demand, shielded),
            cuts.shield_cuts(output, availability, shielded) if shielded else (),
        )
        reserve = float(values[program.reserve].sum())
        violated = [cut for cut in candidates if cut.is_violated(output, availability, reserve)]
        for cut in violated:
            program.model.add_terms(
                program.model.add_rows(1, lower=cut.least),
                (program.output, cut.output),
                (program.availability, cut.availability),
                (program.reserve, cut.reserve),
            )
        return bool(violated)
