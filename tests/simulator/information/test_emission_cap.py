"""An emission cap, whose allowance price comes out of the market.

Coal costs 20 and emits 1 t per MWh, and gas 50 and 0.4 t. They tie at 50 per tonne and 70 per MWh.
"""

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import experiments
from agents.population import populate
from agents.strategies.cost_based import MarginalCost
from experiments.scenarios.scenario import read_scenario
from simulator.model import MarketModel
from simulator.records import NullSink
from tests.support.commands import gridbid
from tests.support.least_cost import least_cost
from tests.support.scenarios import (
    link,
    outage,
    prices,
    profits,
    simulate,
    store,
    unit,
    write_scenario,
)

FLEET = [unit("coal", 100, 20, emission_factor=1), unit("gas", 100, 50, emission_factor=0.4)]
DAY_AHEAD = {"gate": "12:00"}
MARKETS = [
    {"spot": DAY_AHEAD},
    {"spot": {"gate": "hourly"}},
    {"spot": DAY_AHEAD | {"design": "coupled"}},
    {"spot": DAY_AHEAD | {"design": "central"}},
    {"spot": DAY_AHEAD | {"pricing": "pay_as_bid"}},
    {"spot": DAY_AHEAD, "intraday": {"gate": "hourly"}, "balancing": {"product": "balancing"}},
]


def checked(folder, units=FLEET, **parts):
    result = experiments.run(write_scenario(folder, units=units, **parts), audit=True, optimum=True)
    assert result.summary["audit_findings"] == 0
    return result


@pytest.mark.parametrize(
    ("cap", "energy", "carbon", "power"),
    [
        (70, [50, 50], 50, 70),
        (85, [75, 25], 50, 70),
        (100, [100, 0], 0, 20),
        (40, [0, 100], 50, 70),
        # Gas reaches the price cap at (3000 − 50) / 0.4 per tonne.
        (20, [0, 50], 7375, 3000),
        (0, [0, 0], 7375, 3000),
    ],
)
def test_one_hour(tmp_path, cap, energy, carbon, power):
    result = checked(tmp_path, demand=[100], emission_cap=cap)
    summary = result.summary
    assert result.unit_totals.energy.tolist() == pytest.approx(energy)
    assert [summary["carbon_price"], *prices(result)] == pytest.approx([carbon, power])
    assert (summary["emission_cap"], summary["emissions_over_cap"]) == (cap, 0)
    assert profits(result)["carbon registry"] == pytest.approx(cap * carbon)
    least = 20 * energy[0] + 50 * energy[1] + 3000 * (100 - sum(energy))
    assert summary["optimal_cost"] == pytest.approx(least)


@pytest.mark.parametrize("markets", [*MARKETS, {"spot": DAY_AHEAD | {"design": "survivable"}}])
def test_every_market_splits_the_tie_and_treats_like_units_alike(tmp_path, markets):
    twins = [unit(f"coal{n}", 60 * n, 20, emission_factor=1) for n in (1, 2)]
    parts = {"units": [*twins, FLEET[1]], "demand": [100] * 3, "markets": markets}
    result = checked(tmp_path, emission_cap=3 * 85, **parts)
    assert result.unit_totals.energy.tolist() == pytest.approx([75, 150, 75])
    assert prices(result) == pytest.approx([70] * 3, abs=0.01)


def test_a_run_that_is_planned_in_blocks_ends_at_the_cap(tmp_path):
    demand = np.random.default_rng(1).uniform(20, 100, 500).round()
    result = simulate(tmp_path, units=FLEET, demand=demand, emission_cap=0.85 * float(sum(demand)))
    assert result.unit_totals.energy.tolist() == pytest.approx(sum(demand) * np.array([0.75, 0.25]))
    assert prices(result) == pytest.approx([70] * 500, abs=0.01)


def test_the_price_adds_to_the_co2_series_and_leaves_the_given_system_alone(tmp_path):
    parts = {"demand": [100, 100], "fuel_prices": {"co2": [20, 20]}, "emission_cap": 70}
    scenario = read_scenario(
        write_scenario(tmp_path, units=FLEET, minutes=30, period_minutes=30, **parts), {}
    )
    model = MarketModel(scenario.system, scenario.markets, scenario.timeline, 0)
    populate(model, lambda _: MarginalCost())
    model.simulate(NullSink(), lambda _: None)
    assert model.accountant.allowance_price == pytest.approx(30)
    assert model.accountant.allowance_payments == pytest.approx(70 * 30)
    assert scenario.system.carbon_price.tolist() == [20, 20]


def test_no_load_fuel_and_cost_steps_count(tmp_path):
    """Coal emits 10 t for running, 1 t per MWh up to 50 MW, and 2 t per MWh above that."""
    result = checked(
        tmp_path,
        units=[FLEET[0] | {"no_load_fuel": 10, "must_run": 0.1}, FLEET[1]],
        cost_steps=[{"id": "coal", "above": 50, "efficiency": 0.5}],
        demand=[150],
        emission_cap=10 + 50 + 2 * 50 + 0.4 * 50 - 1.6 * 25,
        markets=MARKETS[3],
    )
    assert result.summary["emissions_over_cap"] == 0
    assert result.summary["optimal_cost"] == pytest.approx(75 * 20 + 75 * 50)


def test_a_cap_that_does_not_bind_changes_nothing(tmp_path):
    parts = {"units": FLEET, "demand": [60, 150, 90] * 10, "storage": [store(10, 20)]}
    free = simulate(tmp_path / "free", **parts)
    capped = simulate(tmp_path / "capped", emission_cap=3000, **parts)
    assert capped.summary["carbon_price"] == 0
    assert capped.dispatch.equals(free.dispatch)
    assert capped.prices.equals(free.prices)


@pytest.mark.parametrize(
    "upset",
    [
        {"strategies": {"gas": "markup"}},
        {"strategies": {"coal": "markup"}},
        {"outages": [outage("gas", 30, 24)]},
    ],
)
def test_errors_are_corrected_within_a_day_of_fuel_switching(tmp_path, upset):
    summary = simulate(
        tmp_path, units=FLEET, demand=[100] * 240, emission_cap=16800, **upset
    ).summary
    assert 16800 - 24 * 60 - 1e-3 <= summary["emissions"] <= 16800 + 1e-3
    assert summary["unserved_energy"] == 0


def test_a_missed_cap_is_reported(tmp_path):
    units = [FLEET[0] | {"must_run": 0.8}, FLEET[1]]
    folder = write_scenario(tmp_path / "in", units=units, demand=[80], emission_cap=50)
    done = gridbid("run", folder, "--out", tmp_path / "out")
    assert (done.code, "50 t, missed by 30 t" in done.output) == (0, True)
    assert "Emission cap missed by" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_negative_cap_and_a_capped_game_are_refused(tmp_path):
    folder = write_scenario(tmp_path / "in", units=FLEET, demand=[80], emission_cap=50)
    assert gridbid("run", folder, "--set", "emission_cap=-1", "--out", tmp_path / "a").code == 2
    done = gridbid("game", folder, "--out", tmp_path / "b")
    assert (done.code, "a game cannot have an emission cap" in done.errors) == (2, True)


@seed(1)
@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from(MARKETS), st.sampled_from(["output", "available"]))
def test_price_takers_meet_the_cap_at_the_least_cost(tmp_path_factory, number, markets, volume):
    rng = np.random.default_rng(number)
    hours = int(rng.integers(2, 30))
    units = [
        unit(f"u{n}", int(rng.integers(50, 90)), 20 + 15 * n + int(rng.integers(9)), "AB"[n % 2])
        | {"emission_factor": round(1 - 0.25 * n, 2), "initial_output": 0}
        for n in range(4)
    ]
    wind = unit("wind", 80, 0, profile="wind", strike_price=45, strike_volume=volume)
    parts = {
        "units": [*units, wind | {"initial_output": 0}],
        "links": [link("AB", int(rng.integers(5, 60)))],
        "demand": {zone: rng.integers(30, 100, hours).tolist() for zone in "AB"},
        "profiles": {"wind": rng.random(hours).round(2).tolist()},
        "emission_cap": float(rng.integers(40, 110) * hours),
    }
    result = checked(tmp_path_factory.mktemp("mixed"), markets=markets, **parts)
    summary = result.summary
    allowances = profits(result)["carbon registry"]
    cost = summary["production_cost"] - allowances + 3000 * summary["unserved_energy"]
    assert summary["emissions"] <= parts["emission_cap"] + 1e-3
    assert [cost, summary["optimal_cost"]] == pytest.approx([least_cost(parts)] * 2, rel=1e-4)
    assert sum(profits(result).values()) == pytest.approx(0, abs=1e-3)


def cost_without_allowances(result):
    summary = result.summary
    shed = summary["unserved_energy"] + summary.get("unmet_flexible_demand", 0)
    return summary["production_cost"] - profits(result)["carbon registry"] + 3000 * shed


@pytest.mark.parametrize("markets", [MARKETS[0], MARKETS[1], MARKETS[3]])
def test_a_reservoir_that_is_indifferent_to_time_leaves_the_price_alone(tmp_path, markets):
    """Water serves 1,000 of 9,600 MWh, so the cap has room for 5,933⅓ MWh of coal."""
    lake = store(30, 2000, initial_level=1000, charge_power=0)
    parts = {"demand": [100] * 96, "storage": [lake], "markets": markets}
    result = simulate(tmp_path, units=FLEET, emission_cap=7000, **parts)
    assert result.summary["emissions"] == pytest.approx(7000)
    assert result.summary["carbon_price"] == pytest.approx(50)
    assert prices(result) == pytest.approx([70] * 96, abs=0.01)
    assert cost_without_allowances(result) == pytest.approx(252_000)


@pytest.mark.parametrize(
    ("markets", "price_impact", "days", "tolerance"),
    [
        (MARKETS[0], 0, 4, 1e-4),
        (MARKETS[0], 1, 4, 0.01),
        (MARKETS[1], 1, 2, 0.01),
        (MARKETS[3], 1, 4, 1e-4),
        (MARKETS[0], 0, 18, 0.01),
    ],
)
def test_stores_meet_the_cap_near_the_least_cost(tmp_path, markets, price_impact, days, tolerance):
    hour = np.arange(24 * days)
    lake = store(30, 500 * days, "lake", charge_power=0, efficiency=1)
    units = [*FLEET, unit("wind", 130, 0, profile="wind")]
    parts = {
        "units": [each | {"initial_output": 0} for each in units],
        "demand": {"A": (110 + 30 * np.sin(hour * np.pi / 12)).round().tolist()},
        "profiles": {"wind": (0.45 + 0.35 * np.sin(hour / 11)).round(2).tolist()},
        "storage": [
            lake | {"initial_level": 250 * days, "final_level": 200 * days},
            store(20, 80, efficiency=0.9),
        ],
        "inflows": {"lake": [5] * len(hour)},
        "flexible_demand": [{"id": "cars", "zone": "A", "power": 25, "energy": 200, "window": 24}],
        "emission_cap": 800 * days,
    }
    strategies = {"default": {"name": "arbitrage", "price_impact": price_impact}}
    result = simulate(tmp_path, markets=markets, strategies=strategies, **parts)
    assert 800 * days * (1 - tolerance) <= result.summary["emissions"] <= 800 * days + 1e-3
    assert cost_without_allowances(result) == pytest.approx(least_cost(parts), rel=tolerance)


@pytest.mark.parametrize(
    ("markets", "coal", "gas", "carbon"),
    [
        # Coal's contract stops at (100 − 20) / 1 per tonne.
        (MARKETS[0], {"strike_price": 100}, {}, 80),
        (MARKETS[3], {"strike_price": 100}, {}, 80),
        (MARKETS[5], {"strike_price": 100}, {}, 80),
        (MARKETS[0], {"strike_price": 100}, {"capacity": 70}, 80),
        # Gas offers at the price cap, which coal reaches at (3000 − 20) / 1 per tonne.
        (MARKETS[0], {}, {"strike_price": 40}, 2980),
        # Both offer at the floor, so splitting that tie is enough.
        (MARKETS[0], {"strike_price": 100}, {"strike_price": 70}, 0),
    ],
)
def test_an_emitter_with_a_contract_sheds_no_load(tmp_path, markets, coal, gas, carbon):
    units = [FLEET[0] | coal, FLEET[1] | gas]
    result = simulate(tmp_path, units=units, demand=[100] * 48, emission_cap=3000, markets=markets)
    assert result.unit_totals.energy.tolist() == pytest.approx([1800, 3000], abs=0.01)
    assert result.summary["carbon_price"] == pytest.approx(carbon, abs=0.01)
    assert result.summary["emissions_over_cap"] == 0
