"""True results pass, rounded or not and at any scale; bent ones do not."""

from dataclasses import replace

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from simulator.audit import audit
from simulator.clearing.designs import clear_day
from simulator.markets.rules import Rules
from tests.simulator.audit.judging import day_of, evidence
from tests.support.auctions import Case
from tests.support.random_auctions import cases


@st.composite
def harder_cases(draw):
    """With minimums, ramps and negative link bids, and orders from 0.001 to 100,000 MW."""
    case, scale = draw(cases(sloped=True)), draw(st.sampled_from([1, 1 / 7, 1e-4, 1e4 / 6]))
    shares = st.sampled_from([0, 0, 0, 0.5, 1] if draw(st.booleans()) else [0])
    orders = [
        replace(o, quantity=o.quantity * scale, minimum=o.quantity * scale * draw(shares))
        for o in case.orders
    ]
    lines = [_harder_line(draw, each, scale) for each in case.lines]
    return Case(orders, lines, [(factors, limit * scale) for factors, limit in case.monitored])


def _harder_line(draw, line, scale):
    ramp = {"ramp": 5 * scale, "initial_flow": draw(st.sampled_from([0, 30, -10])) * scale}
    cut = draw(st.sampled_from([0, 7]))
    return replace(
        line,
        capacity=line.capacity * scale,
        back=line.back * scale,
        bids=line.bids and tuple((zone, mw * scale, price - cut) for zone, mw, price in line.bids),
        more=line.more | (ramp if draw(st.sampled_from([False, False, True])) else {}),
    )


def faults(case, *periods, **more):
    return [each for each in audit(evidence(case, *periods, **more)) if not each.is_note]


@settings(max_examples=150)
@given(harder_cases())
def test_true_results_pass(case):
    outcome = clear_day(day_of(case, 2), case.grid(), Rules())
    for decimals in (12, 4):
        periods = [
            [np.round(part, decimals) for part in (each.accepted, each.flows, each.prices)]
            for each in outcome.periods
        ]
        assert faults(case, *periods, welfare=round(outcome.welfare, 2)) == []


@settings(max_examples=200)
@given(cases(sloped=True), st.sampled_from([0, 1, 2]), st.sampled_from([1, -1]), st.data())
def test_bent_results_fail(case, part, sign, data):
    outcome = case.clear()
    claim = [outcome.accepted.round(4), outcome.flows.round(4), outcome.prices.round(4)]
    places = range(len(claim[part]))
    if part == 2:
        # Only a partly accepted order leaves its zone's price no other valid value.
        book = case.book()
        places = book.zone[(claim[0] > 0.01) & (claim[0] < book.quantity - 0.01)].tolist()
    assume(places)
    claim[part][data.draw(st.sampled_from(places))] += sign * (0.01 if part == 2 else 0.1)
    assert faults(case, claim)
