"""Payments and investment signals, worked out by hand."""

import numpy as np
import pytest

from simulator.clearing.survivable.payments import payments
from simulator.clearing.survivable.signals import signals
from tests.simulator.clearing.survivable.cases import (
    Case,
    Supplier,
    one_zone,
    random_case,
    triangle,
)


def paid(case, **rules):
    return payments(case.book(), case.secure(True, **rules), case.grid(), case.rules(**rules))


def signals_of(case):
    return signals(case.book(), case.limits(), case.grid(), case.rules(), case.secure())


def test_uniform_payments():
    # 100 MW each of a and b and 1 MW of c are held, and c's bid of 2 is the price.
    bills = paid(one_zone())
    assert bills.suppliers.energy.tolist() == [1200, 6, 0]
    assert bills.suppliers.security.tolist() == [200, 200, 2]
    assert bills.demand.energy.tolist() == [-1206]
    assert bills.demand.security == pytest.approx([-2 * 1.1 * 100.5])
    assert bills.tso.security == pytest.approx([221.1 - 402])


def test_payments_as_bid_are_passed_on_at_cost():
    bills = paid(one_zone(), pricing="pay_as_bid")
    assert bills.suppliers.security.tolist() == [100, 100, 2]
    assert (bills.demand.security.tolist(), bills.tso.security.tolist()) == ([-202], [0])


def test_line_owners_are_paid_by_use():
    bills = paid(triangle(), transmission_charge=3)
    assert bills.suppliers.transmission.tolist() == [-150, -30, -45]
    assert bills.demand.transmission.tolist() == [0, 0, -225]
    assert bills.lines.transmission == pytest.approx([80, 140, 220])
    assert bills.tso.transmission == pytest.approx([10])


def test_a_contract_that_is_not_scheduled_in_full_is_settled_by_difference():
    holder = Supplier("a", "A", [(100, 50, 0)], contract=60, contract_price=20, highest=40)
    bills = paid(
        Case({"A": 100}, [holder, Supplier("b", "A", [(100, 30, 0)])], [("r", "A", 99, 0)])
    )
    assert bills.suppliers.energy[0] + bills.suppliers.contracts[0] == 60 * 20 - 20 * 30
    assert bills.demand.energy + bills.demand.contracts == [-(60 * 20 + 40 * 30)]


@pytest.mark.parametrize("seed", range(6))
def test_each_item_sums_to_zero(seed):
    bills = paid(
        random_case(seed), pricing=("uniform", "pay_as_bid")[seed % 2], transmission_charge=2
    )
    for item in zip(*bills, strict=True):
        assert np.concatenate(item).sum() == pytest.approx(0, abs=1e-8)
    assert [*bills.tso.energy, *bills.tso.contracts] == pytest.approx([0, 0], abs=1e-5)


def test_the_triangle_needs_room_for_all_of_a_on_either_path():
    found = signals_of(triangle())
    assert found.merit_order.tolist() == found.without_line_limits.tolist() == [150, 0, 0]
    assert found.runs_for_location.tolist() == [False, True, True]
    assert found.links == (
        (50, "loss of line", "AC"),
        (30, "loss of line", "AC"),
        (30, "loss of line", "AB"),
    )
    assert found.cost_saved == 2900 - (1500 + 150 + 150)


def test_shielding_makes_a_supplier_run_wherever_it_is():
    found = signals_of(one_zone(share=0.6))
    assert found.merit_order.tolist() == [100, 0.5, 0]
    assert found.runs_for_security.tolist() == [False, False, True]
    assert (found.runs_for_location.any(), found.cost_saved) == (False, 0)
