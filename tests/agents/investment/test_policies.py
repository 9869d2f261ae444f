"""Contracts for difference, the emission cap and the strategic reserve over the years, by hand."""

import pytest

import experiments
from experiments.reports.job import render_report
from tests.support.investment import candidate, capacity, write_study
from tests.support.scenarios import link, outage, unit

FOREVER = {"retirement_year": 2100, "fixed_cost": 0}
# It has half of its capacity available on average, or 4,380 MWh per MW and year.
WIND = candidate("wind", 60 * 4380, 0, 10, profile="wind")
WINDY = {
    "units": [unit("gas", 200, 40, **FOREVER)],
    "demand": [100] * 2,
    "profiles": {"wind": [0.8, 0.2]},
}


def invest(folder, candidates, years=3, keys=(), **parts):
    keys = {"years": years, "investors": 2, "planner": False} | dict(keys)
    return experiments.invest(write_study(folder, candidates, investment=keys, **parts))


@pytest.mark.parametrize(
    ("volume", "target", "strike"),
    [("output", 100, 60), ("available", 200, 60), ("output", 200, 60 * 1.0 / 0.7)],
)
def test_an_auction_reaches_its_target_at_the_cost_of_the_plant(tmp_path, volume, target, strike):
    # Of 200 MW, only 100 in place of 160 can run in the windy hour, which leaves 0.5 + 0.2 per MW.
    keys = {"auctions": {"wind": {"target": target, "strike_volume": volume}}}
    result = invest(tmp_path, [WIND], keys=keys, **WINDY)
    assert capacity(result)["wind"] == target
    assert result.contracts.price.tolist() == pytest.approx([strike] * 2, rel=1e-4)
    assert result.returns.realised_return.tolist() == pytest.approx([0.07] * 2, abs=1e-4)
    assert result.accounts.profit.sum() == pytest.approx(0, abs=1e-2)
    if target == 100:
        assert result.policies.contract_payments.iloc[-1] == pytest.approx(100 * 4380 * 20, 1e-4)


def test_an_auction_follows_a_path_and_keeps_to_its_price_cap_and_site(tmp_path):
    paths = [{"year": 2025, "capacity_target:wind": 0}, {"year": 2028, "capacity_target:wind": 90}]
    plant = [WIND | {"max_capacity": 70}]
    result = invest(tmp_path / "a", plant, 4, {"auctions": {"wind": {}}}, paths=paths, **WINDY)
    assert result.capacity.query("technology == 'wind'").capacity.tolist() == [0, 30, 60, 70]
    keys = {"auctions": {"wind": {"price_cap": 59}}}
    assert invest(tmp_path / "b", plant, 4, keys, paths=paths, **WINDY).contracts.empty


def test_an_auction_buys_what_it_can_of_a_target_that_it_cannot_reach(tmp_path):
    # A strike of 65 pays for up to 138 MW, beyond which too much is curtailed.
    keys = {"auctions": {"wind": {"target": 200, "price_cap": 65}}}
    result = invest(tmp_path, [WIND], keys=keys, **WINDY)
    assert capacity(result)["wind"] == 130
    assert result.summary["final_short_of_targets"] == 70


def test_a_cautious_bidder_prices_the_windless_year(tmp_path):
    # Half of the weight is on 0.2 and half on the mean of 0.3, where the plant needs 60 at 0.5.
    keys = {"auctions": {"wind": {"target": 50}}, "weather_years": [1, 2], "risk_aversion": 0.5}
    winds = {"wind": [0.3] * 2, "wind@1": [0.4] * 2, "wind@2": [0.2] * 2}
    won = invest(tmp_path, [WIND], 1, keys, **WINDY | {"profiles": winds}).contracts
    assert won.price.tolist() == pytest.approx([60 * 0.5 / 0.25] * 2)


def test_the_planner_ignores_an_auction(tmp_path):
    # Each of the 50 MW costs 60 per MWh where gas costs 40.
    keys = {"auctions": {"wind": {"target": 50}}, "planner": True}
    last = invest(tmp_path, [WIND], 2, keys, **WINDY).planner_costs.iloc[-1]
    assert last.planner_cost == pytest.approx(100 * 8760 * 40, rel=1e-4)
    assert last.agents_cost - last.planner_cost == pytest.approx(50 * 4380 * 20, rel=1e-4)


@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid"])
def test_redispatch_does_not_cost_a_contract_on_output_its_strike(tmp_path, pricing):
    # The line carries only 30 of the 50 MW, but a dec is bid at what it loses.
    result = invest(
        tmp_path,
        [WIND],
        keys={"auctions": {"wind": {"target": 100}}},
        units=[unit("gas", 200, 40, "B", **FOREVER)],
        demand={"B": [100] * 2},
        profiles={"wind": [0.5] * 2},
        links=[link("AB", 30)],
        markets={
            "spot": {"gate": "12:00", "bidding_zones": {"One": ["A", "B"]}},
            "redispatch": {"product": "redispatch", "gate": "15:00", "pricing": pricing},
        },
    )
    assert result.contracts.price.tolist() == pytest.approx([60] * 2, abs=0.01)
    assert result.returns.realised_return.tolist() == pytest.approx([0.07] * 2, abs=1e-3)


@pytest.mark.parametrize(
    ("pricing", "strikes"), [("uniform", [60, 60]), ("pay_as_bid", [42.14, 60])]
)
def test_the_lowest_bidder_wins_first(tmp_path, pricing, strikes):
    # With no interest, ten years repay 60 × 7.0236 / 10 per MWh. That investor can afford 30 MW.
    investors = {"keen": {"hurdle_rate": 0, "budget": 30 * WIND["capital_cost"]}, "usual": {}}
    keys = {"investors": investors, "auctions": {"wind": {"target": 80, "pricing": pricing}}}
    keys["foresight"] = 0
    won = invest(tmp_path, [WIND], 1, keys, **WINDY).contracts
    assert won.capacity.tolist() == [30, 50]
    assert won.price.tolist() == pytest.approx(strikes, abs=0.01)


@pytest.mark.parametrize(("strike", "built"), [(55, 0), (65, 140)])
def test_a_fixed_strike_draws_entry_until_curtailment_ends_it(tmp_path, strike, built):
    # It pays while (100 / MW + 0.2) × 65 > 60, which is up to 138 MW.
    result = invest(tmp_path, [WIND | {"strike_price": strike}], **WINDY)
    assert capacity(result)["wind"] == built


CAPPED = {
    "units": [
        unit("coal", 100, 20, emission_factor=1, **FOREVER),
        unit("gas", 100, 50, emission_factor=0.4, **FOREVER),
    ],
    "demand": [100] * 72,
}


@pytest.mark.parametrize("days", [None, 2])
def test_a_cap_sets_its_price_in_each_year(tmp_path, days):
    # Coal and gas cost the same at 50 per tonne. A cap of 876,000 t is just what coal alone emits.
    paths = [{"year": 2025, "emission_cap": 100 * 8760}, {"year": 2027, "emission_cap": 70 * 8760}]
    keys = {"representative_days": days}
    result = invest(tmp_path, [candidate("never", 9e6, 0)], keys=keys, paths=paths, **CAPPED)
    assert (result.years.emissions / 8760).tolist() == pytest.approx([100, 85, 70], rel=1e-4)
    assert result.policies.carbon_price.tolist() == pytest.approx([0, 50, 50], abs=0.01)
    assert result.years.mean_price.tolist() == pytest.approx([20, 70, 70], abs=0.01)
    assert result.summary["emissions_over_cap"] == 0
    assert "The cap was met in every year." in render_report(result)


def test_the_allowance_price_pays_for_clean_plant(tmp_path):
    # Plant that costs 60 per MWh pays at the price of 70, until coal alone fits under the cap.
    clean = [candidate("clean", 60 * 8760, 0, 4)]
    result = invest(tmp_path, clean, keys={"planner": True}, emission_cap=71 * 8760, **CAPPED)
    assert capacity(result)["clean"] == 28
    assert result.planner_capacity.query("technology == 'clean'").capacity.max() == pytest.approx(
        29
    )


def test_a_missed_cap_is_in_the_summary(tmp_path):
    units = [unit("coal", 100, 20, emission_factor=1, ramp_down=0, initial_output=100, **FOREVER)]
    parts = {"units": units, "demand": [100] * 2, "emission_cap": 60 * 8760}
    summary = invest(tmp_path, [candidate("never", 9e9, 0)], 1, **parts).summary
    assert summary["emissions_over_cap"] == pytest.approx(summary["emissions"] - 60 * 8760)
    assert summary["emissions_over_cap"] > 0


def test_a_strategic_reserve_is_built_and_leaves_the_price_at_the_cap(tmp_path):
    # A cap of 100 pays no peaker, so the TSO buys the 32 MW up to 132 in blocks of 5.
    result = invest(
        tmp_path,
        [candidate("peak", 50_000, 80, 5)],
        keys={"strategic_reserve": {"margin": 0.1}},
        units=[unit("old", 100, 50, **FOREVER)],
        demand=[80] * 23 + [120],
        markets={"day_ahead": {"gate": "12:00", "price_cap": 100}},
    )
    assert result.policies.strategic_reserve.tolist() == [0, 35, 35]
    assert result.years.unserved_energy.tolist() == [20 * 365, 0, 0]
    assert result.years.mean_price.tolist() == pytest.approx([(23 * 50 + 100) / 24] * 3)
    assert result.policies.reserve_payments.iloc[-1] == pytest.approx(
        35 * 50_000 - 20 * 365 * 20, rel=1e-4
    )
    assert result.returns.realised_return.tolist() == pytest.approx([0.07] * 2)
    assert result.accounts.profit.sum() == pytest.approx(0, abs=1e-2)


def test_plant_that_would_close_joins_the_strategic_reserve(tmp_path):
    # The idle 50 MW lose their 10,000 a year. The reserve needs 20 of them, and the rest close.
    idle = unit("idle", 50, 90, technology="peak", fixed_cost=10_000, retirement_year=2100)
    result = invest(
        tmp_path,
        [candidate("peak", 50_000, 80, 10)],
        years=5,
        keys={"strategic_reserve": {"margin": 0.2}},
        units=[unit("old", 100, 50, **FOREVER), idle],
        demand=[99] * 24,
    )
    assert result.contracts[["opens", "capacity", "price"]].values.tolist() == [[2028, 20, 10_000]]
    assert result.retirements[["year", "capacity"]].values.tolist() == [[2028, 30]]
    assert result.years.capacity_payments.tolist() == [0, 0, 0, 200_000, 200_000]
    assert result.investments.empty


def test_a_strategic_reserve_is_bought_where_load_is_at_risk(tmp_path):
    result = invest(
        tmp_path,
        [candidate("peak", 50_000, 80, 5), candidate("peak", 51_000, 80, 5, zone="B")],
        keys={"strategic_reserve": {"margin": 0}},
        units=[unit("north", 100, 50, **FOREVER), unit("south", 50, 50, "B", **FOREVER)],
        demand={"A": [90] * 24, "B": [50] * 23 + [80]},
        links=[link("AB", 10)],
        markets={"day_ahead": {"gate": "12:00", "price_cap": 100}},
    )
    assert result.contracts.groupby("zone").capacity.sum().to_dict() == {"B": 20}
    assert result.years.unserved_energy.iloc[-1] == 0


def test_a_strategic_reserve_leaves_the_balancing_price_at_the_cap(tmp_path):
    result = invest(
        tmp_path,
        [candidate("peak", 50_000, 80, 50)],
        years=2,
        keys={"strategic_reserve": {"margin": 0.5}},
        units=[unit("old", 100, 50, **FOREVER)],
        demand=[100] * 24,
        outages=[outage("old", 20, 1, share=0.3)],
        markets={"day_ahead": {"gate": "12:00", "price_cap": 100}},
    )
    assert result.years.unserved_energy.tolist() == [30 * 365, 0]
    last = result.prices.query("year == 2026").groupby("market").price.max()
    assert last.to_dict() == pytest.approx({"day_ahead": 50, "balancing": 100}, abs=0.02)
