"""The coupled auction: all periods and zones at once, at prices that leave no bid a loss.

    maximise    the day's welfare, over accepted orders, flows and a binary for each block
    subject to  each zone's energy balance in each period, the grid's limits, and ramp limits
                a linked block needs its parent, and an exclusive group has one block at most
                some prices support the dispatch, and leave no accepted block a loss

The last condition makes this a mathematical program with equilibrium constraints (MPEC). `search`
decomposes it into a master problem and a pricing problem. A rejected block that would have gained
at the prices is paradoxically rejected, which the rules allow.
"""

from contextlib import suppress

import numpy as np

from networks import Grid
from networks.arrays import sum_by
from simulator.clearing.core.problem import Dispatch
from simulator.clearing.core.ties import break_ties
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.clearing.coupled.pricing import best_prices
from simulator.clearing.coupled.search import Search
from simulator.clearing.coupled.trials import Trial
from simulator.clearing.losses.flow_direction import (
    directed_by_net_flow,
    flow_both_ways,
    priced_one_way,
)
from simulator.errors import InfeasibleError
from simulator.markets.book import DayBook
from simulator.markets.outcome import DayOutcome, Outcome
from simulator.markets.rules import Rules

EXACT = "exact"


class CoupledAuction:
    """Clears days on one grid, by the method `bid-cut` or `exact`."""

    def __init__(self, grid: Grid, rules: Rules) -> None:
        self._grid = grid
        self._rules = rules

    def clear_day(self, book: DayBook) -> DayOutcome:
        """Find the accepted blocks, and each period's dispatch, flows and prices.

        Raises `InfeasibleError` if no selection of blocks without a loss keeps to the limits.
        """
        try:
            with suppress(InfeasibleError):
                return self._clear(DayProblem(book, self._grid, self._rules))
            # The ramps may have seemed to hold only because a lossy link flowed both ways.
            return self._clear(DayProblem(book, self._grid, self._rules, soft_ramps=True))
        except InfeasibleError as error:
            lines = (line for each in book.limits for line in each.forcing_lines)
            raise error.naming(lines) from None

    def _clear(self, day: DayProblem) -> DayOutcome:
        rules = self._rules
        exact = rules.method == EXACT
        search = Search(day, rules.solver, rules.time_limit if exact else None)
        trial, gap = search.run(exact=exact)
        return _outcome(day, trial, gap)


def _without_ties(day: DayProblem, trial: Trial) -> Dispatch:
    """Apply the tie rules to a trial's dispatch, beginning with the least sum of squared flows.

    Where a contested link would then flow both ways at once, it keeps the trial's direction. Each
    round closes one direction of a link for good, so the rounds end.
    """
    problem = trial.problem
    while True:
        dispatch = break_ties(trial.dispatch, problem, flows_first=True)
        pairs = day.contested[:, flow_both_ways(dispatch.network, day.contested) > 0]
        if not pairs.size:
            return dispatch
        problem = directed_by_net_flow(problem, pairs, trial.dispatch.network)


def _outcome(day: DayProblem, trial: Trial, gap: float) -> DayOutcome:
    """Turn the best trial into an outcome, with the least squared flows and then prices."""
    dispatch = _without_ties(day, trial)
    dispatch, problem = priced_one_way(dispatch, day.with_selection(trial.accepted), trial.problem)
    priced = best_prices(day, dispatch, problem, trial.accepted, unique=True)
    # The search's own prices are known to leave no loss, should rounding upset the others.
    prices = trial.prices if priced.losing.any() else priced.prices
    flows = day.flows(dispatch.network)
    blocks = day.blocks
    steps = problem.steps
    ends = day.first_step
    period = np.repeat(np.arange(day.periods), np.diff(ends))
    costs = (dispatch.steps * (steps.price + steps.slope * dispatch.steps / 2))[: ends[-1]]
    block_costs = (trial.accepted * blocks.side * blocks.price) @ blocks.quantity
    welfare = -sum_by(period, costs, day.periods) - block_costs
    outcomes = [
        Outcome(
            accepted=np.abs(dispatch.steps[first : first + len(book.zone)]),
            flows=flows[n],
            prices=prices[n],
            welfare=float(welfare[n]),
        )
        for n, (first, book) in enumerate(zip(ends, day.day.books, strict=False))
    ]
    return DayOutcome(outcomes, trial.accepted, gap)
