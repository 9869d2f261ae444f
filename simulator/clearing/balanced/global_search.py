"""The default method: branch and bound over price cells, on a program without prices.

Each zone chooses a price cell and the sign of its net export. Its money, price × net export, can
then be anything between two ends that are linear in the export. The money balances at some prices
exactly if the lower ends add up to 0 or less, and the upper ends to 0 or more. That makes the price
search a mixed-integer linear program:

    variables   the MW of each step, and the network's columns
                reached[cell], a binary that is 1 up to the zone's chosen cell
                export[cell], the zone's net export in the chosen cell, and 0 in the others
                a binary for the direction of each link with opposed bids
    maximise    the surplus
    subject to  each zone's energy balance, and the grid's limits
                one cell in each zone, the acceptance rule in that cell, and the money balance

The maximum is proved unless the search runs out of nodes.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.clearing.balanced.acceptance import PriceRange, free_range, supporting_range
from simulator.clearing.balanced.cells import (
    EXPORTS,
    Cells,
    narrowed,
    promising_cells,
    turning_cells,
)
from simulator.clearing.balanced.nearest import nearest_prices, net_exports
from simulator.clearing.balanced.search import Search
from simulator.clearing.balanced.surplus import Surplus, Trial
from simulator.errors import SolveError
from simulator.markets.rules import Solver
from simulator.solving.integer import Effort, IntegerModel
from simulator.solving.program import PRICE_TOLERANCE, QUANTITY_TOLERANCE, Program

# The branch and bound is limited by nodes, not time, so that every machine gives the same result.
MOST_NODES = 1000
# A binary that is a millionth off would let a zone earn that share of the cap for nothing.
_OPTIONS: dict[str, object] = {"mip_feasibility_tolerance": 1e-8}


def integer_program(search: Search, starts: Sequence[Floats]) -> None:
    """Improve on the best of the starts, and lower the search's bound to what is proved."""
    if search.is_proved:
        return
    program = narrowed(search)
    best = search.best
    model = CellModel(search.surplus, program, promising_cells(search, program))
    start = model.start_from(best) if best.is_feasible else None
    try:
        solution = model.solve(search.rules.solver, Effort(nodes=MOST_NODES), start, **_OPTIONS)
    except SolveError:
        if not best.is_feasible:
            raise
        # The start stands, with its gap to the zonal welfare.
        return
    search.bound = min(search.bound, -solution.bound)
    with suppress(SolveError):
        search.offer(_best_within(model.chosen_cells(solution.values), search))


def _best_within(cells: Sequence[Cells], search: Search) -> Trial:
    """Solve for the best dispatch in one cell of each zone, to all its digits, and price it."""
    steps = search.problem.steps
    program = search.problem.program
    solution = CellModel(search.surplus, program, cells).solve(Solver(), Effort(), None, **_OPTIONS)
    values = solution.values[: len(program.cost)]
    prices = nearest_prices(search.zonal_prices, values[: len(steps.node)], steps, search.rules)
    return Trial(prices, -solution.cost, values)


class _Chain(NamedTuple):
    """A zone's cells of one sign, with their columns `reached` and `export` [cell]."""

    cells: Cells
    reached: Ints
    export: Ints


class CellModel(IntegerModel):
    """The mixed-integer program over the given cells.

    Its first columns are those of `program`, the welfare program that it restricts.
    """

    def __init__(self, surplus: Surplus, program: Program, chains: Sequence[Cells]) -> None:
        super().__init__()
        self._surplus = surplus
        self._program = program
        self._steps = surplus.problem.steps
        self._zones = surplus.problem.network.zones
        self._add_welfare_program()
        self._chains = [self._add_chain(cells) for cells in chains]
        self._forward = self._add_flow_directions()
        self._add_cell_choice()
        self._add_net_exports()
        self._add_acceptance_rule()
        self._add_money_balance()

    def _add_welfare_program(self) -> None:
        """Add the steps and flows with their costs, and the energy balances and the grid's rows.

        matrix · columns = right side
        """
        program = self._program
        columns = self.add_columns(program.cost, program.lower, program.upper)
        rows = self.add_rows(len(program.rhs), program.rhs, program.rhs)
        self.put_matrix(rows, columns, program.matrix)

    def _add_chain(self, cells: Cells) -> _Chain:
        """Add the columns of a zone's cells, of which only the chosen one may export.

            reached[c] ≥ reached[c+1]
            least[c] × chosen[c] ≤ export[c] ≤ most[c] × chosen[c]

        Here chosen[c] stands for reached[c] − reached[c+1].
        """
        count = len(cells.lowest)
        reached = self.add_columns(np.zeros(count), 0, 1, integer=True)
        least = cells.least_export
        most = np.maximum(cells.most_export, cells.least_export)
        export = self.add_columns(0, np.minimum(least, 0), np.maximum(most, 0))
        self.add_terms(self.add_rows(count - 1, lower=0), (reached[:-1], 1), (reached[1:], -1))
        for end, rows in (
            (least, self.add_rows(count, lower=0)),
            (most, self.add_rows(count, upper=0)),
        ):
            self.add_terms(rows, (export, 1), (reached, -end))
            self.put(rows[:-1], reached[1:], end[:-1])
        return _Chain(cells, reached, export)

    def _add_flow_directions(self) -> Ints:
        """Let each link with opposed bids flow one way only, and return its binary `forward`.

        forward arc ≤ most × forward;   backward arc ≥ least × (1 − forward)
        """
        pairs = len(self._steps.node) + self._surplus.opposed
        all_bids = self._steps.upper[self._steps.side == 0].sum()
        most = np.minimum(self._program.upper[pairs[0]], all_bids)
        least = np.maximum(self._program.lower[pairs[1]], -all_bids)
        return self.add_one_way_choice(pairs, most, least)

    def _add_cell_choice(self) -> None:
        """Choose one cell in each zone, among those of both signs.

        Σ over the zone's chains of reached[first cell] = 1
        """
        rows = self.add_rows(self._zones, 1, 1)
        for cells, reached, _ in self._chains:
            self.put(rows[cells.zone], reached[0], 1)

    def _add_net_exports(self) -> None:
        """Tie each zone's net export to its orders.

        sales − purchases = Σ export[cell]
        """
        rows = self.add_rows(self._zones, 0, 0)
        orders = np.flatnonzero(self._steps.side)
        self.put(rows[self._steps.node[orders]], orders, 1)
        for cells, _, export in self._chains:
            self.put(rows[cells.zone], export, -1)

    def _add_acceptance_rule(self) -> None:
        """Keep a step at its lower end below one cell, and at its upper end from another on.

            step ≤ lower + (upper − lower) × reached[the first cell that frees it]
            step ≥ lower + (upper − lower) × reached[the first cell that fixes it at its upper end]

        Under the modified rule a sale has only the first row, and a purchase only the second.
        """
        steps = self._steps
        free = free_range(steps, self._surplus.rules)
        # The cells that would fix a step beyond its narrowed ends have been left out.
        count = len(steps.node)
        lower = self._program.lower[:count]
        upper = self._program.upper[:count]
        for turn, threshold in enumerate(free):
            constrained = np.flatnonzero(np.isfinite(threshold))
            ends = (lower[constrained], np.inf) if turn else (-np.inf, lower[constrained])
            rows = self.add_rows(len(constrained), *ends)
            self.put(rows, constrained, 1)
            for cells, reached, _ in self._chains:
                turning = turning_cells(PriceRange(cells.lowest, cells.highest), free)
                first = turning[turn][constrained]
                turns = (steps.node[constrained] == cells.zone) & (first < len(reached))
                self.put(rows[turns], reached[first[turns]], (lower - upper)[constrained[turns]])

    def _add_money_balance(self) -> None:
        """Require that some prices within the chosen cells leave no congestion rent.

        Σ lowest × exports − Σ highest × imports ≤ 0 ≤ Σ highest × exports − Σ lowest × imports
        """
        if not self._surplus.rules.money_balance:
            return
        least = self.add_rows(1, upper=0)
        most = self.add_rows(1, lower=0)
        for cells, _, export in self._chains:
            self.put(least if cells.sign == EXPORTS else most, export, cells.lowest)
            self.put(most if cells.sign == EXPORTS else least, export, cells.highest)

    def chosen_cells(self, values: Floats) -> list[Cells]:
        """Read each zone's one chosen cell from a solution's values."""
        chosen = [
            cells.only(np.diff(values[reached].round(), append=0) < 0)
            for cells, reached, _ in self._chains
        ]
        return [cells for cells in chosen if len(cells.lowest)]

    def start_from(self, trial: Trial) -> Floats:
        """Express a feasible trial as values of all the columns, for a warm start."""
        accepted = trial.values[: len(self._steps.node)]
        exports = net_exports(accepted, self._steps, self._zones)
        allowed = supporting_range(accepted, self._steps, self._zones, self._surplus.rules)
        start = np.zeros(self._matrix.columns)
        start[: len(trial.values)] = trial.values
        start[self._forward] = trial.values[len(accepted) + self._surplus.opposed[0]] > 0
        placed = set()
        for cells, reached, export in self._chains:
            fitting = np.flatnonzero(_fits(cells, trial.prices, allowed, exports))
            if len(fitting) and cells.zone not in placed:
                placed.add(cells.zone)
                start[reached[: fitting[0] + 1]] = 1
                start[export[fitting[0]]] = exports[cells.zone]
        return start


def _fits(cells: Cells, prices: Floats, allowed: PriceRange, exports: Floats) -> Bools:
    """Mark the cells that contain the zone's price, and allow its dispatch throughout."""
    price = prices[cells.zone]
    export = exports[cells.zone]
    rising = [allowed.lowest[cells.zone], cells.lowest, price, cells.highest]
    ascending = np.array(np.broadcast_arrays(*rising, allowed.highest[cells.zone]))
    return (
        (np.diff(ascending, axis=0) >= -PRICE_TOLERANCE).all(axis=0)
        & (export >= cells.least_export - QUANTITY_TOLERANCE)
        & (export <= cells.most_export + QUANTITY_TOLERANCE)
    )
