"""Orders with a minimum quantity: each gets that or more, or nothing, and none makes a loss.

The variables, objective and constraints are those of a `WelfareProblem`, and for each such order:

    accepted = 0, or minimum ≤ accepted ≤ quantity
    if it is accepted, its surplus at its zone's price is 0 or more

An order may so be paradoxically rejected, but never paradoxically accepted. A depth-first branch
and bound decides which are accepted. Each node is a whole auction with its ties broken, so it
bounds not only the welfare of the nodes below it but also their rank under the tie rules.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.clearing.core.prices import ValidPrices
from simulator.clearing.core.problem import Solved, WelfareProblem
from simulator.clearing.core.ties import Rank, is_better, rank_of, welfare_tolerance
from simulator.errors import InfeasibleError
from simulator.solving.program import QUANTITY_TOLERANCE

# Counted, not timed, so that every machine gives the same result.
MOST_NODES = 3000
# What a node has decided about an order.
_OPEN = 0
_ACCEPTED = 1
_REJECTED = -1


class _Node(NamedTuple):
    """An upper bound on welfare, and the decision on each order that has a minimum."""

    bound: float
    decisions: Ints


class _Incumbent(NamedTuple):
    """The best selection so far, with the prices at which none of its orders makes a loss."""

    rank: Rank
    solved: Solved
    prices: ValidPrices


class MinimumSearch:
    """A branch and bound over the orders with a minimum quantity, for one problem.

    `minimum` holds the least MW of the problem's first steps, with 0 for none. `solve` clears a
    problem without regard to minimum quantities.
    """

    def __init__(
        self, problem: WelfareProblem, minimum: Floats, solve: Callable[[WelfareProblem], Solved]
    ) -> None:
        self._problem = problem
        self._solve = solve
        self._which = np.flatnonzero(minimum > 0)
        self._minimum = minimum[self._which]
        self._side = problem.steps.side[self._which]
        self._best: _Incumbent | None = None

    def run(self) -> tuple[Solved, ValidPrices]:
        """Return the best dispatch with its optimality gap, and the prices that support it.

        If `MOST_NODES` nodes find no selection, rejecting all the orders with a minimum is tried.
        """
        stack = [_Node(np.inf, np.full(len(self._which), _OPEN))]
        for _ in range(MOST_NODES):
            if stack:
                stack.extend(self._explore(stack.pop()))
        if self._best is None and stack:
            self._explore(_Node(np.inf, np.full(len(self._which), _REJECTED)))
        if self._best is None:
            raise InfeasibleError("no choice of the orders with a minimum keeps to all the limits")
        solved = self._best.solved
        gap = max([solved.gap, *(node.bound - solved.welfare for node in stack)])
        return solved._replace(gap=gap), self._best.prices

    def _explore(self, node: _Node) -> list[_Node]:
        """Solve a node, and return those below it; the one to try first comes last."""
        if self._is_beaten(node.bound):
            return []
        try:
            solved = self._solve(self._with_decisions(self._problem, node.decisions))
        except InfeasibleError:
            return []
        rank = rank_of(solved)
        if self._best is not None and not is_better(rank, self._best.rank):
            return []
        taken = np.abs(solved.dispatch.steps[self._which])
        accepted = taken > QUANTITY_TOLERANCE
        too_small = accepted & (taken < self._minimum - QUANTITY_TOLERANCE)
        if not too_small.any() and (prices := self._loss_free_prices(solved, accepted)):
            self._best = _Incumbent(rank, solved, prices)
            return []
        return self._branch(node.decisions.copy(), solved, accepted, too_small)

    def _branch(
        self, decisions: Ints, solved: Solved, accepted: Bools, too_small: Bools
    ) -> list[_Node]:
        """Return two nodes, which accept and reject one order; none if all are decided."""
        bound = solved.welfare + solved.gap
        regret = self._cost_of_flipping(solved, accepted)
        # Reduced-cost fixing: an order stays as it is if the other choice cannot win.
        settled = (decisions == _OPEN) & self._is_beaten(bound - regret)
        decisions[settled] = np.where(accepted, _ACCEPTED, _REJECTED)[settled]
        undecided = decisions == _OPEN
        if too_small.any():
            chosen = np.flatnonzero(too_small)[-1]
        elif undecided.any():
            # Some order is at a loss. Only turning another away can move the price for it.
            candidates = np.flatnonzero(undecided)
            chosen = candidates[np.lexsort((regret[candidates], ~accepted[candidates]))[0]]
        else:
            return []
        is_chosen = np.arange(len(decisions)) == chosen
        return [_Node(bound, np.where(is_chosen, way, decisions)) for way in (_ACCEPTED, _REJECTED)]

    def _is_beaten(self, welfare: float | Floats) -> Bools:
        best = -np.inf if self._best is None else self._best.solved.welfare
        return np.asarray(welfare < best - welfare_tolerance(best))

    def _cost_of_flipping(self, solved: Solved, accepted: Bools) -> Floats:
        """Return the least welfare lost by rejecting each accepted order, or accepting another."""
        steps = self._problem.steps
        dispatch = solved.dispatch
        which = self._which
        marginal = steps.price[which] + steps.slope[which] * dispatch.steps[which]
        surplus = self._side * (dispatch.duals[steps.node[which]] - marginal)
        lost = np.where(accepted, surplus * np.abs(dispatch.steps[which]), -surplus * self._minimum)
        # Duals bound the welfare only where the problem is convex.
        return np.maximum(lost, 0.0) * solved.is_convex

    def _with_decisions(self, problem: WelfareProblem, decisions: Ints) -> WelfareProblem:
        """Return the problem with accepted orders at their minimum or more, and rejected at 0."""
        steps = self._problem.steps
        lower = steps.lower.copy()
        upper = steps.upper.copy()
        least = np.where(decisions == _ACCEPTED, self._minimum, 0.0)
        most = np.where(decisions == _REJECTED, 0.0, (upper - lower)[self._which])
        lower[self._which] = np.where(self._side > 0, least, -most)
        upper[self._which] = np.where(self._side > 0, most, -least)
        return replace(problem, steps=replace(steps, lower=lower, upper=upper))

    def _loss_free_prices(self, solved: Solved, accepted: Bools) -> ValidPrices | None:
        """Return the prices that support a selection with no accepted order at a loss, if any."""
        problem = self._with_decisions(solved.problem, np.where(accepted, _ACCEPTED, _REJECTED))
        steps = problem.steps
        chosen = self._which[accepted]
        mean_price = steps.price[chosen] + steps.slope[chosen] * solved.dispatch.steps[chosen] / 2
        sells = steps.side[chosen] > 0
        return ValidPrices(solved.dispatch, problem).narrowed(
            steps.node[chosen],
            np.where(sells, mean_price, -np.inf),
            np.where(sells, np.inf, mean_price),
        )
