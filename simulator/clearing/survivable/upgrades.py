"""The capacity that links and monitored lines lack for some awards to be N-1 secure.

A linear program is solved for the base case, and then for each contingency:

    variables   each zone's output and load shed, and the flows and their overloads
    minimise    the overloads of links and monitored lines, plus a high penalty on load shed
    subject to  each zone's energy balance and DC power flow, without any lost line
                the limits, raised by the capacity that earlier states have added

Output stays as awarded, except after the loss of a supplier. Monitored lines are not checked after
the loss of a line. The method is greedy: the upgrades are enough together, but smaller ones may be
too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats, sum_by
from networks.outages import Outages
from simulator.clearing.survivable.bids import TOLERANCE, clean
from simulator.clearing.survivable.grid_rows import grid_rows
from simulator.clearing.survivable.ordering import SortedGrid, by_name, places
from simulator.markets.survivable_book import Awards, SurvivableBook
from simulator.solving.linear import LinearModel
from simulator.solving.program import MatrixBuilder

BASE_CASE = "base case"
# Only load that no line could serve is left unserved.
_SHEDDING_COST = 1e5


class Upgrade(NamedTuple):
    """The `amount` of MW that a line lacks, and the last state of the grid that added to it.

    `contingency` is "base case", "loss of line" or "loss of supplier", and `subject` names what is
    lost. Both are empty where nothing is needed.
    """

    amount: float = 0.0
    contingency: str = ""
    subject: str = ""


class _State(NamedTuple):
    """The base case or a contingency.

    `least` and `most` [zone] bound the output, and `sheddable` [zone] the load shed, in MW. `lost`
    numbers the lost link, if there is one.
    """

    contingency: str
    subject: str
    least: Floats
    most: Floats
    sheddable: Floats
    lost: int | None = None


def upgrades(
    book: SurvivableBook, limits: Limits, grid: Grid, plan: Awards
) -> tuple[tuple[Upgrade, ...], tuple[Upgrade, ...]]:
    """Find the upgrades that the `plan` needs, by link and by monitored line.

    Each state of the grid in turn adds the fewest MW that it needs.
    """
    ordered = SortedGrid(grid)
    names = limits.constraints.ids if limits.constraints else ()
    limits = ordered.limits(limits)
    outages = ordered.outages(limits)
    links = len(grid.links)
    overloads = _Overloads(outages, limits, book.demand[by_name(grid.zones)])
    found = [Upgrade()] * (links + len(names))
    for state in _states(book, grid, ordered.grid, outages, plan):
        added = np.array([upgrade.amount for upgrade in found])
        excess = overloads.least(state, added)
        for line in np.flatnonzero(excess > 10 * TOLERANCE):
            amount = float(clean(added + excess)[line])
            found[line] = Upgrade(amount, state.contingency, state.subject)
    by_link = tuple(found[n] for n in ordered.link_place)
    return by_link, tuple(found[links + n] for n in places(names))


def _states(
    book: SurvivableBook, grid: Grid, ordered: Grid, outages: Outages, plan: Awards
) -> Iterator[_State]:
    """Yield the base case, the loss of each line, and the loss of each supplier that runs."""
    suppliers = book.suppliers
    place = places(grid.zones)
    zones = len(grid.zones)
    zone = place[suppliers.zone]
    nothing = np.zeros(zones)
    output = sum_by(zone, plan.energy, zones) + plan.unserved[by_name(grid.zones)]
    # The plan's figures are rounded, so its balance needs a tolerance.
    base = _State(
        contingency=BASE_CASE,
        subject="",
        least=output - TOLERANCE / 100,
        most=output + TOLERANCE / 100,
        sheddable=nothing,
    )
    yield base
    for line in outages.contingencies.tolist():
        yield base._replace(contingency="loss of line", subject=ordered.links[line].id, lost=line)
    usable = np.minimum(plan.availability, suppliers.highest)
    reserve = sum_by(place[book.reserves.zone], plan.reserve, zones)
    demand = np.maximum(book.demand[by_name(grid.zones)], 0.0)
    for lost in by_name(suppliers.ids):
        if plan.energy[lost] > 0:
            left = reserve + sum_by(zone, usable * (np.arange(len(zone)) != lost), zones)
            yield _State(
                contingency="loss of supplier",
                subject=suppliers.ids[lost],
                least=nothing,
                most=left,
                sheddable=demand,
            )


class _Overloads:
    """The linear program for the least total overload in one state of the grid.

    A link's whole flow is flow + over − under, of which only the first keeps to its capacity.
    """

    def __init__(self, outages: Outages, limits: Limits, demand: Floats) -> None:
        self._limits = limits
        self._absent = ~outages.splitting
        self._absent[outages.contingencies] = False
        rows = grid_rows(outages, limits, demand)
        zones, links = outages.exports.shape

        matrix = MatrixBuilder()
        self._output = matrix.add_columns(zones)
        self._shed = matrix.add_columns(zones)
        self._flows = matrix.add_columns(links)
        self._over = matrix.add_columns(links)
        self._under = matrix.add_columns(links)
        self._angle_gap = matrix.add_columns(links)
        self._spare = matrix.add_columns(len(rows.monitored))
        self._excess = matrix.add_columns(len(rows.monitored))

        every_row = matrix.add_rows(len(rows.rhs))
        matrix.add_terms(rows.balance, (self._output, 1.0), (self._shed, 1.0))
        for columns, sign in ((self._flows, 1), (self._over, 1), (self._under, -1)):
            matrix.put_matrix(every_row, columns, sign * rows.per_flow)
        # Any difference of angles can stand across a lost line.
        matrix.put_matrix(rows.loops, self._angle_gap, outages.loops)
        matrix.add_terms(rows.monitored, (self._spare, 1.0), (self._excess, -1.0))

        self._cost = np.zeros(matrix.columns)
        self._cost[np.concatenate([self._over, self._under, self._excess])] = 1.0
        self._cost[self._shed] = _SHEDDING_COST
        self._rhs = rows.rhs
        self._model = LinearModel(matrix.build())

    def least(self, state: _State, added: Floats) -> Floats:
        """Find the MW beyond capacity plus `added`, by link and then by monitored line."""
        links = len(self._flows)
        out = self._absent.copy()
        lower = np.zeros(len(self._cost))
        upper = np.full(len(self._cost), np.inf)
        lower[self._output] = state.least
        upper[self._output] = state.most
        lower[self._flows] = -self._limits.capacity_back - added[:links]
        upper[self._flows] = self._limits.capacity + added[:links]
        upper[self._shed] = state.sheddable
        upper[self._angle_gap] = 0
        lower[self._spare] = -added[links:]
        if state.lost is not None:
            out[state.lost] = True
            lower[self._angle_gap[state.lost]] = -np.inf
            upper[self._angle_gap[state.lost]] = np.inf
            lower[self._spare] = -np.inf
        for columns in (self._flows, self._over, self._under):
            lower[columns[out]] = 0.0
            upper[columns[out]] = 0.0
        values = self._model.solve(self._cost, lower, upper, self._rhs).values
        return np.append(values[self._over] + values[self._under], values[self._excess])
