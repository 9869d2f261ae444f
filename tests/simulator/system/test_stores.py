"""The physics of stores and flexible loads in every design that takes them, worked by hand."""

from datetime import UTC, datetime

import pytest

import experiments
from tests.support.scenarios import (
    delivered,
    outage,
    prices,
    profits,
    sold,
    store,
    unit,
    write_scenario,
)

FLEET = [unit("base", 100, 10), unit("peak", 200, 50)]
RESERVE = {"product": "reserve", "requirement": 0, "cleared_with": "m"}
DESIGNS = {
    "hourly": {"m": {"gate": "hourly"}},
    "daily": {"m": {"gate": "12:00"}},
    "coupled": {"m": {"gate": "12:00", "design": "coupled"}},
    "balanced": {"m": {"gate": "12:00", "design": "balanced"}},
    "central": {"m": {"gate": "12:00", "design": "central"}},
    "co-optimised": {"m": {"gate": "12:00"}, "res": RESERVE},
}
each_design = pytest.mark.parametrize("markets", DESIGNS.values(), ids=DESIGNS)
OWN = "from agents import *\nclass Mine(Strategy):\n  def offer_storage(self, view): return "


def audited(folder, units=FLEET, **parts):
    parts.setdefault("strategies", {"default": {"name": "arbitrage", "price_impact": 0}})
    result = experiments.run(write_scenario(folder, units=units, **parts), audit=True)
    assert result.summary["audit_findings"] == 0
    return result


@each_design
def test_inflow_that_does_not_fit_is_spilled(tmp_path, markets):
    result = audited(
        tmp_path,
        storage=[store(20, 30, charge_power=0)],
        inflows={"store": [70, 0, 0]},
        demand=[50, 50, 180],
        markets=markets,
    )
    assert sold(result, "store") == pytest.approx([20, 10, 20])
    assert result.spill.energy.tolist() == pytest.approx([20])
    assert result.summary["spilled_energy"] == pytest.approx(20)


@each_design
def test_self_discharge_makes_a_store_charge_late_and_costs_are_paid(tmp_path, markets):
    result = audited(
        tmp_path,
        storage=[store(20, 20, self_discharge=0.1, variable_cost=4)],
        demand=[50, 50, 180],
        markets=markets,
    )
    assert sold(result, "store") == pytest.approx([0, -20, 18])
    assert profits(result)["store"] == pytest.approx(18 * (50 - 4) - 20 * 10)
    assert result.summary["storage_profit"] == pytest.approx(profits(result)["store"])


def test_a_running_cost_above_the_spread_keeps_a_store_idle(tmp_path):
    result = audited(tmp_path, storage=[store(20, 20, variable_cost=41)], demand=[50, 180])
    assert sold(result, "store") == [0, 0]


@pytest.mark.parametrize("minutes", [60, 15, 5])
def test_self_discharge_and_inflow_are_per_hour_at_any_period_length(tmp_path, minutes):
    stores = [store(0, 100, "leaky", initial_level=100, self_discharge=0.1), store(0, 100, "lake")]
    result = audited(
        tmp_path, storage=stores, inflows={"lake": [12, 6]}, demand=[50, 50], period_minutes=minutes
    )
    assert result.storage.groupby("unit")["level"].last().to_dict() == pytest.approx(
        {"lake": 18, "leaky": 81}
    )


@each_design
def test_a_final_level_is_bought_when_it_is_cheapest(tmp_path, markets):
    result = audited(
        tmp_path, storage=[store(20, 40, final_level=30)], demand=[50, 50, 180], markets=markets
    )
    assert sold(result, "store") == pytest.approx([-20, -20, 10])


@pytest.mark.parametrize("design", ["hourly", "daily", "coupled"])
def test_a_strategy_that_forgets_the_final_level_is_made_to_buy(tmp_path, design):
    result = audited(
        tmp_path,
        storage=[store(20, 40, initial_level=10, final_level=30)],
        demand=[50] * 4,
        markets=DESIGNS[design],
        files={"own.py": OWN + "Offers(0, [20, 0])"},
        strategies={"store": "own.py:Mine"},
    )
    assert sold(result, "store") == pytest.approx([10, 0, -10, -20])


def test_a_final_level_out_of_reach_is_reported_and_sheds_no_load(tmp_path):
    result = audited(tmp_path, storage=[store(20, 90, final_level=90)], demand=[50, 295])
    assert result.summary["final_level_shortfall"] == pytest.approx(90 - 20 - 5)
    assert result.summary["unserved_energy"] == 0


@each_design
def test_a_load_takes_its_energy_in_each_windows_cheap_hours(tmp_path, markets):
    result = audited(
        tmp_path,
        flexible_demand=[{"id": "cars", "zone": "A", "power": 20, "energy": 30, "window": 3}],
        demand=[150, 80, 90, 50, 200, 200],
        markets=markets,
    )
    bought = sold(result, "cars")
    assert (bought[:4], sum(bought)) == (pytest.approx([0, -20, -10, -20]), pytest.approx(-60))
    assert result.summary["consumption"] == pytest.approx(770 + 60)
    assert result.summary["storage_profit"] == 0
    assert result.balance.responsive_demand.sum() == pytest.approx(60)
    assert "storage" not in result.table_names


def test_demand_is_shifted_only_to_hours_in_which_it_is_available(tmp_path):
    load = {"id": "heat", "zone": "A", "power": 40, "quantity": 30, "window": 4}
    result = audited(
        tmp_path,
        flexible_demand=[load | {"profile": "use", "availability": "plugged"}],
        profiles={"use": [0, 0, 1, 1], "plugged": [0.5, 1, 1, 1]},
        demand=[50, 50, 150, 150],
    )
    assert sold(result, "heat") == pytest.approx([-20, -40, 0, 0])


@each_design
def test_an_electrolyser_goes_without_where_power_costs_more_than_it_is_worth(tmp_path, markets):
    load = {"id": "h2", "zone": "A", "power": 20, "energy": 50, "window": 3, "price": 30}
    result = audited(tmp_path, flexible_demand=[load], demand=[50, 150, 150], markets=markets)
    assert sold(result, "h2") == pytest.approx([-20, 0, 0])
    assert result.summary["unmet_flexible_demand"] == pytest.approx(30)
    assert result.summary["welfare"] == pytest.approx(350 * 3000 + 20 * 30 - 270 * 10 - 100 * 50)


def test_a_weekly_need_waits_for_the_cheap_weekend(tmp_path):
    result = audited(
        tmp_path,
        flexible_demand=[{"id": "h2", "zone": "A", "power": 20, "energy": 900, "window": 168}],
        demand=[150] * 120 + [50] * 48,
        markets=DESIGNS["daily"],
    )
    assert sum(sold(result, "h2")[120:]) == pytest.approx(-900)


def test_windows_follow_the_local_clock_and_a_cut_one_needs_its_share(tmp_path):
    result = audited(
        tmp_path,
        flexible_demand=[{"id": "cars", "zone": "A", "power": 20, "energy": 120}],
        demand=[50] * (6 + 23 + 12),
        start=datetime(2025, 3, 29, 17, tzinfo=UTC),
        timezone="Europe/Berlin",
    )
    bought = sold(result, "cars")
    assert [sum(bought[:6]), sum(bought[6:29]), sum(bought[29:])] == pytest.approx([-30, -120, -60])


RESERVE_MARKETS = {
    "before": {"res": {"gate": "09:00"}, "m": {"gate": "12:00"}},
    "after": {"m": {"gate": "12:00"}, "res": {"gate": "15:00"}},
    "hourly": {"res": {"gate": "hourly"}, "m": {"gate": "hourly"}},
    "coupled": {"res": {"gate": "09:00"}, "m": {"gate": "12:00", "design": "coupled"}},
    "co-optimised": {"res": {"cleared_with": "m"}, "m": {"gate": "12:00"}},
    "central": {"res": {"cleared_with": "m"}, "m": {"gate": "12:00", "design": "central"}},
}


def with_reserve(name, **keys):
    markets = RESERVE_MARKETS[name]
    return markets | {"res": markets["res"] | {"product": "reserve", "requirement": 15, **keys}}


@pytest.mark.parametrize("name", RESERVE_MARKETS)
@pytest.mark.parametrize(("level", "held"), [(0, 0), (8, 8), (40, 15)])
def test_upward_reserve_is_what_the_state_of_charge_backs(tmp_path, name, level, held):
    lake = store(
        20, 40, initial_level=level, final_level=level, charge_power=0, reserve_capacity=20
    )
    result = audited(tmp_path, storage=[lake], demand=[50] * 3, markets=with_reserve(name))
    assert sold(result, "store", "res") == pytest.approx([held] * 3)
    assert result.summary["reserve_shortfall"] == pytest.approx(3 * (15 - held))


@pytest.mark.parametrize("name", RESERVE_MARKETS)
@pytest.mark.parametrize(("direction", "levels"), [("up", (15, 40)), ("down", (0, 25))])
def test_energy_trades_leave_the_backing_of_reserve_alone(tmp_path, name, direction, levels):
    result = audited(
        tmp_path,
        storage=[store(40, 40, initial_level=20, reserve_capacity=20)],
        demand=[50, 180, 50, 180],
        markets=with_reserve(name, direction=direction),
    )
    assert result.summary["reserve_shortfall"] == pytest.approx(0, abs=0.1)
    assert result.summary["undelivered_reserve"] == 0
    assert [result.storage.level.min(), result.storage.level.max()] == pytest.approx(
        levels, abs=0.1
    )


def test_a_store_asks_what_it_forgoes_for_reserve(tmp_path):
    result = audited(
        tmp_path,
        storage=[store(20, 100, initial_level=100, reserve_capacity=20)],
        demand=[180],
        markets=with_reserve("before"),
    )
    assert prices(result, "res") == pytest.approx([50], abs=0.01)


def test_reserve_that_balancing_has_drained_is_cancelled(tmp_path):
    result = audited(
        tmp_path,
        units=[unit("base", 100, 10)],
        storage=[store(20, 20, initial_level=20, charge_power=0, reserve_capacity=20)],
        demand=[100, 100],
        outages=[outage("base", 0, 1, share=0.15)],
        markets=with_reserve("before"),
    )
    assert delivered(result, "store")[0] == pytest.approx(15)
    assert result.summary["unserved_energy"] == 0
    assert result.summary["undelivered_reserve"] == pytest.approx(15 - 5)


@pytest.mark.parametrize(("lead", "first_to_know"), [(0, 2), (30, 2), (60, 3), (120, 4)])
def test_an_intraday_gate_knows_only_what_has_happened_by_its_lead_time(
    tmp_path, lead, first_to_know
):
    result = audited(
        tmp_path,
        demand=[80] * 6,
        outages=[outage("base", 1, 5)],
        markets={"da": {"gate": "12:00"}, "id": {"gate": "hourly", "lead_time": lead}},
    )
    assert sold(result, "peak", "id") == [0] * first_to_know + [80] * (6 - first_to_know)


def test_a_store_trades_again_when_the_intraday_market_brings_news(tmp_path):
    result = audited(
        tmp_path,
        storage=[store(20, 20)],
        demand=[10, 10, 80],
        outages=[outage("base", 0, 3, share=0.5)],
        markets={"da": {"gate": "12:00"}, "id": {"gate": "hourly"}},
    )
    assert sold(result, "store", "da") == [0, 0, 0]
    assert delivered(result, "store")[2] == pytest.approx(20)
    assert sold(result, "store", "id")[2] == pytest.approx(20)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"storage": [store(5, 5, final_level=6)]}, "above the energy"),
        ({"storage": [store(5, 5, self_discharge=2)]}, "out of range"),
        ({"storage": [store(5, 5, reserve_capacity=11)]}, "above power and charge_power"),
        ({"storage": [store(5, 5)], "inflows": {"stor": [1]}}, "not an id of storage.csv"),
        ({"storage": [store(5, 5)], "inflows": {"store": [-1]}}, "out of range"),
        ({"flexible_demand": [{"id": "x", "zone": "A", "power": 5}]}, "has no need"),
        (
            {"flexible_demand": [{"id": "x", "zone": "A", "power": 5, "energy": 1, "quantity": 1}]},
            "an energy too",
        ),
        (
            {"flexible_demand": [{"id": "x", "zone": "A", "power": 5, "energy": 6, "window": 1}]},
            "can draw only 5",
        ),
        (
            {"flexible_demand": [{"id": "x", "zone": "A", "power": 5, "energy": 121}]},
            "can draw only",
        ),
        (
            {"flexible_demand": [{"id": "base", "zone": "A", "power": 5, "energy": 1}]},
            "also a unit's id",
        ),
        ({"markets": {"m": {"gate": "12:00", "lead_time": 5}}}, "only an hourly gate"),
        ({"markets": {"m": {"gate": "12:00"}, "n": {"lead_time": 720}}}, "at most 719 minutes"),
    ],
)
def test_bad_input_is_refused(tmp_path, parts, words):
    folder = write_scenario(tmp_path, units=FLEET, demand=[5], **parts)
    assert [words in str(problem) for problem in experiments.check(folder)] == [True]


def test_without_a_surprise_nothing_is_balanced(tmp_path):
    load = {"id": "h2", "zone": "A", "power": 20, "energy": 40, "window": 4, "price": 5}
    result = audited(
        tmp_path,
        storage=[store(20, 30)],
        flexible_demand=[load],
        demand=[50, 50, 180, 180] * 2,
        markets={"m": {"gate": "hourly"}, "now": {"product": "balancing"}},
    )
    assert result.summary["balancing_energy"] == pytest.approx(0, abs=1e-6)
    assert result.summary["unmet_flexible_demand"] == pytest.approx(80)


def test_co_optimised_reserve_pays_for_the_cycling_that_it_prevents(tmp_path):
    result = audited(
        tmp_path,
        storage=[store(80, 40, initial_level=15, reserve_capacity=20)],
        demand=[50, 180],
        markets=with_reserve("co-optimised"),
    )
    assert prices(result, "res") == pytest.approx([0, 50], abs=0.01)


def test_a_final_level_that_is_plainly_out_of_reach_gets_a_warning(tmp_path, caplog):
    lake = store(5, 9, charge_power=0, final_level=8)
    folder = write_scenario(
        tmp_path, units=FLEET, storage=[lake], inflows={"store": [3]}, demand=[5]
    )
    assert experiments.check(folder) == []
    assert "3 MWh at most" in caplog.text


def test_investors_count_on_a_reservoirs_water(tmp_path):
    candidates = "technology,zone,size,capital_cost,lifetime,variable_cost\ngas,A,10,400000,20,40\n"
    folder = write_scenario(
        tmp_path,
        units=[unit("base", 100, 10)],
        storage=[store(60, 900, initial_level=480, charge_power=0)],
        inflows={"store": [10] * 24},
        demand=[150] * 24,
        files={"candidates.csv": candidates},
        investment={"years": 3},
    )
    planned = experiments.invest(folder).planner_capacity
    # Demand, less the unit, the inflow and a 24th of the water in store.
    assert planned[planned.technology == "gas"].capacity.iloc[-1] == pytest.approx(
        150 - 100 - 10 - 20, abs=0.1
    )
