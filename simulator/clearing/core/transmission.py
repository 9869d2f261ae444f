"""The grid's part of an auction: which columns and rows its links and limits become."""

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats, Ints, sum_by
from networks.kirchhoff import loop_equations
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.core.problem import Steps, WelfareProblem
from simulator.markets.book import BACKWARD, FORWARD, OrderBook
from simulator.solving.program import MatrixBuilder


class Transmission:
    """States a grid, with one set of monitored lines, as a network.

    A link is one arc, or one for each direction where the directions differ in cost. Every
    arc holds a signed flow, and a link's flow is the sum of its arcs'.
    """

    def __init__(self, grid: Grid, factors: Floats | None = None) -> None:
        self.grid = grid
        self.factors = np.zeros((0, len(grid.zones))) if factors is None else factors
        self.split_links = np.flatnonzero(grid.merchant | (grid.losses.rate > 0))
        self.arc_link = np.concatenate([np.arange(len(grid.links)), self.split_links])
        self.forward_arcs = self.split_links
        self.backward_arcs = len(grid.links) + np.arange(len(self.split_links))
        self._matrix, self._curvature = MatrixBuilder(), MatrixBuilder()
        self._arcs = self._matrix.add_columns(len(self.arc_link))
        self._balance_zones()
        self.bid_node = self._carry_only_accepted_bids()
        loops = self._share_flow_by_kirchhoff()
        self.monitored_rows = self._watch_monitored_lines()
        self._curvature.rows, self._curvature.columns = self._matrix.rows, self._matrix.columns
        self.network = NetworkRows(
            self._matrix.build_compact(),
            len(grid.zones),
            is_flow=np.arange(self._matrix.columns) < len(self._arcs),
            transport=not (loops or len(self.factors) or grid.losses.is_lossy.any()),
            curvature=self._curvature.build_compact() if grid.losses.quadratic.any() else None,
            two_way=np.array([self.forward_arcs, self.backward_arcs]),
        )
        self._no_rhs = np.zeros(self.network.rows)

    def _draw(self, rows: Ints, arcs: Ints, end: float, weight: Floats | float = 1.0) -> None:
        """Take from rows what arcs draw from the zone at their start (FORWARD) or other end."""
        losses, link = self.grid.losses, self.arc_link[arcs]
        rate = np.where(arcs < len(self.grid.links), losses.rate[link], -losses.rate[link])
        share = losses.share[link] if end == FORWARD else 1 - losses.share[link]
        self._matrix.put(rows, arcs, -weight * (end + share * (rate + losses.linear[link])))
        self._curvature.put(rows, arcs, -weight * share * losses.quadratic[link])

    def _balance_zones(self) -> None:
        """In each zone, sales − purchases − what the links draw = 0."""
        self._matrix.add_rows(len(self.grid.zones))
        self._draw(self.grid.origin[self.arc_link], self._arcs, FORWARD)
        self._draw(self.grid.destination[self.arc_link], self._arcs, BACKWARD)

    def _carry_only_accepted_bids(self) -> Ints:
        """On a merchant link, the bids accepted in a direction add up to the energy taken."""
        node = np.zeros((len(self.grid.links), 2), dtype=np.intp)
        merchant = self.grid.merchant[self.split_links]
        for way, (arcs, direction) in enumerate(
            [(self.forward_arcs[merchant], FORWARD), (self.backward_arcs[merchant], BACKWARD)]
        ):
            rows = node[self.arc_link[arcs], way] = self._matrix.add_rows(len(arcs))
            self._draw(rows, arcs, direction)
        return node

    def _share_flow_by_kirchhoff(self) -> int:
        """Around each loop of links with a reactance, reactance × flow sums to 0."""
        loops = loop_equations(self.grid)
        for row, loop in zip(self._matrix.add_rows(len(loops)), loops, strict=True):
            coefficient = np.zeros(len(self.grid.links))
            coefficient[list(loop)] = list(loop.values())
            arcs = np.flatnonzero(coefficient[self.arc_link])
            self._matrix.put(row, arcs, coefficient[self.arc_link[arcs]])
        return len(loops)

    def _watch_monitored_lines(self) -> Ints:
        """Σ factor × net injection + slack = limit, a net injection being what the links draw."""
        rows = self._matrix.add_rows(len(self.factors))
        for zone, end in ((self.grid.origin, FORWARD), (self.grid.destination, BACKWARD)):
            self._draw(rows[:, None], self._arcs, end, -self.factors[:, zone[self.arc_link]])
        self._matrix.put(rows, self._matrix.add_columns(len(rows)), 1.0)
        return rows

    def watching(self, limits: Limits) -> "Transmission":
        """This one if it has the limits' monitored lines, or else one that has."""
        factors = self.factors[:0] if limits.constraints is None else limits.constraints.factors
        is_same = len(factors) == len(self.factors) and (
            not len(factors) or (factors == self.factors).all()
        )
        return self if is_same else Transmission(self.grid, factors)

    def problem(self, book: OrderBook, limits: Limits) -> WelfareProblem:
        """The welfare problem of one period."""
        lower, upper = self._arc_bounds(*limits.flow_range)
        rhs = self._no_rhs
        if limits.constraints is not None:
            rhs = rhs.copy()
            rhs[self.monitored_rows] = limits.constraints.limit
            lower = np.concatenate([lower, np.zeros(len(self.factors))])
            upper = np.concatenate([upper, np.full(len(self.factors), np.inf)])
        return WelfareProblem(self.steps(book), self.network, lower, upper, rhs)

    def flows(self, network_values: Floats) -> Floats:
        """Each link's flow, from the values of the network's columns."""
        arcs = network_values[: len(self._arcs)]
        if not len(self.split_links):
            return arcs
        return sum_by(self.arc_link, arcs, len(self.grid.links))

    def link_values(self, duals: Floats, network_values: Floats) -> Floats:
        """What one more MW forward on each link is worth, before any bid that it would cost."""
        duals = duals.copy()
        duals[self.bid_node[self.grid.merchant]] = 0.0
        margins = duals @ self.network.tangent_at(network_values).matrix
        arc = np.arange(len(self.grid.links))
        flows_back = network_values[self.backward_arcs] < 0
        arc[self.split_links[flows_back]] = self.backward_arcs[flows_back]
        return margins[arc]

    def _arc_bounds(self, lowest: Floats, highest: Floats) -> tuple[Floats, Floats]:
        if not len(self.split_links):
            return lowest, highest
        lower, upper = lowest[self.arc_link], highest[self.arc_link]
        for bounds in (lower, upper):
            bounds[self.forward_arcs] = np.maximum(bounds[self.forward_arcs], 0.0)
            bounds[self.backward_arcs] = np.minimum(bounds[self.backward_arcs], 0.0)
        return lower, upper

    def steps(self, book: OrderBook) -> Steps:
        """The book's orders, then its link bids."""
        signed = book.side * book.quantity
        lower, upper = np.minimum(signed, 0.0), np.maximum(signed, 0.0)
        bids = book.link_bids
        if bids is None:
            return Steps(book.zone, book.side, book.price, book.slope, lower, upper, book.priority)
        nothing = np.zeros(len(bids.link))
        node = self.bid_node[bids.link, (bids.direction == BACKWARD).astype(np.intp)]
        return Steps(
            np.concatenate([book.zone, node]),
            np.concatenate([book.side, nothing]),
            np.concatenate([book.price, bids.price]),
            np.concatenate([book.slope, nothing]),
            np.concatenate([lower, nothing]),
            np.concatenate([upper, bids.quantity]),
            None if book.priority is None else np.concatenate([book.priority, nothing]),
        )
