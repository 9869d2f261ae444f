"""An auction as mathematics: priced steps at nodes, and a network that joins the nodes.

Every row is a balance or a law of the grid. A step adds to one row only; a sale counts
positive and a purchase negative, so that both have the cost price × quantity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.core.network import NetworkRows
from simulator.solving.program import PRICE_TOLERANCE, Program, Solution, at_bounds


@dataclass(frozen=True)
class Steps:
    """Orders and link bids. `side` is +1 for a sale, −1 for a purchase and 0 for a link bid."""

    node: Ints
    side: Floats
    price: Floats
    slope: Floats
    lower: Floats
    upper: Floats
    priority: Floats | None = None

    @classmethod
    def join(cls, parts: Sequence["Steps"]) -> "Steps":
        columns = zip(
            *((p.node, p.side, p.price, p.slope, p.lower, p.upper) for p in parts), strict=True
        )
        node, side, price, slope, lower, upper = map(np.concatenate, columns)
        ranks = [np.full(len(p.node), np.inf) if p.priority is None else p.priority for p in parts]
        return cls(node, side, price, slope, lower, upper, np.concatenate(ranks))

    def only(self, chosen: Ints) -> "Steps":
        columns = (self.side, self.price, self.slope, self.lower, self.upper)
        side, price, slope, lower, upper = (column[chosen] for column in columns)
        priority = None if self.priority is None else self.priority[chosen]
        return Steps(self.node[chosen], side, price, slope, lower, upper, priority)

    def wanted_at(self, duals: Floats) -> Floats:
        """Each step's best value at its node's dual; the upper end where it is indifferent."""
        gain = duals[self.node] - self.price
        wanted = np.divide(gain, self.slope, out=np.copysign(np.inf, gain), where=self.slope > 0)
        return np.clip(wanted, self.lower, self.upper)

    def welfare(self, values: Floats) -> float:
        return -float(values @ (self.price + 0.5 * self.slope * values))


@dataclass(frozen=True)
class WelfareProblem:
    """Steps and a network, with the bounds of the network's columns and the rows' right sides."""

    steps: Steps
    network: NetworkRows
    lower: Floats
    upper: Floats
    rhs: Floats

    @cached_property
    def program(self) -> Program:
        steps, costless = self.steps, np.zeros(self.network.columns)
        return Program(
            self.network.with_steps(steps.node),
            self.rhs,
            np.concatenate([steps.price, costless]),
            np.concatenate([steps.slope, costless]),
            np.concatenate([steps.lower, self.lower]),
            np.concatenate([steps.upper, self.upper]),
            self.network.curvature_with_steps(steps.node),
        )

    def between(self, lower: Floats, upper: Floats) -> "WelfareProblem":
        """The same problem with other bounds on the network's columns."""
        return WelfareProblem(self.steps, self.network, lower, upper, self.rhs)

    def holding(self, column: int, low: float, high: float) -> "WelfareProblem":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[column], upper[column] = low, high
        return self.between(lower, upper)

    def is_supported(self, dispatch: "Dispatch") -> bool:
        """Whether no column of the network would gain by a small move, at the dispatch's duals."""
        margins = self.network.margins(dispatch)
        at_lower, at_upper = at_bounds(dispatch.network, self.lower, self.upper)
        wants_more, wants_less = margins > PRICE_TOLERANCE, margins < -PRICE_TOLERANCE
        return not ((wants_more & ~at_upper) | (wants_less & ~at_lower)).any()

    def welfare_bound(self, duals: Floats) -> float:
        """At any duals, welfare is at most what the columns could earn, each on its own."""
        steps, network = self.steps, self.network
        gain = duals[steps.node] - steps.price
        of_steps = best_earnings(gain, steps.slope, steps.lower, steps.upper).sum()
        margin, bends = duals @ network.matrix, network.bends(duals)
        # A slack has no bound, so the dust in a dual must not be magnified without end.
        far = 1 + 4 * np.abs(self.rhs).max(initial=0.0) + 4 * (steps.upper - steps.lower).sum()
        is_dust = np.isinf(self.upper) & (np.abs(margin) < PRICE_TOLERANCE)
        lower, upper = (
            np.where(np.isinf(end), np.sign(end) * far, end) for end in (self.lower, self.upper)
        )
        of_network = best_earnings(margin * ~is_dust, bends, lower, upper).sum()
        return float(of_steps + of_network - duals @ self.rhs)


def best_earnings(margin: Floats, bend: Floats, lower: Floats, upper: Floats) -> Floats:
    """The maximum of margin·x − ½·bend·x² within the bounds."""
    peak = np.divide(margin, bend, out=lower.astype(float), where=bend > 0)
    points = np.array([lower, upper, np.minimum(np.maximum(peak, lower), upper)])
    return np.asarray(((margin - 0.5 * bend * points) * points).max(axis=0))


class Dispatch(NamedTuple):
    """Values for the steps and for the network's columns, with duals that support them."""

    steps: Floats
    network: Floats
    duals: Floats

    @classmethod
    def of(cls, solution: Solution, problem: WelfareProblem) -> "Dispatch":
        count = len(problem.steps.node)
        return cls(solution.values[:count], solution.values[count:], solution.duals)

    def as_solution(self) -> Solution:
        return Solution(np.concatenate([self.steps, self.network]), self.duals)


class Solved(NamedTuple):
    """A dispatch with the problem that it is optimal for, and how much welfare it may miss.

    Unless `is_convex`, the duals support the dispatch only against small changes.
    """

    dispatch: Dispatch
    problem: WelfareProblem
    is_convex: bool = True
    gap: float = 0.0

    @property
    def welfare(self) -> float:
        return self.problem.steps.welfare(self.dispatch.steps)
