"""Random meshed cases against the program written out in full."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from simulator.clearing.survivable.signals import signals
from simulator.errors import InfeasibleError
from simulator.markets.rules import Solver
from tests.simulator.clearing.survivable.cases import random_case
from tests.simulator.clearing.survivable.in_full import (
    failures_not_survived,
    in_service,
    least_cost,
    losable_lines,
)

SEEDS = range(30)


@cache
def optimum(seed):
    return least_cost(random_case(seed))


def assert_within_bids(case, awards):
    demand, total = sum(case.demand.values()), awards.availability.sum() + awards.reserve.sum()
    assert total >= (1 + case.margin) * demand - 1e-6
    assert total - awards.availability.max() >= demand - 1e-6
    assert demand - awards.energy.max() >= awards.shielded_load - 1e-6
    for supplier, output, held in zip(
        case.suppliers, awards.energy, awards.availability, strict=True
    ):
        assert held == int(held) <= sum(step[0] for step in supplier.steps) + 1e-9
        assert output <= held <= max(math.ceil(output), output + supplier.headroom + 1e-6)
        assert supplier.lowest - 1e-6 <= output <= supplier.highest + 1e-6
        assert output == 0 or output >= supplier.min_load - 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_the_exact_method_finds_the_optimum_and_survives_each_failure(seed):
    case = random_case(seed)
    if optimum(seed) is None:
        with pytest.raises(InfeasibleError, match=r"\d MW"):
            case.secure()
        return
    awards = case.secure()
    assert awards.cost == awards.bound == pytest.approx(optimum(seed), abs=1e-4)
    assert failures_not_survived(case, awards) == []
    assert_within_bids(case, awards)
    bridges = [line for line in in_service(case) if line not in losable_lines(case)]
    assert [case.lines[n] for n in awards.unprotected_lines] == bridges


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cutting_plane_method_is_feasible_and_brackets_the_optimum(seed):
    case = random_case(seed)
    if optimum(seed) is not None:
        awards = case.secure(method="cutting-plane")
        assert awards.bound - 1e-4 <= optimum(seed) <= awards.cost + 1e-4
        assert failures_not_survived(case, awards) == []
        assert_within_bids(case, awards)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_the_order_of_rows_changes_nothing(seed):
    case = random_case(seed)
    awards, turned = case.secure(True), case.reversed().secure(True)
    for name in ("energy", "availability", "reserve", "unserved", "flows"):
        assert np.array_equal(getattr(awards, name), getattr(turned, name)[::-1])
    assert (awards.cost, awards.shortfalls) == (turned.cost, turned.shortfalls)


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_another_solver_finds_the_same_cost(seed, other_solver):
    case = random_case(seed)
    awards = case.secure(True, solver=Solver(other_solver))
    assert awards.cost == pytest.approx(optimum(seed) or case.secure(True).cost, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_the_upgrades_buy_the_cost_without_line_limits(seed):
    case = random_case(seed)
    case.lines = [replace(line, window=(-math.inf, math.inf)) for line in case.lines]
    awards = case.secure(True)
    found = signals(case.book(), case.limits(), case.grid(), case.rules(), awards)
    for line, upgrade in zip(case.lines, found.links, strict=True):
        if upgrade.amount:
            line.back, line.capacity = (abs(end) + upgrade.amount + 1e-5 for end in line.range)
    case.monitored = [
        (name, factors, limit + upgrade.amount + 1e-5)
        for (name, factors, limit), upgrade in zip(
            case.monitored, found.monitored_lines, strict=True
        )
    ]
    assert case.secure(True).cost == pytest.approx(awards.cost - found.cost_saved, abs=1e-3)
