"""What every method works with: the surplus, the best prices so far, and bounds from above."""

from functools import cached_property

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.balanced.surplus import Surplus, Trial
from simulator.clearing.core.ties import welfare_dust
from simulator.solving.linear import solve_linear


def exceeds(surplus: float, other: float) -> bool:
    """Whether a surplus is the greater by more than rounding."""
    return surplus > other and surplus - other > welfare_dust(surplus)


class Search:
    """One period's search. No prices give more than `bound`, at first the zonal welfare."""

    def __init__(self, surplus: Surplus, zonal_prices: Floats, bound: float, island: Ints) -> None:
        self.surplus = surplus
        self.problem, self.rules = surplus.problem, surplus.rules
        self.zonal_prices = zonal_prices
        self.bound = bound
        self.island = island
        self.best = Trial(zonal_prices, -np.inf, np.zeros(0))
        self._tried: dict[bytes, float] = {}

    @property
    def evaluations(self) -> int:
        return len(self._tried)

    @property
    def is_proved(self) -> bool:
        return not exceeds(self.bound, self.best.surplus)

    def evaluate(self, prices: Floats) -> float:
        """The surplus at some prices, which are kept if they are the best so far."""
        key = prices.tobytes()
        if key not in self._tried:
            trial = self.surplus.at(prices.copy())
            self._tried[key] = trial.surplus
            self.offer(trial)
        return self._tried[key]

    def offer(self, trial: Trial) -> None:
        if exceeds(trial.surplus, self.best.surplus):
            self.best = trial

    def order_prices(self, zones: Ints) -> Floats:
        """The prices at which some order of these zones enters or leaves."""
        steps = self.problem.steps
        return np.unique(steps.price[np.isin(steps.node, zones)])

    def ceiling(self, prices: Floats) -> float:
        """A bound on the surplus at some prices that costs no solve."""
        welfare, margins = self.relaxation
        steps = self.problem.steps
        lower, upper = self.surplus.step_bounds(prices)
        margin = margins[: len(steps.node)]
        return welfare - float(
            margin @ np.where(margin > 0, lower - steps.lower, upper - steps.upper)
        )

    @cached_property
    def relaxation(self) -> tuple[float, Floats]:
        """The welfare with no price rule at all, and each column's reduced cost there.

        A dispatch loses at least the reduced cost for each MW by which it differs in a column.
        """
        program = self.problem.program
        solution = solve_linear(program)
        return -program.objective(solution.values), program.reduced_costs(solution)
