"""The globally best dispatch of a grid whose links lose power or carry bids.

Two things are not convex: a link's loss is its formula and no more, and a link flows one way
at a time. Both are relaxed at first. Where the relaxation keeps to them anyway, as it does at
positive prices, one solve is all. Elsewhere a branch and bound narrows the arcs' bounds.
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
from simulator.clearing.core.ties import Rank, break_ties, is_better, rank_of, welfare_dust
from simulator.clearing.losses.flow_direction import (
    flow_both_ways,
    one_way,
    priced_one_way,
    shut_as_in,
)
from simulator.clearing.losses.linearisation import within_reach
from simulator.clearing.losses.optimality_test import hopeless_around, refined_on_chords, regret_of
from simulator.errors import InfeasibleError, SolveError
from simulator.solving.active_set import refine
from simulator.solving.program import PRICE_TOLERANCE, QUANTITY_TOLERANCE
from simulator.solving.pulp_bridge import INFEASIBLE

# Counted, not timed, so that every machine gives the same result.
MOST_NODES = 5000
_NEWTON_STEPS = 40
_NARROWEST = 1e-6

# A dispatch of the relaxation, and the MW that it burns on each curved arc if there are any.
Relaxation = Callable[[WelfareProblem], tuple[Dispatch, Floats | None]]


class _Best(NamedTuple):
    welfare: float
    solved: Solved
    rank: Rank | None = None


class ArcSearch:
    """Finds the dispatch that the tie rules choose, or without them any of the greatest welfare."""

    def __init__(
        self, problem: WelfareProblem, relax: Relaxation, breaks_ties: bool = True
    ) -> None:
        self._relax = relax
        self._network = problem.network
        self._whole = problem
        self._breaks_ties = breaks_ties
        self._best: _Best | None = None
        self._waiting: list[tuple[float, int, WelfareProblem]] = []
        self._turn = count()
        self._unsettled = -np.inf

    def run(self) -> Solved:
        self._explore(within_reach(self._whole) if len(self._network.curved) else self._whole)
        is_convex = not self._waiting
        for _ in range(MOST_NODES):
            if not self._waiting or self._is_beaten(-self._waiting[0][0]):
                break
            self._explore(heapq.heappop(self._waiting)[2])
        bound = max([self._unsettled, *(-entry[0] for entry in self._waiting[:1])])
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
        try:
            relaxed, burnt = self._relax(node)
        except InfeasibleError:
            return
        if self._best is not None and self._is_beaten(node.welfare_bound(relaxed.duals)):
            return
        if self._branched_on_direction(node, relaxed, only_if_it_pays=True):
            return
        if burnt is None:
            self._consider(node, relaxed)
        else:
            self._explore_curves(node, relaxed, burnt)

    def _explore_curves(self, node: WelfareProblem, relaxed: Dispatch, burnt: Floats) -> None:
        """Newton's method finds a point on the true curves; duals say whether it is the best."""
        exact = refined_on_chords(relaxed, node, _NEWTON_STEPS)
        if exact is None and not self._is_worth_splitting_first(node, relaxed, burnt):
            found = refine(node.program, relaxed.as_solution(), _NEWTON_STEPS)
            exact = found and Dispatch.of(found, node)
        if exact is None and self._branched_on_direction(node, relaxed, only_if_it_pays=False):
            return
        if exact is None:
            doubt = np.abs(burnt) * (1 + np.abs(self._bends(relaxed)) / self._network.bend)
            self._split(node, relaxed, doubt, relaxed.duals)
            return
        if self._consider(node, exact) and (regret := regret_of(exact, node)) is not None:
            doubt = np.isfinite(regret) * (np.maximum(regret, 0.0) + np.maximum(burnt, 0.0) + 1e-9)
            self._split(node, exact, doubt, relaxed.duals, exact.duals)

    def _is_worth_splitting_first(
        self, node: WelfareProblem, relaxed: Dispatch, burnt: Floats
    ) -> bool:
        """Once a dispatch is in hand, a relaxation that still burns much is not worth finishing."""
        if self._best is None:
            return False
        gain = float(np.maximum(-self._bends(relaxed) / (2 * self._network.bend), 0.0) @ burnt)
        return gain > 1e-3 and self._is_beaten(node.welfare_bound(relaxed.duals) - gain / 2)

    def _bends(self, dispatch: Dispatch) -> Floats:
        return self._network.bends(dispatch.duals)[self._network.curved]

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
        if best is None or welfare > best.welfare + welfare_dust(welfare):
            self._best = _Best(welfare, solved)
            return True
        rank, to_beat = rank_of(solved), best.rank or rank_of(best.solved)
        is_new = is_better(rank, to_beat)
        self._best = _Best(welfare, solved, rank) if is_new else best._replace(rank=to_beat)
        return True

    def _is_beaten(self, welfare: float) -> bool:
        return self._best is not None and welfare < self._best.welfare - welfare_dust(welfare)

    def _branched_on_direction(
        self, node: WelfareProblem, at: Dispatch, only_if_it_pays: bool
    ) -> bool:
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
        link, bound = int(both_ways.argmax()), node.welfare_bound(at.duals)
        for closed in (backward[link], forward[link]):
            # An arc that the node holds at some flow cannot be closed within it.
            if max(node.lower[closed], -node.upper[closed]) <= QUANTITY_TOLERANCE:
                self._queue(node.holding(closed, 0.0, 0.0), bound)
        return True

    def _split(self, node: WelfareProblem, at: Dispatch, doubt: Floats, *duals: Floats) -> None:
        """Split the most doubtful arc. Of the `duals`, those with the lowest bound count."""
        bound, tightest = min(((node.welfare_bound(d), d) for d in duals), key=itemgetter(0))
        if self._is_beaten(bound):
            return
        curved = self._network.curved
        doubt = doubt * ((node.upper - node.lower)[curved] > _NARROWEST)
        if not doubt.any():
            self._unsettled = max(self._unsettled, bound)
            return
        arc = int(curved[doubt.argmax()])
        below = above = self._cut(node, at, arc)
        if self._best is not None:
            lead = bound - self._best.welfare + 2 * welfare_dust(bound)
            below, above = hopeless_around(below, node, arc, tightest, lead)
        for low, high in ((above, node.upper[arc]), (node.lower[arc], below)):
            if low <= high:
                self._queue(node.holding(arc, low, high), bound)

    def _cut(self, node: WelfareProblem, at: Dispatch, arc: int) -> float:
        """At the best flow known, so that the chords meet it there."""
        low, high = node.lower[arc], node.upper[arc]
        margin = 1e-3 * (high - low)
        for known in (self._best.solved.dispatch, at) if self._best else (at,):
            if low + margin < known.network[arc] < high - margin:
                return float(known.network[arc])
        return float((low + high) / 2)

    def _queue(self, node: WelfareProblem, bound: float) -> None:
        heapq.heappush(self._waiting, (-bound, next(self._turn), node))

    def _priced_on_the_whole(self, solved: Solved) -> tuple[Dispatch, WelfareProblem]:
        dispatch, node = solved.dispatch, solved.problem
        if not self._breaks_ties:
            return dispatch, node
        lifted = one_way(self._whole, dispatch.network)
        if len(self._network.curved) and not lifted.is_supported(dispatch):
            # On a smooth peak, a cut close by gives as much welfare to within the tolerance.
            dispatch = self._finished(dispatch, shut_as_in(lifted, node))
        return priced_one_way(dispatch, self._whole, node)

    def _finished(self, dispatch: Dispatch, problem: WelfareProblem) -> Dispatch:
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
