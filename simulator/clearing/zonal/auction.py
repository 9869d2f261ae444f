"""The zonal auction: one period at a time, at the greatest welfare that the grid allows.

The variables are the MW accepted of each order and link bid, and the links' flows. The objective
is welfare: the value of accepted purchases, less the cost of accepted sales and link bids. The
constraints are those of `core.transmission`. Rules 2 to 5 break ties, and rule 6 takes the prices
from the duals of the zones' energy balances.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from networks import Grid, Limits
from simulator.clearing.core.prices import ValidPrices
from simulator.clearing.core.problem import Solved
from simulator.clearing.core.transmission import Transmission
from simulator.clearing.zonal.dispatch import Dispatcher
from simulator.clearing.zonal.equalise import dispatch_by_equalising
from simulator.clearing.zonal.link_ramps import relax_ramps
from simulator.clearing.zonal.minimum_quantities import MinimumSearch
from simulator.clearing.zonal.price_decomposition import PriceAnalysis
from simulator.errors import InfeasibleError
from simulator.markets.book import OrderBook
from simulator.markets.outcome import Outcome
from simulator.markets.rules import Rules

EQUALISE = "equalise"


class ZonalAuction:
    """Clears books on one grid. What it keeps between books only makes it faster.

    >>> auction = ZonalAuction(Grid(["A"]), Rules())
    >>> side, price = np.array([1.0, 1.0, -1.0]), np.array([20.0, 40.0, 3000.0])
    >>> book = OrderBook(np.zeros(3, int), side, price, quantity=np.full(3, 100.0))
    >>> outcome = auction.clear(book, Limits(np.zeros(0), np.zeros(0)))
    >>> outcome.accepted.tolist(), outcome.prices.tolist()
    ([100.0, 0.0, 100.0], [20.0])
    """

    def __init__(self, grid: Grid, rules: Rules) -> None:
        self._grid = grid
        self._rules = rules
        self._use_transmission(Transmission(grid))

    def clear(self, book: OrderBook, limits: Limits) -> Outcome:
        """Return one period's accepted quantities, flows and marginal prices.

        The prices are the lowest valid ones, or those nearest the book's standing prices if it
        has any. The outcome's `details` are a `PriceAnalysis`.
        """
        if (
            transmission := self._transmission.with_monitored_lines(limits)
        ) is not self._transmission:
            self._use_transmission(transmission)
        try:
            solved, valid = self._clear_within_ramps(book, limits)
        except InfeasibleError as error:
            raise error.naming(limits.forcing_lines) from None
        standing = book.standing_prices
        duals = valid.choose_lowest() if standing is None else valid.choose_nearest(standing)
        return Outcome(
            accepted=np.abs(solved.dispatch.steps[: len(book.zone)]),
            flows=self._transmission.flows(solved.dispatch.network),
            prices=duals[: len(self._grid.zones)],
            welfare=solved.welfare,
            gap=solved.gap,
            details=PriceAnalysis(valid, duals, self._transmission),
        )

    def _clear_within_ramps(self, book: OrderBook, limits: Limits) -> tuple[Solved, ValidPrices]:
        """Clear within the links' ramp limits, and widen those only if that is infeasible.

        The widening ignores minimum quantities. If it is not enough, it is found again without
        the orders that have one.
        """
        if limits.ramp_window is None:
            return self._clear(book, limits)
        with suppress(InfeasibleError):
            return self._clear(book, limits)
        if book.min_quantity is None:
            return self._clear(book, relax_ramps(book, limits, self._transmission))
        with suppress(InfeasibleError):
            return self._clear(book, relax_ramps(book, limits, self._transmission))
        divisible = replace(book, quantity=book.quantity * (book.min_quantity == 0))
        return self._clear(book, relax_ramps(divisible, limits, self._transmission))

    def _clear(self, book: OrderBook, limits: Limits) -> tuple[Solved, ValidPrices]:
        problem = self._transmission.problem(book, limits)
        if book.min_quantity is not None and book.min_quantity.any():
            return MinimumSearch(problem, book.min_quantity, self._dispatcher.dispatch).run()
        if self._rules.method == EQUALISE:
            solved = dispatch_by_equalising(problem, self._transmission, self._dispatcher)
        else:
            solved = self._dispatcher.dispatch(problem)
        return solved, ValidPrices(solved.dispatch, solved.problem)

    def _use_transmission(self, transmission: Transmission) -> None:
        self._transmission = transmission
        self._dispatcher = Dispatcher(transmission.network, self._rules.solver)
