"""The subproblem of the search: clear the day for one selection, and see if any block loses."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.clearing.core.ties import welfare_tolerance
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.clearing.coupled.directions import DayDispatcher
from simulator.clearing.coupled.pricing import best_prices
from simulator.clearing.losses.flow_direction import priced_one_way
from simulator.errors import InfeasibleError


class Trial(NamedTuple):
    """The day as cleared for the selection `accepted` [block].

    - `problem` is the one that `dispatch` solves, with the links' directions chosen.
    - `welfare` includes the blocks' own costs and values.
    - `prices` [period, zone] leave the blocks the least loss, and `losing` [block] still lose.
    - `gap` is the welfare that other directions of contested links might add.
    """

    accepted: Bools
    dispatch: Dispatch
    problem: WelfareProblem
    welfare: float
    prices: Floats
    losing: Bools
    gap: float

    @property
    def is_valid(self) -> bool:
        """Whether no accepted block loses money."""
        return not self.losing.any()


class Trials:
    """Tries selections, and keeps the `best` valid one: the incumbent of the search."""

    def __init__(self, day: DayProblem, dispatcher: DayDispatcher) -> None:
        self._day = day
        self._dispatcher = dispatcher
        self.best: Trial | None = None
        # The most welfare that other directions of contested links might give any trial.
        self.unproved = -np.inf
        self._tried: set[bytes] = set()

    def is_new(self, accepted: Bools) -> bool:
        """Tell whether a selection has yet to be tried."""
        return accepted.tobytes() not in self._tried

    def attempt(self, accepted: Bools) -> Trial | None:
        """Dispatch and price a selection; None if the other orders and the grid cannot take it."""
        day = self._day
        self._tried.add(accepted.tobytes())
        try:
            dispatch, problem, gap = self._dispatcher.dispatch(accepted)
        except InfeasibleError:
            return None
        repriced = dispatch
        priced_in = problem
        if day.contested.size:
            repriced, priced_in = priced_one_way(dispatch, day.with_selection(accepted), problem)
        welfare = problem.steps.welfare(dispatch.steps) - float(day.costs @ accepted)
        priced = best_prices(day, repriced, priced_in, accepted, unique=False)
        trial = Trial(
            accepted=accepted,
            dispatch=dispatch,
            problem=problem,
            welfare=welfare,
            prices=priced.prices,
            losing=priced.losing,
            gap=gap,
        )
        if gap:
            self.unproved = max(self.unproved, welfare + gap)
        if trial.is_valid and (
            self.best is None or welfare > self.best.welfare + welfare_tolerance(welfare)
        ):
            self.best = trial
        return trial
