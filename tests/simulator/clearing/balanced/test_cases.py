"""Small books whose answers can be checked by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simulator.clearing.balanced import global_search
from simulator.clearing.balanced.auction import METHODS
from simulator.clearing.designs import open_auction
from simulator.errors import InfeasibleError
from simulator.markets.rules import Rules, Solver
from tests.support.auctions import CAP, FLOOR, Case, buy, line, sell

# The zonal prices are 20 and 50, and the welfare 4,100. A common price keeps out either A's buyer
# at 30, which costs 200, or B's seller at 40, which costs 300.
CONGESTED = Case(
    [sell(100, 20), buy(20, 30), sell(30, 40, "B"), buy(100, 50, "B"), buy(60, 80, "B")],
    [line("AB", 60)],
)


def clear(orders, lines=(), monitored=(), **rules):
    return Case(orders, lines, monitored).clear(design="balanced", **rules)


def assert_outcome(outcome, **expected):
    for name, values in expected.items():
        assert_allclose(getattr(outcome, name), values, atol=1e-7, err_msg=name)


def test_the_cheaper_order_to_keep_out_goes():
    outcome = CONGESTED.clear(design="balanced")
    assert_outcome(outcome, prices=[40, 40], accepted=[60, 0, 30, 30, 60], welfare=3900, gap=0)


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_climb_reports_its_gap_to_the_zonal_welfare(method):
    assert_outcome(CONGESTED.clear(design="balanced", method=method), welfare=3900, gap=200)


def test_a_search_that_runs_out_of_nodes_reports_a_gap(monkeypatch):
    monkeypatch.setattr(global_search, "MOST_NODES", 0)
    monkeypatch.setitem(global_search._OPTIONS, "presolve", "off")
    assert_outcome(CONGESTED.clear(design="balanced"), welfare=3900, gap=200)


def test_under_the_strict_rule_a_congested_link_stays_idle():
    outcome = CONGESTED.clear(design="balanced", acceptance="strict")
    assert_outcome(outcome, flows=[0], prices=[20, 80], welfare=200 + 30 * 40, gap=0)


@pytest.mark.parametrize("acceptance", ["modified", "strict"])
def test_without_the_money_balance_the_zonal_result_stands(acceptance):
    outcome = CONGESTED.clear(design="balanced", money_balance=False, acceptance=acceptance)
    assert_outcome(outcome, prices=[20, 50], welfare=4100)


def test_another_solver_gives_the_same(other_solver):
    outcome = CONGESTED.clear(design="balanced", solver=Solver(other_solver))
    assert_outcome(outcome, prices=[40, 40], accepted=[60, 0, 30, 30, 60], gap=0)


def test_strict_prices_with_no_feasible_dispatch_are_an_error():
    with pytest.raises(InfeasibleError, match="strict acceptance rule leaves no feasible dispatch"):
        CONGESTED.clear(design="balanced", acceptance="strict", prices={"A": 45, "B": 45})


def test_an_exporter_without_buyers_is_priced_above_every_order():
    # A's buyer holds A at 10, and B buys at 50 or more. C's single MW must earn the whole rent.
    orders = [sell(99, 10), buy(20, 10.5), buy(11, 60, "B"), sell(5, 50, "B"), buy(5, 55, "B")]
    outcome = clear([*orders, sell(1, 5, "C")], [line("AB", 10), line("CB", 1)])
    assert_outcome(outcome, flows=[10, 1], prices=[10.5, 50, 11 * 50 - 10 * 10.5], gap=0)


def test_negative_prices():
    outcome = clear([sell(50, -100), buy(50, -20, "B")], [line("AB", 10)])
    assert_outcome(outcome, prices=[-60, -60], flows=[10])


def test_prices_stay_within_the_floor_and_cap_in_a_meshed_grid():
    triangle = [line("AB", reactance=1), line("BC", reactance=1), line("AC", 20, reactance=1)]
    orders = [sell(300, FLOOR), sell(300, 2000, "B"), buy(40, CAP, "B"), buy(150, CAP, "C")]
    prices = clear(orders, triangle, money_balance=False).prices
    assert FLOOR <= prices.min() <= prices.max() <= CAP


def test_islands_keep_their_own_prices():
    outcome = clear([sell(10, 20), buy(5), sell(10, 70, "B"), buy(5, zone="B")])
    assert_outcome(outcome, prices=[20, 70])


def test_a_monitored_line_limits_the_export():
    outcome = clear([sell(100, 10), buy(100, 40, "B")], [line("AB")], [({"A": 0.5}, 10)])
    assert_outcome(outcome, flows=[20], prices=[25, 25])


def test_link_bids_are_a_cost_and_a_link_flows_one_way():
    bids = (("A", 30, 5), ("A", 30, 35), ("B", 30, -8))
    outcome = clear([sell(100, 10), buy(100, 40, "B")], [line("AB", bids=bids)], prices=both(20))
    assert_outcome(outcome, flows=[30], welfare=30 * (40 - 10 - 5))


def both(price):
    return {"A": price, "B": price}


def test_ties_at_given_prices_follow_the_zonal_rules():
    sellers = [sell(100, 30), sell(300, 30, "B"), sell(50, 30, "B", priority=1)]
    outcome = clear([*sellers, buy(150)], [line("AB")], prices=both(35))
    assert_outcome(outcome, accepted=[25, 75, 50, 150])


def test_ties_give_way_to_the_money_balance():
    # 10 × A's export + 40 × C's = 20 × their sum, so A exports twice as much as C.
    orders = [sell(100, 10), buy(90, 50, "B"), sell(100, 10, "C")]
    outcome = clear(orders, [line("AB"), line("BC")], prices={"A": 10, "B": 20, "C": 40})
    assert_outcome(outcome, accepted=[60, 90, 30])


def test_rounded_prices_still_balance_under_the_strict_rule():
    orders = [sell(1000, 5), sell(2000, 5, "B"), buy(3000, 50, "C")]
    prices = {"A": 10, "B": 20, "C": 16.66666667}
    outcome = clear(orders, [line("AC"), line("BC")], prices=prices, acceptance="strict")
    assert_outcome(outcome, accepted=[1000, 2000, 3000])


def test_a_sloped_order_trades_whole_steps_and_is_valued_on_its_curve():
    # Steps of 5 MW at 5, 10, 15, ...: eight of them ask 42 or less.
    outcome = clear([sell(100, 0, price_end=100), buy(100, 42)])
    assert_outcome(outcome, accepted=[40, 40], prices=[42], welfare=40 * 42 - 40 * 20)


@pytest.mark.parametrize(("value", "flow"), [(25, 40), (15, 0)])
def test_a_ramp_gives_way_only_if_no_prices_keep_it(value, flow):
    case = Case([sell(100, 20), buy(40, value, "B")], [line("AB", 100)])
    limits = case.limits().within_ramps(np.array([50.0]), np.array([20.0]))
    outcome = open_auction(case.grid(), Rules("balanced")).clear(case.book(), limits)
    assert_outcome(outcome, flows=[flow])
