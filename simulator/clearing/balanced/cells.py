"""Price cells: the ranges of a zone's price within which the same orders are admitted.

A cell is an order's price, or the range between two neighbouring ones; the outermost extend to the
floor and the cap. A range includes its ends, where the rules allow all that they allow inside.

Reduced-cost fixing leaves out the cells and quantities that cannot match the best surplus so far.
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

# The sign of a zone's net export.
EXPORTS = 1.0
IMPORTS = -1.0


class Cells(NamedTuple):
    """A zone's cells for one `sign` of its net export, in the order of rising price.

    `lowest` and `highest` [cell] bound the price, and `least_export` and `most_export` [cell] the
    net export in MW. A cell of a single price is listed under `EXPORTS`, and may import too.
    """

    zone: int
    sign: float
    lowest: Floats
    highest: Floats
    least_export: Floats
    most_export: Floats

    def only(self, kept: Bools) -> "Cells":
        """Select the cells that `kept` marks."""
        return Cells(
            zone=self.zone,
            sign=self.sign,
            lowest=self.lowest[kept],
            highest=self.highest[kept],
            least_export=self.least_export[kept],
            most_export=self.most_export[kept],
        )


def turning_cells(cells: PriceRange, free: PriceRange) -> tuple[Ints, Ints]:
    """Find each step's first cell that frees it from its lower end, and that fixes it at its upper.

    Both results are [step]. Where there is no such cell, they hold the number of cells.
    """
    return (
        np.searchsorted(cells.lowest, free.lowest - PRICE_TOLERANCE),
        np.searchsorted(cells.highest, free.highest + PRICE_TOLERANCE, side="right"),
    )


def affordable_loss(search: Search) -> float:
    """Measure how far below the relaxation a dispatch may be, and still match the best so far."""
    welfare, _ = search.relaxation
    return welfare - search.best.surplus + 1e-4 + 1e-10 * abs(welfare)


def narrowed(search: Search) -> Program:
    """Narrow the welfare program's bounds to the values that can match the best surplus so far.

    |reduced cost| × distance from the column's best bound ≤ the affordable loss
    """
    program = search.problem.program
    _, reduced_cost = search.relaxation
    most_change = affordable_loss(search) / np.maximum(np.abs(reduced_cost), PRICE_TOLERANCE)
    gains = reduced_cost < -PRICE_TOLERANCE
    costs = reduced_cost > PRICE_TOLERANCE
    lower = program.lower.copy()
    upper = program.upper.copy()
    lower[gains] = np.maximum(lower[gains], upper[gains] - most_change[gains])
    upper[costs] = np.minimum(upper[costs], lower[costs] + most_change[costs])
    return replace(program, lower=lower, upper=upper)


def promising_cells(search: Search, program: Program) -> list[Cells]:
    """List the cells that can match the best surplus so far, given the `narrowed` program.

    Each zone has up to two entries: one for exporting, and one for importing.
    """
    chains = []
    for zone in range(len(search.island)):
        lowest, highest, least, most = _zone_cells(search, program, zone)
        # At a single price the money is linear in the export, so its sign needs no choice.
        is_range = lowest < highest
        exporting = Cells(
            zone=zone,
            sign=EXPORTS,
            lowest=lowest,
            highest=highest,
            least_export=np.where(is_range, np.maximum(least, 0), least),
            most_export=most,
        )
        importing = exporting._replace(
            sign=IMPORTS, least_export=least, most_export=np.minimum(most, 0)
        )
        chains.append(exporting.only(exporting.least_export <= most + QUANTITY_TOLERANCE))
        chains.append(importing.only(is_range & (least < 0) & (least <= most + QUANTITY_TOLERANCE)))
    return [chain for chain in chains if len(chain.lowest)]


def _zone_cells(search: Search, program: Program, zone: int) -> Floats:
    """Find a zone's affordable cells [4, cell]: lowest and highest price, least and most export."""
    steps = search.problem.steps
    _, reduced_costs = search.relaxation
    own = np.flatnonzero(steps.node == zone)
    cells = _all_cells(search, own)
    free = free_range(steps, search.rules)
    freed, filled = turning_cells(cells, PriceRange(free.lowest[own], free.highest[own]))
    count = len(cells.lowest)
    size = (steps.upper - steps.lower)[own]
    reduced_cost = reduced_costs[own]

    def total(if_at_lower: Floats, if_at_upper: Floats) -> Floats:
        """Sum, for each cell, over the steps that it fixes at their lower or upper end."""
        changes = sum_by(filled, if_at_upper, count + 1) - sum_by(freed, if_at_lower, count + 1)
        return if_at_lower.sum() + np.cumsum(changes)[:count]

    loss = total(size * np.maximum(-reduced_cost, 0), size * np.maximum(reduced_cost, 0))
    lower = program.lower[own]
    upper = program.upper[own]
    least_flow, most_flow = _export_range(program, steps, zone)
    least = np.maximum(lower.sum() + total(0 * size, upper - lower), least_flow)
    most = np.minimum(upper.sum() - total(upper - lower, 0 * size), most_flow)
    return np.array([*cells, least, most])[:, loss <= affordable_loss(search)]


def _all_cells(search: Search, own: Ints) -> PriceRange:
    """Cut the price axis at the floor, the cap and the prices of a zone's `own` steps."""
    rules = search.rules
    price = search.problem.steps.price[own]
    side = search.problem.steps.side[own]
    levels = np.unique([rules.price_floor, *price, rules.price_cap])
    ends = np.repeat(levels, 2)
    is_needed = np.ones(len(ends) - 1, dtype=bool)
    if rules.acceptance == "modified":
        # A single price admits more than both ranges beside it only if both sides name it.
        sells = np.isin(levels, [rules.price_floor, *price[side == SELL]])
        is_needed[::2] = sells & np.isin(levels, [rules.price_cap, *price[side == BUY]])
    return PriceRange(ends[:-1][is_needed], ends[1:][is_needed])


def _export_range(program: Program, steps: Steps, zone: int) -> tuple[float, float]:
    """Find the least and the most MW that a zone's links can carry away."""
    outward = -dense(program.matrix[[zone]])[0]
    arcs = len(steps.node) + np.flatnonzero(outward[len(steps.node) :])
    ends = outward[arcs] * np.array([program.lower[arcs], program.upper[arcs]])
    return float(ends.min(axis=0).sum()), float(ends.max(axis=0).sum())
