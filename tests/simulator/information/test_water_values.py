"""What stores attain by the public plan, against theory and an independent optimum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import experiments
from tests.support.least_cost import PRICE_CAP, least_cost, random_fleet
from tests.support.scenarios import (
    delivered,
    link,
    outage,
    paid,
    prices,
    profits,
    simulate,
    sold,
    store,
    unit,
    write_scenario,
)

TAKER = {"name": "arbitrage", "price_impact": 0}
GATES = ["12:00", "hourly"]
# The price is the MW that are sold, to the nearest half.
FRINGE = [unit(f"f{n}", 1, n + 0.5, owner="fringe") for n in range(150)]
NIGHT_AND_DAY = [20.25] * 12 + [100.25] * 12


def shifting(folder, stores, gate="12:00", **more):
    markets = {"m": {"gate": gate}}
    demand = NIGHT_AND_DAY * 3
    return simulate(folder, units=FRINGE, storage=stores, demand=demand, markets=markets, **more)


@pytest.mark.parametrize(
    ("owners", "gate"), [(1, "12:00"), (2, "12:00"), (2, "hourly"), (4, "12:00")]
)
def test_owners_with_market_power_play_cournot(tmp_path, owners, gate):
    result = shifting(tmp_path, [store(60, 1000, f"s{n}") for n in range(owners)], gate)
    shift = 40 * owners / (owners + 1)
    expected = [20 + shift] * 12 + [100 - shift] * 12
    assert prices(result) == pytest.approx(expected * 3, abs=0.51)
    profit = result.storage_totals.profit
    assert profit.sum() == pytest.approx(3 * 12 * shift * (80 - 2 * shift), rel=0.025)
    assert profit.max() == pytest.approx(profit.min())


@pytest.mark.parametrize("gate", GATES)
def test_price_takers_close_the_spread_and_earn_nothing(tmp_path, gate):
    stores = [store(60, 1000, "s0"), store(60, 1000, "s1")]
    result = shifting(tmp_path, stores, gate, strategies={"default": TAKER})
    assert prices(result) == pytest.approx([60] * 72, abs=0.501)
    assert result.summary["storage_profit"] == pytest.approx(0, abs=5)


def test_one_owner_of_unlike_stores_is_one_monopolist(tmp_path):
    stores = [store(60, 1000, "lake", owner="M"), store(10, 10, "battery", owner="M")]
    assert prices(shifting(tmp_path, stores)) == pytest.approx(([40] * 12 + [80] * 12) * 3, abs=1)


def test_a_small_price_taker_leaves_the_rest_to_the_monopolist(tmp_path):
    stores = [store(60, 1000, "large"), store(10, 1000, "small")]
    result = shifting(tmp_path, stores, strategies={"small": TAKER})
    # The spread that is left is 60, of which a monopolist closes half.
    assert sold(result, "small")[:24] == pytest.approx([-10] * 12 + [10] * 12, abs=0.1)
    assert sold(result, "large")[:24] == pytest.approx([-15] * 12 + [15] * 12, abs=0.6)


@pytest.mark.parametrize(
    "market", [{"gate": "hourly"}, {"gate": "12:00"}, {"gate": "12:00", "design": "central"}]
)
def test_water_waits_for_the_dear_week(tmp_path, market):
    result = simulate(
        tmp_path,
        units=[unit("a", 100, 20), unit("b", 200, 100)],
        storage=[store(20, 2400, initial_level=2400, charge_power=0)],
        demand=[60] * 168 + [200] * 168,
        markets={"m": market},
        strategies={"store": TAKER},
    )
    assert profits(result)["store"] == pytest.approx(2400 * 100)


def test_a_reservoir_keeps_the_spring_flood_for_the_winter(tmp_path):
    week = 168
    parts = {
        "units": [unit("a", 100, 20, initial_output=0), unit("b", 300, 100, initial_output=0)],
        "storage": [store(30, 9000, charge_power=0, initial_level=500, final_level=500)],
        "inflows": {"store": [40] * 2 * week + [0] * 6 * week},
        "demand": {"A": [70] * 5 * week + [160] * 3 * week},
    }
    result = simulate(
        tmp_path, **parts, markets={"m": {"gate": "12:00"}}, strategies={"store": TAKER}
    )
    # All that fits, less the final level, displaces the dear unit; the rest of the flood the cheap.
    saving = 8500 * 100 + (80 * week - 8500) * 20
    without = week * (5 * 70 * 20 + 3 * (100 * 20 + 60 * 100))
    assert without - result.summary["production_cost"] == pytest.approx(saving, rel=0.005)
    assert result.summary["spilled_energy"] == pytest.approx(0, abs=1)


def test_a_battery_knows_that_reserve_makes_the_evening_short(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("base", 150, 10, reserve_capacity=30)],
        storage=[store(40, 80, efficiency=0.9)],
        demand=([60] * 18 + [130] * 2 + [60] * 4) * 3,
        markets={
            "res": {"product": "reserve", "gate": "09:00", "requirement": 30},
            "da": {"gate": "12:00"},
        },
    )
    assert result.summary["unserved_energy"] == 0
    assert result.summary["storage_output"] == pytest.approx(3 * 2 * 10, abs=0.5)
    assert result.summary["storage_profit"] >= -1e-3


@pytest.mark.parametrize("later", [{}, {"id": {"gate": "hourly"}}])
def test_a_full_battery_covers_an_outage(tmp_path, later):
    result = simulate(
        tmp_path,
        units=[unit("gas", 100, 50), unit("base", 50, 10), unit("peak", 50, 200)],
        storage=[store(50, 150, efficiency=0.9, initial_level=150)],
        demand=[120] * 3 + [200] * 3,
        outages=[outage("gas", 0, 3)],
        markets={"da": {"gate": "12:00"}, **later},
    )
    assert result.summary["unserved_energy"] == 0
    assert min(delivered(result, "store")[:3]) >= 20 - 1e-6


def test_redispatch_undoes_a_purchase_at_what_the_energy_is_worth(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("north", 200, 10, "N"), unit("gas", 100, 100, "S")],
        storage=[store(40, 40, zone="S")],
        links=[link("NS", 50)],
        demand={"N": [0, 100, 100], "S": [140] * 3},
        markets={
            "da": {"gate": "12:00", "grid": "copperplate"},
            "rd": {"product": "redispatch", "gate": "15:00", "pricing": "pay_as_bid"},
        },
    )
    undone = sold(result, "store", "rd")[0]
    assert undone >= 30 - 1e-6
    assert paid(result, "rd", "incs")["store"] / undone == pytest.approx(100, rel=0.06)


def test_a_store_behind_a_congested_link_trades_from_the_first_hour(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("cheap", 500, 10), unit("dear", 500, 90, "B")],
        storage=[store(20, 100, zone="B")],
        links=[link("AB", 100)],
        demand={"A": [0, 0], "B": [50, 180]},
        markets={"m": {"gate": "12:00"}},
    )
    assert sold(result, "store") == pytest.approx([-20, 20])


def fortnight(seed, owners, hours=336):
    """Three zones with wind and sun, and storage of a quarter of peak demand."""
    rng = np.random.default_rng(seed)
    hour = np.arange(hours)
    parts = {"units": [], "demand": {}, "profiles": {}}
    for zone in "ABC":
        load = rng.uniform(300, 900) * (1 + 0.25 * np.sin((hour - 10) * np.pi / 12))
        parts["demand"][zone] = load.round(1).tolist()
        wind = 0.4 + 0.38 * np.sin(rng.uniform(0, 6) + rng.normal(0.08, 0.2, hours).cumsum())
        sun = np.sin((hour - 6) * np.pi / 12).clip(min=0) * rng.uniform(0.4, 1, hours)
        for kind, shares in (("wind", wind), ("sun", sun)):
            parts["profiles"][kind + zone] = shares.round(3).tolist()
            parts["units"].append(
                unit(kind + zone, load.mean() * 0.7, 0, zone, profile=kind + zone)
            )
        costs = rng.uniform(10, 160, 5).round(1).tolist()
        parts["units"] += [
            unit(f"{zone}{n}", load.max() / 4.5, c, zone) for n, c in enumerate(costs)
        ]
    parts["units"] = [row | {"initial_output": 0} for row in parts["units"]]
    parts["links"] = [link(name, rng.uniform(30, 200)) for name in ("AB", "BC", "CA")]
    power = float(np.sum(list(parts["demand"].values()), axis=0).max()) / 4 / owners
    parts["storage"] = [
        store(
            power,
            power * rng.integers(2, 12),
            f"s{n}",
            zone="ABC"[n % 3],
            efficiency=rng.uniform(0.75, 0.95),
        )
        for n in range(owners)
    ]
    return parts


def share_of_saving(folder, parts, **keys):
    """The share of the best saving that price takers attain, and the result."""
    takers = {row["owner"]: dict(TAKER) for row in parts["storage"]}
    strategies = keys.pop("strategies", {}) | takers
    result = experiments.run(
        write_scenario(folder, **parts, **keys, strategies=strategies), audit=True
    )
    assert result.summary["audit_findings"] == 0
    without = least_cost(parts | {"storage": []})
    cost = result.summary["production_cost"] + PRICE_CAP * result.summary["unserved_energy"]
    return (without - cost) / (without - least_cost(parts)), result


@pytest.mark.parametrize(
    ("owners", "market", "keys", "least"),
    [
        (1, {"gate": "12:00"}, {}, 0.97),
        (2, {"gate": "hourly"}, {}, 0.97),
        (10, {"gate": "12:00", "pricing": "pay_as_bid"}, {}, 0.97),
        (2, {"gate": "12:00"}, {"strategies": {"default": {"name": "markup", "share": 0.3}}}, 0.95),
        (
            2,
            {"gate": "12:00"},
            {"forecast_errors": {"profiles": {"windA": 0.1, "windB": 0.1}}},
            0.95,
        ),
    ],
)
def test_price_takers_come_close_to_the_optimum(tmp_path, owners, market, keys, least):
    parts = fortnight(owners + len(str(keys)), owners)
    share, result = share_of_saving(tmp_path, parts, markets={"m": market}, **keys)
    assert least <= share <= 1 + 1e-6
    assert result.storage_totals.profit.min() >= 0


@settings(max_examples=20)
@given(
    seed=st.integers(0, 99),
    market=st.sampled_from(
        [
            {"gate": "hourly"},
            {"gate": "hourly", "lead_time": 90},
            {"gate": "12:00"},
            {"gate": "12:00", "design": "coupled"},
            {"gate": "12:00", "design": "central"},
        ]
    ),
    has_intraday=st.booleans(),
    loss=st.sampled_from([0, 0.01]),
    running_cost=st.sampled_from([0, 6]),
    owed=st.sampled_from([0, 0.6]),
    flood=st.sampled_from([0, 40, 400]),
    load=st.sampled_from([{"window": 6}, {"window": 24}, {"window": 48, "price": 45}]),
)
def test_any_mix_of_features_nearly_reaches_the_least_cost(
    tmp_path_factory, seed, market, has_intraday, loss, running_cost, owed, flood, load
):
    parts = fortnight(seed, 2, hours=48)
    battery, lake = parts["storage"]
    battery |= {"self_discharge": loss, "final_level": owed * battery["energy"]}
    lake |= {"variable_cost": running_cost, "charge_power": 0, "initial_level": lake["energy"] / 2}
    parts["inflows"] = {"s1": [flood] * 20 + [0] * 28}
    parts["flexible_demand"] = [
        {"id": "flex", "zone": "C", "power": 90, "energy": 30 * load["window"], **load}
    ]
    markets = {"m": market} | ({"late": {"gate": "hourly"}} if has_intraday else {})
    folder = write_scenario(
        tmp_path_factory.mktemp("s"), **parts, markets=markets, strategies={"default": TAKER}
    )
    summary = experiments.run(folder, audit=True, optimum=True).summary
    best = least_cost(parts)
    cost = summary["production_cost"] + PRICE_CAP * summary["unserved_energy"]
    cost += load.get("price", PRICE_CAP) * summary["unmet_flexible_demand"]
    assert summary["audit_findings"] == 0
    assert summary["final_level_shortfall"] == pytest.approx(0, abs=1e-4)
    assert summary["optimal_cost"] == pytest.approx(best, rel=1e-5)
    assert best - 0.1 <= cost <= best * 1.001


@pytest.mark.parametrize("seed", [1, 2])
def test_a_store_fits_in_with_units_that_commit_themselves(tmp_path, seed):
    parts = random_fleet(seed, days=2) | {"storage": [store(500, 2000, efficiency=0.85)]}
    strategies = {"default": "commitment", "store": TAKER}
    result = simulate(tmp_path, **parts, markets={"m": {"gate": "12:00"}}, strategies=strategies)
    assert result.summary["unserved_energy"] == 0
    assert result.summary["production_cost"] < 1.008 * least_cost(parts, gap=0.005)
    assert result.summary["storage_profit"] > 0


@pytest.mark.parametrize("days", [2, 5, 30])
def test_water_is_kept_for_a_brief_shortage(tmp_path, days):
    result = simulate(
        tmp_path,
        units=[unit("base", 100, 10), unit("peak", 100, 50)],
        storage=[store(50, 200, initial_level=200, charge_power=0)],
        demand=[150] * (24 * days + 17) + [240] * 3 + [150] * 4,
        markets={"m": {"gate": "12:00"}},
        strategies={"store": TAKER},
    )
    assert result.summary["unserved_energy"] == pytest.approx(0, abs=0.1)


def test_a_store_charges_early_for_the_ramp_that_a_unit_cannot_make(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("slow", 200, 10, ramp_up=20, initial_output=50)],
        storage=[store(40, 40)],
        demand=[50, 105],
        markets={"m": {"gate": "12:00"}},
        strategies={"store": TAKER},
    )
    assert result.summary["unserved_energy"] == 0


def test_under_forecast_errors_a_store_takes_the_first_of_equal_chances(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("base", 100, 10), unit("peak", 200, 50)],
        storage=[store(20, 20)],
        demand=[50] * 5 + [180] * 5,
        forecast_errors={"demand": 0.02},
        strategies={"store": TAKER},
    )
    assert delivered(result, "store") == pytest.approx([-20, 0, 0, 0, 0, 20, 0, 0, 0, 0], abs=0.1)
