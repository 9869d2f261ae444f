"""The balanced auction: the prices of the greatest surplus that leave no congestion rent.

    variables   each zone's price, the MW accepted of each order, and the flows
    maximise    the surplus: the value of the purchases − the cost of the sales and link bids
    subject to  each zone's energy balance, and the grid's limits
                the acceptance rule at the zone's price, which lies within the floor and cap
                Σ price × net export = 0, the money balance, unless the rules drop it

The money balance is bilinear, so the problem is not convex. The zonal auction is a relaxation of it
and is cleared first. A search is needed only if no prices balance the money of that dispatch.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats, Ints, sum_by
from simulator.clearing.balanced.global_search import integer_program
from simulator.clearing.balanced.local_search import combined, coordinate_descent, nelder_mead
from simulator.clearing.balanced.nearest import is_balanced, nearest_prices, net_exports
from simulator.clearing.balanced.piecewise import cut_into_steps, merged, welfare_of
from simulator.clearing.balanced.search import Search, exceeds, starting_prices
from simulator.clearing.balanced.surplus import Surplus, dispatch_at
from simulator.clearing.core.problem import Solved, WelfareProblem
from simulator.clearing.core.transmission import Transmission
from simulator.clearing.losses.flow_direction import has_opposed_bids
from simulator.clearing.zonal.auction import ZonalAuction
from simulator.clearing.zonal.link_ramps import relax_ramps
from simulator.errors import InfeasibleError
from simulator.markets.book import OrderBook
from simulator.markets.outcome import Outcome
from simulator.markets.rules import Rules
from simulator.solving.program import PRICE_TOLERANCE
from simulator.solving.pulp_bridge import INFEASIBLE

_SEARCHES: dict[str, Callable[[Search, Sequence[Floats]], None]] = {
    "integer-program": integer_program,
    "nelder-mead": nelder_mead,
    "coordinate-descent": coordinate_descent,
    "combined": combined,
}
METHODS = tuple(_SEARCHES)
# Ramp windows that no prices can keep are stretched these shares of the way to zero flow.
_RAMP_STRETCHES = (0.125, 0.25, 0.5, 1.0)


@dataclass(frozen=True)
class SearchRecord:
    """An outcome's details, in which sloped orders count as their flat steps.

    `zonal_surplus` is the zonal auction's welfare, which `surplus` cannot exceed. `evaluations`
    counts the sets of prices that were tried, and `landscape` gives the surplus at any others.
    """

    surplus: float
    zonal_surplus: float
    evaluations: int
    landscape: Surplus


class BalancedAuction:
    """Clears books on one grid. The zonal prices here would be 10 and 40, with a rent of 900.

    >>> from networks import Link
    >>> auction = BalancedAuction(Grid("AB", [Link("AB", "A", "B")]), Rules("balanced"))
    >>> side, price = np.array([1.0, -1.0]), np.array([10.0, 40.0])
    >>> book = OrderBook(np.array([0, 1]), side, price, quantity=np.full(2, 100.0))
    >>> outcome = auction.clear(book, Limits(np.array([30.0]), np.array([30.0])))
    >>> outcome.flows.tolist(), outcome.prices.tolist()
    ([30.0], [25.0, 25.0])
    """

    def __init__(self, grid: Grid, rules: Rules) -> None:
        self._grid = grid
        self._rules = rules
        self._zonal = ZonalAuction(grid, replace(rules, method=None))
        self._transmission = Transmission(grid)

    def clear(self, book: OrderBook, limits: Limits) -> Outcome:
        """Clear one period, at the rules' given prices or else at the best that the method finds.

        The outcome's welfare is on the orders' true curves, and its details are a `SearchRecord`.
        """
        self._transmission = self._transmission.with_monitored_lines(limits)
        flat, order = cut_into_steps(book)
        outcome = self._clear_within_ramps(flat, limits)
        accepted = sum_by(order, outcome.accepted, len(book.zone))
        correction = welfare_of(book, accepted) - welfare_of(flat, outcome.accepted)
        return replace(outcome, accepted=accepted, welfare=outcome.welfare + correction)

    def _clear_within_ramps(self, book: OrderBook, limits: Limits) -> Outcome:
        """Clear within the links' ramp limits, or else in the first feasible wider window."""
        try:
            return self._clear(book, limits)
        except InfeasibleError:
            if limits.ramp_window is not None:
                for wider in _wider_ramps(book, limits, self._transmission):
                    with suppress(InfeasibleError):
                        return self._clear(book, wider)
            raise

    def _clear(self, book: OrderBook, limits: Limits) -> Outcome:
        rules = self._rules
        zonal = self._zonal.clear(book, limits)
        if limits.ramp_window is not None and _violates_flow_range(zonal.flows, limits):
            raise InfeasibleError(INFEASIBLE)
        problem = self._transmission.problem(book, limits)
        surplus = Surplus(replace(problem, steps=merged(problem.steps)), self._opposed(book), rules)
        zonal_prices = np.clip(zonal.prices, rules.price_floor, rules.price_cap)
        search = Search(surplus, zonal_prices, zonal.welfare, self._grid.island)
        if rules.prices is not None:
            prices = np.array([rules.prices[zone] for zone in self._grid.zones], dtype=float)
            outcome = self._outcome(book, prices, dispatch_at(prices, problem, surplus))
        else:
            outcome = self._search(search, book, problem, zonal)
        record = SearchRecord(outcome.welfare, zonal.welfare, search.evaluations, surplus)
        return replace(outcome, details=record)

    def _search(
        self, search: Search, book: OrderBook, problem: WelfareProblem, zonal: Outcome
    ) -> Outcome:
        """Keep the zonal dispatch if some prices balance its money, or else run the method."""
        steps = problem.steps
        values = np.zeros(len(steps.node))
        values[: len(book.zone)] = book.side * zonal.accepted
        repriced = nearest_prices(search.zonal_prices, values, steps, self._rules)
        exports = net_exports(values, steps, len(repriced))
        if not self._rules.money_balance or is_balanced(repriced, exports):
            # No dispatch beats the zonal one, in welfare or under the tie rules.
            return replace(zonal, prices=repriced)
        starts = starting_prices(search, repriced)
        # A local search needs a feasible start, which a forced flow can deny it.
        method = self._rules.method if search.best.is_feasible else None
        _SEARCHES[method or METHODS[0]](search, starts)
        prices, solved = _dispatch_best(search, problem)
        outcome = self._outcome(book, prices, solved)
        gap = search.bound - outcome.welfare if exceeds(search.bound, outcome.welfare) else 0.0
        return replace(outcome, gap=gap)

    def _outcome(self, book: OrderBook, prices: Floats, solved: Solved) -> Outcome:
        accepted = np.abs(solved.dispatch.steps[: len(book.zone)])
        flows = self._transmission.flows(solved.dispatch.network)
        return Outcome(accepted=accepted, flows=flows, prices=prices, welfare=solved.welfare)

    def _opposed(self, book: OrderBook) -> Ints:
        """Find the arcs [2, pair] of links whose cheapest bids would pay for a flow both ways."""
        transmission = self._transmission
        is_opposed = has_opposed_bids(book.link_bids, len(self._grid.links))
        return transmission.network.two_way[:, is_opposed[transmission.split_links]]


def _wider_ramps(book: OrderBook, limits: Limits, transmission: Transmission) -> Iterator[Limits]:
    """Yield ever wider ramp windows, for when the acceptance rule and money balance need them.

    The first is as wide as the energy balance needs. The next stretch towards zero flow, and the
    last has no ramp limits. With nothing flowing, each zone can clear alone and the money balances.
    """
    relaxed = relax_ramps(book, limits, transmission)
    yield relaxed
    lowest, highest = relaxed.flow_range
    least_flow = np.clip(0.0, -limits.capacity_back, limits.capacity)
    down = np.maximum(lowest - least_flow, 0.0)
    up = np.maximum(least_flow - highest, 0.0)
    for share in _RAMP_STRETCHES:
        yield replace(limits, ramp_window=(lowest - share * down, highest + share * up))
    yield replace(limits, ramp_window=None)


def _violates_flow_range(flows: Floats, limits: Limits) -> bool:
    lowest, highest = limits.flow_range
    return bool((np.abs(flows - np.clip(flows, lowest, highest)) > 1e-6).any())


def _dispatch_best(search: Search, problem: WelfareProblem) -> tuple[Floats, Solved]:
    """Dispatch at the best prices, moved as near to the zonal ones as that dispatch allows."""
    found = search.best.prices
    solved = dispatch_at(found, problem, search.surplus)
    prices = nearest_prices(search.zonal_prices, solved.dispatch.steps, problem.steps, search.rules)
    if np.abs(prices - found).max() > PRICE_TOLERANCE:
        with suppress(InfeasibleError):
            moved = dispatch_at(prices, problem, search.surplus)
            if not exceeds(solved.welfare, moved.welfare):
                return prices, moved
    return found, solved
