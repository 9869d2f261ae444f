"""The short cuts on a lossless transport grid give what the general rules give."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks import Grid, Limits
from networks.links import Link
from simulator.clearing.core import ties
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.zonal.auction import ZonalAuction
from simulator.markets.book import OrderBook
from simulator.markets.rules import Rules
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
    ends = [draw.choice(names, 2, replace=False) for _ in range(draw.integers(2 * zones + 1))]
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


@settings(max_examples=80, derandomize=True)
@given(st.integers(0, 2**32), st.integers(2, 9))
def test_short_cuts_change_no_result_whatever_was_cleared_before(seed, zones):
    draw = np.random.default_rng(seed)
    grid = random_grid(draw, zones)
    auction = ZonalAuction(grid, Rules())
    for _ in range(3):
        book, limits = random_period(draw, grid)
        outcome = auction.clear(book, limits)
        with patch.object(NetworkRows, "graph", None):
            expected = ZonalAuction(grid, Rules()).clear(book, limits)
        assert outcome.accepted == pytest.approx(expected.accepted, abs=1e-7)
        assert outcome.flows == pytest.approx(expected.flows, abs=1e-7)
        assert outcome.prices == pytest.approx(expected.prices, abs=1e-7)
