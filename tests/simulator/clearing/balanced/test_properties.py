"""Random books against a brute force, and against themselves."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from simulator.clearing.balanced.auction import METHODS
from simulator.errors import InfeasibleError
from simulator.markets.rules import Solver
from tests.simulator.clearing.balanced.brute_force import BruteForce
from tests.support.auctions import Case, buy, line, sell
from tests.support.random_auctions import cases

SEEDS = st.integers(0, 2**32)
every_rule = pytest.mark.parametrize(
    "rules",
    [
        {"acceptance": acceptance, "money_balance": money_balance}
        for acceptance in ("modified", "strict")
        for money_balance in (True, False)
    ],
    ids=lambda rules: "-".join(map(str, rules.values())),
)


def congested_case(seed, zones):
    """Zones with prices far apart, so that the zonal auction mostly leaves a rent."""
    random, orders = np.random.default_rng(seed), []
    for zone, level in zip(zones, random.permutation([-8, 6, 20]).tolist(), strict=False):
        for make, shift in [(sell, 0), (buy, 5)] * (2 if len(zones) == 2 else 1):
            orders.append(
                make(int(random.integers(4, 20)), level + shift + int(random.integers(8)), zone)
            )
    ends = ["AB", "BC", "AC"][: 1 if len(zones) == 2 else random.integers(2, 4)]
    more = {"reactance": 1.0} if random.integers(2) else {}
    return Case(orders, [line(each, *random.integers(0, 7, 2).tolist(), **more) for each in ends])


@every_rule
@pytest.mark.parametrize("zones", ["AB", "ABC"])
@settings(max_examples=5)
@given(seed=SEEDS)
def test_the_default_finds_the_maximum(rules, zones, seed):
    case = congested_case(seed, zones)
    outcome, reference = case.clear(design="balanced", **rules), BruteForce(case, **rules)
    assert (outcome.welfare, outcome.gap) == pytest.approx((reference.maximum(), 0), abs=1e-5)
    assert reference.at(outcome.prices.tolist()) == pytest.approx(outcome.welfare, abs=1e-5)


@every_rule
@settings(max_examples=15)
@given(seed=SEEDS, prices=st.lists(st.integers(-8, 30), min_size=3, max_size=3))
def test_the_surplus_at_given_prices(rules, seed, prices):
    case = congested_case(seed, "ABC")
    try:
        given_prices = dict(zip("ABC", prices, strict=True))
        surplus = case.clear(design="balanced", prices=given_prices, **rules).welfare
    except InfeasibleError:
        surplus = -np.inf
    assert surplus == pytest.approx(BruteForce(case, **rules).at(prices))


@pytest.mark.parametrize("acceptance", ["modified", "strict"])
@settings(max_examples=3)
@given(seed=SEEDS)
def test_the_maximum_lies_between_each_climb_and_its_bound(acceptance, seed):
    case = congested_case(seed, "ABC")
    best, *climbs = (
        case.clear(design="balanced", method=m, acceptance=acceptance) for m in METHODS
    )
    for climb in climbs:
        assert climb.welfare - 1e-6 <= best.welfare <= climb.welfare + climb.gap + 1e-6
    assert climbs[-1].welfare >= max(climb.welfare for climb in climbs) - 1e-6


@pytest.mark.parametrize("acceptance", ["modified", "strict"])
@settings(max_examples=40)
@given(case=cases(sloped=True), seed=SEEDS)
def test_any_grid_balances_whatever_the_order_of_rows(acceptance, case, seed):
    outcome, book = case.clear(design="balanced", acceptance=acceptance), case.book()
    assert outcome.gap == 0
    assert abs(outcome.prices[book.zone] @ (book.side * outcome.accepted)) < 1e-5
    rows = np.random.default_rng(seed).permutation(len(case.orders))
    shuffled = replace(case, orders=[case.orders[row] for row in rows])
    for prices in (None, dict(zip(case.zones, outcome.prices, strict=True))):
        again = shuffled.clear(design="balanced", acceptance=acceptance, prices=prices)
        assert_allclose(again.prices, outcome.prices, atol=1e-6)
        assert_allclose(again.accepted, outcome.accepted[rows], atol=1e-6)
        assert_allclose(again.flows, outcome.flows, atol=1e-6)


@settings(max_examples=10)
@given(case=cases(), prices=st.lists(st.sampled_from([10, 20, 30]), min_size=4, max_size=4))
def test_another_solver_gives_the_same_quantities(other_solver, case, prices):
    rules = {"design": "balanced", "prices": dict(zip(case.zones, prices, strict=False))}
    one, other = case.clear(**rules), case.clear(**rules, solver=Solver(other_solver))
    assert_allclose(other.accepted, one.accepted, atol=1e-6)
    assert_allclose(other.flows, one.flows, atol=1e-6)
