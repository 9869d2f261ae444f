"""A bound that heeds the no-loss rule where the plain one is weakest.

The plain bound takes a parent at a loss for its children's sake. A valid outcome has that parent
only if prices move far enough to pay it, and the move has a cost. A small branch and bound
over such parents weighs what they bring against that cost.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.clearing.coupled.bounds import Families
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.clearing.coupled.price_moves import PriceMoves

_MOST_PARENTS = 60
_MOST_SOLVES = 90
# A small weight of the network gives the better bound on small moves, and a large one on large.
_WEIGHTS = (0.12, 0.35)


class Tightened(NamedTuple):
    """A bound on valid selections, blocks that no better one has, and parents worth a try."""

    welfare: float
    barred: Bools
    promising: list[int]


def tightened_bound(day: DayProblem, duals: Floats, welfare: float, enough: float) -> Tightened:
    """`welfare` is that of a valid selection. Less than `enough` is not worth a solve."""
    barred = np.zeros(len(day.blocks), dtype=bool)
    plain = Families(day, duals, barred)
    parents = _tempting_parents(day, plain)
    apart = np.isin(np.arange(len(barred)), parents)
    families, earned = Families(day, duals, apart), day.problem.welfare_bound(duals)
    base, brings = earned + families.total, families.value[parents]
    if earned + plain.total - base <= enough:
        return Tightened(np.inf, barred, [])
    moves = PriceMoves(day, duals, parents, room=earned + plain.total - welfare)

    def cost_of(taken: Bools) -> float:
        margins = families.margins(np.isin(np.arange(len(apart)), parents[taken]))
        return max(moves.cost_of(taken, margins, weight) for weight in _WEIGHTS)

    search = _ParentSearch(cost_of, brings, _ancestors(day, parents))
    bound = base + search.most_gain(enough)
    is_hopeless = base + np.maximum(brings, 0).sum() - search.alone < welfare - 1e-9 * abs(welfare)
    barred[parents] = is_hopeless
    hope = plain.value[parents] - search.alone
    promising = [int(parents[n]) for n in np.argsort(-hope, kind="stable") if hope[n] > enough]
    return Tightened(max(bound, welfare), barred, promising)


def with_family(day: DayProblem, duals: Floats, accepted: Bools, parent: int) -> Bools:
    """A selection with a parent added, and its ancestors, and the descendants that gain."""
    blocks, accepted = day.blocks, accepted.copy()
    is_worth_it = Families(day, duals, apart=np.zeros_like(accepted)).value > 0
    line = [parent]
    while blocks.parent[line[-1]] >= 0:
        line.append(int(blocks.parent[line[-1]]))
    added = np.isin(np.arange(len(blocks)), line) & ~accepted
    wanted = added | (blocks.with_descendants(added) & is_worth_it)
    for generation in blocks.generations:
        for block in generation[wanted[generation]]:
            accepted[block] |= blocks.are_free_to_join(accepted)[block]
    return accepted


def _tempting_parents(day: DayProblem, plain: Families) -> Ints:
    """Blocks that lose, and that the plain bound takes all the same; the most tempting first."""
    is_taken = ~day.blocks.with_descendants(plain.lead <= 0)
    tempting = np.flatnonzero(is_taken & (plain.surplus < 0))
    return tempting[np.argsort(-plain.value[tempting], kind="stable")][:_MOST_PARENTS]


def _ancestors(day: DayProblem, parents: Ints) -> Bools:
    """[i, j]: whether parent i needs parent j, or is it."""
    everyone = np.arange(len(day.blocks))
    return np.array([day.blocks.with_descendants(everyone == each)[parents] for each in parents]).T


class _Node(NamedTuple):
    """The parents `taken` of the first `depth`, and what paying them costs, or costs at least."""

    depth: int
    taken: Bools
    cost: float
    is_costed: bool


class _ParentSearch:
    def __init__(self, cost_of: Callable[[Bools], float], brings: Floats, needs: Bools) -> None:
        self._cost_of, self._brings, self._needs = cost_of, brings, needs
        self.alone = np.array([self._cost_of(own) for own in needs])
        self._dearest_first = np.argsort(-self.alone, kind="stable")
        self._solves = len(needs)

    def most_gain(self, enough: float) -> float:
        """A bound on what any set of the parents brings, less the cost of paying them.

        A node's set holds its dearest parent, and may add only those that are cheaper alone.
        """
        root = _Node(0, np.zeros(len(self.alone), dtype=bool), 0.0, is_costed=True)
        best, waiting = 0.0, [(-self._hope(root), 0, root)]
        for turn in range(1, 50 * _MOST_SOLVES):
            if not waiting or -waiting[0][0] <= best + enough or self._solves >= _MOST_SOLVES:
                break
            node = heapq.heappop(waiting)[2]
            if node.is_costed:
                best = max(best, float(self._brings[node.taken].sum()) - node.cost)
                children = self._below(node)
            else:
                self._solves += 1
                cost = max(node.cost, self._cost_of(node.taken))
                children = [node._replace(cost=cost, is_costed=True)]
            for number, child in enumerate(children):
                heapq.heappush(waiting, (-self._hope(child), 2 * turn + number, child))
        return max(best, -waiting[0][0]) if waiting else best

    def _below(self, node: _Node) -> list[_Node]:
        """Without the next parent, and with it."""
        if node.depth == len(self.alone):
            return []
        parent = self._dearest_first[node.depth]
        taken, cost = node.taken | self._needs[parent], max(node.cost, self.alone[parent])
        with_it = _Node(node.depth + 1, taken, cost, is_costed=not node.taken.any())
        return [node._replace(depth=node.depth + 1), with_it]

    def _hope(self, node: _Node) -> float:
        later = self._dearest_first[node.depth :]
        undecided = np.maximum(self._brings[later[~node.taken[later]]], 0)
        return float(self._brings[node.taken].sum() + undecided.sum()) - node.cost
