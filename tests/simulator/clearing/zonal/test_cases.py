"""Auctions small enough to clear by hand."""

from itertools import permutations

import numpy as np
import pytest
from pytest import approx as close  # noqa: PT013

from simulator.clearing.designs import open_auction
from simulator.errors import InfeasibleError
from simulator.markets.rules import Rules
from tests.support.auctions import Case, buy, clear, line, sell

TRIANGLE = [
    line("AB", 1000, reactance=1),
    line("BC", 1000, reactance=1),
    line("AC", 80, reactance=1),
]


@pytest.mark.parametrize(
    ("orders", "price", "accepted"),
    [
        ([sell(100, 20), buy(150)], 3000, [100, 100]),
        ([sell(0.7, 20), sell(0.1, 21), sell(10, 1000), buy(0.8)], 21, [0.7, 0.1, 0, 0.8]),
        ([sell(100, 20), sell(100, 40), buy(100)], 20, [100, 0, 100]),
        ([sell(100, 20), buy(100, 50), buy(50, 30)], 30, [100, 100, 0]),
        ([sell(100, 20), buy(60, 50), buy(70, 20)], 20, [100, 60, 40]),
        ([sell(100, 20), buy(100, 20)], 20, [100, 100]),
        ([sell(100, 30), sell(300, 30), buy(100)], 30, [25, 75, 100]),
        ([sell(100), sell(50), buy(60)], -500, [40, 20, 60]),
        ([sell(100, 40), buy(100, 30)], 30, [0, 0]),
        ([sell(100, 20)], 0, [0]),
        ([sell(100, -20)], -20, [0]),
        ([buy(100)], 3000, [0]),
        ([sell(0, 5), sell(100, 20), buy(100)], 20, [0, 100, 100]),
        ([sell(1e9, 20), sell(0.001, 10), buy(1e8)], 20, [1e8 - 0.001, 0.001, 1e8]),
        ([sell(100, 20), sell(100, 20.00001), buy(150)], 20.00001, [100, 50, 150]),
    ],
)
def test_one_zone(orders, price, accepted):
    outcome = clear(orders)
    assert outcome.prices == close([price], abs=1e-9)
    assert outcome.accepted == close(accepted, abs=1e-7, rel=0)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_equal_offers_share_equally_unless_they_have_priorities(order):
    assert clear([*[sell(100, 30)] * 3, buy(150)]).accepted == close([50, 50, 50, 150])
    ranked = clear([*(sell(100, 30, priority=n + 1) for n in order), buy(150)])
    assert ranked.accepted[:3] == close([[100, 50, 0][n] for n in order])


def test_a_priority_goes_before_none_and_never_before_a_better_price():
    offers = [sell(50, 30), sell(50, 30, priority=900), sell(50, 31, priority=1)]
    assert clear([*offers, buy(60)]).accepted == close([10, 50, 0, 60])


def test_a_shortage_is_shared_between_zones():
    outcome = clear([sell(100, 20), buy(100), buy(100, zone="B")], [line("AB")])
    assert outcome.accepted == close([100, 50, 50])
    assert outcome.prices == close([3000, 3000])


def test_tied_orders_share_only_as_far_as_the_grid_allows():
    outcome = clear([sell(100, 30), sell(100, 30, "B"), buy(100, zone="B")], [line("AB", 20)])
    assert outcome.accepted == close([20, 80, 100])


@pytest.mark.parametrize(
    ("orders", "prices"),
    [
        ([sell(100, -50), sell(100, 20), buy(100)], [-50, -50]),
        ([sell(100, 20), buy(50)], [20, 0]),
    ],
)
def test_an_empty_zone_that_cannot_export_is_priced_last(orders, prices):
    assert clear(orders, [line("AB", 100, 0)]).prices == close(prices)


@pytest.mark.parametrize(("offers", "flow"), [((10, 40), 100), ((40, 10), -20)])
def test_each_direction_has_its_own_limit(offers, flow):
    orders = [sell(500, offers[0]), buy(100), sell(500, offers[1], "B"), buy(200, zone="B")]
    outcome = clear(orders, [line("AB", 100, 20)])
    assert outcome.flows == close([flow])
    assert outcome.prices == close(offers)


def test_parallel_links_share_equally_within_their_limits():
    orders = [sell(500, 10), buy(90, zone="B")]
    assert clear(orders, [line("AB"), line("BA"), line("AB", 10)]).flows == close([40, -40, 10])


def test_islands_have_their_own_prices():
    outcome = clear([sell(50, 10), buy(20), sell(50, 70, "B"), buy(20, zone="B")])
    assert outcome.prices == close([10, 70])


def test_the_triangle():
    outcome = clear([sell(300, 10), sell(300, 30, "B"), buy(150, zone="C")], TRIANGLE)
    assert outcome.accepted == close([90, 60, 150])
    assert outcome.flows == close([10, 70, 80])
    assert outcome.prices == close([10, 30, 50])


def test_a_merchant_link_carries_only_its_accepted_bids():
    orders = [sell(500, 10), sell(500, 40, "B"), buy(200, zone="B")]
    outcome = clear(orders, [line("AB", 150, bids=[("A", 60, 5), ("A", 90, 35)])])
    assert outcome.flows == close([60])
    assert outcome.prices == close([10, 40])


def test_a_merchant_bid_can_set_the_spread_in_either_direction():
    outcome = clear([buy(50), sell(500, 10, "B")], [line("AB", 150, bids=[("B", 100, 7)])])
    assert outcome.flows == close([-50])
    assert outcome.prices == close([17, 10])


def test_a_merchant_link_that_pays_to_flow_still_flows_one_way():
    # Forward gains (11 − 10 + 5) × 30 = 180; backward gains (10 − 11 + 5) × 50 = 200.
    orders = [sell(500, 10), buy(100), sell(500, 11, "B"), buy(100, zone="B")]
    outcome = clear(orders, [line("AB", 100, bids=[("A", 30, -5), ("B", 50, -5)])])
    assert outcome.flows == close([-50])


@pytest.mark.parametrize(
    ("orders", "price", "accepted"),
    [
        ([sell(100, 20), buy(100, 100, price_end=0)], 20, [80, 80]),
        ([sell(30, 20), buy(100, 100, price_end=0)], 70, [30, 30]),
        ([sell(90, 10, price_end=40), buy(100, 110, price_end=10)], 35, [75, 75]),
        ([sell(100, 0, price_end=100), sell(100, 0, price_end=50), buy(90)], 30, [30, 60, 90]),
    ],
)
def test_sloped_orders_clear_exactly(orders, price, accepted):
    outcome = clear(orders)
    assert outcome.prices == close([price], abs=1e-8)
    assert outcome.accepted == close(accepted, abs=1e-8)


def test_a_link_ramp_gives_way_to_the_balance_by_the_least_amount():
    case = Case([sell(500, 10), buy(30, zone="B")], [line("AB", 100)])
    limits = case.limits().within_ramps(np.array([100.0]), np.array([10.0]))
    assert open_auction(case.grid(), Rules()).clear(case.book(), limits).flows == close([30])


def test_limits_that_nothing_can_meet_are_an_error_and_not_a_price():
    with pytest.raises(InfeasibleError):
        clear([sell(10, 10), buy(10, zone="B")], [line("AB")], [({"A": 1}, -5)])
