"""A tighter bound on welfare, which applies the no-loss rule to the parents of linked blocks.

The Lagrangian bound of `bounds` is weakest where it takes a parent at a loss for its children's
sake. A valid outcome has that parent only if prices move far enough to pay it, and the move costs
welfare. A small best-first branch and bound, with a binary choice for each such parent, bounds

    max over sets of parents, with their ancestors:  Σ family's value − cost of the price move

`price_moves` gives a lower bound on that cost.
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
    """The result of the branch and bound over losing parents.

    - `welfare` bounds that of every valid selection. It is ∞ if the search was not worth making.
    - `barred` [block] marks blocks that are in no valid selection better than the known one.
    - `promising` numbers the parents that are worth a trial, the best first.
    """

    welfare: float
    barred: Bools
    promising: list[int]


def tightened_bound(day: DayProblem, duals: Floats, welfare: float, enough: float) -> Tightened:
    """Bound the welfare of valid selections, counting what it costs to pay losing parents.

    `welfare` is that of a known valid selection. A gain of less than `enough` is not worth a solve.
    """
    barred = np.zeros(len(day.blocks), dtype=bool)
    plain = Families(day, duals, barred)
    parents = _losing_parents(day, plain)
    apart = np.isin(np.arange(len(barred)), parents)
    families = Families(day, duals, apart)
    earned = day.problem.welfare_bound(duals)
    base = earned + families.total
    values = families.value[parents]
    if earned + plain.total - base <= enough:
        return Tightened(np.inf, barred, [])
    moves = PriceMoves(day, duals, parents, gap=earned + plain.total - welfare)

    def cost_of(taken: Bools) -> float:
        margins = families.margins(np.isin(np.arange(len(apart)), parents[taken]))
        return max(moves.cost_of(taken, margins, weight) for weight in _WEIGHTS)

    search = _ParentSearch(cost_of, values, _ancestors(day, parents))
    bound = base + search.most_gain(enough)
    bound_if_accepted = base + np.maximum(values, 0).sum() - search.alone
    barred[parents] = bound_if_accepted < welfare - 1e-9 * abs(welfare)
    net_value = plain.value[parents] - search.alone
    best_first = np.argsort(-net_value, kind="stable")
    promising = [int(parents[n]) for n in best_first if net_value[n] > enough]
    return Tightened(max(bound, welfare), barred, promising)


def with_family(day: DayProblem, duals: Floats, accepted: Bools, parent: int) -> Bools:
    """Add a parent to a selection, with its ancestors and the descendants that gain at the duals.

    A block stays out if its exclusive group is taken, or if its own parent stays out.
    """
    blocks = day.blocks
    accepted = accepted.copy()
    is_worth_it = Families(day, duals, apart=np.zeros_like(accepted)).value > 0
    lineage = [parent]
    while blocks.parent[lineage[-1]] >= 0:
        lineage.append(int(blocks.parent[lineage[-1]]))
    added = np.isin(np.arange(len(blocks)), lineage) & ~accepted
    wanted = added | (blocks.with_descendants(added) & is_worth_it)
    for generation in blocks.generations:
        for block in generation[wanted[generation]]:
            accepted[block] |= blocks.are_free_to_join(accepted)[block]
    return accepted


def _losing_parents(day: DayProblem, plain: Families) -> Ints:
    """Find the blocks that the plain bound takes at a loss, the most valuable family first."""
    is_taken = ~day.blocks.with_descendants(plain.lead <= 0)
    losing = np.flatnonzero(is_taken & (plain.surplus < 0))
    return losing[np.argsort(-plain.value[losing], kind="stable")][:_MOST_PARENTS]


def _ancestors(day: DayProblem, parents: Ints) -> Bools:
    """Mark at [i, j] whether parent i descends from parent j, or is it."""
    everyone = np.arange(len(day.blocks))
    return np.array([day.blocks.with_descendants(everyone == each)[parents] for each in parents]).T


class _Node(NamedTuple):
    """A node of the branch and bound, at which the first `depth` parents are decided.

    `cost` is that of paying the parents `taken` if `is_costed`, and otherwise a lower bound on it.
    """

    depth: int
    taken: Bools
    cost: float
    is_costed: bool


class _ParentSearch:
    """A best-first branch and bound over the losing parents.

    `alone` [parent] is the cost of paying one parent, with those among its ancestors that lose.
    """

    def __init__(self, cost_of: Callable[[Bools], float], values: Floats, needs: Bools) -> None:
        self._cost_of = cost_of
        self._values = values
        self._needs = needs
        self.alone = np.array([self._cost_of(own) for own in needs])
        self._dearest_first = np.argsort(-self.alone, kind="stable")
        self._solves = len(needs)

    def most_gain(self, enough: float) -> float:
        """Bound the value of any set of the parents, less the cost of paying them.

        A node's set holds its dearest parent, and may add only those that are cheaper alone. The
        search stops within `enough` of the best set, or after a counted amount of work.
        """
        root = _Node(0, np.zeros(len(self.alone), dtype=bool), 0.0, is_costed=True)
        best = 0.0
        queue = [(-self._upper_bound(root), 0, root)]
        for turn in range(1, 50 * _MOST_SOLVES):
            if not queue or -queue[0][0] <= best + enough or self._solves >= _MOST_SOLVES:
                break
            node = heapq.heappop(queue)[2]
            if node.is_costed:
                best = max(best, float(self._values[node.taken].sum()) - node.cost)
                children = self._branch(node)
            else:
                self._solves += 1
                cost = max(node.cost, self._cost_of(node.taken))
                children = [node._replace(cost=cost, is_costed=True)]
            for number, child in enumerate(children):
                heapq.heappush(queue, (-self._upper_bound(child), 2 * turn + number, child))
        return max(best, -queue[0][0]) if queue else best

    def _branch(self, node: _Node) -> list[_Node]:
        """Make a node's two children: one without the next parent, and one with it."""
        if node.depth == len(self.alone):
            return []
        parent = self._dearest_first[node.depth]
        taken = node.taken | self._needs[parent]
        cost = max(node.cost, self.alone[parent])
        with_it = _Node(node.depth + 1, taken, cost, is_costed=not node.taken.any())
        return [node._replace(depth=node.depth + 1), with_it]

    def _upper_bound(self, node: _Node) -> float:
        later = self._dearest_first[node.depth :]
        undecided = np.maximum(self._values[later[~node.taken[later]]], 0)
        return float(self._values[node.taken].sum() + undecided.sum()) - node.cost
