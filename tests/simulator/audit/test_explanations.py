import pytest

from simulator.audit import explain
from tests.simulator.audit.judging import evidence
from tests.simulator.audit.test_checks import MERIT, TRUE
from tests.support.auctions import Case, buy, sell


@pytest.mark.parametrize(
    ("name", "order", "words"),
    [
        ("merit order", 0, "accepted in full. The price there, 40, is above its offer of 20"),
        ("merit order", 1, "50 MW, or 50.0%. The price there, 40, equals its offer of 40"),
        ("sloped", 0, "equals its offer of 20 at 50 MW"),
        ("left out in the money", 0, "But it takes at least 40 MW or nothing"),
        ("held at its minimum", 0, "held at its minimum of 60 MW, whose mean price is 22"),
        ("shares", 0, "tied with #1"),
        ("priority", 1, "priority puts #0 before it"),
        ("congestion", 1, "L0 is full at 100 MW from A (price 10) to B (price 40)"),
        ("triangle", 1, "L2 is full"),
        ("monitored", 0, "the monitored line M0 is at its limit"),
        ("merchant", 0, "L0 is held by its bids"),
        ("ramp", 0, "L0 is held by its ramp"),
    ],
)
def test_reasons(name, order, words):
    assert words in explain(evidence(*TRUE[name]), 0, order)


def test_shortage_and_rejection():
    day = evidence(Case([sell(100, 20), buy(150), buy(5, 90)]), ([100, 100, 0], [], [3000]))
    assert "There is a shortage" in explain(day, 0, 1)
    assert "rejected. The price there, 3,000, is above its bid of 90" in explain(day, 0, 2)


def test_the_modified_rule():
    day = evidence(MERIT, ([70, 50, 120], [], [40]), design="balanced")
    assert "may cut any order" in explain(day, 0, 0)
