"""Links with an arc for each direction, of which only one may flow.

`pairs` has a column for each such link: its forward arc, and below that its backward arc.
"""

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.book import BACKWARD, LinkBids
from simulator.clearing.problem import Problem
from simulator.solving.program import QUANTITY_TOLERANCE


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


def directed(problem: Problem, pairs: Ints, is_forward: Bools) -> Problem:
    """The problem with each of these links closed in the other direction."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[pairs[1, is_forward]] = upper[pairs[0, ~is_forward]] = 0.0
    return problem.between(lower, upper)


def directed_by_net_flow(problem: Problem, pairs: Ints, values: Floats) -> Problem:
    return directed(problem, pairs, is_forward=values[pairs].sum(axis=0) >= 0)


def one_way(problem: Problem, values: Floats) -> Problem:
    """The problem with every link that flows closed in its other direction."""
    forward, backward = problem.network.two_way
    if not len(forward):
        return problem
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[backward[values[forward] > QUANTITY_TOLERANCE]] = 0.0
    upper[forward[values[backward] < -QUANTITY_TOLERANCE]] = 0.0
    return problem.between(lower, upper)


def shut_as_in(problem: Problem, other: Problem) -> Problem:
    """The problem with those arcs shut that the other holds at 0."""
    is_open = (other.lower != 0) | (other.upper != 0)
    return problem.between(problem.lower * is_open, problem.upper * is_open)
