"""Rules 2 to 5: one dispatch out of all those with the greatest welfare.

Compares whole dispatches by the auction's rules, for searches that meet several optima.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.clearing.core.problem import Dispatch, Solved, Steps, WelfareProblem
from simulator.markets.book import BUY
from simulator.solving.lexicographic import Objective, minimise_in_turn
from simulator.solving.program import PRICE_TOLERANCE

Optimiser = Callable[[WelfareProblem], Dispatch]
Rank = tuple[float, ...]


def break_ties(
    dispatch: Dispatch,
    problem: WelfareProblem,
    optimise: Optimiser | None = None,
    *,
    flows_first: bool = False,
) -> Dispatch:
    """Apply the tie rules. A further solve is needed only where they have a choice to make.

    A network with curved losses needs `optimise`, which finds the greatest welfare on it.
    With `flows_first`, the least squared flows go before the other rules.
    """
    steps, network = problem.steps, problem.network
    tied = _indifferent_steps(dispatch, problem).nonzero()[0]
    if len(tied) <= 1 and not network.columns:
        return dispatch
    pools = _Pools(steps, tied, dispatch.steps)
    pools_at_node = np.bincount(pools.steps.node, minlength=network.rows)
    movable = _indifferent_columns(dispatch, problem)
    totals, flows = pools.totals, dispatch.network
    moves_on_curves = movable[network.curved].any()
    if (
        moves_on_curves
        or pools_at_node.max() > 1
        or network.open_flows(pools_at_node > 0, movable).any()
    ):
        ties = WelfareProblem(pools.steps, network, *_held(movable, flows, problem), problem.rhs)
        totals, flows = _apply_rules(ties, pools, flows, optimise, flows_first)
    values = dispatch.steps.copy()
    values[tied] = pools.share_out(totals)
    return Dispatch(values, flows, dispatch.duals)


def _indifferent_steps(dispatch: Dispatch, problem: WelfareProblem) -> Bools:
    steps = problem.steps
    at_the_price = np.abs(steps.price - dispatch.duals[steps.node]) <= PRICE_TOLERANCE
    return at_the_price & (steps.lower < steps.upper) & (steps.slope == 0)


def _indifferent_columns(dispatch: Dispatch, problem: WelfareProblem) -> Bools:
    """A curved arc is indifferent only where its losses cost nothing."""
    network = problem.network
    movable = (np.abs(network.margins(dispatch)) <= PRICE_TOLERANCE) & (
        problem.lower < problem.upper
    )
    if len(network.curved):
        bends = network.bends(dispatch.duals)[network.curved]
        movable[network.curved] &= np.abs(bends) <= 2 * PRICE_TOLERANCE * network.bend
    return movable


def _held(movable: Bools, values: Floats, bounds: WelfareProblem | Steps) -> tuple[Floats, Floats]:
    return np.where(movable, bounds.lower, values), np.where(movable, bounds.upper, values)


class _Pools:
    """Tied steps that no rule tells apart, merged: they all get the same share of their size."""

    def __init__(self, steps: Steps, tied: Ints, values: Floats) -> None:
        lower, upper = steps.lower[tied], steps.upper[tied]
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
            steps.node[tied[member]],
            steps.side[tied[member]],
            steps.price[tied[member]],
            np.zeros(len(number)),
            self._add(lower, len(number)),
            self._add(upper, len(number)),
            priority[member],
        )

    def _add(self, values: Floats, pools: int) -> Floats:
        return sum_by(self.pool, values, pools)

    def share_out(self, totals: Floats) -> Floats:
        return (totals / self.pool_size)[self.pool] * self.size


def _apply_rules(
    ties: WelfareProblem,
    pools: _Pools,
    flows: Floats,
    optimise: Optimiser | None,
    flows_first: bool,
) -> tuple[Floats, Floats]:
    totals, network, linear_rules = pools.totals, ties.network, []
    for weights, squared in _rules_on_steps(ties, pools.pool_size):
        if optimise is None or not (ties.lower < ties.upper)[network.curved].any():
            linear_rules.append(Objective(np.append(weights, np.zeros(len(flows))), squared))
        elif weights[ties.steps.lower < ties.steps.upper].any():
            ties = _anchored(ties, totals, flows)
            ties, (totals, flows, _) = _follow_curves(ties, Objective(weights, squared), optimise)
    least_flows = np.concatenate([np.zeros(len(totals)), np.where(network.is_flow, 1.0, 0.0)])
    linear_rules.insert(0 if flows_first else len(linear_rules), Objective(least_flows, True))
    values = minimise_in_turn(ties.program, np.concatenate([totals, flows]), linear_rules)
    return values[: len(totals)], values[len(totals) :]


def _anchored(ties: WelfareProblem, totals: Floats, flows: Floats) -> WelfareProblem:
    """The problem with the right side that these values meet to the last digit."""
    return replace(ties, rhs=ties.rhs - ties.program.residual(np.concatenate([totals, flows])))


def _follow_curves(
    ties: WelfareProblem, rule: Objective, optimise: Optimiser
) -> tuple[WelfareProblem, Dispatch]:
    """Apply a rule where losses change with the outcome: as an auction at the rule's prices."""
    weights = (rule.weights * (not rule.squared), rule.weights * rule.squared)
    stage = replace(ties, steps=replace(ties.steps, price=weights[0], slope=weights[1]))
    dispatch = optimise(stage)
    lower, upper = _held(_indifferent_steps(dispatch, stage), dispatch.steps, ties.steps)
    narrowed = ties.between(*_held(_indifferent_columns(dispatch, stage), dispatch.network, ties))
    return replace(narrowed, steps=replace(ties.steps, lower=lower, upper=upper)), dispatch


def _rules_on_steps(ties: WelfareProblem, size: Floats) -> Iterator[Objective]:
    steps = ties.steps
    greatest_purchases = np.where(steps.side == BUY, 1.0, 0.0)
    yield Objective(greatest_purchases)
    yield from map(Objective, _priorities(steps, in_one_go=ties.network.transport))
    equal_shares = np.abs(steps.side) * size.max(initial=0.0) / size
    yield Objective(equal_shares, squared=True)


def _priorities(steps: Steps, in_one_go: bool) -> Iterator[Floats]:
    """Weights that serve each rank of priority before the next, among equal prices."""
    if steps.priority is None or len(set(steps.priority.tolist())) < 2:
        return
    rank, ranks = np.zeros((2, len(steps.node)))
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


def welfare_dust(welfare: float) -> float:
    """The difference below which two welfares of this size are equal."""
    return 1e-6 + 1e-12 * abs(welfare)


def rank_of(solved: Solved) -> Rank:
    """What rules 1 to 5 measure, each so that more is better; last, forward before backward."""
    return tuple(_measures(solved))


def _measures(solved: Solved) -> Iterator[float]:
    steps, dispatch = solved.problem.steps, solved.dispatch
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
    for mine, theirs in zip(rank, other, strict=True):
        if abs(mine - theirs) > welfare_dust(theirs):
            return mine > theirs
    return False
