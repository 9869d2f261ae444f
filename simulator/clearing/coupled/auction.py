"""The coupled auction: all periods and zones at once, at prices that leave no bid a loss."""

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
    def __init__(self, grid: Grid, rules: Rules) -> None:
        self._grid = grid
        self._rules = rules

    def clear_day(self, book: DayBook) -> DayOutcome:
        try:
            with suppress(InfeasibleError):
                return self._clear(DayProblem(book, self._grid, self._rules))
            # The ramps may have seemed to hold only because a lossy link flowed both ways.
            return self._clear(DayProblem(book, self._grid, self._rules, ramps_yield=True))
        except InfeasibleError as error:
            lines = (line for each in book.limits for line in each.forcing_lines)
            raise error.naming(lines) from None

    def _clear(self, day: DayProblem) -> DayOutcome:
        rules, exact = self._rules, self._rules.method == EXACT
        search = Search(day, rules.solver, rules.time_limit if exact else None)
        return _outcome(day, *search.run(exact=exact))


def _without_ties(day: DayProblem, trial: Trial) -> Dispatch:
    """Flowing both ways at once would make the least flows, so such links keep their direction."""
    problem = trial.problem
    while True:
        dispatch = break_ties(trial.dispatch, problem, flows_first=True)
        pairs = day.contested[:, flow_both_ways(dispatch.network, day.contested) > 0]
        if not pairs.size:
            return dispatch
        problem = directed_by_net_flow(problem, pairs, trial.dispatch.network)


def _outcome(day: DayProblem, trial: Trial, gap: float) -> DayOutcome:
    """Of all that the selection allows, the least squared flows and the least squared prices."""
    dispatch = _without_ties(day, trial)
    dispatch, problem = priced_one_way(dispatch, day.with_selection(trial.accepted), trial.problem)
    priced = best_prices(day, dispatch, problem, trial.accepted, unique=True)
    # The search's own prices are known to leave no loss, should rounding upset the others.
    prices = trial.prices if priced.losing.any() else priced.prices
    flows, blocks, steps = day.flows(dispatch.network), day.blocks, problem.steps
    ends = day.first_step
    period = np.repeat(np.arange(day.periods), np.diff(ends))
    costs = (dispatch.steps * (steps.price + steps.slope * dispatch.steps / 2))[: ends[-1]]
    welfare = (
        -sum_by(period, costs, day.periods)
        - (trial.accepted * blocks.side * blocks.price) @ blocks.quantity
    )
    outcomes = [
        Outcome(
            np.abs(dispatch.steps[first : first + len(book.zone)]),
            flows[n],
            prices[n],
            float(welfare[n]),
        )
        for n, (first, book) in enumerate(zip(ends, day.day.books, strict=False))
    ]
    return DayOutcome(outcomes, trial.accepted, gap)
