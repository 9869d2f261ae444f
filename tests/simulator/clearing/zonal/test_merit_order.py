"""Many periods of one zone at once: by hand, and against the whole model of each period."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks import Grid, Limits
from simulator.clearing.zonal.auction import ZonalAuction
from simulator.clearing.zonal.merit_order import MeritOrderAuction
from simulator.markets.book import BookStack
from simulator.markets.rules import Rules, Solver

NO_LINKS = Limits(np.zeros(0), np.zeros(0))


def stack(side, price, quantity, priority=None):
    side, price, quantity = (np.array(each, float) for each in (side, price, quantity))
    return BookStack(np.zeros(len(side), np.intp), side, price, quantity, priority)


@pytest.mark.parametrize(
    ("price", "quantity", "accepted", "expected"),
    [
        ([20, 40, 3000, 0], [100, 100, 150, 0], [100, 50, 150, 0], 40),
        ([20, 40, 3000, 0], [100, 100, 100, 0], [100, 0, 100, 0], 20),  # the lowest of a range
        ([20, 40, 3000, 30], [100, 100, 100, 9], [100, 0, 100, 0], 30),  # a refused bid bounds it
        ([20, 20, 3000, 0], [100, 300, 100, 0], [25, 75, 100, 0], 20),  # equal shares
        ([20, 40, 3000, 40], [100, 50, 80, 100], [100, 50, 80, 70], 40),  # greatest purchases
        ([20, 40, 3000, 3000], [60, 40, 150, 50], [60, 40, 75, 25], 3000),  # a shortage
        ([20, 40, 3000, 0], [100, 100, 0, 0], [0, 0, 0, 0], 0),  # nothing bounds it from below
        ([-9, 40, 3000, 0], [100, 100, 0, 0], [0, 0, 0, 0], -9),
        ([20, 40, 3000, 0], [0, 0, 0, 0], [0, 0, 0, 0], 0),
    ],
)
def test_two_offers_and_two_bids(price, quantity, accepted, expected):
    outcome = MeritOrderAuction().clear(stack([1, 1, -1, -1], [price], [quantity]))[0]
    assert outcome.accepted.tolist() == pytest.approx(accepted)
    assert outcome.prices.tolist() == [expected]


@pytest.mark.parametrize("seed", range(5))
def test_vast_demand_without_supply_is_priced_at_its_highest_bid(seed):
    price, quantity = np.random.default_rng(seed).uniform(1, [[[3000]], [[1e9]]], (2, 24, 200))
    outcomes = MeritOrderAuction().clear(stack([-1] * 200, price, quantity))
    assert not outcomes.accepted.any()
    assert outcomes.prices[:, 0].tolist() == price.max(axis=1).tolist()


def test_a_lower_priority_number_is_served_first():
    priority = np.array([[2, 1, 2, np.inf]])
    books = stack([1, 1, 1, -1], [[20, 20, 20, 3000]], [[10, 50, 30, 70]], priority)
    assert MeritOrderAuction().clear(books).accepted.tolist() == [[5, 50, 15, 70]]


@st.composite
def stacks(draw):
    side = draw(st.lists(st.sampled_from([1, -1]), min_size=1, max_size=9))

    def rows(values, count):
        row = st.lists(st.sampled_from(values), min_size=len(side), max_size=len(side))
        return draw(st.lists(row, min_size=count, max_size=count))

    periods = draw(st.sampled_from([1, 2, 5]))
    prices = [-500, -3, 0, 10, 10 + 1e-10, 10.001, 25, 3000]
    sizes = [0, 0.001, 0.1, 0.2, 0.3, 50, 1e5]
    priority = np.array(rows([-1e14, 1, np.inf], periods)) if draw(st.booleans()) else None
    return stack(side, rows(prices, periods), rows(sizes, periods), priority)


@settings(max_examples=150)
@given(st.lists(stacks(), min_size=1, max_size=3))
def test_each_period_gets_what_its_whole_model_gives(gates):
    auction = MeritOrderAuction()
    whole = ZonalAuction(Grid("A"), Rules(solver=Solver(keep_alive=False)))
    for books in gates:
        for book, outcome in zip(books, auction.clear(books), strict=True):
            expected = whole.clear(book, NO_LINKS)
            assert outcome.accepted == pytest.approx(expected.accepted, abs=1e-7)
            assert outcome.prices == pytest.approx(expected.prices, abs=1e-8)
            assert outcome.welfare == pytest.approx(expected.welfare, abs=1e-4)
