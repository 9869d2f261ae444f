from datetime import timedelta

import pytest

from tests.support.scenarios import START, link, prices, simulate, sold, unit

GATES = ["hourly", "12:00"]


def plant(initial_output, **more):
    slow = unit("slow", 200, 10, ramp_up=30, ramp_down=30, initial_output=initial_output, **more)
    return [slow, unit("fast", 200, 60)]


@pytest.mark.parametrize("gate", GATES)
@pytest.mark.parametrize("first_hour", [0, 21, 22, 23])
def test_ramps_carry_from_hour_to_hour_and_across_midnight(tmp_path, gate, first_hour):
    result = simulate(
        tmp_path,
        start=START + timedelta(hours=first_hour),
        units=plant(50),
        demand=[70, 150, 150, 140],
        markets={"spot": {"gate": gate}},
    )
    assert sold(result, "slow") == [70, 100, 130, 140]
    assert prices(result) == [10, 60, 60, 10]
    assert result.breaches.empty


def test_output_that_cannot_be_shed_takes_the_floor_and_the_breach_is_recorded(tmp_path):
    result = simulate(tmp_path, units=plant(100), demand=[60])
    assert (prices(result), sold(result, "slow")) == ([-500], [60])
    assert result.breaches.iloc[:, 1:].values.tolist() == [
        ["unit", "slow", -40, 30, "energy balance"]
    ]
    assert result.summary["ramp_breaches"] == 1


def test_output_that_cannot_be_shed_is_served_before_other_offers_at_the_floor(tmp_path):
    result = simulate(tmp_path, units=[*plant(100), unit("subsidised", 100, -500)], demand=[80])
    assert (sold(result, "slow"), sold(result, "subsidised")) == ([70], [10])
    assert result.breaches.empty


def test_without_an_initial_output_the_first_hour_is_free(tmp_path):
    assert sold(simulate(tmp_path, units=plant(None), demand=[150, 200]), "slow") == [150, 180]


def test_availability_wins_over_a_ramp(tmp_path):
    result = simulate(
        tmp_path, units=plant(200, profile="up"), profiles={"up": [0.25, 1]}, demand=[200, 200]
    )
    assert sold(result, "slow") == [50, 80]
    assert result.breaches.cause.tolist() == ["availability"]


def test_a_unit_that_withholds_still_runs_what_it_cannot_shed(tmp_path):
    nothing = "from agents import *\nclass Off(Strategy):\n  def offer_energy(self, v): return []"
    result = simulate(
        tmp_path,
        units=plant(100),
        demand=[100] * 4,
        strategies={"slow": "off.py:Off"},
        files={"off.py": nothing},
    )
    assert sold(result, "slow") == [70, 40, 10, 0]


def test_ramps_scale_with_the_period(tmp_path):
    result = simulate(tmp_path, units=plant(50), demand=[200], period_minutes=15)
    assert sold(result, "slow") == [57.5, 65, 72.5, 80]


@pytest.mark.parametrize("gate", GATES)
@pytest.mark.parametrize("merchant", [False, True])
def test_link_ramps_give_way_to_limits_and_to_the_balance(tmp_path, gate, merchant):
    start = START + timedelta(hours=22)
    narrowed = link("AB", 15, time=(start + timedelta(hours=3)).isoformat())
    result = simulate(
        tmp_path,
        start=start,
        units=[unit("cheap", 500, 10), unit("dear", 500, 40, "B")],
        demand={"B": [200, 200, 200, 200, 200, 5]},
        links=[link("AB", 100, ramp=20, initial_flow=10, merchant=merchant), narrowed],
        markets={"spot": {"gate": gate}},
    )
    assert result.flows.flow.tolist() == [30, 50, 70, 15, 35, 5]
    assert result.breaches.cause.tolist() == ["link limit", "energy balance"]
