"""Small studies whose every decision can be checked by hand. A year is 8,760 hours."""

import numpy as np
import pytest

import experiments
from tests.support.investment import candidate, capacity, recovery, write_study
from tests.support.scenarios import link, unit

OLD = [unit("old", 200, 50, technology="old")]
# At a price of 50 it makes 30 × 8,760 = 262,800 per MW and year.
NEW = candidate("new", 200_000, 20, size=30)


def study(folder, candidates=(NEW,), years=3, keys=(), **parts):
    parts = {"units": OLD, "demand": [100] * 24} | parts
    investment = {"years": years, "planner": False, "investors": 2} | dict(keys)
    return experiments.invest(write_study(folder, candidates, investment=investment, **parts))


def by_year(result, technology):
    return result.capacity.query("technology == @technology").capacity.tolist()


def test_entry_stops_before_the_block_that_would_spoil_its_price(tmp_path):
    result = study(tmp_path)
    assert by_year(result, "new") == [0, 90, 90]
    orders = result.investments
    assert orders.expected_return.tolist() == pytest.approx(orders.realised_return.tolist())
    capital = 200_000 / recovery(0.07, 10)
    assert capital * recovery(orders.realised_return[0], 10) == pytest.approx(262_800, rel=1e-4)
    assert result.accounts.profit.sum() == pytest.approx(0, abs=1e-3)
    firms = result.accounts.query("kind == 'firm'")
    assert firms.profit.sum() == pytest.approx(2 * 90 * 62_800)


def test_a_block_far_larger_than_the_shortage_is_not_built(tmp_path):
    result = study(tmp_path, [NEW | {"size": 1000}], demand=[210] * 24)
    assert result.investments.empty
    assert result.years.unserved_energy.tolist() == [87_600] * 3


@pytest.mark.parametrize(
    ("gap", "keys", "built", "lost_hours", "margin"),
    [
        (3, {"investors": 1}, 0, 1095, 0),
        (3, {"investors": 50}, 0, 1095, 0),
        (3, {"price_impact": 0.01}, 10, 0, 10 * 1095 * (50 - 45)),
        (13, {}, 10, 1095, 10 * 1095 * (3000 - 45)),
    ],
)
def test_a_gap_under_half_a_block_stays_as_filling_it_loses_money(
    tmp_path, gap, keys, built, lost_hours, margin
):
    # A block costs 1,000,000 a year. By night cheap plant serves all, so it earns only for 3 hours.
    block = [candidate("new", 100_000, 45, size=10)]
    units = [unit("cheap", 100, 10), unit("dear", 100, 50)]
    result = study(tmp_path, block, 2, keys, units=units, demand=[90] * 21 + [200 + gap] * 3)
    assert by_year(result, "new") == [0, built]
    assert result.years.loss_of_load_hours.iloc[-1] == lost_hours
    assert result.generation.query("technology == 'new'").margin.sum() == pytest.approx(margin)


def test_hurdle_rates_and_budgets(tmp_path):
    block = 30 * NEW["capital_cost"]
    investors = {"keen": {"budget": 1.5 * block}, "wary": {"hurdle_rate": 0.2}}
    result = study(tmp_path, keys={"investors": investors})
    assert by_year(result, "new") == [0, 30, 60]
    assert set(result.investments.owner) == {"keen"}


@pytest.mark.parametrize(("foresight", "built"), [(0, 90), (10, 0)])
def test_foresight_sees_a_carbon_price_coming(tmp_path, foresight, built):
    dirty = NEW | {"emission_factor": 1}
    paths = [{"year": 2025, "co2": 0}, {"year": 2026, "co2": 0}, {"year": 2027, "co2": 100}]
    result = study(tmp_path, [dirty], paths=paths, keys={"foresight": foresight})
    assert capacity(result)["new"] == built


def test_paths_for_demand_fuel_and_the_cap(tmp_path):
    paths = [
        {"year": 2025, "demand": 1, "gas": 10, "price_cap": 1000},
        {"year": 2027, "demand": 2.5, "gas": 30, "price_cap": 2000},
    ]
    units = [unit("old", 200, 0, fuel="gas", efficiency=0.5)]
    never = [NEW | {"max_capacity": 0}]
    result = study(tmp_path, never, paths=paths, units=units, fuel_prices={"gas": [99]})
    assert result.years.peak_demand.tolist() == [100, 175, 250]
    assert result.years.mean_price.tolist() == [20, 40, 2000]


def test_falling_costs_and_support_bring_entry(tmp_path):
    dear = [candidate("new", 400_000, 20, size=30)]
    paths = [{"year": 2025, "capital_cost:new": 1}, {"year": 2028, "capital_cost:new": 0.25}]
    assert by_year(study(tmp_path / "a", dear, 4, paths=paths), "new") == [0, 0, 0, 90]
    paths = [{"year": year, "support:new": 20} for year in (2025, 2027)]
    result = study(tmp_path / "b", dear, paths=paths)
    assert result.years.support_payments.tolist() == [0, 90 * 8760 * 20, 90 * 8760 * 20]


def test_age_and_phase_out(tmp_path):
    units = [
        unit("a", 100, 5, technology="a", age=38, lifetime=40),
        unit("b", 100, 5, technology="b", retirement_year=2026),
        unit("c", 100, 5, technology="c"),
    ]
    result = study(tmp_path, years=4, units=units, keys={"phase_out": {"c": 2028, "new": 2025}})
    closed = result.retirements[["year", "unit", "cause"]].to_numpy().tolist()
    assert closed == [[2026, "b", "age"], [2027, "a", "age"], [2028, "c", "phase-out"]]
    assert result.years.mean_price.tolist() == [5, 5, 5, 3000]


def test_weather_years_take_turns(tmp_path):
    profiles = {"wind": [0.5] * 24, "wind@1": [0.2] * 24, "wind@2": [0.7] * 24}
    units = [*OLD, unit("mill", 100, 0, technology="wind", profile="wind")]
    never, keys = [NEW | {"max_capacity": 0}], {"weather_years": [1, 2]}
    result = study(tmp_path, never, units=units, profiles=profiles, keys=keys)
    energy = result.generation.query("technology == 'wind'").energy
    assert (energy / 8760).tolist() == pytest.approx([20, 70, 20])


def test_a_capacity_market_buys_its_target(tmp_path):
    # At the target of 120 MW the price is 50,000, which is what a peaker costs.
    keys = {"capacity_market": {"price_cap": 100_000, "margin": 0.2}}
    peaker = [candidate("peak", 50_000, 80)]
    result = study(tmp_path, peaker, units=[unit("old", 105, 50)], keys=keys)
    assert result.years.firm_capacity.tolist() == [105, 120, 120]
    assert result.years.capacity_price.tolist() == [100_000, 50_000, 50_000]
    assert result.investments.realised_return.mean() == pytest.approx(0.07)


def test_stores_are_built_until_the_spread_is_gone(tmp_path):
    # 4 MWh a day across a spread of 80 make 116,800 a year; the evening lacks 40 MW for 4 hours.
    store = [candidate("battery", 80_000, 0, size=12, storage_hours=4)]
    units = [unit("cheap", 100, 10), unit("dear", 100, 90)]
    result = study(tmp_path, store, years=2, units=units, demand=[50] * 20 + [140] * 4)
    assert by_year(result, "battery") == [0, 36]
    margin = result.generation.query("technology == 'battery'").margin.iloc[-1]
    assert margin == pytest.approx(36 * 116_800, rel=0.02)


def test_a_markup_draws_entry_but_not_without_end(tmp_path):
    # At cost the newcomer would make nothing; the markup pays 25 × 8,760 × 100 MW in all.
    twin = [candidate("twin", 50_000, 50, size=20)]
    strategies = {"default": {"name": "markup", "share": 0.5}}
    result = study(tmp_path, twin, years=6, strategies=strategies)
    assert 0 < capacity(result)["twin"] <= 25 * 8760 * 100 / 50_000


def lines(folder, builder, **keys):
    """B's price falls from 60 to 40 after 55 MW of imports, and to A's 10 after 105."""
    units = [unit("a", 500, 10), unit("b", 50, 40, zone="B"), unit("c", 200, 60, zone="B")]
    line = {"id": "AB2", "from": "A", "to": "B", "size": 10, "lifetime": 10, "builder": builder}
    line["capital_cost"] = 20 * 8760 / recovery(0.07, 10)
    parts = {"demand": {"A": [10] * 24, "B": [105] * 24}, "links": [link("AB", 0)]}
    return study(folder, (), 2, keys, line_candidates=[line], units=units, **parts).lines


def test_a_merchant_builds_less_than_the_tso(tmp_path):
    # A line costs 20 per MWh. The TSO's eleventh block would save only 5 MW × 30.
    assert lines(tmp_path / "tso", "tso").capacity.tolist() == [100]
    merchant = lines(tmp_path / "merchant", "merchant")
    assert merchant[["capacity", "income"]].to_numpy().tolist() == [[50, 50 * 50 * 8760]]


def test_pay_by_use_rewards_relieving_the_congestion(tmp_path):
    built = lines(tmp_path, "merchant", line_payment="use", use_charge=25)
    assert built[["capacity", "income"]].to_numpy().tolist() == [[100, 100 * 25 * 8760]]


def test_representative_days_report_their_error(tmp_path):
    # The peak day stands for itself, and a day of 100 MW for the other four, whose mean is 105.
    demand = np.repeat([100, 180, 100, 130, 90], 24)
    never, keys = [NEW | {"max_capacity": 0}], {"representative_days": 2}
    result = study(tmp_path, never, years=1, demand=demand, keys=keys)
    row = result.sampling_errors.set_index("figure").loc["consumption"]
    assert [row.sampled, row.full, row.error] == pytest.approx(
        [116 * 8760, 120 * 8760, -1 / 30], 1e-4
    )
    assert len(result.prices) == 48
