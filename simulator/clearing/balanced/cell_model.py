"""The price search as a mixed-integer linear program, with no prices among its unknowns.

Each zone chooses a price cell and the sign of its net export. Its money, price × net export, can
then be anything between two ends that are linear in the export. The money balances at some prices
exactly if the lower ends add up to 0 or less, and the upper ends to 0 or more.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.clearing.balanced.acceptance import PriceRange, free_range, supporting_range
from simulator.clearing.balanced.cells import EXPORTS, Cells, turning_cells
from simulator.clearing.balanced.nearest import net_exports
from simulator.clearing.balanced.surplus import Surplus, Trial
from simulator.solving.integer import IntegerModel
from simulator.solving.program import PRICE_TOLERANCE, QUANTITY_TOLERANCE, Program


class _Chain(NamedTuple):
    """Cells and their columns. `reached` is 1 up to the chosen cell, which alone may export."""

    cells: Cells
    reached: Ints
    export: Ints


class CellModel(IntegerModel):
    """The first columns are those of `program`, the welfare program that it restricts."""

    def __init__(self, surplus: Surplus, program: Program, chains: Sequence[Cells]) -> None:
        super().__init__()
        self._surplus, self._program = surplus, program
        self._steps, self._zones = surplus.problem.steps, surplus.problem.network.zones
        self._maximise_welfare()
        self._chains = [self._add_chain(cells) for cells in chains]
        self._forward = self._flow_one_way()
        self._choose_one_cell_in_each_zone()
        self._export_what_the_orders_leave()
        self._accept_orders_by_cell()
        self._balance_money()

    def _maximise_welfare(self) -> None:
        program = self._program
        columns = self.add_columns(program.cost, program.lower, program.upper)
        rows = self.add_rows(len(program.rhs), program.rhs, program.rhs)
        self.put_matrix(rows, columns, program.matrix)

    def _add_chain(self, cells: Cells) -> _Chain:
        """With chosen = reached − next reached: least × chosen ≤ export ≤ most × chosen."""
        count = len(cells.lowest)
        reached = self.add_columns(np.zeros(count), 0, 1, integer=True)
        least, most = cells.least_export, np.maximum(cells.most_export, cells.least_export)
        export = self.add_columns(0, np.minimum(least, 0), np.maximum(most, 0))
        self.put(self.add_rows(count - 1, lower=0), [reached[:-1], reached[1:]], [[1], [-1]])
        for end, rows in (
            (least, self.add_rows(count, lower=0)),
            (most, self.add_rows(count, upper=0)),
        ):
            self.put(rows, export, 1)
            self.put(rows, reached, -end)
            self.put(rows[:-1], reached[1:], end[:-1])
        return _Chain(cells, reached, export)

    def _flow_one_way(self) -> Ints:
        """A link with opposed bids flows forward or backward, not both."""
        pairs = len(self._steps.node) + self._surplus.opposed
        all_bids = self._steps.upper[self._steps.side == 0].sum()
        most = np.minimum(self._program.upper[pairs[0]], all_bids)
        least = np.maximum(self._program.lower[pairs[1]], -all_bids)
        return self.add_one_way_choice(pairs, most, least)

    def _choose_one_cell_in_each_zone(self) -> None:
        rows = self.add_rows(self._zones, 1, 1)
        for cells, reached, _ in self._chains:
            self.put(rows[cells.zone], reached[0], 1)

    def _export_what_the_orders_leave(self) -> None:
        rows, orders = self.add_rows(self._zones, 0, 0), np.flatnonzero(self._steps.side)
        self.put(rows[self._steps.node[orders]], orders, 1)
        for cells, _, export in self._chains:
            self.put(rows[cells.zone], export, -1)

    def _accept_orders_by_cell(self) -> None:
        """A step stays at its lower end until one cell is reached, at its upper from another."""
        steps, free = self._steps, free_range(self._steps, self._surplus.rules)
        # The cells that would hold a step beyond its narrowed ends have been left out.
        count = len(steps.node)
        lower, upper = self._program.lower[:count], self._program.upper[:count]
        for turn, held in enumerate(np.flatnonzero(np.isfinite(end)) for end in free):
            ends = (lower[held], np.inf) if turn else (-np.inf, lower[held])
            rows = self.add_rows(len(held), *ends)
            self.put(rows, held, 1)
            for cells, reached, _ in self._chains:
                first = turning_cells(PriceRange(cells.lowest, cells.highest), free)[turn][held]
                turns = (steps.node[held] == cells.zone) & (first < len(reached))
                self.put(rows[turns], reached[first[turns]], (lower - upper)[held[turns]])

    def _balance_money(self) -> None:
        if not self._surplus.rules.money_balance:
            return
        least, most = self.add_rows(1, upper=0), self.add_rows(1, lower=0)
        for cells, _, export in self._chains:
            self.put(least if cells.sign == EXPORTS else most, export, cells.lowest)
            self.put(most if cells.sign == EXPORTS else least, export, cells.highest)

    def chosen_cells(self, values: Floats) -> list[Cells]:
        """The one cell of each zone in a solution."""
        chosen = [
            cells.only(np.diff(values[reached].round(), append=0) < 0)
            for cells, reached, _ in self._chains
        ]
        return [cells for cells in chosen if len(cells.lowest)]

    def start_from(self, trial: Trial) -> Floats:
        """Feasible prices and their dispatch, as values of all the columns."""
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
    """Which cells hold the zone's price, and allow its dispatch throughout."""
    price, export = prices[cells.zone], exports[cells.zone]
    rising = [allowed.lowest[cells.zone], cells.lowest, price, cells.highest]
    ladder = np.array(np.broadcast_arrays(*rising, allowed.highest[cells.zone]))
    return (
        (np.diff(ladder, axis=0) >= -PRICE_TOLERANCE).all(axis=0)
        & (export >= cells.least_export - QUANTITY_TOLERANCE)
        & (export <= cells.most_export + QUANTITY_TOLERANCE)
    )
