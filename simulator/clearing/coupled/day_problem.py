"""A day's book as one problem: every period's network side by side, joined by ramps."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from networks import Grid
from networks.arrays import Bools, Floats, Ints, Matrix, sum_by
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.core.problem import Steps, WelfareProblem
from simulator.clearing.core.transmission import Transmission
from simulator.clearing.losses.flow_direction import has_opposed_bids
from simulator.errors import InfeasibleError
from simulator.markets.book import Blocks, DayBook, RampedUnits
from simulator.markets.rules import Rules
from simulator.solving.linear import solve_linear
from simulator.solving.program import MatrixBuilder

# In multiples of the range of prices: more than a MW can earn in all the hours of a day.
_BREACH_PRICE = 30


class DayProblem:
    """`problem` is the day without its blocks. Its first rows are the zones', period by period.

    Accepting a block adds its column of `injections` to the rows, and its `costs` entry.
    """

    def __init__(
        self, day: DayBook, grid: Grid, rules: Rules, *, ramps_yield: bool = False
    ) -> None:
        self.day, self.grid = day, grid
        self.periods, self.zones = len(day.books), len(grid.zones)
        self.blocks = Blocks.none(self.periods) if day.blocks is None else day.blocks
        self.floor, self.cap = map(np.array, rules.price_limits(grid.zones))
        self._matrix = MatrixBuilder()
        self.zone_rows = self._matrix.add_rows(self.periods * self.zones).reshape(self.periods, -1)
        self._bounds: list[tuple[Floats, Floats]] = []
        self._rhs = [np.zeros(self.zone_rows.size)]
        self._ramp_rows = [np.zeros(0, dtype=np.intp)]
        self._transmission = Transmission(grid)
        steps, self._arcs = self._add_periods()
        self._hold_link_ramps()
        self.unit_rows = self._hold_unit_ramps(day.ramped_units)
        self.first_step = np.cumsum([0, *(len(each.node) for each in steps)])
        self.problem = self._with_yielding_ramps(
            self._assemble(self._at_unit_rows(steps)), ramps_yield
        )
        self.contested = self.problem.network.two_way[:, self._gains_by_flowing_both_ways()]
        self.injections = self._block_columns(through_units=True)
        self.costs = self.blocks.side * self.blocks.price * self.blocks.quantity.sum(axis=1)
        # A block is paid its zone's prices, even where its output passes through a unit's row.
        self.receipts = self._block_columns(through_units=False)[: self.zone_rows.size]

    def with_selection(self, accepted: Bools) -> WelfareProblem:
        return replace(
            self.problem, rhs=self.problem.rhs - self.injections @ accepted.astype(float)
        )

    def flows(self, network_values: Floats) -> Floats:
        """Flows by period and link."""
        return np.array([self._transmission.flows(network_values[arcs]) for arcs in self._arcs])

    def _add_columns(self, lower: Floats, upper: Floats) -> Ints:
        self._bounds.append((lower.ravel(), upper.ravel()))
        return self._matrix.add_columns(lower.size).reshape(lower.shape)

    def _add_rows(self, rhs: Floats) -> Ints:
        self._rhs.append(rhs.ravel())
        return self._matrix.add_rows(rhs.size).reshape(rhs.shape)

    def _add_periods(self) -> tuple[list[Steps], Ints]:
        steps, arcs = [], []
        for period, (book, limits) in enumerate(zip(self.day.books, self.day.limits, strict=True)):
            self._transmission = self._transmission.watching(limits)
            own = self._transmission.problem(book, limits)
            rows = np.append(self.zone_rows[period], self._add_rows(own.rhs[self.zones :]))
            columns = self._add_columns(own.lower, own.upper)
            self._matrix.put_matrix(rows, columns, own.network.matrix)
            steps.append(replace(own.steps, node=rows[own.steps.node]))
            arcs.append(columns[own.network.is_flow])
        return steps, np.array(arcs, dtype=np.intp)

    def _hold_link_ramps(self) -> None:
        """flow − the flow before = a change within the ramp."""
        day, link_of = self.day, self._transmission.arc_link
        ramped = np.flatnonzero(np.isfinite(day.ramp))
        rows = self._add_ramps(day.ramp[ramped], day.ramp[ramped], day.initial_flow[ramped])
        arcs = np.flatnonzero(np.isin(link_of, ramped))
        self._put_changes(rows[:, np.searchsorted(ramped, link_of[arcs])], self._arcs[:, arcs])

    def _hold_unit_ramps(self, units: RampedUnits | None) -> Ints:
        """A ramped unit has a row of its own in each period, which feeds its zone's."""
        if units is None:
            return np.zeros((self.periods, 0), dtype=np.intp)
        rows = self._add_rows(np.zeros(units.available.shape))
        output = self._add_columns(np.zeros(units.available.shape), units.available)
        self._matrix.put(rows, output, -1.0)
        self._matrix.put(self.zone_rows[:, units.zone], output, 1.0)
        self._put_changes(
            self._add_ramps(units.ramp_up, units.ramp_down, units.initial_output), output
        )
        return rows

    def _add_ramps(self, up: Floats, down: Floats, initial: Floats) -> Ints:
        """A row per period and ramp. Where the level before is unknown, the first is free."""
        rhs = np.zeros((self.periods, len(up)))
        rhs[0] = np.nan_to_num(initial)
        lower, upper = np.tile(-down, (self.periods, 1)), np.tile(up, (self.periods, 1))
        lower[0, np.isnan(initial)], upper[0, np.isnan(initial)] = -np.inf, np.inf
        rows = self._add_rows(rhs)
        self._matrix.put(rows, self._add_columns(lower, upper), -1.0)
        self._ramp_rows.append(rows.ravel())
        return rows

    def _put_changes(self, rows: Ints, levels: Ints) -> None:
        self._matrix.put(rows, levels, 1.0)
        self._matrix.put(rows[1:], levels[:-1], -1.0)

    def _at_unit_rows(self, steps: list[Steps]) -> Steps:
        for period, (book, own) in enumerate(zip(self.day.books, steps, strict=True)):
            if book.unit is not None:
                linked = np.flatnonzero(book.unit >= 0)
                own.node[linked] = self.unit_rows[period, book.unit[linked]]
        return Steps.join(steps)

    def _assemble(self, steps: Steps) -> WelfareProblem:
        is_flow = np.isin(np.arange(self._matrix.columns), self._arcs)
        two_way = self._arcs[:, self._transmission.network.two_way].swapaxes(0, 1).reshape(2, -1)
        network = NetworkRows(
            self._matrix.build(), self.zone_rows.size, is_flow, False, None, two_way
        )
        lower, upper = map(np.concatenate, zip(*self._bounds, strict=True))
        return WelfareProblem(steps, network, lower, upper, np.concatenate(self._rhs))

    def _with_yielding_ramps(self, problem: WelfareProblem, in_any_case: bool) -> WelfareProblem:
        """If the ramps cannot be kept without blocks, each may give way at a forbidding price."""
        rows = np.concatenate(self._ramp_rows)
        if not problem.rhs[rows].any() or (not in_any_case and _is_feasible(problem)):
            return problem
        penalty = _BREACH_PRICE * (self.cap.max() - self.floor.min())
        nothing = np.zeros(2 * len(rows))
        way = np.repeat([1.0, -1.0], len(rows))
        all_orders = np.abs(problem.steps.upper - problem.steps.lower).sum()
        room = way * (np.abs(problem.rhs).max() + 2 * all_orders)
        breaches = Steps(
            np.tile(rows, 2),
            nothing,
            penalty * way,
            nothing,
            np.minimum(room, 0),
            np.maximum(room, 0),
        )
        return replace(problem, steps=Steps.join([problem.steps, breaches]))

    def _gains_by_flowing_both_ways(self) -> Bools:
        """By period and two-way link: whether that would burn energy, or earn its bids twice."""
        links = len(self.grid.links)
        opposed = np.array([has_opposed_bids(book.link_bids, links) for book in self.day.books])
        gains = opposed | (self.grid.losses.rate > 0)
        return np.asarray(gains[:, self._transmission.split_links].ravel())

    def _block_columns(self, through_units: bool) -> Matrix:
        blocks = self.blocks
        block, period = np.nonzero(blocks.quantity)
        rows = self.zone_rows[period, blocks.zone[block]]
        if through_units:
            linked = blocks.unit[block] >= 0
            rows[linked] = self.unit_rows[period[linked], blocks.unit[block[linked]]]
        values = blocks.side[block] * blocks.quantity[block, period]
        return sparse.csc_array((values, (rows, block)), shape=(self._matrix.rows, len(blocks)))


def _is_feasible(problem: WelfareProblem) -> bool:
    """Prices do not matter here, so each node's steps are one."""
    steps, rows = problem.steps, problem.network.rows
    lower, upper = (sum_by(steps.node, end, rows) for end in (steps.lower, steps.upper))
    nothing = np.zeros(rows)
    merged = Steps(np.arange(rows), nothing, nothing, nothing, lower, upper)
    try:
        solve_linear(replace(problem, steps=merged).program)
    except InfeasibleError:
        return False
    return True
