"""The survivable design in a scenario."""

import pytest

import experiments
from tests.support.scenarios import (
    delivered,
    link,
    outage,
    paid,
    prices,
    simulate,
    sold,
    unit,
    write_scenario,
)

SURVIVABLE = {"gate": "12:00", "design": "survivable", "reserve_margin": 0.1}
ONLY_RESERVE = {"product": "balancing", "free_bids": "down"}
TRIANGLE = {
    "units": [
        unit("a", 200, 10, "A", reserve_price=1),
        unit("b", 200, 20, "B", reserve_price=1),
        unit("c", 60, 40, "C", reserve_price=2),
        unit("spare", 100, 90, "C", reserve_price=5, standby=True),
    ],
    "links": [
        link(name, size, reactance=1) for name, size in (("AB", 100), ("BC", 120), ("AC", 120))
    ],
}


def test_the_triangle_of_the_book_case_gives_the_same_awards(tmp_path):
    spot = SURVIVABLE | {"pricing": "pay_as_bid", "signals": True}
    result = simulate(tmp_path, **TRIANGLE, demand={"C": [150]}, markets={"spot": spot})
    assert [sold(result, name)[0] for name in "abc"] == [100, 20, 30]
    assert prices(result) == [40]
    assert result.summary["production_cost"] + result.summary["reserve_cost"] == pytest.approx(2900)
    assert result.shortfalls.empty
    by_kind = result.signals.groupby("kind").subject.agg(set)
    assert by_kind["runs for security"] == {"b", "c"}
    assert "AC" in by_kind["needs capacity"]


@pytest.mark.parametrize("name", ["a", "b", "c", "AB", "BC", "AC"])
def test_any_one_failure_is_met_from_what_was_bought(tmp_path, name):
    markets = {"spot": SURVIVABLE, "real": ONLY_RESERVE}
    parts = {"demand": {"C": [150]}, "outages": [outage(name, 0, 1)], "markets": markets}
    result = simulate(tmp_path, **TRIANGLE, **parts)
    assert result.summary["unserved_energy"] == 0
    assert sum(delivered(result, row["id"])[0] for row in TRIANGLE["units"]) == pytest.approx(150)
    if name.isupper():
        assert result.adjustments.empty


def test_a_requirement_that_cannot_be_met_is_recorded_and_the_run_goes_on(tmp_path):
    units = [unit("a", 100, 10), unit("b", 50, 20)]
    result = simulate(tmp_path, units=units, demand=[40, 80, 170], markets={"spot": SURVIVABLE})
    hour = result.shortfalls.time.dt.hour
    missed = result.shortfalls[hour == 1][["requirement", "subject", "amount"]]
    assert missed.values.tolist() == [["loss of supplier", "a", 30]]
    assert prices(result) == [10, 10, 3000]
    assert (result.summary["unserved_energy"], result.summary["insecure_hours"]) == (20, 2)


def test_line_owners_are_paid_by_use_and_the_tso_keeps_the_difference(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("a", 100, 10), unit("b", 100, 20, "B")],
        links=[link("AB", 100, owner="Wires")],
        demand={"A": [20], "B": [30]},
        markets={"spot": SURVIVABLE | {"transmission_charge": 2}},
    )
    assert paid(result, "spot", "line use") == {"Wires": 60}
    assert paid(result, "spot", "transmission charge") == {"a": -50, "consumers": -50, "TSO": 40}
    assert result.link_totals[["congestion_rent", "income"]].values.tolist() == [[0, 60]]


def test_bids_at_cost_include_the_suppliers_half_of_the_transmission_charge(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("a", 100, 10), unit("b", 100, 20)],
        demand=[50],
        markets={"spot": SURVIVABLE | {"transmission_charge": 4}},
    )
    assert prices(result) == [12]
    assert result.unit_totals.profit.tolist() == [0, 0]
    assert result.market_power.lerner.tolist() == [0]


def test_ramps_carry_from_hour_to_hour(tmp_path):
    slow = unit("slow", 200, 10, ramp_up=30, ramp_down=30, initial_output=50)
    units = [slow, unit("fast", 200, 60), unit("spare", 200, 90, standby=True)]
    result = simulate(
        tmp_path, units=units, demand=[70, 150, 150, 140], markets={"spot": SURVIVABLE}
    )
    assert (sold(result, "slow"), prices(result)) == ([70, 100, 130, 140], [10, 60, 60, 10])


def test_responsive_demand_is_refused(tmp_path):
    mill = {"id": "mill", "zone": "A", "quantity": 40, "price": 50}
    folder = write_scenario(
        tmp_path,
        units=[unit("a", 9, 9)],
        demand=[1],
        consumers=[mill],
        markets={"spot": SURVIVABLE},
    )
    assert "takes no responsive demand" in str(experiments.check(folder)[0])
