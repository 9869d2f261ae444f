"""Capacity expansion: sampled markets in which the size of some resources is a variable.

A bound b of a resource's column or row, stated for its nominal size, becomes b × MW / nominal.
The planner and the investors' view of the long run are both made of such markets.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from simulator.investment.reduction import Resources
from simulator.investment.sampled_market import SampledMarket
from simulator.operation.algebra import NONE
from simulator.solving.integer import IntegerModel
from simulator.solving.warm import LinearSolution


class Part(NamedTuple):
    """The `columns` and `rows` of a sampled market in a larger model, where it counts `weight`."""

    columns: Ints
    rows: Ints
    weight: float

    def of(self, solution: LinearSolution) -> LinearSolution:
        """The market's own solution, with its duals as if it stood alone."""
        return LinearSolution(
            solution.values[self.columns], solution.duals[self.rows] / self.weight, 0.0
        )


def add_market(
    model: IntegerModel,
    market: SampledMarket,
    resources: Resources,
    scale: Floats,
    size: Ints,
    years: float,
) -> Part:
    """Add a market whose yearly cost counts `years` times.

    `size` [resource] has the column of a resource's MW. Where that is NONE, it has its `scale`.
    """
    is_variable = np.append(size != NONE, False)
    columns, ends = market.scaled(np.where(is_variable[:-1], 1 / resources.nominal, scale))
    weight = years * market.sample.repeats
    resource = market.column_resource
    lower, upper = columns.lower.copy(), columns.upper.copy()
    is_above, is_below = (is_variable[resource] & _is_limit(end) for end in (lower, upper))
    own = model.add_columns(
        weight * columns.cost, np.where(is_above, -np.inf, lower), np.where(is_below, np.inf, upper)
    )
    for sign, bound, is_bounded in ((-1.0, lower, is_above), (1.0, upper, is_below)):
        at = np.flatnonzero(is_bounded)
        limits = model.add_rows(len(at), upper=0.0)
        model.add_terms(limits, (own[at], sign), (size[resource[at]], -sign * bound[at]))

    # No row has two different ends that both depend on the size.
    moves = is_variable[market.row_resource] & _is_limit(ends)
    rows = model.add_rows(ends.shape[1], *np.where(moves, 0.0, ends))
    model.put_matrix(rows, own, market.matrix)
    at = np.flatnonzero(moves.any(axis=0))
    model.put(rows[at], size[market.row_resource[at]], -np.where(moves[0], *ends)[at])
    return Part(own, rows, weight)


def must_run_costs(market: SampledMarket, resources: Resources) -> Floats:
    """What each MW of a resource costs a year beyond the program's objective, [resource]."""
    costs = np.zeros(resources.count)
    costs[: resources.first_store] = market.must_run_cost * market.sample.repeats
    return costs / resources.nominal


def _is_limit(bound: Floats) -> np.ndarray:
    return np.isfinite(bound) & (bound != 0)
