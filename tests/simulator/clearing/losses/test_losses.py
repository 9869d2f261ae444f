"""Lossy links, by hand and against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.audit import Claim, Evidence, audit
from simulator.clearing.designs import open_auction
from simulator.clearing.losses import branch_and_bound
from simulator.markets.rules import Rules, Solver
from tests.support.auctions import Case, buy, clear, line, sell
from tests.support.loss_brute_force import best_welfare, welfare_at

every_method = pytest.mark.parametrize("method", [None, "equalise"])
TWO_MINIMA = Case(
    [
        sell(45, -20),
        sell(40, 10),
        sell(60, -18, "B"),
        sell(30, 15, "B"),
        buy(40),
        buy(40, zone="B"),
    ],
    [line("AB", 20, loss_quadratic=0.14)],
)


def findings(case, outcome):
    claim = Claim(outcome.accepted, outcome.flows, outcome.prices)
    return audit(
        Evidence(case.grid(), Rules(), [case.book()], [case.limits()], [claim], outcome.welfare)
    )


@every_method
@pytest.mark.parametrize(("ends", "sign"), [("AB", 1), ("BA", -1)])
def test_a_loss_in_proportion(method, ends, sign):
    outcome = clear([sell(100, 50), buy(90, zone="B")], [line(ends, loss_rate=0.05)], method=method)
    assert outcome.flows == pytest.approx([sign * 90 / 0.975])
    assert outcome.prices == pytest.approx([50, 50 * 1.025 / 0.975])


@every_method
@pytest.mark.parametrize("capacity", [1000, 1e6])
def test_a_quadratic_loss(method, capacity):
    link = line("AB", capacity, loss_linear=0.0657, loss_quadratic=0.000085135)
    outcome = clear([sell(1000, 50), buy(800, zone="B")], [link], method=method)
    assert outcome.flows == pytest.approx([859.70], abs=0.005)
    assert outcome.prices == pytest.approx([50, 61.862], abs=0.0005)


def test_negative_prices_get_the_global_optimum():
    outcome = TWO_MINIMA.clear()
    assert 80 * 3000 - outcome.welfare == pytest.approx(-1831.70, abs=0.005)
    assert outcome.flows == pytest.approx([-11.21], abs=0.005)
    assert outcome.accepted == pytest.approx([37.59, 0, 60, 0, 40, 40], abs=0.005)
    # The reduced prices are equal: p_A·(1 + 0.14·f) = p_B·(1 − 0.14·f).
    flow = outcome.flows[0]
    assert outcome.prices == pytest.approx([-20, -20 * (1 + 0.14 * flow) / (1 - 0.14 * flow)])
    assert outcome.gap == 0


def test_equalising_stops_at_the_local_optimum_and_its_bound_says_so():
    outcome = TWO_MINIMA.clear(method="equalise")
    assert outcome.flows == pytest.approx([3.92], abs=0.005)
    assert 80 * 3000 - outcome.welfare == pytest.approx(-1568.78, abs=0.005)
    # The best of all totals sells every offer with a negative price.
    assert 80 * 3000 - (outcome.welfare + outcome.gap) == pytest.approx(45 * -20 + 60 * -18)


def test_equalising_goes_through_a_zone_that_cannot_move():
    links = [line("AB", loss_rate=0.1, loss_share=0), line("BC", loss_rate=0.1, loss_share=0)]
    outcome = clear(
        [sell(500, 10), sell(500, 90, "C"), buy(81, zone="C")], links, method="equalise"
    )
    assert outcome.flows == pytest.approx([100, 90])
    assert outcome.prices == pytest.approx([10, 10 / 0.9, 10 / 0.81])


@every_method
def test_parallel_links_equalise_their_marginal_losses(method):
    links = [line("AB", loss_quadratic=q, loss_share=1) for q in (1e-4, 3e-4)]
    outcome = clear([sell(999, 10), buy(400, zone="B")], links, method=method)
    assert outcome.flows == pytest.approx([300, 100])


def test_a_link_never_burns_energy_by_flowing_both_ways():
    orders = [sell(500, -20), buy(50), sell(500, -10, "B"), buy(30, zone="B")]
    outcome = clear(orders, [line("AB", 100, loss_rate=0.25, loss_share=0)])
    assert outcome.flows == pytest.approx([40])
    assert outcome.accepted == pytest.approx([90, 50, 0, 30])


@every_method
@pytest.mark.parametrize("ends", ["AB", "BA"])
def test_an_idle_link_at_a_negative_price_still_ties_its_ends(method, ends):
    case = Case([sell(100, -20), buy(50), sell(100, 30, "B")], [line(ends, 20, loss_rate=0.05)])
    outcome = case.clear(method=method)
    assert outcome.prices == pytest.approx([-20, -20 * 1.025 / 0.975])
    assert findings(case, outcome) == []


@every_method
def test_idle_links_with_opposed_bids_lie_between_their_break_even_points(method):
    lines = [
        line("AB", 20, 50, bids=(("B", 30, -7), ("A", 30, 0))),
        line("BC", 20, bids=(("C", 30, -7), ("B", 10, -7)), loss_rate=0.02),
    ]
    case = Case([sell(60, 0), buy(10, -20)], lines)
    outcome = case.clear(method=method)
    # At the lowest prices each link breaks even forward. BC takes 1.01 MW to bring 0.99.
    assert outcome.prices == pytest.approx([-20, -20, (-20 - 7) * 1.01 / 0.99])
    assert findings(case, outcome) == []


def test_the_tie_rules_give_up_no_welfare_to_make_a_link_flow_one_way():
    bids = (("B", 30, -7), ("B", 10, 3), ("C", 30, -7))
    lines = [line("AB", 20, 50), line("BC", 20, bids=bids, loss_quadratic=0.01)]
    case = Case([sell(60, 30), sell(10, -20), buy(20, 0, "B"), buy(10, 0, "C")], lines)
    outcome = case.clear()
    # The 10 MW at −20 are worth nothing in B or C, but earn the bid of −7 on their way to C.
    assert outcome.welfare == pytest.approx(10 * 20 + 10 * 7)
    assert findings(case, outcome) == []


@every_method
def test_a_smooth_peak_at_negative_prices_has_equal_reduced_prices(method):
    orders = [sell(100, zone="B"), buy(50, 0, "B", price_end=-20), buy(100, -20)]
    outcome = clear(orders, [line("BA", 1000, loss_quadratic=0.001)], method=method)
    half_loss = 0.001 * outcome.flows[0]
    assert outcome.prices[1] * (1 + half_loss) == pytest.approx(-20 * (1 - half_loss), abs=1e-7)


def test_of_two_equal_optima_the_forward_one_is_chosen():
    orders = [sell(500, -20), buy(200), sell(500, -20, "B"), buy(200, zone="B")]
    assert clear(orders, [line("AB", 100, loss_quadratic=0.001)]).flows == pytest.approx([100])


def test_at_a_price_of_zero_ties_share_with_the_losses_counted():
    # A sells x = f / 0.8 and B sells 100 − f; the least x² + (100 − f)² is at f = 39.02.
    orders = [sell(200, 0), sell(200, 0, "B"), buy(100, zone="B")]
    outcome = clear(orders, [line("AB", loss_rate=0.25, loss_share=1)])
    assert outcome.flows == pytest.approx([100 / (1 + 1.25**2)])


@every_method
def test_a_merchant_bid_is_for_the_energy_taken(method):
    link = line("AB", 150, bids=[("B", 55, 5), ("B", 99, 20)], loss_rate=0.1, loss_share=0)
    outcome = clear([sell(500, 10, "B"), sell(99, 99), buy(80)], [link], method=method)
    assert outcome.accepted[0] == pytest.approx(88)
    assert outcome.prices == pytest.approx([(10 + 20) * 1.1, 10])


@every_method
def test_a_ramp_gives_way_on_a_curved_loss(method):
    case = Case(
        [sell(500, 10), buy(24, zone="B")], [line("AB", 45, loss_quadratic=0.01, loss_share=0)]
    )
    limits = case.limits().within_ramps(np.array([45.0]), np.array([2.0]))
    outcome = open_auction(case.grid(), Rules(method=method)).clear(case.book(), limits)
    assert outcome.flows == pytest.approx([40])


def test_a_search_that_is_cut_short_says_how_much_it_may_miss(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "MOST_NODES", 0)
    outcome = TWO_MINIMA.clear()
    assert outcome.gap > 0
    assert outcome.welfare - 0.01 <= 80 * 3000 + 1831.70 <= outcome.welfare + outcome.gap


def pick(*values):
    return st.sampled_from(values)


@st.composite
def lossy_cases(draw, prices=(-20, -18, -500, 0, 10, 15), bids=(0, 5, -3)):
    zones = draw(pick("AB", "ABC"))
    orders = []
    for zone in zones:
        offers = st.builds(sell, pick(45, 20, 60, 100), pick(*prices), st.just(zone))
        orders += [
            *draw(st.lists(offers, min_size=1, max_size=3)),
            buy(draw(pick(40, 15)), zone=zone),
        ]
    lines = []
    for ends in (
        ["AB", "BC", "CA"][: draw(pick(2, 3))]
        if zones == "ABC"
        else ["AB", "BA"][: draw(pick(1, 2))]
    ):
        bid = st.tuples(pick(*ends), pick(10, 30), pick(*bids))
        lines.append(
            line(
                ends,
                draw(pick(20, 50)),
                draw(pick(20, 50, 0)),
                draw(pick(None, None, None, True)) and tuple(draw(st.lists(bid, max_size=3))),
                loss_quadratic=draw(pick(0.01, 0.001, 0)),
                loss_rate=draw(pick(0, 0.05)),
                loss_linear=draw(pick(0, 0.02)),
                loss_share=draw(pick(0.5, 0, 1)),
            )
        )
    return Case(orders, lines)


@settings(max_examples=120)
@given(lossy_cases())
def test_no_flows_that_brute_force_finds_are_better(case):
    outcome = case.clear()
    assert welfare_at(case, outcome.flows[:, None])[0] == pytest.approx(outcome.welfare, abs=1e-3)
    assert outcome.welfare >= best_welfare(case, points=8000) - 1e-3
    assert (outcome.gap, findings(case, outcome)) == (0, [])


@settings(max_examples=40)
@given(lossy_cases())
def test_equalising_is_a_local_optimum_and_its_bound_holds(case):
    local, best = case.clear(method="equalise"), case.clear()
    assert local.welfare - 1e-3 <= best.welfare <= local.welfare + local.gap + 1e-3
    assert findings(case, local) == []


@settings(max_examples=40)
@given(lossy_cases(prices=(5, 10, 15, 40), bids=(0, 5)))
def test_at_positive_prices_equalising_finds_the_optimum(case):
    assert case.clear(method="equalise").welfare == pytest.approx(case.clear().welfare, abs=1e-3)


@settings(max_examples=15)
@given(case=lossy_cases(prices=(-20, 0, 10, 15)))
def test_neither_the_solver_nor_the_order_of_rows_matters(other_solver, case):
    one, other = (
        case.clear(),
        replace(case, orders=case.orders[::-1]).clear(solver=Solver(other_solver)),
    )
    assert other.flows == pytest.approx(one.flows, abs=1e-4)
    assert other.prices == pytest.approx(one.prices, abs=1e-4)


@pytest.mark.parametrize(
    ("bend", "check"),
    [
        ({"prices": np.array([-20, 4.5])}, "reduced_price"),
        ({"accepted": np.array([45.0, 0, 60, 0, 40, 40])}, "balance"),
    ],
)
def test_the_audit_catches_unequal_reduced_prices_and_burnt_energy(bend, check):
    assert check in {
        each.check for each in findings(TWO_MINIMA, replace(TWO_MINIMA.clear(), **bend))
    }
