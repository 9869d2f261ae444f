"""The welfare problem of an auction: priced steps at nodes, and a network that joins the nodes.

The variables are the MW accepted of each step, q, and the network's columns x (flows and slacks).

    minimise    Σ (price × q + ½ × slope × q²)
    subject to  Σ q of the row's steps + matrix·x + curvature·x² = rhs, in every row
                q and x within their bounds

A sale counts positive and a purchase negative, so that both have the cost price × quantity, and
the objective is minus the welfare. Every row is an energy balance or a constraint of the grid. A
step adds to one row only, which is its node. The dual of a zone's row is its marginal price.
Prices are per MWh and quantities in MW, so welfare is per hour.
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
    """Orders and link bids as variables of the welfare problem. Every field is [step].

    `node` is the row that a step adds to. `side` is +1 for a sale, −1 for a purchase and 0 for a
    link bid. The signed quantity q lies between `lower` and `upper` (MW), and its marginal price
    is `price` + `slope` × q. Among equal prices, the lower `priority` goes first.
    """

    node: Ints
    side: Floats
    price: Floats
    slope: Floats
    lower: Floats
    upper: Floats
    priority: Floats | None = None

    @classmethod
    def join(cls, parts: Sequence["Steps"]) -> "Steps":
        """Concatenate sets of steps. Those without a priority get infinity, and so go last."""
        priorities = [
            np.full(len(part.node), np.inf) if part.priority is None else part.priority
            for part in parts
        ]
        return cls(
            node=np.concatenate([part.node for part in parts]),
            side=np.concatenate([part.side for part in parts]),
            price=np.concatenate([part.price for part in parts]),
            slope=np.concatenate([part.slope for part in parts]),
            lower=np.concatenate([part.lower for part in parts]),
            upper=np.concatenate([part.upper for part in parts]),
            priority=np.concatenate(priorities),
        )

    def only(self, chosen: Ints) -> "Steps":
        """Return the steps with the chosen indices."""
        return Steps(
            node=self.node[chosen],
            side=self.side[chosen],
            price=self.price[chosen],
            slope=self.slope[chosen],
            lower=self.lower[chosen],
            upper=self.upper[chosen],
            priority=None if self.priority is None else self.priority[chosen],
        )

    def wanted_at(self, duals: Floats) -> Floats:
        """Return each step's most profitable MW at its node's dual; its upper end in a tie."""
        gain = duals[self.node] - self.price
        wanted = np.divide(gain, self.slope, out=np.copysign(np.inf, gain), where=self.slope > 0)
        return np.clip(wanted, self.lower, self.upper)

    def welfare(self, values: Floats) -> float:
        """Return the welfare of these signed quantities: −Σ (price × q + ½ × slope × q²)."""
        return -float(values @ (self.price + 0.5 * self.slope * values))


@dataclass(frozen=True)
class WelfareProblem:
    """One instance of the welfare problem.

    `lower` and `upper` bound the network's columns, and `rhs` holds the rows' right sides (MW).
    """

    steps: Steps
    network: NetworkRows
    lower: Floats
    upper: Floats
    rhs: Floats

    @cached_property
    def program(self) -> Program:
        """The problem in the solvers' standard form: a column per step, then the network's."""
        steps = self.steps
        costless = np.zeros(self.network.columns)
        return Program(
            matrix=self.network.with_steps(steps.node),
            rhs=self.rhs,
            cost=np.concatenate([steps.price, costless]),
            slope=np.concatenate([steps.slope, costless]),
            lower=np.concatenate([steps.lower, self.lower]),
            upper=np.concatenate([steps.upper, self.upper]),
            curvature=self.network.curvature_with_steps(steps.node),
        )

    def between(self, lower: Floats, upper: Floats) -> "WelfareProblem":
        """Return the same problem with other bounds on the network's columns."""
        return WelfareProblem(
            steps=self.steps, network=self.network, lower=lower, upper=upper, rhs=self.rhs
        )

    def with_column_bounds(self, column: int, low: float, high: float) -> "WelfareProblem":
        """Return the same problem with other bounds on one of the network's columns."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        lower[column] = low
        upper[column] = high
        return self.between(lower, upper)

    def is_supported(self, dispatch: "Dispatch") -> bool:
        """Tell whether no network column would gain by a small move, at the dispatch's duals."""
        margins = self.network.margins(dispatch)
        at_lower, at_upper = at_bounds(dispatch.network, self.lower, self.upper)
        wants_more = margins > PRICE_TOLERANCE
        wants_less = margins < -PRICE_TOLERANCE
        return not ((wants_more & ~at_upper) | (wants_less & ~at_lower)).any()

    def welfare_bound(self, duals: Floats) -> float:
        """Return the Lagrangian upper bound on welfare, which holds at any duals.

        bound = Σ the most that each step and column could earn on its own − duals·rhs
        """
        steps = self.steps
        network = self.network
        gain = duals[steps.node] - steps.price
        of_steps = best_earnings(gain, steps.slope, steps.lower, steps.upper).sum()
        margin = duals @ network.matrix
        second_derivatives = network.second_derivatives(duals)
        # A slack has no bound, so a dual's rounding error must not be magnified without end.
        far = 1 + 4 * np.abs(self.rhs).max(initial=0.0) + 4 * (steps.upper - steps.lower).sum()
        is_rounding = np.isinf(self.upper) & (np.abs(margin) < PRICE_TOLERANCE)
        lower = np.where(np.isinf(self.lower), np.sign(self.lower) * far, self.lower)
        upper = np.where(np.isinf(self.upper), np.sign(self.upper) * far, self.upper)
        of_network = best_earnings(margin * ~is_rounding, second_derivatives, lower, upper).sum()
        return float(of_steps + of_network - duals @ self.rhs)


def best_earnings(margin: Floats, bend: Floats, lower: Floats, upper: Floats) -> Floats:
    """Return each entry's maximum of margin × x − ½ × bend × x² within finite bounds on x."""
    peak = np.divide(margin, bend, out=lower.astype(float), where=bend > 0)
    points = np.array([lower, upper, np.minimum(np.maximum(peak, lower), upper)])
    return np.asarray(((margin - 0.5 * bend * points) * points).max(axis=0))


class Dispatch(NamedTuple):
    """A solution of the welfare problem, with duals that support it.

    `steps` is the signed MW of each step, `network` the MW of each network column, and `duals`
    the shadow price of each row, with the zones' prices first.
    """

    steps: Floats
    network: Floats
    duals: Floats

    @classmethod
    def of(cls, solution: Solution, problem: WelfareProblem) -> "Dispatch":
        """Split a solution of `problem.program` into steps and network columns."""
        count = len(problem.steps.node)
        return cls(solution.values[:count], solution.values[count:], solution.duals)

    def as_solution(self) -> Solution:
        """Return the dispatch as a solution of the problem's `program`."""
        return Solution(np.concatenate([self.steps, self.network]), self.duals)


class Solved(NamedTuple):
    """A dispatch with the problem that it is optimal for.

    Unless `is_convex`, the duals support the dispatch only against small changes. `gap` is the
    optimality gap: how much more welfare might be possible.
    """

    dispatch: Dispatch
    problem: WelfareProblem
    is_convex: bool = True
    gap: float = 0.0

    @property
    def welfare(self) -> float:
        """The dispatch's welfare, per hour."""
        return self.problem.steps.welfare(self.dispatch.steps)
