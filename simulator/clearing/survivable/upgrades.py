"""The capacity that links and monitored lines lack for a plan to survive every contingency."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats, sum_by
from networks.outages import Outages
from simulator.clearing.survivable.bids import DUST, clean
from simulator.clearing.survivable.grid_rows import grid_rows
from simulator.clearing.survivable.ordering import SortedGrid, by_name, places
from simulator.markets.survivable_book import Awards, SurvivableBook
from simulator.solving.linear import LinearModel
from simulator.solving.program import MatrixBuilder

BASE_CASE = "base case"
# Only load that no line could serve is left unserved.
_SHEDDING_COST = 1e5


class Upgrade(NamedTuple):
    """`amount` MW more are needed in the "base case", or after a "loss of line" or a "loss of
    supplier" that `subject` names. Both words are empty where nothing is needed.
    """

    amount: float = 0.0
    contingency: str = ""
    subject: str = ""


class _State(NamedTuple):
    """The range of each zone's output, the load that may be shed, and the link that is lost."""

    contingency: str
    subject: str
    least: Floats
    most: Floats
    sheddable: Floats
    lost: int | None = None


def upgrades(
    book: SurvivableBook, limits: Limits, grid: Grid, plan: Awards
) -> tuple[tuple[Upgrade, ...], tuple[Upgrade, ...]]:
    """By link and by monitored line. Each state in turn adds the fewest MW that it needs."""
    ordered, names = SortedGrid(grid), limits.constraints.ids if limits.constraints else ()
    limits = ordered.limits(limits)
    outages, links = ordered.outages(limits), len(grid.links)
    overloads = _Overloads(outages, limits, book.demand[by_name(grid.zones)])
    found = [Upgrade()] * (links + len(names))
    for state in _states(book, grid, ordered.grid, outages, plan):
        added = np.array([upgrade.amount for upgrade in found])
        excess = overloads.least(state, added)
        for line in np.flatnonzero(excess > 10 * DUST):
            amount = float(clean(added + excess)[line])
            found[line] = Upgrade(amount, state.contingency, state.subject)
    by_link = tuple(found[n] for n in ordered.link_place)
    return by_link, tuple(found[links + n] for n in places(names))


def _states(
    book: SurvivableBook, grid: Grid, ordered: Grid, outages: Outages, plan: Awards
) -> Iterator[_State]:
    suppliers, place, zones = book.suppliers, places(grid.zones), len(grid.zones)
    zone, nothing = place[suppliers.zone], np.zeros(zones)
    output = sum_by(zone, plan.energy, zones) + plan.unserved[by_name(grid.zones)]
    # The plan's figures are rounded, so its balance needs a little room.
    least, most = output - DUST / 100, output + DUST / 100
    yield _State(BASE_CASE, "", least, most, nothing)
    for line in outages.contingencies.tolist():
        yield _State("loss of line", ordered.links[line].id, least, most, nothing, line)
    usable = np.minimum(plan.availability, suppliers.highest)
    reserve = sum_by(place[book.reserves.zone], plan.reserve, zones)
    demand = np.maximum(book.demand[by_name(grid.zones)], 0.0)
    for lost in by_name(suppliers.ids):
        if plan.energy[lost] > 0:
            left = reserve + sum_by(zone, usable * (np.arange(len(zone)) != lost), zones)
            yield _State("loss of supplier", suppliers.ids[lost], nothing, left, demand)


class _Overloads:
    """A linear program for the least total overload in one state of the grid."""

    def __init__(self, outages: Outages, limits: Limits, demand: Floats) -> None:
        self._limits = limits
        self._absent = ~outages.splitting
        self._absent[outages.contingencies] = False
        rows, matrix = grid_rows(outages, limits, demand), MatrixBuilder()
        every_row, (zones, links) = matrix.add_rows(len(rows.rhs)), outages.exports.shape
        self._output, self._shed = matrix.add_columns(zones), matrix.add_columns(zones)
        self._flows, self._over, self._under, self._gap = map(matrix.add_columns, [links] * 4)
        self._spare, self._excess = map(matrix.add_columns, [len(rows.monitored)] * 2)
        matrix.put(rows.balance, [self._output, self._shed], 1.0)
        for columns, sign in ((self._flows, 1), (self._over, 1), (self._under, -1)):
            matrix.put_matrix(every_row, columns, sign * rows.per_flow)
        # Any difference of angles can stand across a lost line.
        matrix.put_matrix(rows.loops, self._gap, outages.loops)
        matrix.put(rows.monitored, [self._spare, self._excess], [[1.0], [-1.0]])
        self._cost = np.zeros(matrix.columns)
        self._cost[np.concatenate([self._over, self._under, self._excess])] = 1.0
        self._cost[self._shed] = _SHEDDING_COST
        self._rhs = rows.rhs
        self._model = LinearModel(matrix.build())

    def least(self, state: _State, added: Floats) -> Floats:
        """The MW beyond capacity plus `added`, by link and then by monitored line."""
        links, out = len(self._flows), self._absent.copy()
        lower, upper = np.zeros(len(self._cost)), np.full(len(self._cost), np.inf)
        lower[self._output], upper[self._output] = state.least, state.most
        lower[self._flows] = -self._limits.capacity_back - added[:links]
        upper[self._flows] = self._limits.capacity + added[:links]
        upper[self._shed], upper[self._gap], lower[self._spare] = state.sheddable, 0, -added[links:]
        if state.lost is not None:
            out[state.lost] = True
            lower[self._gap[state.lost]], upper[self._gap[state.lost]] = -np.inf, np.inf
            lower[self._spare] = -np.inf
        for columns in (self._flows, self._over, self._under):
            lower[columns[out]] = upper[columns[out]] = 0.0
        values = self._model.solve(self._cost, lower, upper, self._rhs).values
        return np.append(values[self._over] + values[self._under], values[self._excess])
