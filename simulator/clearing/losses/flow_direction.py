"""Links with an arc for each direction, of which only one may flow.

`pairs` has a column for each such link: its forward arc, and below that its backward arc.

Which prices support a dispatch whose links each flow one way.

A link that flows is closed the other way. An idle link that would gain by flowing both ways at
once has no prices at which neither way gains. It is priced between its two break-even points.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.clearing.core.prices import supporting_duals
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.markets.book import BACKWARD, LinkBids
from simulator.solving.program import QUANTITY_TOLERANCE, dense

# With up to this many idle links in doubt, every choice among them is tried.
_FEW_LINKS = 5


def flow_both_ways(values: Floats, pairs: Ints) -> Floats:
    """The MW that each link carries there and back; 0 where that is dust.

    >>> flow_both_ways(np.array([30.0, 5.0, -10.0, 0.0]), np.array([[0, 1], [2, 3]])).tolist()
    [10.0, 0.0]
    """
    forward, backward = values[pairs]
    overlap = np.minimum(forward, -backward)
    return np.where(overlap > QUANTITY_TOLERANCE, overlap, 0.0)


def has_opposed_bids(bids: LinkBids | None, links: int) -> Bools:
    """By link: whether its cheapest bids would pay for a flow there and back."""
    cheapest = np.full((links, 2), np.inf)
    if bids is not None:
        way = (bids.direction == BACKWARD).astype(np.intp)
        np.minimum.at(cheapest, (bids.link, way), bids.price)
    return np.asarray(cheapest.sum(axis=1) < 0)


def directed(problem: WelfareProblem, pairs: Ints, is_forward: Bools) -> WelfareProblem:
    """The problem with each of these links closed in the other direction."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[pairs[1, is_forward]] = upper[pairs[0, ~is_forward]] = 0.0
    return problem.between(lower, upper)


def directed_by_net_flow(problem: WelfareProblem, pairs: Ints, values: Floats) -> WelfareProblem:
    return directed(problem, pairs, is_forward=values[pairs].sum(axis=0) >= 0)


def one_way(problem: WelfareProblem, values: Floats) -> WelfareProblem:
    """The problem with every link that flows closed in its other direction."""
    forward, backward = problem.network.two_way
    if not len(forward):
        return problem
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[backward[values[forward] > QUANTITY_TOLERANCE]] = 0.0
    upper[forward[values[backward] < -QUANTITY_TOLERANCE]] = 0.0
    return problem.between(lower, upper)


def shut_as_in(problem: WelfareProblem, other: WelfareProblem) -> WelfareProblem:
    """The problem with those arcs shut that the other holds at 0."""
    is_open = (other.lower != 0) | (other.upper != 0)
    return problem.between(problem.lower * is_open, problem.upper * is_open)


def priced_one_way(
    dispatch: Dispatch, whole: WelfareProblem, searched: WelfareProblem
) -> tuple[Dispatch, WelfareProblem]:
    """Supporting duals, and the problem that defines all such.

    `searched` is the part of the whole in which the dispatch was found. Its bounds are the
    search's own, and should have no say in the prices.
    """
    lifted = one_way(whole, dispatch.network)
    if lifted.is_supported(dispatch):
        return dispatch, lifted
    for problem in _readings(dispatch, lifted, searched):
        if (duals := supporting_duals(dispatch, problem)) is not None:
            return dispatch._replace(duals=duals), problem
    return dispatch, searched


def _readings(
    dispatch: Dispatch, lifted: WelfareProblem, searched: WelfareProblem
) -> Iterator[WelfareProblem]:
    """From the most competitive prices to the least."""
    yield lifted
    tried = set()
    for chosen in _links_between_break_evens(dispatch, lifted, searched):
        if chosen.any() and chosen.tobytes() not in tried:
            tried.add(chosen.tobytes())
            yield _between_break_evens(lifted, lifted.network.two_way[:, chosen])
    yield shut_as_in(lifted, searched)


def _links_between_break_evens(
    dispatch: Dispatch, lifted: WelfareProblem, searched: WelfareProblem
) -> Iterator[Bools]:
    """Guesses at which idle links would gain by flowing both ways; that depends on the prices."""
    network = lifted.network
    forward, backward = network.two_way
    best_bids = _best_bids(lifted)[network.two_way].sum(axis=0)
    is_idle = (lifted.upper[forward] > 0) & (lifted.lower[backward] < 0) & np.isfinite(best_bids)
    was_closed = is_idle & ((searched.upper[forward] == 0) | (searched.lower[backward] == 0))
    rate = network.loss_coefficients[0]
    is_lossy = is_idle & (rate[forward] > rate[backward])
    ends = abs(network.matrix[: network.zones][:, forward])
    burning_pays = is_lossy & ((dispatch.duals[: network.zones] < 0) @ ends > 0)
    yield from (burning_pays | was_closed, burning_pays, was_closed)
    # A link that had no energy to burn was never closed, though its bids would pay for that.
    is_opposed = is_idle & (best_bids < 0)
    yield burning_pays | was_closed | is_opposed
    doubtful = np.flatnonzero(is_lossy | is_opposed).tolist()
    if len(doubtful) <= _FEW_LINKS:
        for count in range(1, len(doubtful) + 1):
            for links in combinations(doubtful, count):
                yield np.isin(np.arange(len(forward)), links)


def _best_bids(problem: WelfareProblem) -> Floats:
    """By column, the lowest bid: 0 where none is needed, and ∞ where one is and nobody bids."""
    steps, network, rows = problem.steps, problem.network, _bid_rows(problem)
    by_row, by_column = np.full(network.rows, np.inf), np.zeros(network.columns)
    np.minimum.at(by_row, steps.node[steps.upper > 0], steps.price[steps.upper > 0])
    row, column = network.matrix[rows].nonzero()
    by_column[column] = by_row[rows[row]]
    return by_column


def _between_break_evens(problem: WelfareProblem, pairs: Ints) -> WelfareProblem:
    """As if each of these links carried a hair's breadth both ways, and could carry no more."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[pairs], upper[pairs] = [[-1.0], [0.0]], [[0.0], [1.0]]
    steps, network = problem.steps, problem.network
    step_lower, bid_rows = steps.lower.copy(), _bid_rows(problem)
    # The best bid each way would be the marginal one.
    for row in bid_rows[dense(network.matrix[bid_rows][:, pairs.ravel()]).any(axis=1)]:
        if len(bids := np.flatnonzero((steps.node == row) & (steps.upper > 0))):
            step_lower[bids[steps.price[bids].argmin()]] = -1.0
    return WelfareProblem(replace(steps, lower=step_lower), network, lower, upper, problem.rhs)


def _bid_rows(problem: WelfareProblem) -> Ints:
    """A row of bids holds one arc and nothing else."""
    network = problem.network
    entries = abs(network.matrix) > 0
    is_bid_row = (entries.sum(axis=1) == 1) & (entries[:, network.two_way.ravel()].sum(axis=1) == 1)
    return network.zones + np.flatnonzero(is_bid_row[network.zones :])
