"""Tie-breaking, rules 2 to 5: one dispatch out of all those with the greatest welfare.

The variables are the steps at the marginal price and the network columns with a margin of 0; all
others are fixed. Under the welfare problem's constraints, lexicographic optimisation then seeks:

    2. the greatest accepted purchases
    3. the lower priority first, among equal prices
    4. the least Σ accepted² / quantity, which gives pro-rata shares
    5. the least Σ flow²

On a lossless transport grid, `price_areas` finds the same dispatch without a solver.

A branch and bound can meet several optima that no one problem holds. It compares those with
`rank_of` and `is_better`, by the same rules.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.clearing.core.price_areas import break_ties_by_area
from simulator.clearing.core.problem import Dispatch, Solved, Steps, WelfareProblem
from simulator.markets.book import BUY
from simulator.solving.lexicographic import Objective, minimise_in_turn
from simulator.solving.program import PRICE_TOLERANCE

# Finds any dispatch of the greatest welfare.
Optimiser = Callable[[WelfareProblem], Dispatch]
# A dispatch's score under each rule in turn; see `rank_of`.
Rank = tuple[float, ...]


def break_ties(
    dispatch: Dispatch,
    problem: WelfareProblem,
    optimise: Optimiser | None = None,
    *,
    flows_first: bool = False,
) -> Dispatch:
    """Return the dispatch that rules 2 to 5 choose, given any of the greatest welfare.

    The duals stay as they are, and a further solve is needed only where the rules have a choice
    to make. A network with quadratic losses needs `optimise`, which finds the greatest welfare on
    it. With `flows_first`, the least squared flows go before the other rules.
    """
    steps = problem.steps
    network = problem.network
    tied = _indifferent_steps(dispatch, problem).nonzero()[0]
    if len(tied) <= 1 and not network.columns:
        return dispatch
    movable = _indifferent_columns(dispatch, problem)
    if not flows_first and (found := break_ties_by_area(dispatch, problem, tied, movable)):
        return found
    pools = _Pools(steps, tied, dispatch.steps)
    pools_at_node = np.bincount(pools.steps.node, minlength=network.rows)
    totals = pools.totals
    flows = dispatch.network
    moves_on_curves = movable[network.curved].any()
    if (
        moves_on_curves
        or pools_at_node.max() > 1
        or network.open_flows(pools_at_node > 0, movable).any()
    ):
        lower, upper = _fix_unless(movable, flows, problem)
        ties = WelfareProblem(
            steps=pools.steps, network=network, lower=lower, upper=upper, rhs=problem.rhs
        )
        totals, flows = _apply_rules(ties, pools, flows, optimise, flows_first)
    values = dispatch.steps.copy()
    values[tied] = pools.share_out(totals)
    return Dispatch(values, flows, dispatch.duals)


def _indifferent_steps(dispatch: Dispatch, problem: WelfareProblem) -> Bools:
    """Mark the flat steps at their node's price, which can move at no cost in welfare."""
    steps = problem.steps
    at_the_price = np.abs(steps.price - dispatch.duals[steps.node]) <= PRICE_TOLERANCE
    return at_the_price & (steps.lower < steps.upper) & (steps.slope == 0)


def _indifferent_columns(dispatch: Dispatch, problem: WelfareProblem) -> Bools:
    """Mark the network columns that can move at no cost in welfare.

    An arc with quadratic losses is indifferent only where its losses cost nothing.
    """
    network = problem.network
    breaks_even = np.abs(network.margins(dispatch)) <= PRICE_TOLERANCE
    movable = breaks_even & (problem.lower < problem.upper)
    if len(network.curved):
        second_derivatives = network.second_derivatives(dispatch.duals)[network.curved]
        is_flat = np.abs(second_derivatives) <= 2 * PRICE_TOLERANCE * network.quadratic_loss
        movable[network.curved] &= is_flat
    return movable


def _fix_unless(
    movable: Bools, values: Floats, bounds: WelfareProblem | Steps
) -> tuple[Floats, Floats]:
    """Return bounds that fix every variable at its value, unless it is movable."""
    return np.where(movable, bounds.lower, values), np.where(movable, bounds.upper, values)


class _Pools:
    """Tied steps that no rule tells apart, merged: they all get the same share of their size.

    `pool` and `size` (MW) are [tied step]. `steps`, `totals` (signed MW accepted) and `pool_size`
    are [pool].
    """

    def __init__(self, steps: Steps, tied: Ints, values: Floats) -> None:
        lower = steps.lower[tied]
        upper = steps.upper[tied]
        self.size = np.maximum(upper, -lower)
        priority = np.zeros(len(tied)) if steps.priority is None else steps.priority[tied]
        # A step that does not start at 0 does not scale with the others.
        alone = np.where((lower != 0) & (upper != 0), tied, -1)
        columns = (steps.node[tied], steps.side[tied], upper > 0, priority, alone)
        keys = list(zip(*(column.tolist() for column in columns), strict=True))
        number = {key: n for n, key in enumerate(sorted(set(keys)))}
        self.pool = np.array([number[key] for key in keys], dtype=np.intp)
        member = np.zeros(len(number), dtype=np.intp)
        member[self.pool] = np.arange(len(tied))
        self.totals = self._add(values[tied], len(number))
        self.pool_size = self._add(self.size, len(number))
        self.steps = Steps(
            node=steps.node[tied[member]],
            side=steps.side[tied[member]],
            price=steps.price[tied[member]],
            slope=np.zeros(len(number)),
            lower=self._add(lower, len(number)),
            upper=self._add(upper, len(number)),
            priority=priority[member],
        )

    def _add(self, values: Floats, pools: int) -> Floats:
        return sum_by(self.pool, values, pools)

    def share_out(self, totals: Floats) -> Floats:
        """Divide each pool's signed MW among its steps, pro rata."""
        return (totals / self.pool_size)[self.pool] * self.size


def _apply_rules(
    ties: WelfareProblem,
    pools: _Pools,
    flows: Floats,
    optimise: Optimiser | None,
    flows_first: bool,
) -> tuple[Floats, Floats]:
    """Return the pools' totals and the network's values under rules 2 to 5."""
    totals = pools.totals
    network = ties.network
    objectives = []
    for weights, squared in _rules_on_steps(ties, pools.pool_size):
        if optimise is None or not (ties.lower < ties.upper)[network.curved].any():
            objectives.append(Objective(np.append(weights, np.zeros(len(flows))), squared))
        elif weights[ties.steps.lower < ties.steps.upper].any():
            ties = _with_exact_rhs(ties, totals, flows)
            ties, dispatch = _follow_curves(ties, Objective(weights, squared), optimise)
            totals = dispatch.steps
            flows = dispatch.network
    least_flows = np.concatenate([np.zeros(len(totals)), np.where(network.is_flow, 1.0, 0.0)])
    position = 0 if flows_first else len(objectives)
    objectives.insert(position, Objective(least_flows, squared=True))
    values = minimise_in_turn(ties.program, np.concatenate([totals, flows]), objectives)
    return values[: len(totals)], values[len(totals) :]


def _with_exact_rhs(ties: WelfareProblem, totals: Floats, flows: Floats) -> WelfareProblem:
    """Return the problem with the right side that these values meet to the last digit."""
    return replace(ties, rhs=ties.rhs - ties.program.residual(np.concatenate([totals, flows])))


def _follow_curves(
    ties: WelfareProblem, rule: Objective, optimise: Optimiser
) -> tuple[WelfareProblem, Dispatch]:
    """Apply one rule where losses change with the outcome, as an auction at the rule's prices.

    Returns the problem with only the remaining ties left open, and that auction's dispatch.
    """
    price = rule.weights * (not rule.squared)
    slope = rule.weights * rule.squared
    stage = replace(ties, steps=replace(ties.steps, price=price, slope=slope))
    dispatch = optimise(stage)
    lower, upper = _fix_unless(_indifferent_steps(dispatch, stage), dispatch.steps, ties.steps)
    movable = _indifferent_columns(dispatch, stage)
    narrowed = ties.between(*_fix_unless(movable, dispatch.network, ties))
    return replace(narrowed, steps=replace(ties.steps, lower=lower, upper=upper)), dispatch


def _rules_on_steps(ties: WelfareProblem, size: Floats) -> Iterator[Objective]:
    """Yield the objectives of rules 2, 3 and 4, with a weight for each pool."""
    steps = ties.steps
    # Purchases count negative, so their least sum is the most MW bought.
    greatest_purchases = np.where(steps.side == BUY, 1.0, 0.0)
    yield Objective(greatest_purchases)
    yield from map(Objective, _priorities(steps, in_one_go=ties.network.transport))
    equal_shares = np.abs(steps.side) * size.max(initial=0.0) / size
    yield Objective(equal_shares, squared=True)


def _priorities(steps: Steps, in_one_go: bool) -> Iterator[Floats]:
    """Yield weights that serve each rank of priority before the next, among equal prices."""
    if steps.priority is None or len(set(steps.priority.tolist())) < 2:
        return
    rank = np.zeros(len(steps.node))
    ranks = np.zeros(len(steps.node))
    price = steps.price.round(7)
    for side, level in set(zip(steps.side.tolist(), price.tolist(), strict=True)):
        equals = (steps.side == side) & (price == level)
        distinct, rank[equals] = np.unique(steps.priority[equals], return_inverse=True)
        ranks[equals] = len(distinct)
    ahead_of = ranks - 1 - rank
    if in_one_go:
        # Where one MW more here is one MW less there, graded weights give the same order.
        yield -steps.side * ahead_of
        return
    for turn in range(int(rank.max())):
        yield -steps.side * ((rank == turn) & (ahead_of > 0))


def welfare_tolerance(welfare: float) -> float:
    """Return the tolerance within which two welfares of this size are equal."""
    return 1e-6 + 1e-12 * abs(welfare)


def rank_of(solved: Solved) -> Rank:
    """Score a dispatch under rules 1 to 5, each so that more is better.

    The arcs' flows come last, so that a forward flow goes before a backward one.
    """
    return tuple(_measures(solved))


def _measures(solved: Solved) -> Iterator[float]:
    steps = solved.problem.steps
    dispatch = solved.dispatch
    taken = np.abs(dispatch.steps * steps.side)
    yield solved.welfare
    yield float(taken[steps.side < 0].sum())
    if steps.priority is not None:
        levels, level = np.unique(steps.priority, return_inverse=True)
        yield from np.bincount(level, taken, len(levels))[:-1].tolist()
    size = np.maximum(steps.upper, -steps.lower)
    yield -float((taken[size > 0] ** 2 / size[size > 0]).sum())
    flows = dispatch.network[solved.problem.network.is_flow]
    yield -float(flows @ flows)
    yield from flows.tolist()


def is_better(rank: Rank, other: Rank) -> bool:
    """Tell whether `rank` beats `other` in the first score that differs beyond the tolerance."""
    for mine, theirs in zip(rank, other, strict=True):
        if abs(mine - theirs) > welfare_tolerance(theirs):
            return mine > theirs
    return False
