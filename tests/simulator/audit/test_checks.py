"""Each check passes a result worked by hand, and catches that result bent in one way."""

from math import inf, nan

import pytest

from tests.simulator.audit.judging import found
from tests.support.auctions import Case, buy, line, sell

MERIT = Case([sell(100, 20), sell(100, 40), buy(150)])
SLOPED = Case([sell(100, 10, price_end=30), buy(50)])
LUMPY = Case([sell(100, 20, minimum=40), sell(100, 50), buy(30)])
LUMPY_SLOPE = Case([sell(100, 10, price_end=50, minimum=60), buy(40), buy(99, 30)])
LUMPY_LOSS = Case([sell(90, 10), sell(100, 20, minimum=40), buy(100)])
TIED = Case([sell(100, 30), sell(300, 30), buy(200)])
RANKED = Case([sell(100, 30, priority=1), sell(100, 30), buy(150)])
OVERLAP = Case([sell(100, 20), buy(60, 50), buy(70, 20)])
TWO = [sell(500, 10), sell(500, 40, "B"), buy(200, zone="B")]
LINKED = Case(TWO, [line("AB", 100, 20)])
MONITORED = Case(TWO, [line("AB")], [({"A": 0.5}, 40)])
MERCHANT = Case(TWO, [line("AB", 150, bids=[("A", 60, 5), ("A", 80, 35)])])
RAMPED = Case(TWO, [line("AB", 100, ramp=20, initial_flow=10)])
MESH = [line("AB", reactance=1), line("BC", reactance=1), line("AC", 80, reactance=1)]
TRIANGLE = Case([sell(300, 10), sell(300, 30, "B"), buy(150, zone="C")], MESH)
OPEN_TRIANGLE = Case(TRIANGLE.orders, [*MESH[:2], line("AC", reactance=1)])


def carried(flow, prices=(10, 40)):
    """A result for the orders of TWO."""
    return [flow, 200 - flow, 200], [flow], prices


TRUE = {
    "merit order": (MERIT, ([100, 50, 150], [], [40])),
    "not the lowest price": (Case([sell(100, 20), buy(100)]), ([100, 100], [], [999])),
    "sloped": (SLOPED, ([50, 50], [], [20])),
    "left out in the money": (LUMPY, ([0, 30, 30], [], [50])),
    "held at its minimum": (LUMPY_SLOPE, ([60, 40, 20], [], [30])),
    "shares": (TIED, ([50, 150, 200], [], [30])),
    "priority": (RANKED, ([100, 50, 150], [], [30])),
    "purchases": (OVERLAP, ([100, 60, 40], [], [20])),
    "congestion": (LINKED, carried(100)),
    "monitored": (MONITORED, carried(80)),
    "merchant": (MERCHANT, carried(60)),
    "ramp": (RAMPED, carried(30)),
    "triangle": (TRIANGLE, ([90, 60, 150], [10, 70, 80], [10, 30, 50])),
}
BENT = {
    "no price": (MERIT, ([100, 50, 150], [], [nan]), ["numbers zone A"]),
    "endless flow": (LINKED, ([100, 100, 200], [inf], [10, 40]), ["numbers link L0"]),
    "no quantity": (MERIT, ([100, nan, 150], [], [40]), ["numbers order #1"]),
    "too much": (MERIT, ([100.1, 49.9, 150], [], [40]), ["quantity order #0"]),
    "negative": (
        Case([sell(100, 20), sell(9, 40), buy(50)]),
        ([50.1, -0.1, 50], [], [20]),
        ["quantity order #1"],
    ),
    "below the minimum": (LUMPY, ([30, 0, 30], [], [20]), ["quantity order #0"]),
    "balance": (MERIT, ([100, 50.1, 150], [], [40]), ["balance zone A"]),
    "limit": (LINKED, carried(100.1), ["link_limit link L0"]),
    "ramp": (RAMPED, carried(30.1), ["ramp link L0"]),
    "monitored": (MONITORED, carried(80.1), ["monitored_line constraint M0"]),
    "kirchhoff": (
        OPEN_TRIANGLE,
        ([150, 0, 150], [50.1, 50.1, 99.9], [10, 10, 10]),
        ["kirchhoff link L2"],
    ),
    "price too low": (MERIT, ([100, 50, 150], [], [39.99]), ["acceptance order #1"]),
    "price too high": (MERIT, ([100, 50, 150], [], [40.01]), ["acceptance order #1"]),
    "out of turn": (MERIT, ([99.9, 50.1, 150], [], [40]), ["acceptance order #0"]),
    "off the slope": (SLOPED, ([50, 50], [], [20.01]), ["acceptance order #0"]),
    "at a loss": (LUMPY_LOSS, ([60, 40, 100], [], [10]), ["acceptance order #1"]),
    "shares": (TIED, ([49.9, 150.1, 200], [], [30]), ["shares order #0"]),
    "priority": (RANKED, ([99.9, 50.1, 150], [], [30]), ["priority order #0"]),
    "purchases": (OVERLAP, ([99.9, 60, 39.9], [], [20]), ["purchases order #2"]),
    "room on a link": (LINKED, carried(99.9), ["flow_price link L0"]),
    "full the wrong way": (
        Case([*TWO, buy(20)], LINKED.lines),
        ([0, 220, 200, 20], [-20], [10, 40]),
        ["flow_price link L0"],
    ),
    "room on a ramp": (RAMPED, carried(29.9), ["flow_price link L0"]),
    "room on a monitored line": (MONITORED, carried(79.9), ["flow_price link L0"]),
    "a monitored line's sign": (
        Case(TWO, [line("AB")], [({"A": -0.5}, -40)]),
        carried(80),
        ["flow_price link L0"],
    ),
    "price in a mesh": (
        TRIANGLE,
        ([90, 60, 150], [10, 70, 80], [10, 30, 50.01]),
        ["flow_price link L0", "flow_price link L1"],
    ),
    "a bid left out": (MERCHANT, carried(59.9), ["merchant link L0"]),
    "a bid at a loss": (MERCHANT, carried(60.1), ["merchant link L0"]),
    "beyond the bids": (MERCHANT, carried(140.1), ["merchant link L0"]),
}


@pytest.mark.parametrize("name", TRUE)
def test_true_results_pass(name):
    assert found(*TRUE[name]) == []


@pytest.mark.parametrize("name", BENT)
def test_a_bend_is_caught_by_its_own_check(name):
    case, result, expected = BENT[name]
    assert found(case, result) == expected


def test_a_small_bend_shows_among_many_large_orders():
    case = Case([*[sell(100_000, 10)] * 5000, sell(100, 20), buy(5e8 + 50)])
    assert found(case, ([100_000] * 5000 + [50.1, 5e8 + 50], [], [20])) == ["balance zone A"]


def test_rounding_may_add_up_over_many_tied_orders():
    case = Case([*[sell(1, 10)] * 3000, buy(1000)])
    assert found(case, ([0.3333] * 3000 + [1000], [], [10])) == []


@pytest.mark.parametrize(("bend", "expected"), [(0, []), (1, ["welfare summary"])])
def test_welfare_counts_link_bids(bend, expected):
    welfare = 200 * 3000 - 60 * 10 - 140 * 40 - 60 * 5
    assert found(MERCHANT, carried(60), welfare=welfare + bend) == expected


def test_a_ramp_runs_from_the_period_before():
    assert found(RAMPED, carried(30), carried(50)) == []
    assert found(RAMPED, carried(30), carried(50.1)) == ["ramp link L0"]


def test_a_limit_may_force_a_breach():
    assert found(Case(TWO, [line("AB", 100, ramp=20, initial_flow=300)]), carried(100)) == []


def test_the_balance_may_force_a_breach_but_no_larger_one():
    case = Case(TWO, [line("AB", 400, ramp=20, initial_flow=300)])
    assert found(case, carried(200, (10, 10))) == []
    assert "ramp link L0" in found(case, carried(199.9, (10, 10)))


def test_a_breach_in_a_mesh_is_only_noted():
    case = Case(TRIANGLE.orders, [line("AB", reactance=1, ramp=1, initial_flow=0), *MESH[1:]])
    assert found(case, TRUE["triangle"][1]) == ["ramp link L0?"]


def test_a_breach_beside_an_accepted_minimum_is_only_noted():
    # Sending 5 MW to B would lift A's price to 40, and leave the buyer at 35 with a loss.
    orders = [sell(30, 30, minimum=30), buy(10, 35, minimum=10), buy(20, 40), buy(20, 0, "B")]
    case = Case(orders, [line("AB", 10, ramp=5, initial_flow=10)])
    assert found(case, ([30, 10, 20, 0], [0], [30, 0])) == ["ramp link L0?"]


def test_crossed_link_bids_may_leave_out_one_direction_but_not_both():
    orders = [sell(500, 10), sell(500, 11, "B"), buy(100), buy(100, zone="B")]
    case = Case(orders, [line("AB", bids=[("A", 50, -5), ("B", 50, -5)])])
    assert found(case, ([150, 50, 100, 100], [50], [10, 11])) == []
    assert found(case, ([100] * 4, [0], [10, 11])) == ["merchant link L0"]


def balanced(case, result, **rules):
    return found(case, result, design="balanced", **rules)


def test_the_modified_rule_may_cut_orders_in_the_money_and_the_strict_one_not():
    cut = [70, 50, 120], [], [40]
    assert balanced(MERIT, cut) == []
    assert balanced(MERIT, cut, acceptance="strict") == [f"acceptance order #{n}" for n in (0, 2)]
    assert balanced(MERIT, ([100, 50, 150], [], [39.99])) == ["acceptance order #1"]


def test_the_strict_rule_allows_a_sloped_order_one_step():
    assert balanced(SLOPED, ([50, 50], [], [21]), acceptance="strict") == []
    assert balanced(SLOPED, ([50, 50], [], [21.01]), acceptance="strict") == ["acceptance order #0"]


def test_the_money_balance_stands_in_for_flow_prices_and_ties():
    assert balanced(LINKED, carried(50, (40, 40))) == []
    assert balanced(LINKED, carried(50, (40, 40.01))) == ["money_balance all zones"]
    assert balanced(LINKED, carried(50), money_balance=False) == []
    assert balanced(TIED, ([100, 100, 200], [], [30])) == []
