"""The books of Allevi and others: that of their section 4, and that of their table A5."""

import pytest

from simulator.clearing.balanced.auction import METHODS
from simulator.markets.designs import DESIGNS
from tests.simulator.clearing.balanced.brute_force import BruteForce
from tests.support.auctions import Case, buy, line, sell


def paper_case(sells, buys, links):
    """By zone, each order as (price, quantity)."""
    orders = [
        make(quantity, price, zone)
        for make, side in ((sell, sells), (buy, buys))
        for zone, own in side.items()
        for price, quantity in own
    ]
    return Case(orders, [line(ends, 100) for ends in links])


TWO_ZONES = paper_case(
    {"A": [(10, 2), (9, 10), (8, 5)], "B": [(11, 12), (9, 6), (7, 14)]},
    {"A": [(10, 10), (8, 5), (6, 10)], "B": [(12, 5), (9, 15), (6, 5)]},
    ["AB"],
)
THREE_ZONES = paper_case(
    {"A": [(10, 7), (17, 8)], "B": [(15, 9)], "C": [(12, 3), (16, 3)]},
    {"A": [(16, 10), (17, 8)], "B": [(17, 9), (15, 7)], "C": [(10, 6), (12, 1), (15, 1)]},
    ["AB", "AC"],
)


def surplus(case, prices, **rules):
    given = dict(zip(case.zones, prices, strict=True))
    return case.clear(design="balanced", prices=given, **rules).welfare


@pytest.mark.parametrize(("price", "printed"), [(7, 52), (8, 58), (9, 58), (10, 54)])
def test_equal_prices_give_the_printed_surplus(price, printed):
    assert surplus(TWO_ZONES, [price, price]) == pytest.approx(printed)


def test_table_a1_prints_25_where_its_own_program_gives_43():
    # Only B trades, with itself: 14 MW at a cost of 7, to buyers of 5 at 12 and 9 at 9.
    assert surplus(TWO_ZONES, [5, 7]) == pytest.approx(5 * 12 + 9 * 9 - 14 * 7)
    assert BruteForce(TWO_ZONES).at([5, 7]) == pytest.approx(43)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("case", "maximum"), [(TWO_ZONES, 58), (THREE_ZONES, 80)])
def test_every_method_finds_the_maximum(case, maximum, method):
    outcome = case.clear(design="balanced", method=method)
    assert (outcome.welfare, outcome.gap) == pytest.approx((maximum, 0))


def test_the_maximum_of_three_zones_lies_at_16():
    assert surplus(THREE_ZONES, [16, 16, 16]) == pytest.approx(80)


def test_table_a7_without_the_money_balance():
    assert surplus(THREE_ZONES, [15.39, 1.25, 26.99], money_balance=False) == pytest.approx(67)


def test_the_registry_offers_every_search_with_the_same_default():
    assert tuple(DESIGNS["balanced"].methods) == METHODS
