"""The survivable auction: the cheapest awards that outlast the loss of any line or supplier."""

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats
from simulator.clearing.survivable import bids
from simulator.clearing.survivable.formulation import TOKEN_PRICE, Formulation
from simulator.clearing.survivable.ordering import SortedGrid
from simulator.clearing.survivable.rounding import cut_and_round
from simulator.clearing.survivable.search import Search
from simulator.clearing.survivable.shortfalls import explain, miss_least, shortfalls
from simulator.errors import InfeasibleError
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import Awards, SurvivableBook
from simulator.solving.integer import IntegerSolution
from simulator.solving.program import Program, compact
from simulator.solving.quadratic import solve_quadratic

CUTTING_PLANE = "cutting-plane"


class SurvivableAuction:
    """Clears one period after another. Only the grid's factors are kept between them."""

    def __init__(self, grid: Grid, rules: Rules) -> None:
        self._sorted = SortedGrid(grid)
        self._rules = rules

    def secure(
        self, book: SurvivableBook, limits: Limits, *, allow_shortfall: bool = False
    ) -> Awards:
        """Requirements that cannot be met are an `InfeasibleError`, or else shortfalls."""
        program, grid = self.formulate(book, limits), self._sorted.grid
        method = cut_and_round if self._rules.method == CUTTING_PLANE else Search.optimise
        try:
            solution = method(Search(program))
        except InfeasibleError:
            program = self.formulate(book, limits, elastic=True)
            solution = miss_least(Search(program))
            if not allow_shortfall:
                raise InfeasibleError(explain(program, grid, solution.values)) from None
        return self._sorted.restore(_awards(program, grid, solution), book)

    def formulate(self, book: SurvivableBook, limits: Limits, elastic: bool = False) -> Formulation:
        limits = self._sorted.limits(limits)
        outages = self._sorted.outages(limits)
        return Formulation(self._sorted.book(book), limits, outages, self._rules, elastic)


def _awards(program: Formulation, grid: Grid, solution: IntegerSolution) -> Awards:
    book, rules, values = program.book, program.rules, bids.clean(solution.values)
    energy, unserved = (np.maximum(values[n], 0.0) for n in (program.output, program.unserved))
    availability, reserve = values[program.availability].round(), values[program.reserve].round()
    contracted = np.minimum(energy, book.suppliers.contract)
    unserved[unserved <= bids.DUST] = 0.0
    price = bids.energy_price(book, energy - contracted, contracted)
    cost = bids.bid_cost(book, energy - contracted, availability, reserve)
    share = rules.shielded_share
    shielded = program.demand - reserve.sum() if share is None else share * program.demand
    return Awards(
        energy,
        contracted,
        availability,
        reserve,
        unserved,
        bids.clean(_least_flows(program, solution.values[program.flows])),
        energy_price=rules.price_cap if unserved.any() else price,
        reserve_price=bids.reserve_price(book, availability, reserve),
        shielded_load=max(float(shielded), 0.0),
        cost=cost,
        bound=_bound(program, solution, cost),
        unprotected_lines=np.flatnonzero(program.outages.splitting),
        shortfalls=shortfalls(program, grid, solution.values),
    )


def _bound(program: Formulation, solution: IntegerSolution, cost: float) -> float:
    """The solver's bound, less all that token prices can have added to it."""
    if solution.bound >= solution.cost - bids.DUST:
        return cost
    steps, offers = program.book.steps, program.book.reserves
    prices = np.append(steps.availability_price, offers.price)
    free = np.append(steps.quantity, offers.capacity)[np.abs(prices) < TOKEN_PRICE]
    return min(cost, solution.bound - TOKEN_PRICE * float(free.sum()))


def _least_flows(program: Formulation, flows: Floats) -> Floats:
    """Of the flows that carry the same injections, those with the least sum of squares."""
    outages = program.outages
    if not outages.has_free_flows:
        return flows
    matrix = np.vstack([outages.exports, outages.loops])
    lowest, highest = program.limits.flow_range
    cost, slope = np.zeros(len(flows)), np.ones(len(flows))
    lower, upper = np.minimum(lowest, flows), np.maximum(highest, flows)
    return solve_quadratic(
        Program(compact(matrix), matrix @ flows, cost, slope, lower, upper)
    ).values
