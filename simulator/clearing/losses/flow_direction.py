"""Keeps a link with an arc for each direction to one of them, and prices such a dispatch.

`pairs` is [2, link]: each such link's forward arc, and below that its backward arc. A forward arc
holds 0 MW or more, and a backward arc 0 or less.

For pricing, a link that flows is closed the other way. An idle link that would gain by flowing
both ways at once has no prices at which neither way gains. It is priced between the break-even
points of its two directions.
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
    """Return the MW that each link carries there and back at once; 0 within the tolerance.

    >>> flow_both_ways(np.array([30.0, 5.0, -10.0, 0.0]), np.array([[0, 1], [2, 3]])).tolist()
    [10.0, 0.0]
    """
    forward, backward = values[pairs]
    overlap = np.minimum(forward, -backward)
    return np.where(overlap > QUANTITY_TOLERANCE, overlap, 0.0)


def has_opposed_bids(bids: LinkBids | None, links: int) -> Bools:
    """Mark the links whose cheapest bids each way sum to less than 0, and so pay for both flows."""
    cheapest = np.full((links, 2), np.inf)
    if bids is not None:
        way = (bids.direction == BACKWARD).astype(np.intp)
        np.minimum.at(cheapest, (bids.link, way), bids.price)
    return np.asarray(cheapest.sum(axis=1) < 0)


def directed(problem: WelfareProblem, pairs: Ints, is_forward: Bools) -> WelfareProblem:
    """Return the problem with each of these links open only forward, or only backward."""
    lower = problem.lower.copy()
    upper = problem.upper.copy()
    lower[pairs[1, is_forward]] = 0.0
    upper[pairs[0, ~is_forward]] = 0.0
    return problem.between(lower, upper)


def directed_by_net_flow(problem: WelfareProblem, pairs: Ints, values: Floats) -> WelfareProblem:
    """Return the problem with these links open only the way of their net flow; forward at 0."""
    return directed(problem, pairs, is_forward=values[pairs].sum(axis=0) >= 0)


def one_way(problem: WelfareProblem, values: Floats) -> WelfareProblem:
    """Return the problem with every link that flows closed in its other direction."""
    forward, backward = problem.network.two_way
    if not len(forward):
        return problem
    lower = problem.lower.copy()
    upper = problem.upper.copy()
    lower[backward[values[forward] > QUANTITY_TOLERANCE]] = 0.0
    upper[forward[values[backward] < -QUANTITY_TOLERANCE]] = 0.0
    return problem.between(lower, upper)


def shut_as_in(problem: WelfareProblem, other: WelfareProblem) -> WelfareProblem:
    """Return the problem with those columns fixed at 0 that the other problem fixes at 0."""
    is_open = (other.lower != 0) | (other.upper != 0)
    return problem.between(problem.lower * is_open, problem.upper * is_open)


def priced_one_way(
    dispatch: Dispatch, whole: WelfareProblem, searched: WelfareProblem
) -> tuple[Dispatch, WelfareProblem]:
    """Return the dispatch with supporting duals, and the problem that defines all such duals.

    `searched` is the part of the whole in which the dispatch was found. Its bounds are the
    search's own and should have no say in the prices, so it is returned only as a last resort.
    """
    whole_one_way = one_way(whole, dispatch.network)
    if whole_one_way.is_supported(dispatch):
        return dispatch, whole_one_way
    for problem in _pricing_problems(dispatch, whole_one_way, searched):
        if (duals := supporting_duals(dispatch, problem)) is not None:
            return dispatch._replace(duals=duals), problem
    return dispatch, searched


def _pricing_problems(
    dispatch: Dispatch, whole_one_way: WelfareProblem, searched: WelfareProblem
) -> Iterator[WelfareProblem]:
    """Yield problems to price the dispatch on, from the most competitive prices to the least."""
    yield whole_one_way
    tried = set()
    for chosen in _links_between_break_evens(dispatch, whole_one_way, searched):
        if chosen.any() and chosen.tobytes() not in tried:
            tried.add(chosen.tobytes())
            yield _between_break_evens(whole_one_way, whole_one_way.network.two_way[:, chosen])
    yield shut_as_in(whole_one_way, searched)


def _links_between_break_evens(
    dispatch: Dispatch, whole_one_way: WelfareProblem, searched: WelfareProblem
) -> Iterator[Bools]:
    """Yield guesses at which idle links would gain by flowing both ways.

    They are guesses because that depends on the prices, which are yet to be found.
    """
    network = whole_one_way.network
    forward, backward = network.two_way
    best_bids = _best_bids(whole_one_way)[network.two_way].sum(axis=0)
    is_idle = (
        (whole_one_way.upper[forward] > 0)
        & (whole_one_way.lower[backward] < 0)
        & np.isfinite(best_bids)
    )
    was_closed = is_idle & ((searched.upper[forward] == 0) | (searched.lower[backward] == 0))
    rate = network.loss_coefficients[0]
    is_lossy = is_idle & (rate[forward] > rate[backward])
    ends = abs(network.matrix[: network.zones][:, forward])
    losses_pay = is_lossy & ((dispatch.duals[: network.zones] < 0) @ ends > 0)
    yield from (losses_pay | was_closed, losses_pay, was_closed)
    # A link that had no energy to lose was never closed, though its bids would pay for that.
    is_opposed = is_idle & (best_bids < 0)
    yield losses_pay | was_closed | is_opposed
    doubtful = np.flatnonzero(is_lossy | is_opposed).tolist()
    if len(doubtful) <= _FEW_LINKS:
        for count in range(1, len(doubtful) + 1):
            for links in combinations(doubtful, count):
                yield np.isin(np.arange(len(forward)), links)


def _best_bids(problem: WelfareProblem) -> Floats:
    """Return each column's lowest bid: 0 where none is needed, ∞ where one is and nobody bids."""
    steps = problem.steps
    network = problem.network
    rows = _bid_rows(problem)
    by_row = np.full(network.rows, np.inf)
    by_column = np.zeros(network.columns)
    np.minimum.at(by_row, steps.node[steps.upper > 0], steps.price[steps.upper > 0])
    row, column = network.matrix[rows].nonzero()
    by_column[column] = by_row[rows[row]]
    return by_column


def _between_break_evens(problem: WelfareProblem, pairs: Ints) -> WelfareProblem:
    """Return a problem whose valid prices lie between these idle links' break-even points.

    It is as if each link carried a tiny flow both ways, and could carry no more.
    """
    lower = problem.lower.copy()
    upper = problem.upper.copy()
    lower[pairs] = [[-1.0], [0.0]]
    upper[pairs] = [[0.0], [1.0]]
    steps = problem.steps
    network = problem.network
    step_lower = steps.lower.copy()
    bid_rows = _bid_rows(problem)
    # The best bid each way would be the marginal one.
    for row in bid_rows[dense(network.matrix[bid_rows][:, pairs.ravel()]).any(axis=1)]:
        if len(bids := np.flatnonzero((steps.node == row) & (steps.upper > 0))):
            step_lower[bids[steps.price[bids].argmin()]] = -1.0
    return WelfareProblem(
        steps=replace(steps, lower=step_lower),
        network=network,
        lower=lower,
        upper=upper,
        rhs=problem.rhs,
    )


def _bid_rows(problem: WelfareProblem) -> Ints:
    """Find the rows of merchant bids, which are those past the zones' that hold just one arc."""
    network = problem.network
    entries = abs(network.matrix) > 0
    is_bid_row = (entries.sum(axis=1) == 1) & (entries[:, network.two_way.ravel()].sum(axis=1) == 1)
    return network.zones + np.flatnonzero(is_bid_row[network.zones :])
