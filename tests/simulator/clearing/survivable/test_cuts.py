"""The inequalities, checked against every whole point of small cases."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from simulator.clearing.survivable import cuts


def subsets(count, least=0):
    return [np.array(s) for s in product([False, True], repeat=count) if sum(s) >= least]


def points_of_q(count, demand, required):
    """Rows of (reserve, availability...). No vertex has an entry above `required`."""
    points = np.array(list(product(range(required + 1), repeat=count + 1)))
    total = points.sum(axis=1)
    return points[(total >= required) & (total - points[:, 1:].max(axis=1) >= demand)]


@pytest.mark.parametrize(("count", "demand"), list(product([2, 3, 4], range(1, 8))))
def test_no_whole_point_breaks_a_survival_cut_and_one_lies_on_it(count, demand):
    points = points_of_q(count, demand, demand)
    for subset in subsets(count, 2):
        cut = cuts.survival_cut(subset, demand)
        assert (points @ [cut.reserve, *cut.availability]).min() == cut.least


@pytest.mark.parametrize(
    ("count", "demand", "required"), [(3, 5, 5), (3, 7, 8), (4, 7, 8), (4, 5, 7), (5, 6, 7)]
)
def test_survival_cuts_reach_the_whole_optimum(count, demand, required):
    rng, points = np.random.default_rng(demand), points_of_q(count, demand, required)
    for _ in range(12):
        cost = rng.uniform(1, 2, count + 1) * [rng.uniform(1, 2), *[1] * count]
        rows = [np.ones(count + 1), *(1 - np.eye(count + 1)[1:])]
        least = [required, *[demand] * count]
        while True:
            result = linprog(cost, -np.array(rows), -np.array(least))
            reserve, held = result.x[0], result.x[1:]
            broken = [
                c for c in cuts.survival_cuts(held, demand) if c.is_violated(held, held, reserve)
            ]
            if not broken:
                break
            rows += [[cut.reserve, *cut.availability] for cut in broken]
            least += [cut.least for cut in broken]
        assert result.fun == pytest.approx((points @ cost).min())


def points_of_f(count, shielded):
    """Every whole availability with every output in quarters of a MW, up to past the load."""
    top = math.ceil(shielded)
    pairs = np.array([(f / 4, x) for x in range(top + 2) for f in range(4 * min(x, top) + 1)])
    points = pairs[np.array(list(product(range(len(pairs)), repeat=count)))]
    output, held = points[..., 0], points[..., 1]
    feasible = output.sum(axis=1) - output.max(axis=1) >= shielded
    return output[feasible], held[feasible]


def holds(cut, output, held):
    return (output @ cut.output + held @ cut.availability >= cut.least - 1e-9).all()


@pytest.mark.parametrize(
    ("count", "shielded"), [(2, 1.25), (3, 1.5), (3, 2.25), (3, 3), (4, 0.75), (4, 1.75)]
)
def test_no_point_breaks_a_shield_cut(count, shielded):
    output, held = points_of_f(count, shielded)
    family = [cuts.shield_cut(subset, shielded) for subset in subsets(count, 2)]
    for others, subset in product(~np.eye(count, dtype=bool), subsets(count)):
        family.append(cuts.cover_cut(subset & others, 1.0 * others, shielded))
    family += cuts.shield_cuts(*np.random.default_rng(0).uniform(0, 2, (2, count)), shielded)
    assert all(holds(cut, output, held) for cut in family)


@pytest.mark.parametrize(("demand", "shielded"), [(2.75, 1.5), (3, 1.25), (2.5, 1.5)])
def test_no_point_that_meets_demand_breaks_a_demand_cut(demand, shielded):
    output, held = points_of_f(3, shielded)
    meets = output.sum(axis=1) == demand
    for subset in subsets(3):
        for cut in cuts.demand_cuts(1.0 * subset, np.ones(3), demand, shielded):
            assert holds(cut, output[meets], held[meets])
