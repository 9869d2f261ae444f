"""Random auctions against a naive statement of the rules, and against themselves."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from simulator.clearing.designs import open_auction
from simulator.markets.rules import Rules, Solver
from tests.support.auctions import Case, buy, line, sell
from tests.support.random_auctions import cases, orders
from tests.support.reference_auction import ReferenceAuction


def assert_same(one, other):
    for name in ("accepted", "flows", "prices"):
        assert_allclose(getattr(one, name), getattr(other, name), atol=1e-6, err_msg=name)


def assert_follows_the_rules(case):
    outcome, reference = case.clear(), ReferenceAuction(case)
    assert_allclose(outcome.prices, reference.prices(), atol=0.2)
    accepted, flows = reference.dispatch()
    assert_allclose(outcome.accepted, accepted, atol=0.05)
    assert_allclose(outcome.flows, flows, atol=0.05)


@settings(max_examples=150)
@given(cases())
def test_the_result_is_the_one_that_the_rules_define(case):
    assert_follows_the_rules(replace(case, orders=[replace(o, priority=1) for o in case.orders]))


@settings(max_examples=100)
@given(cases(kinds=["controllable"]))
def test_priorities_hold_across_zones(case):
    assert_follows_the_rules(replace(case, monitored=()))


@settings(max_examples=150)
@given(cases(sloped=True), st.data())
def test_neither_the_order_of_rows_nor_the_book_before_matters(case, data):
    auction = open_auction(case.grid(), Rules())
    before = data.draw(st.lists(orders(case.zones), max_size=12))
    everywhere = [sell(0, 0, zone) for zone in case.zones]
    auction.clear(replace(case, orders=before + everywhere).book(), case.limits())
    order = data.draw(st.permutations(range(len(case.orders))))
    shuffled = auction.clear(
        replace(case, orders=[case.orders[n] for n in order]).book(), case.limits()
    )
    assert_same(replace(shuffled, accepted=shuffled.accepted[np.argsort(order)]), case.clear())


@settings(max_examples=60)
@given(case=cases(sloped=True))
def test_another_solver_gives_the_same_result(other_solver, case):
    assert_same(case.clear(solver=Solver(other_solver)), case.clear())


def test_a_solver_that_reports_few_digits_still_leaves_no_dust(other_solver):
    sizes = [12345.678901, 23456.789012, 0.000123]
    case = Case(
        [*(sell(size, 20 + n) for n, size in enumerate(sizes)), sell(9, 900), buy(sum(sizes))]
    )
    assert_allclose(case.clear(solver=Solver(other_solver)).prices, [22])


def test_a_grid_too_large_for_dense_algebra_follows_the_rules():
    random = np.random.default_rng(4)
    zones = [chr(0x100 + n) for n in range(60)]
    ring = [a + b for a, b in zip(zones, zones[1:] + zones[:1], strict=True)]
    chords = [zones[n] + zones[n + 7] for n in range(0, 50, 4)]
    lines = [line(ends, random.choice([20, 200]), reactance=1.0) for ends in ring + chords[::2]]
    lines += [line(ends, 30) for ends in chords[1::2]]
    book = [sell(60, random.choice([10, 20, 30]), zone) for zone in zones[::2]]
    assert_follows_the_rules(Case(book + [buy(30, zone=zone) for zone in zones[::3]], lines))
