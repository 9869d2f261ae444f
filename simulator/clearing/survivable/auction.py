"""The survivable auction: the cheapest awards that outlast the loss of any line or supplier.

This is a security-constrained (N-1) auction for one period, which `formulation` states. Its prices
are the highest accepted bids, not shadow prices.
"""

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats
from simulator.clearing.survivable import bids
from simulator.clearing.survivable.formulation import TOKEN_PRICE, Formulation
from simulator.clearing.survivable.ordering import SortedGrid
from simulator.clearing.survivable.rounding import cut_and_round
from simulator.clearing.survivable.search import Search
from simulator.clearing.survivable.shortfalls import explain, minimise_shortfalls, shortfalls
from simulator.errors import InfeasibleError
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import Awards, SurvivableBook
from simulator.solving.integer import IntegerSolution
from simulator.solving.program import Program, compact
from simulator.solving.quadratic import solve_quadratic

CUTTING_PLANE = "cutting-plane"


class SurvivableAuction:
    """Clears one period after another on one grid, by the method `exact` or `cutting-plane`.

    Only the grid's PTDFs and LODFs are kept between periods, so no result depends on the one
    before.
    """

    def __init__(self, grid: Grid, rules: Rules) -> None:
        self._sorted = SortedGrid(grid)
        self._rules = rules

    def secure(
        self, book: SurvivableBook, limits: Limits, *, allow_shortfall: bool = False
    ) -> Awards:
        """Buy a period's energy, availability and reserve at the least cost that the method finds.

        If the requirements cannot all be met, it raises an `InfeasibleError` that names those
        missed. With `allow_shortfall` it returns the awards that miss them by the least, and lists
        the shortfalls.
        """
        program = self.formulate(book, limits)
        grid = self._sorted.grid
        method = cut_and_round if self._rules.method == CUTTING_PLANE else Search.optimise
        try:
            solution = method(Search(program))
        except InfeasibleError:
            program = self.formulate(book, limits, elastic=True)
            solution = minimise_shortfalls(Search(program))
            if not allow_shortfall:
                raise InfeasibleError(explain(program, grid, solution.values)) from None
        return self._sorted.restore(_awards(program, grid, solution), book)

    def formulate(self, book: SurvivableBook, limits: Limits, elastic: bool = False) -> Formulation:
        """State the program for the book sorted by name. An `elastic` one may miss requirements."""
        limits = self._sorted.limits(limits)
        outages = self._sorted.outages(limits)
        return Formulation(self._sorted.book(book), limits, outages, self._rules, elastic)


def _awards(program: Formulation, grid: Grid, solution: IntegerSolution) -> Awards:
    """Read the awards from a solution and price them. Unserved demand sets the price at the cap."""
    book = program.book
    rules = program.rules
    values = bids.clean(solution.values)
    energy = np.maximum(values[program.output], 0.0)
    unserved = np.maximum(values[program.unserved], 0.0)
    availability = values[program.availability].round()
    reserve = values[program.reserve].round()
    contracted = np.minimum(energy, book.suppliers.contract)
    unserved[unserved <= bids.TOLERANCE] = 0.0
    price = bids.energy_price(book, energy - contracted, contracted)
    cost = bids.bid_cost(book, energy - contracted, availability, reserve)
    share = rules.shielded_share
    shielded = program.demand - reserve.sum() if share is None else share * program.demand
    return Awards(
        energy=energy,
        contracted=contracted,
        availability=availability,
        reserve=reserve,
        unserved=unserved,
        flows=bids.clean(_least_flows(program, solution.values[program.flows])),
        energy_price=rules.price_cap if unserved.any() else price,
        reserve_price=bids.reserve_price(book, availability, reserve),
        shielded_load=max(float(shielded), 0.0),
        cost=cost,
        bound=_bound(program, solution, cost),
        unprotected_lines=np.flatnonzero(program.outages.splitting),
        shortfalls=shortfalls(program, grid, solution.values),
    )


def _bound(program: Formulation, solution: IntegerSolution, cost: float) -> float:
    """Bound the cost from below: the solver's bound, less all that token prices can have added."""
    if solution.bound >= solution.cost - bids.TOLERANCE:
        return cost
    steps = program.book.steps
    offers = program.book.reserves
    prices = np.append(steps.availability_price, offers.price)
    free = np.append(steps.quantity, offers.capacity)[np.abs(prices) < TOKEN_PRICE]
    return min(cost, solution.bound - TOKEN_PRICE * float(free.sum()))


def _least_flows(program: Formulation, flows: Floats) -> Floats:
    """Of the flows [link] that carry the same injections, find those of least sum of squares."""
    outages = program.outages
    if not outages.has_free_flows:
        return flows
    matrix = np.vstack([outages.exports, outages.loops])
    lowest, highest = program.limits.flow_range
    least_squares = Program(
        matrix=compact(matrix),
        rhs=matrix @ flows,
        cost=np.zeros(len(flows)),
        slope=np.ones(len(flows)),
        lower=np.minimum(lowest, flows),
        upper=np.maximum(highest, flows),
    )
    return solve_quadratic(least_squares).values
