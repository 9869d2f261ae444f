"""Price cells: the ranges of a zone's price within which the same orders are admitted.

A cell is an order's price, or the range between two neighbouring ones; the outermost reach the
floor and the cap. A range includes its ends, where the rules allow all that they allow inside.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.clearing.balanced.acceptance import PriceRange, free_range
from simulator.clearing.balanced.search import Search
from simulator.clearing.core.problem import Steps
from simulator.markets.book import BUY, SELL
from simulator.solving.program import PRICE_TOLERANCE, QUANTITY_TOLERANCE, Program, dense

EXPORTS, IMPORTS = 1.0, -1.0


class Cells(NamedTuple):
    """A zone's cells for one sign of its net export, by rising price, with that export's range."""

    zone: int
    sign: float
    lowest: Floats
    highest: Floats
    least_export: Floats
    most_export: Floats

    def only(self, kept: Bools) -> "Cells":
        return Cells(self.zone, self.sign, *(column[kept] for column in self[2:]))


def turning_cells(cells: PriceRange, free: PriceRange) -> tuple[Ints, Ints]:
    """Each step's first cell that frees it from its lower end, and that holds it at its upper."""
    return (
        np.searchsorted(cells.lowest, free.lowest - PRICE_TOLERANCE),
        np.searchsorted(cells.highest, free.highest + PRICE_TOLERANCE, side="right"),
    )


def affordable_loss(search: Search) -> float:
    """How far below the relaxation a dispatch may be, and still match the best so far."""
    welfare, _ = search.relaxation
    return welfare - search.best.surplus + 1e-4 + 1e-10 * abs(welfare)


def narrowed(search: Search) -> Program:
    """The welfare program, each column held to the values that can match the best so far."""
    program, (_, margin) = search.problem.program, search.relaxation
    reach = affordable_loss(search) / np.maximum(np.abs(margin), PRICE_TOLERANCE)
    lower, upper = program.lower.copy(), program.upper.copy()
    gains, costs = margin < -PRICE_TOLERANCE, margin > PRICE_TOLERANCE
    lower[gains] = np.maximum(lower[gains], upper[gains] - reach[gains])
    upper[costs] = np.minimum(upper[costs], lower[costs] + reach[costs])
    return replace(program, lower=lower, upper=upper)


def promising_cells(search: Search, program: Program) -> list[Cells]:
    """The cells that can match the best prices so far, given the `narrowed` program."""
    chains = []
    for zone in range(len(search.island)):
        lowest, highest, least, most = _zone_cells(search, program, zone)
        # At a single price the money is linear in the export, so its sign needs no choice.
        is_range = lowest < highest
        exporting = Cells(
            zone, EXPORTS, lowest, highest, np.where(is_range, np.maximum(least, 0), least), most
        )
        importing = Cells(zone, IMPORTS, lowest, highest, least, np.minimum(most, 0))
        chains.append(exporting.only(exporting.least_export <= most + QUANTITY_TOLERANCE))
        chains.append(importing.only(is_range & (least < 0) & (least <= most + QUANTITY_TOLERANCE)))
    return [chain for chain in chains if len(chain.lowest)]


def _zone_cells(search: Search, program: Program, zone: int) -> Floats:
    """Rows of lowest and highest price, and of least and most net export."""
    steps, (_, margins) = search.problem.steps, search.relaxation
    own = np.flatnonzero(steps.node == zone)
    cells = _all_cells(search, own)
    free = free_range(steps, search.rules)
    freed, filled = turning_cells(cells, PriceRange(free.lowest[own], free.highest[own]))
    count, size, margin = len(cells.lowest), (steps.upper - steps.lower)[own], margins[own]

    def total(of_held_low: Floats, of_held_high: Floats) -> Floats:
        """For each cell, a sum over the steps that it holds at either end."""
        changes = sum_by(filled, of_held_high, count + 1) - sum_by(freed, of_held_low, count + 1)
        return of_held_low.sum() + np.cumsum(changes)[:count]

    loss = total(size * np.maximum(-margin, 0), size * np.maximum(margin, 0))
    lower, upper = program.lower[own], program.upper[own]
    least_flow, most_flow = _export_range(program, steps, zone)
    least = np.maximum(lower.sum() + total(0 * size, upper - lower), least_flow)
    most = np.minimum(upper.sum() - total(upper - lower, 0 * size), most_flow)
    return np.array([*cells, least, most])[:, loss <= affordable_loss(search)]


def _all_cells(search: Search, own: Ints) -> PriceRange:
    rules, steps = search.rules, search.problem.steps
    price, side = steps.price[own], steps.side[own]
    levels = np.unique([rules.price_floor, *price, rules.price_cap])
    ends = np.repeat(levels, 2)
    is_needed = np.ones(len(ends) - 1, dtype=bool)
    if rules.acceptance == "modified":
        # A single price admits more than both ranges beside it only if both sides name it.
        sells = np.isin(levels, [rules.price_floor, *price[side == SELL]])
        is_needed[::2] = sells & np.isin(levels, [rules.price_cap, *price[side == BUY]])
    return PriceRange(ends[:-1][is_needed], ends[1:][is_needed])


def _export_range(program: Program, steps: Steps, zone: int) -> tuple[float, float]:
    """The least and the most that a zone's links can carry away."""
    outward = -dense(program.matrix[[zone]])[0]
    arcs = len(steps.node) + np.flatnonzero(outward[len(steps.node) :])
    ends = outward[arcs] * np.array([program.lower[arcs], program.upper[arcs]])
    return float(ends.min(axis=0).sum()), float(ends.max(axis=0).sum())
