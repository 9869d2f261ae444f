"""The grid's constraints in an auction: energy balances, DC power flow and flow-based limits.

The variables are the arcs' flows, and then a slack for each monitored line, all in MW. The rows
are, in order: an energy balance for each zone, a balance of bids for each direction of a merchant
link, Kirchhoff's voltage law for each loop, and a flow-based constraint for each monitored line.
Link capacities and ramp limits are bounds on the arcs.
"""

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats, Ints, sum_by
from networks.kirchhoff import loop_equations
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.core.problem import Steps, WelfareProblem
from simulator.markets.book import BACKWARD, FORWARD, OrderBook
from simulator.solving.program import MatrixBuilder


class Transmission:
    """States a grid, with one set of monitored lines, as the network of a welfare problem.

    A link is one arc, or one for each direction where the directions differ in cost. Every
    arc holds a signed flow, and a link's flow is the sum of its arcs'.

    `factors` holds the monitored lines' PTDFs, [line, zone], and `monitored_rows` their rows.
    `arc_link` gives each arc's link. `split_links` lists the links with two arcs, which are their
    `forward_arcs` and `backward_arcs`. `bid_node` is [link, direction]: the row of a merchant
    link's bids, forward and then backward.
    """

    def __init__(self, grid: Grid, factors: Floats | None = None) -> None:
        self.grid = grid
        self.factors = np.zeros((0, len(grid.zones))) if factors is None else factors
        self.split_links = np.flatnonzero(grid.merchant | (grid.losses.rate > 0))
        self.arc_link = np.concatenate([np.arange(len(grid.links)), self.split_links])
        self.forward_arcs = self.split_links
        self.backward_arcs = len(grid.links) + np.arange(len(self.split_links))
        self._matrix = MatrixBuilder()
        self._curvature = MatrixBuilder()
        self._arcs = self._matrix.add_columns(len(self.arc_link))
        self._add_energy_balances()
        self.bid_node = self._add_merchant_balances()
        loops = self._add_kirchhoff_loops()
        self.monitored_rows = self._add_flow_based_constraints()
        self._curvature.rows = self._matrix.rows
        self._curvature.columns = self._matrix.columns
        self.network = NetworkRows(
            matrix=self._matrix.build_compact(),
            zones=len(grid.zones),
            is_flow=np.arange(self._matrix.columns) < len(self._arcs),
            transport=not (loops or len(self.factors) or grid.losses.is_lossy.any()),
            curvature=self._curvature.build_compact() if grid.losses.quadratic.any() else None,
            two_way=np.array([self.forward_arcs, self.backward_arcs]),
        )
        self._no_rhs = np.zeros(self.network.rows)

    def _subtract_draw(
        self, rows: Ints, arcs: Ints, end: float, weight: Floats | float = 1.0
    ) -> None:
        """Subtract from the rows `weight` × the MW that the arcs draw from the zone at one end.

            draw = end × flow + share × (rate × |flow| + linear × flow + quadratic × flow²)

        `end` is FORWARD (+1) for the `from` zone and BACKWARD (−1) for the `to` zone, and share
        is that zone's share of the loss.
        """
        losses = self.grid.losses
        link = self.arc_link[arcs]
        rate = np.where(arcs < len(self.grid.links), losses.rate[link], -losses.rate[link])
        share = losses.share[link] if end == FORWARD else 1 - losses.share[link]
        self._matrix.put(rows, arcs, -weight * (end + share * (rate + losses.linear[link])))
        self._curvature.put(rows, arcs, -weight * share * losses.quadratic[link])

    def _add_energy_balances(self) -> None:
        """Balance each zone. The dual of this row is the zone's marginal price.

        sales − purchases − what the links draw = 0
        """
        self._matrix.add_rows(len(self.grid.zones))
        self._subtract_draw(self.grid.origin[self.arc_link], self._arcs, FORWARD)
        self._subtract_draw(self.grid.destination[self.arc_link], self._arcs, BACKWARD)

    def _add_merchant_balances(self) -> Ints:
        """Let a merchant link carry only its accepted bids, and return the rows, [link, direction].

        bids accepted in a direction − what that arc draws from the sending zone = 0
        """
        node = np.zeros((len(self.grid.links), 2), dtype=np.intp)
        merchant = self.grid.merchant[self.split_links]
        for way, (arcs, direction) in enumerate(
            [(self.forward_arcs[merchant], FORWARD), (self.backward_arcs[merchant], BACKWARD)]
        ):
            rows = self._matrix.add_rows(len(arcs))
            node[self.arc_link[arcs], way] = rows
            self._subtract_draw(rows, arcs, direction)
        return node

    def _add_kirchhoff_loops(self) -> int:
        """Add the DC power flow as Kirchhoff's voltage law, and return the number of loops.

        Σ reactance × flow = 0, around each loop of links with a reactance
        """
        loops = loop_equations(self.grid)
        for row, loop in zip(self._matrix.add_rows(len(loops)), loops, strict=True):
            coefficient = np.zeros(len(self.grid.links))
            coefficient[list(loop)] = list(loop.values())
            arcs = np.flatnonzero(coefficient[self.arc_link])
            self._matrix.put(row, arcs, coefficient[self.arc_link[arcs]])
        return len(loops)

    def _add_flow_based_constraints(self) -> Ints:
        """Limit the flow on each monitored line, and return the rows.

            Σ PTDF × net injection + slack = limit

        A zone's net injection is what the links draw from it.
        """
        rows = self._matrix.add_rows(len(self.factors))
        for zone, end in ((self.grid.origin, FORWARD), (self.grid.destination, BACKWARD)):
            self._subtract_draw(
                rows[:, None], self._arcs, end, -self.factors[:, zone[self.arc_link]]
            )
        self._matrix.put(rows, self._matrix.add_columns(len(rows)), 1.0)
        return rows

    def with_monitored_lines(self, limits: Limits) -> "Transmission":
        """Return the transmission for the limits' monitored lines: this one if its PTDFs match."""
        factors = self.factors[:0] if limits.constraints is None else limits.constraints.factors
        is_same = len(factors) == len(self.factors) and (
            not len(factors) or (factors == self.factors).all()
        )
        return self if is_same else Transmission(self.grid, factors)

    def problem(self, book: OrderBook, limits: Limits) -> WelfareProblem:
        """State one period's welfare problem. The limits must have this one's monitored lines."""
        lower, upper = self._arc_bounds(*limits.flow_range)
        rhs = self._no_rhs
        if limits.constraints is not None:
            rhs = rhs.copy()
            rhs[self.monitored_rows] = limits.constraints.limit
            lower = np.concatenate([lower, np.zeros(len(self.factors))])
            upper = np.concatenate([upper, np.full(len(self.factors), np.inf)])
        return WelfareProblem(
            steps=self.steps(book), network=self.network, lower=lower, upper=upper, rhs=rhs
        )

    def flows(self, network_values: Floats) -> Floats:
        """Return each link's flow (MW), from the values of the network's columns."""
        arcs = network_values[: len(self._arcs)]
        if not len(self.split_links):
            return arcs
        return sum_by(self.arc_link, arcs, len(self.grid.links))

    def link_values(self, duals: Floats, network_values: Floats) -> Floats:
        """Return each link's shadow price: what one more MW forward on it is worth.

        The cost of any merchant bid that the MW would need is not deducted.
        """
        duals = duals.copy()
        duals[self.bid_node[self.grid.merchant]] = 0.0
        margins = duals @ self.network.tangent_at(network_values).matrix
        arc = np.arange(len(self.grid.links))
        flows_back = network_values[self.backward_arcs] < 0
        arc[self.split_links[flows_back]] = self.backward_arcs[flows_back]
        return margins[arc]

    def _arc_bounds(self, lowest: Floats, highest: Floats) -> tuple[Floats, Floats]:
        """Turn the links' flow limits into arc bounds; a split link's arcs each keep one sign."""
        if not len(self.split_links):
            return lowest, highest
        lower = lowest[self.arc_link]
        upper = highest[self.arc_link]
        for bounds in (lower, upper):
            bounds[self.forward_arcs] = np.maximum(bounds[self.forward_arcs], 0.0)
            bounds[self.backward_arcs] = np.minimum(bounds[self.backward_arcs], 0.0)
        return lower, upper

    def steps(self, book: OrderBook) -> Steps:
        """Return the book's orders, and then its link bids, as steps."""
        signed = book.side * book.quantity
        lower = np.minimum(signed, 0.0)
        upper = np.maximum(signed, 0.0)
        bids = book.link_bids
        if bids is None:
            return Steps(
                node=book.zone,
                side=book.side,
                price=book.price,
                slope=book.slope,
                lower=lower,
                upper=upper,
                priority=book.priority,
            )
        zeros = np.zeros(len(bids.link))
        node = self.bid_node[bids.link, (bids.direction == BACKWARD).astype(np.intp)]
        return Steps(
            node=np.concatenate([book.zone, node]),
            side=np.concatenate([book.side, zeros]),
            price=np.concatenate([book.price, bids.price]),
            slope=np.concatenate([book.slope, zeros]),
            lower=np.concatenate([lower, zeros]),
            upper=np.concatenate([upper, bids.quantity]),
            priority=None if book.priority is None else np.concatenate([book.priority, zeros]),
        )
