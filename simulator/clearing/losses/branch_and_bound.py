"""Spatial branch and bound for the best dispatch of a grid whose links lose power or carry bids.

The variables, objective and constraints are those of a `WelfareProblem`, with two conditions that
are not convex:

    loss = rate × |flow| + linear × flow + quadratic × flow², and no more
    forward flow × backward flow = 0, on a link with an arc for each direction

Both are relaxed at first. Where the relaxation keeps to them anyway, as it does at positive
prices, one solve is all. Elsewhere the search closes one direction of a link, or splits an arc's
range of flow. It takes the node with the highest Lagrangian bound first.
"""

import heapq
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.clearing.core.problem import Dispatch, Solved, WelfareProblem
from simulator.clearing.core.ties import Rank, break_ties, is_better, rank_of, welfare_tolerance
from simulator.clearing.losses.flow_direction import (
    flow_both_ways,
    one_way,
    priced_one_way,
    shut_as_in,
)
from simulator.clearing.losses.linearisation import tighten_flow_bounds
from simulator.clearing.losses.optimality_test import excluded_range, jump_gains, refined_on_chords
from simulator.errors import InfeasibleError, SolveError
from simulator.solving.active_set import refine
from simulator.solving.program import PRICE_TOLERANCE, QUANTITY_TOLERANCE
from simulator.solving.pulp_bridge import INFEASIBLE

# Counted, not timed, so that every machine gives the same result.
MOST_NODES = 5000
_NEWTON_STEPS = 40
# A range of flow of this many MW or less is not split further.
_NARROWEST = 1e-6

# Solves a node's relaxation. It returns the dispatch, and each curved arc's MW of loss above its
# loss curve, or None if no arc is curved.
Relaxation = Callable[[WelfareProblem], tuple[Dispatch, Floats | None]]


class _Incumbent(NamedTuple):
    """The best dispatch so far. Its rank is computed only once another ties with it."""

    welfare: float
    solved: Solved
    rank: Rank | None = None


class ArcSearch:
    """A branch and bound over the arcs' bounds, for one problem.

    It finds the dispatch that the tie rules choose, or without `breaks_ties` any of the greatest
    welfare.
    """

    def __init__(
        self, problem: WelfareProblem, relax: Relaxation, breaks_ties: bool = True
    ) -> None:
        self._relax = relax
        self._network = problem.network
        self._whole = problem
        self._breaks_ties = breaks_ties
        self._best: _Incumbent | None = None
        # The open nodes, as a heap of (−bound, order of arrival, node).
        self._open_nodes: list[tuple[float, int, WelfareProblem]] = []
        self._turn = count()
        # The highest bound of the nodes that could be neither pruned nor split.
        self._unresolved_bound = -np.inf

    def run(self) -> Solved:
        """Search up to `MOST_NODES` nodes, and return the best dispatch with its optimality gap.

        It raises `InfeasibleError` if there is no dispatch, and `SolveError` if none was found.
        """
        root = tighten_flow_bounds(self._whole) if len(self._network.curved) else self._whole
        self._explore(root)
        is_convex = not self._open_nodes
        for _ in range(MOST_NODES):
            if not self._open_nodes or self._is_beaten(-self._open_nodes[0][0]):
                break
            self._explore(heapq.heappop(self._open_nodes)[2])
        bound = max([self._unresolved_bound, *(-entry[0] for entry in self._open_nodes[:1])])
        if self._best is None:
            if bound > -np.inf:
                raise SolveError("the search found no dispatch that keeps to the links' losses")
            raise InfeasibleError(INFEASIBLE)
        solved = self._best.solved
        dispatch, problem = self._priced_on_the_whole(solved)
        return Solved(dispatch, problem, is_convex, max(0.0, bound - self._best.welfare))

    def _optimise(self, problem: WelfareProblem) -> Dispatch:
        return ArcSearch(problem, self._relax, breaks_ties=False).run().dispatch

    def _explore(self, node: WelfareProblem) -> None:
        """Solve a node's relaxation, then prune the node, branch on it or take its dispatch."""
        try:
            relaxed, excess_loss = self._relax(node)
        except InfeasibleError:
            return
        if self._best is not None and self._is_beaten(node.welfare_bound(relaxed.duals)):
            return
        if self._branched_on_direction(node, relaxed, only_if_it_pays=True):
            return
        if excess_loss is None:
            self._consider(node, relaxed)
        else:
            self._explore_curves(node, relaxed, excess_loss)

    def _explore_curves(self, node: WelfareProblem, relaxed: Dispatch, excess_loss: Floats) -> None:
        """Find a point on the true loss curves by Newton's method, and branch unless it is best.

        The point's duals tell whether it is the best in the node.
        """
        exact = refined_on_chords(relaxed, node, _NEWTON_STEPS)
        if exact is None and not self._is_worth_splitting_first(node, relaxed, excess_loss):
            found = refine(node.program, relaxed.as_solution(), _NEWTON_STEPS)
            exact = found and Dispatch.of(found, node)
        if exact is None and self._branched_on_direction(node, relaxed, only_if_it_pays=False):
            return
        if exact is None:
            weight = np.abs(self._second_derivatives(relaxed)) / self._network.quadratic_loss
            score = np.abs(excess_loss) * (1 + weight)
            self._split(node, relaxed, score, relaxed.duals)
            return
        if self._consider(node, exact) and (gains := jump_gains(exact, node)) is not None:
            could_jump = np.isfinite(gains)
            score = could_jump * (np.maximum(gains, 0.0) + np.maximum(excess_loss, 0.0) + 1e-9)
            self._split(node, exact, score, relaxed.duals, exact.duals)

    def _is_worth_splitting_first(
        self, node: WelfareProblem, relaxed: Dispatch, excess_loss: Floats
    ) -> bool:
        """Tell whether to branch without refining the relaxation.

        Once there is an incumbent, a relaxation that owes its lead to excess losses is not worth
        refining.
        """
        if self._best is None:
            return False
        gain_per_mw_lost = -self._second_derivatives(relaxed) / (2 * self._network.quadratic_loss)
        gain = float(np.maximum(gain_per_mw_lost, 0.0) @ excess_loss)
        return gain > 1e-3 and self._is_beaten(node.welfare_bound(relaxed.duals) - gain / 2)

    def _second_derivatives(self, dispatch: Dispatch) -> Floats:
        return self._network.second_derivatives(dispatch.duals)[self._network.curved]

    def _consider(self, node: WelfareProblem, dispatch: Dispatch) -> bool:
        """Keep a dispatch if it is the best so far. False if the node was split by direction."""
        solved = Solved(dispatch, node)
        welfare = solved.welfare
        if self._is_beaten(welfare):
            return True
        if self._breaks_ties:
            # The tie rules find nothing if all these optima flow both ways somewhere.
            with suppress(InfeasibleError):
                solved = Solved(break_ties(dispatch, node, self._optimise), node)
        if self._branched_on_direction(node, solved.dispatch, only_if_it_pays=False):
            return False
        best = self._best
        if best is None or welfare > best.welfare + welfare_tolerance(welfare):
            self._best = _Incumbent(welfare, solved)
            return True
        rank = rank_of(solved)
        to_beat = best.rank or rank_of(best.solved)
        is_new = is_better(rank, to_beat)
        self._best = _Incumbent(welfare, solved, rank) if is_new else best._replace(rank=to_beat)
        return True

    def _is_beaten(self, welfare: float) -> bool:
        return self._best is not None and welfare < self._best.welfare - welfare_tolerance(welfare)

    def _branched_on_direction(
        self, node: WelfareProblem, at: Dispatch, only_if_it_pays: bool
    ) -> bool:
        """Branch on the link that flows most both ways, and tell whether there was one."""
        forward, backward = self._network.two_way
        both_ways = flow_both_ways(at.network, self._network.two_way)
        if not both_ways.any():
            return False
        if only_if_it_pays:
            # Flowing both ways at no gain is a tie, which the tie rules will undo.
            margins = at.duals[: self._network.zones] @ self._network.matrix[: self._network.zones]
            both_ways *= margins[forward] - margins[backward] > PRICE_TOLERANCE
            if not both_ways.any():
                return False
        link = int(both_ways.argmax())
        bound = node.welfare_bound(at.duals)
        for closed in (backward[link], forward[link]):
            # An arc that the node forces to flow cannot be closed within it.
            if max(node.lower[closed], -node.upper[closed]) <= QUANTITY_TOLERANCE:
                self._queue(node.with_column_bounds(closed, 0.0, 0.0), bound)
        return True

    def _split(self, node: WelfareProblem, at: Dispatch, score: Floats, *duals: Floats) -> None:
        """Branch on the range of flow of the curved arc with the highest score.

        Of the `duals`, those that give the lowest welfare bound count.
        """
        bound, tightest = min(((node.welfare_bound(d), d) for d in duals), key=itemgetter(0))
        if self._is_beaten(bound):
            return
        curved = self._network.curved
        score = score * ((node.upper - node.lower)[curved] > _NARROWEST)
        if not score.any():
            self._unresolved_bound = max(self._unresolved_bound, bound)
            return
        arc = int(curved[score.argmax()])
        flow = self._branching_point(node, at, arc)
        below = flow
        above = flow
        if self._best is not None:
            lead = bound - self._best.welfare + 2 * welfare_tolerance(bound)
            below, above = excluded_range(flow, node, arc, tightest, lead)
        for low, high in ((above, node.upper[arc]), (node.lower[arc], below)):
            if low <= high:
                self._queue(node.with_column_bounds(arc, low, high), bound)

    def _branching_point(self, node: WelfareProblem, at: Dispatch, arc: int) -> float:
        """Choose the flow at which to split: the best one known, so that the chords meet it.

        If no known flow lies well inside the range, the midpoint is taken.
        """
        low = node.lower[arc]
        high = node.upper[arc]
        margin = 1e-3 * (high - low)
        for known in (self._best.solved.dispatch, at) if self._best else (at,):
            if low + margin < known.network[arc] < high - margin:
                return float(known.network[arc])
        return float((low + high) / 2)

    def _queue(self, node: WelfareProblem, bound: float) -> None:
        heapq.heappush(self._open_nodes, (-bound, next(self._turn), node))

    def _priced_on_the_whole(self, solved: Solved) -> tuple[Dispatch, WelfareProblem]:
        """Price the dispatch without the search's own bounds, where such prices exist."""
        dispatch = solved.dispatch
        node = solved.problem
        if not self._breaks_ties:
            return dispatch, node
        whole_one_way = one_way(self._whole, dispatch.network)
        if len(self._network.curved) and not whole_one_way.is_supported(dispatch):
            # On a smooth peak, a branching point close by is as good to within the tolerance.
            dispatch = self._refined(dispatch, shut_as_in(whole_one_way, node))
        return priced_one_way(dispatch, self._whole, node)

    def _refined(self, dispatch: Dispatch, problem: WelfareProblem) -> Dispatch:
        """Move to the problem's nearby local optimum, if that flows one way and is no worse."""
        if problem.is_supported(dispatch):
            return dispatch
        if (found := refine(problem.program, dispatch.as_solution(), _NEWTON_STEPS)) is None:
            return dispatch
        nearby = Dispatch.of(found, problem)
        is_one_way = not flow_both_ways(nearby.network, self._network.two_way).any()
        if not is_one_way or self._is_beaten(problem.steps.welfare(nearby.steps)):
            return dispatch
        with suppress(InfeasibleError):
            return break_ties(nearby, one_way(problem, nearby.network), self._optimise)
        return nearby
