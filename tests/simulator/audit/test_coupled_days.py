"""Links and ramped units over a day: results worked by hand, and those results bent."""

from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest

from simulator.audit import BlockClaim, Claim, Evidence, audit
from simulator.markets.book import Blocks, DayBook, RampedUnits
from simulator.markets.rules import Rules
from tests.support.auctions import Case, buy, line, sell

MESH = [line("AB", reactance=1), line("BC", reactance=1)]


def found(cases, claims, blocks=None, units=None, **rules):
    """A case and a claim for each period. Each finding is "period check subject"; a note has a ?"""
    grid, books = cases[0].grid(), [case.book() for case in cases]
    if units:
        # The first two orders of each period are the unit's steps.
        books = [replace(b, unit=np.where(np.arange(len(b.zone)) < 2, 0, -1)) for b in books]
    limits = [case.limits() for case in cases]
    day = DayBook(books, limits, grid.ramp, grid.initial_flow, blocks, units)
    stated = [Claim(*(np.array(part, float) for part in claim)) for claim in claims]
    whole = blocks and BlockClaim(blocks.quantity)
    findings = audit(Evidence.of_day(day, grid, Rules("coupled", **rules), stated, blocks=whole))
    return [f"{each.period} {each.check} {each.subject}" + "?" * each.is_note for each in findings]


def between(lines, flows, prices, exports=None, monitored=(), **more):
    """Each zone has a marginal seller at the given price, so only the grid can be at fault."""
    cases, claims = [], []
    for period, (flow, price) in enumerate(zip(flows, prices, strict=True)):
        orders = [sell(900, p, zone) for zone, p in zip("ABC", price, strict=False)]
        orders += [buy(300, zone=zone) for zone in "ABC"[: len(price)]]
        own = lines[period] if isinstance(lines, tuple) else lines
        export = np.array(exports[period] if exports else [flow[0], -flow[0]])
        cases.append(Case(orders, own, monitored))
        claims.append(([*(300 + export), *[300] * len(price)], flow, price))
    return found(cases, claims, **more)


def one_block(quantity, unit=-1):
    zone, none = np.array([0]), np.array([-1])
    return Blocks(zone, np.ones(1), np.zeros(1), np.array([quantity]), none, none, np.array([unit]))


@pytest.mark.parametrize(
    ("initial", "flows", "spreads", "expected"),
    [
        (0, [20, 40, 60], [5, 5, 5], []),
        # It runs against the prices at first, to be higher later.
        (0, [20, 40, 60], [-9, 5, 5], []),
        (0, [20, 40, 60], [-10.01, 5, 5], ["0 flow_price link L0"]),
        (0, [10, 30, 30], [-5, 5, 0], []),
        (0, [10, 30, 30], [-5, 5.01, 0], ["0 flow_price link L0"]),
        (0, [10, 30, 30], [5, -5, 0], ["0 flow_price link L0", "1 flow_price link L0"]),
        (0, [10, 20, 30], [0, 0, 0.01], ["2 flow_price link L0"]),
        (nan, [20, 40, 60], [5, 5, 5], ["0 flow_price link L0"]),
        (nan, [60, 80, 100], [-5, -5, 30], []),
        (0, [20, 40.1, 60], [5, 5, 5], ["1 ramp link L0", "2 flow_price link L0"]),
        (50, [70, 95, 100], [5, 5, 5], ["1 ramp link L0"]),
        (150, [100, 100, 100], [5, 5, 5], []),
    ],
)
def test_a_ramped_link(initial, flows, spreads, expected):
    link = line("AB", 100, ramp=20, initial_flow=initial)
    assert between([link], [[f] for f in flows], [[30, 30 + s] for s in spreads]) == expected


def test_a_limit_may_force_a_breach_hours_before():
    links = tuple([line("AB", mw, ramp=20, initial_flow=100)] for mw in (100, 100, 0))
    assert between(links, [[40], [20], [0]], [[30, 30]] * 3) == []
    assert "2 ramp link L0" in between(links, [[100], [100], [0]], [[30, 30]] * 3)


def test_a_breach_that_the_balance_may_force_is_a_note():
    link = line("AB", 100, ramp=20, initial_flow=100)
    case = Case([sell(500, 10), buy(5, zone="B")], [link])
    assert found([case], [([5, 5], [5], [10, -500])]) == ["0 ramp link L0?"]


def test_a_breach_for_the_sake_of_a_block_is_a_finding():
    case = Case([buy(50, zone="B")], [line("AB", 100, ramp=20, initial_flow=0)])
    assert found([case], [([50], [50], [10, 3000])], one_block([50.0])) == ["0 ramp link L0"]


def test_blocks_load_monitored_lines():
    case = Case([buy(50, zone="B")], [line("AB")], [({"A": 1}, 40)])
    claims = [([50], [50], [10, 10])]
    assert found([case], claims, one_block([50.0])) == ["0 monitored_line constraint M0"]


@pytest.mark.parametrize(
    ("prices", "limits", "expected"),
    [
        ([40, 60], (0, 40), []),
        ([40, 60], (40, 99), ["0 flow_price link L0"]),
        ([40, 30], (40, 99), []),
        ([40, 30], (0, 40), ["0 flow_price link L0"]),
        ([40, 40], (0, 39), ["0 price_limit zone A"]),
        ([40, 40], (41, 99), ["0 price_limit zone A"]),
    ],
)
def test_a_price_at_its_limit_stands_for_any_beyond(prices, limits, expected):
    assert between([line("AB")], [[10]], [prices], zone_limits={"A": limits}) == expected


def test_a_price_that_was_cut_off_stands_for_one_price_only():
    def star(prices):
        links, limits = [line("AB"), line("AC")], {"A": (0, 40)}
        return between(links, [[0, 0]], [prices], [[0, 0, 0]], zone_limits=limits)

    assert star([40, 60, 60]) == []
    assert "flow_price" in star([40, 60, 61])[0]


def test_a_ramp_in_a_loop():
    def triangle(first):
        links = [*MESH, line("AC", reactance=1, ramp=20, initial_flow=10)]
        flows, exports = [[10, 10, 20], [20, 20, 40]], [[30, 0, -30], [60, 0, -60]]
        return between(links, flows, [first, [10, 20, 30]], exports)

    assert triangle([30, 20, 10]) == []
    assert "flow_price" in triangle([30, 20.01, 10])[0]
    assert "flow_price" in triangle([10, 20, 30])[0]


def test_a_ramp_beside_a_monitored_line():
    def monitored(*spreads):
        link, prices = line("AB", ramp=20, initial_flow=10), [[30, 30 + s] for s in spreads]
        return between([link], [[20], [40]], prices, monitored=[({"A": 0.5}, 20)])

    assert monitored(-5, 8) == monitored(0, 8) == []
    assert "flow_price" in monitored(-8, 5)[0]


def test_losses_and_merchant_bids_enter_the_day():
    lossy = line("AB", ramp=20, initial_flow=10, loss_rate=0.1, loss_share=1)
    flows, exports = [[20], [40]], [[22, -20], [44, -40]]
    assert between([lossy], flows, [[30, 28], [30, 38]], exports) == []
    assert between([lossy], flows, [[30, 25], [30, 35]], exports) == ["0 flow_price link L0"]
    merchant = line("AB", ramp=20, initial_flow=10, bids=[("A", 60, 3)])
    assert between([merchant], flows, [[30, 28], [30, 38]]) == []
    assert between([merchant], flows, [[30, 25], [30, 35]]) == ["0 flow_price link L0"]


def slow_unit(steps, prices, initial=40, available=100, blocks=None, **rules):
    """It offers 50 MW at 20 and 50 MW at 30, beside a marginal seller, and ramps by 20 MW."""
    cases = [Case([sell(50, 20), sell(50, 30), sell(900, price), buy(300)]) for price in prices]
    rest = 300 - np.sum(steps, axis=1) - (blocks.quantity[0] if blocks else 0)
    claims = [([*own, mw, 300], [], [p]) for own, mw, p in zip(steps, rest, prices, strict=True)]
    ramp, limit = np.array([20.0]), np.zeros((len(prices), 1)) + np.c_[np.atleast_1d(available)]
    units = RampedUnits(np.array([0]), ramp, ramp, np.array([initial], float), limit)
    return found(cases, claims, blocks, units, **rules)


RISING = [[50, 10], [50, 30]]


@pytest.mark.parametrize(
    ("steps", "prices", "more", "expected"),
    [
        (RISING, [40, 40], {}, []),
        (RISING, [10, 50], {}, []),
        (RISING, [10, 49.99], {}, ["0 unit_path unit #0"]),
        (RISING, [10, 45], {"price_cap": 45}, []),
        (RISING, [40, 40], {"initial": nan}, ["0 unit_path unit #0"]),
        (RISING, [40, 40], {"initial": nan, "available": [60, 80]}, []),
        (RISING, [40, 40], {"available": 79}, ["1 available unit #0"]),
        (RISING, [40, 40], {"initial": 39}, ["0 ramp unit #0"]),
        ([[40, 20], [50, 30]], [40, 40], {}, ["0 step_order unit #0"]),
        ([[20, 0], [40, 0]], [20, 20], {}, []),
        ([[50, 10], [50, 20]], [40, 40], {}, ["1 unit_path unit #0"]),
        ([[50, 10], [0, 0]], [40, 40], {"initial": 80, "available": [100, 0]}, []),
        ([[30, 0], [50, 0]], [40, 40], {"blocks": one_block([30.0, 30.0], 0)}, []),
        (RISING, [40, 40], {"blocks": one_block([0, 5.0], 0)}, ["1 ramp unit #0"]),
        ([[50, 10], [inf, 30]], [40, 40], {}, ["1 numbers order #0", "1 numbers order #2"]),
    ],
)
def test_a_ramped_unit(steps, prices, more, expected):
    assert slow_unit(steps, prices, **more) == expected
