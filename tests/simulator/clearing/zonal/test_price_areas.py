"""The short cuts on a lossless transport grid give what the general rules give."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks import Grid, Limits
from networks.links import Link
from simulator.clearing.core import ties
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.zonal import transport
from simulator.clearing.zonal.auction import ZonalAuction
from simulator.clearing.zonal.transport import TransportAuction
from simulator.markets.book import BookStack, OrderBook
from simulator.markets.rules import Rules, Solver
from simulator.solving import least_squares

CHAIN = Grid("ABC", [Link("AB", "A", "B"), Link("BC", "B", "C")])
# Three equal sellers, one in each zone, and 90 MW of demand in C.
EQUAL_SELLERS = OrderBook(
    zone=np.array([0, 1, 2, 2]),
    side=np.array([1.0, 1.0, 1.0, -1.0]),
    price=np.array([20.0, 20.0, 20.0, 3000.0]),
    quantity=np.array([100.0, 100.0, 100.0, 90.0]),
)


@pytest.mark.parametrize(
    ("capacity", "sold"),
    [([99, 99], [30, 30, 30]), ([10, 99], [10, 40, 40]), ([10, 30], [10, 20, 60])],
)
def test_shares_are_equal_up_to_each_full_link_without_the_general_rules(capacity, sold):
    limits = Limits(np.array(capacity, float), np.zeros(2))
    with patch.object(ties, "minimise_in_turn", side_effect=AssertionError):
        outcome = ZonalAuction(CHAIN, Rules()).clear(EQUAL_SELLERS, limits)
    assert outcome.accepted[:3] == pytest.approx(sold)


def test_the_general_rules_take_over_if_the_least_flows_are_not_found():
    limits = Limits(np.array([10.0, 99.0]), np.zeros(2))
    with patch.object(least_squares, "least_squares", return_value=None):
        outcome = ZonalAuction(CHAIN, Rules()).clear(EQUAL_SELLERS, limits)
    assert outcome.flows == pytest.approx([10, 50])


def random_grid(draw, zones):
    """A grid that may have islands, loops and parallel links."""
    names = [f"Z{zone}" for zone in range(zones)]
    ends = [draw.choice(names, 2, replace=False) for _ in range(draw.integers(1, 2 * zones + 1))]
    return Grid(names, [Link(f"L{number}", *pair) for number, pair in enumerate(ends)])


def random_period(draw, grid):
    """A book with few distinct prices and sizes, and limits that often bind."""
    orders = draw.integers(1, 5 * len(grid.zones))
    side = draw.choice([1.0, -1.0], orders)
    price = draw.choice(draw.choice([-500.0, 0.0, 20.0, 35.5, 3000.0], draw.integers(1, 4)), orders)
    quantity = draw.choice([0.0, 0.1, 10.0, 30.0, 47.3, 2000.0], orders)

    def sometimes(values, chance):
        return values if draw.random() < chance else None

    book = OrderBook(
        zone=draw.integers(len(grid.zones), size=orders),
        side=side,
        price=price,
        quantity=quantity,
        price_end=sometimes(price + side * draw.choice([0.0, 0.0, 5.0], orders), 0.1),
        priority=sometimes(draw.choice([-1e14, 1.0, 2.0, np.inf, np.inf], orders), 0.5),
        min_quantity=sometimes(quantity * (np.arange(orders) < 2) / 2, 0.1),
        standing_prices=sometimes(draw.choice([0.0, 25.0], len(grid.zones)), 0.1),
    )
    links = len(grid.links)
    limits = Limits(*draw.choice([0.0, 5.0, 10.0, 21.7, 40.0, 1e5], (2, links)))
    if draw.random() < 0.3:
        previous = draw.choice([0.0, 3.0, -10.0], links)
        limits = limits.within_ramps(previous, draw.choice([0.0, 4.0, 20.0, np.inf], links))
    return book, limits


def assert_general_rules_give(outcome, grid, book, limits):
    with patch.object(NetworkRows, "graph", None):
        expected = ZonalAuction(grid, Rules()).clear(book, limits)
    assert outcome.accepted == pytest.approx(expected.accepted, abs=1e-7)
    assert outcome.flows == pytest.approx(expected.flows, abs=1e-7)
    assert outcome.prices == pytest.approx(expected.prices, abs=1e-7)
    assert outcome.welfare == pytest.approx(expected.welfare, abs=1e-4)


@settings(max_examples=60, derandomize=True)
@given(st.integers(0, 2**32), st.integers(2, 9))
def test_short_cuts_change_no_result_whatever_was_cleared_before(seed, zones):
    draw = np.random.default_rng(seed)
    grid = random_grid(draw, zones)
    auction = ZonalAuction(grid, Rules())
    for _ in range(3):
        book, limits = random_period(draw, grid)
        assert_general_rules_give(auction.clear(book, limits), grid, book, limits)


def random_gate(draw, grid):
    """Three periods whose books have the same orders, with their terms shuffled."""
    book, _ = random_period(draw, grid)

    def rows(values):
        return None if values is None else np.array([draw.permutation(values) for _ in range(3)])

    books = BookStack(book.zone, book.side, *map(rows, (book.price, book.quantity, book.priority)))
    return books, [replace(random_period(draw, grid)[1], ramp_window=None) for _ in range(3)]


@settings(max_examples=40, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([2, 3, 4, 6, 9, 50]))
def test_periods_that_clear_together_get_what_each_gets_alone(seed, zones):
    draw = np.random.default_rng(seed)
    grid = random_grid(draw, zones)
    auction = TransportAuction(grid)
    for _ in range(2):
        books, limits = random_gate(draw, grid)
        if draw.random() < 0.5:
            outcomes = auction.clear(books, limits)
        else:
            outcomes = auction.complete(books, limits, list(map(auction.draft, books, limits)))
        for outcome, *period in zip(outcomes, books, limits, strict=True):
            assert_general_rules_give(outcome, grid, *period)


def test_a_period_of_a_gate_whose_least_flows_are_not_found_is_cleared_alone():
    draw = np.random.default_rng(0)
    grid = Grid("ABC", [*CHAIN.links, Link("CA", "C", "A")])
    limits = Limits(*draw.uniform(20, 60, (2, 3)))
    with patch.object(transport, "least_squares_of_each", return_value=np.zeros(1, bool)):
        (outcome,) = TransportAuction(grid).clear(BookStack.of(EQUAL_SELLERS), [limits])
    assert_general_rules_give(outcome, grid, EQUAL_SELLERS, limits)


def test_a_gate_without_orders_has_no_flows_and_prices_of_zero():
    nothing = np.zeros((2, 0))
    books = BookStack(np.zeros(0, np.intp), np.zeros(0), nothing, nothing)
    for outcome in TransportAuction(CHAIN).clear(books, [Limits(np.ones(2), np.ones(2))] * 2):
        assert outcome.flows == pytest.approx([0, 0])
        assert outcome.prices == pytest.approx([0, 0, 0])


@pytest.mark.parametrize(
    "feature", [{"reactance": 1.0}, {"ramp": 5.0}, {"merchant": True}, {"loss_linear": 0.01}]
)
def test_periods_clear_together_only_on_plain_links(feature):
    assert not TransportAuction.suits(Grid("AB", [Link("AB", "A", "B", **feature)]), Rules())


def test_periods_clear_together_only_with_the_default_solver_and_method():
    assert TransportAuction.suits(CHAIN, Rules())
    assert not TransportAuction.suits(CHAIN, Rules(method="equalise"))
    assert not TransportAuction.suits(CHAIN, Rules(solver=Solver(keep_alive=False)))
