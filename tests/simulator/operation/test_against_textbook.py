"""Random small systems that mix features, against an integer program written apart."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import experiments
from tests.support.least_cost import PRICE_CAP, least_cost, random_fleet
from tests.support.scenarios import link, unit, write_scenario

HOURS = 6
CENTRAL = {"da": {"gate": "12:00", "design": "central"}}


def some(**choices):
    return st.fixed_dictionaries({}, optional={k: st.sampled_from(v) for k, v in choices.items()})


@st.composite
def systems(draw):
    parts = {
        "cost_steps": [],
        "start_costs": [],
        "links": [link("AB", draw(st.integers(0, 6)) * 10)],
    }
    parts["profiles"] = {"wind": draw(by_hour([0, 0.3, 1]))}
    parts["demand"] = {"A": draw(by_hour([40, 80, 120, 200])), "B": draw(by_hour([20, 50, 90]))}
    units = [
        unit("wind", 60, 0, profile="wind", initial_output=0),
        unit("peak", 150, 120, "B", initial_output=0, reserve_capacity=30),
    ]
    for name in ("g1", "g2", "g3"):
        more = draw(
            some(
                no_load_cost=[50, 400], min_up=[2, 4], min_down=[2, 3], ramp_up=[15, 40],
                start_limit=[40, 60], stop_limit=[40, 70], initial_hours=[1, 2],
                reserve_capacity=[10, 50],
            )
        )  # fmt: skip
        if "ramp_up" in more:
            more["ramp_down"] = more["ramp_up"]
        more["min_output"] = draw(st.sampled_from([10, 40]))
        more["start_cost"] = draw(st.sampled_from([0, 300, 2000]))
        more["initial_output"] = draw(st.sampled_from([0, 50]))
        cost = draw(st.sampled_from([20, 40, 40, 60]))
        units.append(unit(name, 100, cost, draw(st.sampled_from("AAB")), **more))
        if draw(st.booleans()):
            parts["cost_steps"].append({"id": name, "above": 55, "variable_cost": cost + 25})
        if draw(st.booleans()):
            parts["start_costs"].append({"id": name, "hours_off": 3, "start_cost": 2500})
    if draw(st.booleans()):
        store = {"id": "s", "owner": "s", "zone": "A", "power": 20, "energy": 30}
        parts["storage"] = [store | {"efficiency": 0.8, "initial_level": 10}]
    return parts | {"units": units}


def by_hour(values):
    return st.lists(st.sampled_from(values), min_size=HOURS, max_size=HOURS)


def run(parts, **settings):
    with tempfile.TemporaryDirectory() as folder:
        scenario = write_scenario(Path(folder), **parts, **settings)
        result = experiments.run(scenario, audit=True, optimum=True)
    assert result.summary["audit_findings"] == 0, result.audit.to_string()
    return result


def cost_of(result):
    return result.summary["production_cost"] + PRICE_CAP * result.summary["unserved_energy"]


@settings(max_examples=30)
@given(systems(), st.sampled_from(["uniform", "convex_hull"]))
def test_the_central_design_and_the_yardstick_find_the_least_cost(parts, pricing):
    least = least_cost(parts)
    assume(least is not None)
    result = run(parts, markets={"da": CENTRAL["da"] | {"pricing": pricing}})
    assert cost_of(result) == pytest.approx(least, abs=0.1)
    assert result.summary["optimal_cost"] == pytest.approx(least, abs=0.1)
    assert result.unit_totals.profit.min() >= -0.01


@settings(max_examples=20)
@given(systems(), st.sampled_from([20, 45]))
def test_co_optimised_reserve_is_held_at_the_least_cost(parts, requirement):
    reserve = {"product": "reserve", "cleared_with": "da", "requirement": requirement}
    parts = parts | {"markets": CENTRAL | {"res": reserve}}
    least = least_cost(parts)
    assume(least is not None)
    summary = (result := run(parts)).summary
    assert summary["undelivered_reserve"] == 0
    if summary["reserve_shortfall"] or summary["unserved_energy"]:
        assert cost_of(result) <= least + 0.1
    else:
        assert cost_of(result) == pytest.approx(least, abs=0.1)


@settings(max_examples=30)
@given(
    systems(),
    st.sampled_from(["marginal_cost", "commitment"]),
    st.sampled_from([{}, {"gate": "09:00"}, {"gate": "13:00"}, {"cleared_with": "da"}]),
    st.sampled_from(["up", "down"]),
)
def test_no_zonal_run_beats_the_least_cost_without_saying_why(parts, strategy, when, direction):
    least = least_cost(parts)
    assume(least is not None)
    markets = {"da": {"gate": "12:00"}}
    if when:
        markets["res"] = {"product": "reserve", "requirement": 20, "direction": direction} | when
    result = run(parts, markets=markets, strategies={"default": strategy})
    summary = result.summary
    assert summary["ramp_breaches"] or summary["unit_breaches"] or cost_of(result) >= least - 0.1


def test_price_takers_who_follow_the_plan_come_close_to_the_least_cost():
    parts = random_fleet(seed=1, days=1)
    least = least_cost(parts, gap=1e-3)
    result = run(parts, strategies={"default": "commitment"})
    assert cost_of(result) == pytest.approx(least, rel=0.007)
    assert result.unit_totals.profit.clip(upper=0).sum() > -0.02 * least
    assert result.summary["floor_hours"] == 0
