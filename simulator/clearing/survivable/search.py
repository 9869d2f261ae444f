"""Solves the program, adding contingencies and cuts as solutions break them."""

from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.survivable import cuts
from simulator.clearing.survivable.bids import DUST, round_up
from simulator.clearing.survivable.formulation import Formulation
from simulator.clearing.survivable.line_contingencies import LostLines
from simulator.clearing.survivable.unit_contingencies import LostSuppliers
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
# These pay only with more than so many whole columns.
_LARGE_OPTIONS, _LARGE = ("mip_heuristic_run_rens", "mip_allow_restart"), 40


class Bounds(NamedTuple):
    """Narrower bounds for some columns."""

    columns: Ints
    lower: Floats
    upper: Floats


class Search:
    """Minimises the cost, or the sum of the columns in `goal` if that is set."""

    def __init__(self, program: Formulation) -> None:
        self.program = program
        self.goal: Ints | None = None
        self.checks_contingencies = True
        self._lines, self._suppliers = LostLines(program), LostSuppliers(program)
        self._whole = np.flatnonzero(program.model.columns.integer)

    def relax(self, bounds: Bounds | None = None, cut_rounds: int = 0) -> IntegerSolution:
        """The optimum in fractions of a MW that survives every contingency."""
        while True:
            columns = self._columns(bounds)
            columns.integer[:] = 0.0
            # HiGHS gives all the digits that the checks need, whichever solver branches.
            solution = self.program.model.with_columns(columns).solve(
                Solver(), Effort(), None, **_LINEAR_OPTIONS
            )
            was_cut = cut_rounds > 0 and self._cut(solution.values)
            cut_rounds -= was_cut
            if not self._enforce(solution.values) and not was_cut:
                return solution

    def tighten(self, bounds: Bounds | None = None) -> IntegerSolution:
        """The relaxation with cuts, which hold only while no requirement may be missed."""
        return self.relax(bounds, 0 if self.program.elastic else _CUT_ROUNDS)

    def dispatch(self, values: Floats) -> IntegerSolution:
        """The best solution with the whole numbers that lie nearest to the values."""
        whole = values[self._whole].round()
        return self.relax(Bounds(self._whole, whole, whole))

    def is_whole(self, values: Floats) -> bool:
        return bool(np.abs(values[self._whole] - values[self._whole].round()).max() < DUST / 1000)

    def optimise(self) -> IntegerSolution:
        """The optimum in whole MW."""
        relaxed = self.tighten()
        if self.is_whole(relaxed.values):
            return relaxed
        if self.checks_contingencies:
            self._lines.enforce(relaxed.values, _NEAR_LIMIT)
            self._suppliers.enforce(relaxed.values, _NEAR_SHEDDING)
        while True:
            found, rows, solution = self._branch(), self.program.model.row_count, None
            with suppress(InfeasibleError):
                solution = self.dispatch(found.values)
            is_final = self.program.model.row_count == rows
            if solution and (is_final or solution.cost <= found.cost + DUST):
                return solution
            if is_final:
                raise SolveError("the awards in whole MW miss a limit by the solver's tolerance")

    def _branch(self) -> IntegerSolution:
        model, solver = self.program.model.with_columns(self._columns()), self.program.rules.solver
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

    def _enforce(self, values: Floats) -> bool:
        if not self.checks_contingencies:
            return False
        return self._lines.enforce(values) | self._suppliers.enforce(values)

    def _cut(self, values: Floats) -> bool:
        if self.is_whole(values):
            return False
        program = self.program
        output, availability = values[program.output], values[program.availability]
        shielded = (program.rules.shielded_share or 0.0) * program.demand
        candidates = chain(
            cuts.survival_cuts(availability, int(round_up(program.demand))),
            cuts.demand_cuts(output, availability, program.demand, shielded),
            cuts.shield_cuts(output, availability, shielded) if shielded else (),
        )
        reserve = float(values[program.reserve].sum())
        broken = [cut for cut in candidates if cut.is_broken(output, availability, reserve)]
        for cut in broken:
            row = program.model.add_rows(1, lower=cut.least)
            program.model.put(row, program.output, cut.output)
            program.model.put(row, program.availability, cut.availability)
            program.model.put(row, program.reserve, cut.reserve)
        return bool(broken)
