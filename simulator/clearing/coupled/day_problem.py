"""A day's welfare maximisation as one problem: every period's network, joined by ramp limits.

    variables   q, the MW accepted of each step (sales positive, purchases negative)
                each period's flows and slacks, ramped units' outputs, and changes between periods
    minimise    Σ (price × q + ½ × slope × q²) + costs · accepted
    subject to  each zone's energy balance and the grid's constraints, in each period
                the ramp limits of links and of units

For a given selection of blocks, `accepted`, this is a convex quadratic program, and the duals of
the energy balances are the marginal prices. A node is any row that steps add to.
"""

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

# The cost of a MW beyond a soft ramp limit, in multiples of the range of prices. It is more than
# a MW can earn in all the hours of a day.
_RAMP_PENALTY = 30


class DayProblem:
    """The welfare problem of a day, and what each block would add to it.

    - `problem` is the day without its blocks. Its first rows are the zones' energy balances.
    - `zone_rows` [period, zone] and `unit_rows` [period, ramped unit] number its rows.
    - `first_step` [period + 1] says where each period's steps begin, and where the last ones end.
    - `floor` and `cap` [zone] are the price limits.
    - `contested` [2, pair] holds the forward and backward arc of each link and period in which
      flowing both ways at once could raise the welfare.
    - Accepting a block adds its column of `injections` [row, block] to the rows, in MW, and its
      entry of `costs` [block] to the cost.
    - `receipts` [zone row, block] is the MW on which a block is paid; negative if it buys.

    Ramp limits become soft if they cannot be kept without blocks, or if `soft_ramps` is set. They
    stay hard where no initial flow or output differs from 0.
    """

    def __init__(self, day: DayBook, grid: Grid, rules: Rules, *, soft_ramps: bool = False) -> None:
        self.day = day
        self.grid = grid
        self.periods = len(day.books)
        self.zones = len(grid.zones)
        self.blocks = Blocks.none(self.periods) if day.blocks is None else day.blocks
        floors, caps = rules.price_limits(grid.zones)
        self.floor = np.array(floors)
        self.cap = np.array(caps)
        self._matrix = MatrixBuilder()
        self.zone_rows = self._matrix.add_rows(self.periods * self.zones).reshape(self.periods, -1)
        self._bounds: list[tuple[Floats, Floats]] = []
        self._rhs = [np.zeros(self.zone_rows.size)]
        self._ramp_rows = [np.zeros(0, dtype=np.intp)]
        self._transmission = Transmission(grid)
        steps, self._arcs = self._add_periods()
        self._add_link_ramps()
        self.unit_rows = self._add_unit_ramps(day.ramped_units)
        self.first_step = np.cumsum([0, *(len(each.node) for each in steps)])
        with_hard_ramps = self._assemble(self._at_unit_rows(steps))
        self.problem = self._with_soft_ramps(with_hard_ramps, soft_ramps)
        self.contested = self.problem.network.two_way[:, self._gains_by_flowing_both_ways()]
        self.injections = self._block_columns(through_units=True)
        self.costs = self.blocks.side * self.blocks.price * self.blocks.quantity.sum(axis=1)
        # A block is paid its zone's prices, even where its output passes through a unit's row.
        self.receipts = self._block_columns(through_units=False)[: self.zone_rows.size]

    def with_selection(self, accepted: Bools) -> WelfareProblem:
        """State the problem with the `accepted` blocks [block] as fixed injections."""
        return replace(
            self.problem, rhs=self.problem.rhs - self.injections @ accepted.astype(float)
        )

    def flows(self, network_values: Floats) -> Floats:
        """Read the flows [period, link], in MW, from the values of the network's columns."""
        return np.array([self._transmission.flows(network_values[arcs]) for arcs in self._arcs])

    def _add_columns(self, lower: Floats, upper: Floats) -> Ints:
        self._bounds.append((lower.ravel(), upper.ravel()))
        return self._matrix.add_columns(lower.size).reshape(lower.shape)

    def _add_rows(self, rhs: Floats) -> Ints:
        self._rhs.append(rhs.ravel())
        return self._matrix.add_rows(rhs.size).reshape(rhs.shape)

    def _add_periods(self) -> tuple[list[Steps], Ints]:
        """Add each period's grid, and return its steps and the flow columns [period, arc].

            sales − purchases − what the links draw = 0, in each zone

        `Transmission` states these rows, and those of DC power flow and flow-based constraints.
        """
        steps = []
        arcs = []
        for period, (book, limits) in enumerate(zip(self.day.books, self.day.limits, strict=True)):
            self._transmission = self._transmission.with_monitored_lines(limits)
            own = self._transmission.problem(book, limits)
            rows = np.append(self.zone_rows[period], self._add_rows(own.rhs[self.zones :]))
            columns = self._add_columns(own.lower, own.upper)
            self._matrix.put_matrix(rows, columns, own.network.matrix)
            steps.append(replace(own.steps, node=rows[own.steps.node]))
            arcs.append(columns[own.network.is_flow])
        return steps, np.array(arcs, dtype=np.intp)

    def _add_link_ramps(self) -> None:
        """Limit the change of each link's flow, the sum of its arcs, from one period to the next.

        −ramp ≤ flow[t] − flow[t−1] ≤ ramp
        """
        day = self.day
        link_of = self._transmission.arc_link
        ramped = np.flatnonzero(np.isfinite(day.ramp))
        rows = self._add_ramps(day.ramp[ramped], day.ramp[ramped], day.initial_flow[ramped])
        arcs = np.flatnonzero(np.isin(link_of, ramped))
        self._put_changes(rows[:, np.searchsorted(ramped, link_of[arcs])], self._arcs[:, arcs])

    def _add_unit_ramps(self, units: RampedUnits | None) -> Ints:
        """Give each ramped unit a row of its own in each period, and return these [period, unit].

            Σ the unit's accepted orders and blocks − output[t] = 0
            −ramp_down ≤ output[t] − output[t−1] ≤ ramp_up

        The output lies between 0 and what is available, and enters its zone's energy balance.
        """
        if units is None:
            return np.zeros((self.periods, 0), dtype=np.intp)
        rows = self._add_rows(np.zeros(units.available.shape))
        output = self._add_columns(np.zeros(units.available.shape), units.available)
        self._matrix.put(rows, output, -1.0)
        self._matrix.put(self.zone_rows[:, units.zone], output, 1.0)
        ramp_rows = self._add_ramps(units.ramp_up, units.ramp_down, units.initial_output)
        self._put_changes(ramp_rows, output)
        return rows

    def _add_ramps(self, up: Floats, down: Floats, initial: Floats) -> Ints:
        """Add rows [period, ramp] with a column for the change; `_put_changes` adds the levels.

            level[t] − level[t−1] − change[t] = 0, with −down ≤ change[t] ≤ up

        The level before the first period is `initial`. Where that is NaN, the first change is free.
        """
        rhs = np.zeros((self.periods, len(up)))
        rhs[0] = np.nan_to_num(initial)
        lower = np.tile(-down, (self.periods, 1))
        upper = np.tile(up, (self.periods, 1))
        lower[0, np.isnan(initial)] = -np.inf
        upper[0, np.isnan(initial)] = np.inf
        rows = self._add_rows(rhs)
        self._matrix.put(rows, self._add_columns(lower, upper), -1.0)
        self._ramp_rows.append(rows.ravel())
        return rows

    def _put_changes(self, rows: Ints, levels: Ints) -> None:
        """Add level[t] − level[t−1] to the rows of period t."""
        self._matrix.put(rows, levels, 1.0)
        self._matrix.put(rows[1:], levels[:-1], -1.0)

    def _at_unit_rows(self, steps: list[Steps]) -> Steps:
        """Join the periods' steps, moving those of ramped units to their units' rows."""
        for period, (book, own) in enumerate(zip(self.day.books, steps, strict=True)):
            if book.unit is not None:
                linked = np.flatnonzero(book.unit >= 0)
                own.node[linked] = self.unit_rows[period, book.unit[linked]]
        return Steps.join(steps)

    def _assemble(self, steps: Steps) -> WelfareProblem:
        is_flow = np.isin(np.arange(self._matrix.columns), self._arcs)
        two_way = self._arcs[:, self._transmission.network.two_way].swapaxes(0, 1).reshape(2, -1)
        network = NetworkRows(
            matrix=self._matrix.build(),
            zones=self.zone_rows.size,
            is_flow=is_flow,
            transport=False,
            two_way=two_way,
        )
        return WelfareProblem(
            steps=steps,
            network=network,
            lower=np.concatenate([lower for lower, _ in self._bounds]),
            upper=np.concatenate([upper for _, upper in self._bounds]),
            rhs=np.concatenate(self._rhs),
        )

    def _with_soft_ramps(self, problem: WelfareProblem, in_any_case: bool) -> WelfareProblem:
        """Let each ramp limit be violated at a penalty, if they cannot all be kept without blocks.

        level[t] − level[t−1] − change[t] + violation[t] = 0, at the cost penalty × |violation|
        """
        rows = np.concatenate(self._ramp_rows)
        if not problem.rhs[rows].any() or (not in_any_case and _is_feasible(problem)):
            return problem
        penalty = _RAMP_PENALTY * (self.cap.max() - self.floor.min())
        nothing = np.zeros(2 * len(rows))
        way = np.repeat([1.0, -1.0], len(rows))
        all_orders = np.abs(problem.steps.upper - problem.steps.lower).sum()
        extent = way * (np.abs(problem.rhs).max() + 2 * all_orders)
        violations = Steps(
            node=np.tile(rows, 2),
            side=nothing,
            price=penalty * way,
            slope=nothing,
            lower=np.minimum(extent, 0),
            upper=np.maximum(extent, 0),
        )
        return replace(problem, steps=Steps.join([problem.steps, violations]))

    def _gains_by_flowing_both_ways(self) -> Bools:
        """Mark the two-way links, period by period, that could burn energy or earn bids twice."""
        links = len(self.grid.links)
        opposed = np.array([has_opposed_bids(book.link_bids, links) for book in self.day.books])
        gains = opposed | (self.grid.losses.rate > 0)
        return np.asarray(gains[:, self._transmission.split_links].ravel())

    def _block_columns(self, through_units: bool) -> Matrix:
        """Build the blocks' signed MW [row, block], at zones' rows or else at ramped units' own."""
        blocks = self.blocks
        block, period = np.nonzero(blocks.quantity)
        rows = self.zone_rows[period, blocks.zone[block]]
        if through_units:
            linked = blocks.unit[block] >= 0
            rows[linked] = self.unit_rows[period[linked], blocks.unit[block[linked]]]
        values = blocks.side[block] * blocks.quantity[block, period]
        return sparse.csc_array((values, (rows, block)), shape=(self._matrix.rows, len(blocks)))


def _is_feasible(problem: WelfareProblem) -> bool:
    """Test whether any dispatch exists. Prices do not matter, so each node's steps are merged."""
    steps = problem.steps
    rows = problem.network.rows
    nothing = np.zeros(rows)
    merged = Steps(
        node=np.arange(rows),
        side=nothing,
        price=nothing,
        slope=nothing,
        lower=sum_by(steps.node, steps.lower, rows),
        upper=sum_by(steps.node, steps.upper, rows),
    )
    try:
        solve_linear(replace(problem, steps=merged).program)
    except InfeasibleError:
        return False
    return True
