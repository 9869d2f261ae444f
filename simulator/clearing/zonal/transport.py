"""The zonal rules on a lossless transport grid, for all the periods of a gate together.

The model and the result are those of `ZonalAuction`. Only the order of the work differs: each rule
is applied to all periods before the next, so that one operation on arrays serves them all.

Where stores or ramp limits make each book depend on the quantities before it, rules 1 to 4 are
applied period by period. Flows and prices, rules 5 and 6, still wait for the whole gate.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from networks import Grid, Limits
from networks.arrays import Bools, Floats
from simulator.clearing.core.price_areas import PriceAreas, TiedStep
from simulator.clearing.core.prices import ValidPrices
from simulator.clearing.core.problem import Dispatch
from simulator.clearing.core.ties import break_ties
from simulator.clearing.core.transmission import Transmission
from simulator.clearing.core.welfare import Bounds, WelfareModel
from simulator.markets.book import BookStack, OrderBook
from simulator.markets.outcome import Outcome
from simulator.markets.rules import Rules, Solver
from simulator.solving.least_squares import least_squares_of_each
from simulator.solving.program import PRICE_TOLERANCE, at_bounds


class TransportAuction:
    """Clears a stack of books of flat steps, with the result that `ZonalAuction` gives for each.

    The grid must suit it, and the limits must have neither ramp windows nor monitored lines.

    >>> from networks.links import Link
    >>> auction = TransportAuction(Grid("AB", [Link("AB", "A", "B")]))
    >>> price, quantity = np.array([[20.0, 20.0, 3000.0]] * 2), np.full((2, 3), 100.0)
    >>> books = BookStack(np.array([0, 1, 1]), np.array([1.0, 1.0, -1.0]), price, quantity)
    >>> limits = [Limits(np.array([capacity]), np.zeros(1)) for capacity in (80.0, 30.0)]
    >>> [outcome.accepted.tolist() for outcome in auction.clear(books, limits)]
    [[50.0, 50.0, 100.0], [30.0, 70.0, 100.0]]
    """

    def __init__(self, grid: Grid) -> None:
        self._transmission = Transmission(grid)
        network = self._transmission.network
        assert network.graph is not None
        self._graph = network.graph
        self._welfare = WelfareModel(network, Solver())

    @staticmethod
    def suits(grid: Grid, rules: Rules) -> bool:
        """Tell whether this auction can stand in for the zonal one.

        That takes links with nothing but capacities, and the default solver and method.
        """
        is_usual = rules.method in (None, "linear-program") and rules.solver == Solver()
        if not is_usual or not grid.links or grid.meshed.any() or np.isfinite(grid.ramp).any():
            return False
        return Transmission(grid).network.graph is not None

    def clear(self, books: BookStack, limits: Sequence[Limits]) -> list[Outcome]:
        """Return each period's accepted quantities, flows and marginal prices."""
        return self._complete(books, limits, *self._accept(books, limits))

    def draft(self, book: OrderBook, limits: Limits) -> Outcome:
        """Apply rules 1 to 4 to one period, which is all that the next period's book needs.

        Only the accepted quantities and the welfare are final. The `details` mark the links whose
        flows `complete` may still change.
        """
        (values, flows, prices), is_open = self._accept(BookStack.of(book), [limits])
        return Outcome(
            accepted=np.abs(values[0]),
            flows=flows[0],
            prices=prices[0],
            welfare=-float(values[0] @ book.price),
            details=is_open[0],
        )

    def complete(
        self, books: Sequence[OrderBook], limits: Sequence[Limits], drafts: Sequence[Outcome]
    ) -> list[Outcome]:
        """Apply rules 5 and 6 to the drafts of books whose orders have the same zones and sides."""
        first = books[0]
        stack = BookStack(
            zone=first.zone,
            side=first.side,
            price=np.array([book.price for book in books]),
            quantity=np.array([book.quantity for book in books]),
            priority=None
            if first.priority is None
            else np.array([book.priority for book in books]),
        )
        dispatch = Dispatch(
            steps=first.side * np.array([draft.accepted for draft in drafts]),
            network=np.array([draft.flows for draft in drafts]),
            duals=np.array([draft.prices for draft in drafts]),
        )
        return self._complete(
            stack, limits, dispatch, np.array([draft.details for draft in drafts])
        )

    def _accept(self, books: BookStack, limits: Sequence[Limits]) -> tuple[Dispatch, Bools]:
        """Apply rules 1 to 4. Also mark the flows that are left to rule 5, [period, link]."""
        steps, links = _bounds(books, limits)
        dispatch = self._welfare.maximise_each(books.zone, books.price, steps, links)
        return dispatch, self._share_out(books, dispatch, steps, links)

    def _complete(
        self, books: BookStack, limits: Sequence[Limits], dispatch: Dispatch, is_open: Bools
    ) -> list[Outcome]:
        """Apply rules 5 and 6. A period that the short cuts do not settle is finished alone."""
        steps, links = _bounds(books, limits)
        values, flows, prices = dispatch
        is_solved = least_squares_of_each(
            self._graph.incidence,
            flows,
            np.where(is_open, links.lower, flows),
            np.where(is_open, links.upper, flows),
        )
        lowest = self._lowest_prices(books, dispatch, steps, links)
        is_done = is_solved & np.isfinite(lowest).all(axis=1)
        prices[is_done] = lowest[is_done]
        for period in np.flatnonzero(~is_done).tolist():
            problem = self._transmission.problem(books[period], limits[period])
            own = Dispatch(values[period], flows[period], prices[period])
            if not is_solved[period]:
                own = break_ties(own, problem)
            values[period] = own.steps
            flows[period] = own.network
            prices[period] = ValidPrices(own, problem).choose_lowest()
        welfare = -np.einsum("ij,ij->i", values, books.price)
        return list(map(Outcome, np.abs(values), flows, prices, welfare.tolist()))

    def _share_out(
        self, books: BookStack, dispatch: Dispatch, steps: Bounds, links: Bounds
    ) -> Bools:
        """Apply rules 2 to 4 to the dispatch in place, and mark the flows left to rule 5."""
        values, flows, prices = dispatch
        at_the_price = np.abs(books.price - prices[:, books.zone]) <= PRICE_TOLERANCE
        tied = (at_the_price & (books.quantity > 0)).nonzero()
        period, order = tied
        tied_steps: list[TiedStep] = list(
            zip(
                books.zone[order].tolist(),
                books.side[order].tolist(),
                [np.inf] * len(order) if books.priority is None else books.priority[tied].tolist(),
                steps.lower[tied].tolist(),
                steps.upper[tied].tolist(),
                values[tied].tolist(),
                strict=True,
            )
        )
        breaks_even = np.abs(prices @ self._graph.incidence) <= PRICE_TOLERANCE
        is_open = (breaks_even & (links.lower < links.upper)).tolist()
        flow = flows.tolist()
        by_period = zip(flow, is_open, links.lower.tolist(), links.upper.tolist(), strict=True)
        starts = period.searchsorted(np.arange(len(books) + 1)).tolist()
        supply = []
        for (start, end), own_links in zip(pairwise(starts), by_period, strict=True):
            supply += PriceAreas(self._graph, tied_steps[start:end], *own_links).share_out()
        values[tied] = steps.lower[tied] + supply
        flows[:] = flow
        return np.array(is_open)

    def _lowest_prices(
        self, books: BookStack, dispatch: Dispatch, steps: Bounds, links: Bounds
    ) -> Floats:
        """Apply rule 6, which gives −∞ where nothing bounds a zone's price from below.

        A step that could inject less bounds its zone's price. A link that could carry less towards
        a zone passes the bound at its other end on to that zone.
        """
        incidence = self._graph.incidence
        origin = incidence.argmin(axis=0)
        destination = incidence.argmax(axis=0)
        lowest = np.full(dispatch.duals.shape, -np.inf)
        period, order = (~at_bounds(dispatch.steps, *steps)[0]).nonzero()
        cell = period * len(incidence) + books.zone[order]
        np.maximum.at(lowest.ravel(), cell, books.price[period, order])
        period, arc = (~np.hstack(at_bounds(dispatch.network, *links))).nonzero()
        source = period * len(incidence) + np.append(origin, destination)[arc]
        target = period * len(incidence) + np.append(destination, origin)[arc]
        # Each round passes the bounds on by one link, and no path has more links than zones.
        for _ in incidence:
            passed = lowest.take(source)
            if (passed <= lowest.take(target)).all():
                break
            np.maximum.at(lowest.ravel(), target, passed)
        return lowest


def _bounds(books: BookStack, limits: Sequence[Limits]) -> tuple[Bounds, Bounds]:
    """Return the bounds of the steps, [period, order], and of the flows, [period, link]."""
    signed = books.side * books.quantity
    forward = np.array([each.capacity for each in limits])
    back = np.array([each.capacity_back for each in limits])
    return Bounds(np.minimum(signed, 0.0), np.maximum(signed, 0.0)), Bounds(-back, forward)
