"""Orders that take a minimum quantity or nothing."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.clearing.zonal import minimum_quantities
from tests.support.auctions import Case, Order, buy, clear, line, sell


@pytest.mark.parametrize(
    ("orders", "price", "accepted"),
    [
        ([sell(100, 20, minimum=40), sell(100, 50), buy(60)], 20, [60, 0, 60]),
        # Rejected although in the money.
        ([sell(100, 20, minimum=40), sell(100, 50), buy(30)], 50, [0, 30, 30]),
        # Running at 40 would be cheaper, but the price would fall to 10 and leave it at a loss.
        ([sell(90, 10), sell(100, 20, minimum=40), sell(99, 99), buy(100)], 99, [90, 0, 10, 100]),
        # The cheaper one makes way, so that the larger one fits.
        (
            [sell(30, 10, minimum=30), sell(100, 20, minimum=100), sell(99, 99), buy(100)],
            20,
            [0, 100, 0, 100],
        ),
        ([sell(50, 20), buy(100, 60, minimum=80), buy(30, 40)], 20, [30, 0, 30]),
        # At its minimum it needs 20 not to lose, which the other orders allow.
        ([sell(60, 10), sell(40, 20, minimum=40), sell(99, 99), buy(100)], 20, [60, 40, 0, 100]),
        ([sell(100, 30, minimum=70), sell(100, 30), buy(100)], 30, [70, 30, 100]),
        # Its 60th MWh costs 34, but the 60 cost 22 on average.
        ([sell(100, 10, price_end=50, minimum=60), buy(40), buy(99, 30)], 30, [60, 40, 20]),
    ],
)
def test_by_hand(orders, price, accepted):
    outcome = clear(orders)
    assert outcome.accepted == pytest.approx(accepted)
    assert (outcome.prices[0], outcome.gap) == pytest.approx((price, 0))


def test_priority_chooses_among_equal_offers_that_cannot_all_run():
    offers = [sell(100, 30, minimum=60, priority=priority) for priority in (3, 1, 2)]
    assert clear([*offers, buy(150)]).accepted == pytest.approx([0, 90, 60, 150])


def test_a_search_that_is_cut_short_says_how_much_it_may_miss(monkeypatch):
    monkeypatch.setattr(minimum_quantities, "MOST_NODES", 2)
    outcome = clear([sell(30, 10, minimum=30), sell(100, 20, minimum=100), sell(99, 99), buy(100)])
    best = 100 * (3000 - 20)
    assert outcome.welfare < best <= outcome.welfare + outcome.gap


def best_by_brute_force(orders, capacity):
    """The best of all prices and quantities in tens that satisfy every order and the link."""
    best = -np.inf
    for prices in product(range(0, 60, 10), repeat=2):
        choices = []
        for order in orders:
            gain = order.side * (prices["AB".index(order.zone)] - order.price)
            partial = range(order.minimum, order.quantity + 1, 10)
            wanted = {order.quantity} if gain > 0 else {0} if gain < 0 else set(partial)
            choices.append(wanted | ({0} if order.minimum else set()))
        for taken in product(*choices):
            signed = [order.side * amount for order, amount in zip(orders, taken, strict=True)]
            flow = sum(a for order, a in zip(orders, signed, strict=True) if order.zone == "A")
            needed = np.sign(prices[1] - prices[0]) * capacity
            if sum(signed) == 0 and (abs(flow) <= capacity if needed == 0 else flow == needed):
                best = max(best, -sum(o.price * a for o, a in zip(orders, signed, strict=True)))
    return best


@st.composite
def lumpy_orders(draw):
    quantity = draw(st.sampled_from([20, 30, 50]))
    side = draw(st.sampled_from([1, -1]))
    price = draw(st.sampled_from([10, 20, 30] if side > 0 else [40, 30, 20]))
    order = Order(side, quantity, price, draw(st.sampled_from("AB")))
    return replace(order, minimum=draw(st.sampled_from([quantity, 20, 0])))


@settings(max_examples=150)
@given(st.lists(lumpy_orders(), min_size=4, max_size=7), st.sampled_from([10, 100]))
def test_welfare_is_the_best_that_prices_can_support(orders, capacity):
    case = Case(orders, [line("AB", capacity)])
    outcome = case.clear()
    assert outcome.welfare == pytest.approx(best_by_brute_force(orders, capacity))
    for order, taken in zip(orders, outcome.accepted, strict=True):
        gain = order.side * (outcome.prices["AB".index(order.zone)] - order.price)
        assert taken < 1e-6 or (taken > order.minimum - 1e-6 and gain > -1e-6)
