"""Clears the day for one selection of blocks, and finds out whether any of them loses."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.clearing.core.ties import welfare_dust
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.clearing.coupled.directions import DayDispatcher
from simulator.clearing.coupled.pricing import best_prices
from simulator.clearing.losses.flow_direction import priced_one_way
from simulator.errors import InfeasibleError


class Trial(NamedTuple):
    """`gap` is the welfare that other directions of contested links might add."""

    accepted: Bools
    dispatch: Dispatch
    problem: WelfareProblem
    welfare: float
    prices: Floats
    losing: Bools
    gap: float

    @property
    def is_valid(self) -> bool:
        return not self.losing.any()


class Trials:
    """Tries selections, and keeps the best valid one."""

    def __init__(self, day: DayProblem, dispatcher: DayDispatcher) -> None:
        self._day, self._dispatcher = day, dispatcher
        self.best: Trial | None = None
        # The most welfare that other directions of contested links might give any trial.
        self.unproved = -np.inf
        self._tried: set[bytes] = set()

    def is_new(self, accepted: Bools) -> bool:
        return accepted.tobytes() not in self._tried

    def attempt(self, accepted: Bools) -> Trial | None:
        """None if the other orders and the grid cannot take the selection."""
        day = self._day
        self._tried.add(accepted.tobytes())
        try:
            dispatch, problem, gap = self._dispatcher.dispatch(accepted)
        except InfeasibleError:
            return None
        repriced, priced_in = dispatch, problem
        if day.contested.size:
            repriced, priced_in = priced_one_way(dispatch, day.with_selection(accepted), problem)
        welfare = problem.steps.welfare(dispatch.steps) - float(day.costs @ accepted)
        priced = best_prices(day, repriced, priced_in, accepted, unique=False)
        trial = Trial(accepted, dispatch, problem, welfare, priced.prices, priced.losing, gap)
        if gap:
            self.unproved = max(self.unproved, welfare + gap)
        if trial.is_valid and (
            self.best is None or welfare > self.best.welfare + welfare_dust(welfare)
        ):
            self.best = trial
        return trial
