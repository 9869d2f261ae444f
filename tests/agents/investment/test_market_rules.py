"""Investors forecast the market that they are in. Each answer is worked out by hand."""

import pytest

import experiments
from simulator.solving import pulp_bridge
from tests.support.investment import candidate, capacity, recovery, write_study
from tests.support.scenarios import link, outage, store, unit

FOREVER = {"retirement_year": 2100, "fixed_cost": 0}
# It costs 480,000 × 0.0806 + 9,000 = 47,681 per MW and year.
PEAKER = {"technology": "ocgt", "zone": "A", "capital_cost": 480_000, "lifetime": 30}
PEAKER |= {"fixed_cost": 9000, "variable_cost": 85}


def invest(folder, candidates, years=3, keys=(), **parts):
    keys = {"years": years, "investors": 3} | dict(keys)
    return experiments.invest(write_study(folder, candidates, investment=keys, **parts))


def planned(result, technology):
    return result.planner_capacity.query("technology == @technology").capacity.iloc[-1]


@pytest.mark.parametrize("rows", [1, 19, 20, 60])
def test_the_number_of_rows_does_not_matter(tmp_path, rows):
    # New plant needs a price of 80. That holds until 380 MW at 65 cover the rest of the load.
    units = [
        unit(f"{cost} {row}", 380 / rows, cost, technology="gas", **FOREVER)
        for cost in (65, 85)
        for row in range(rows)
    ]
    result = invest(tmp_path, [candidate("new", 50 * 8760, 30, 10)], units=units, demand=[583] * 24)
    assert (capacity(result)["new"], planned(result, "new")) == pytest.approx((200, 203))


@pytest.mark.parametrize(("aversion", "built"), [(0, 18), (0.73, 18), (0.74, 0)])
def test_investors_weigh_all_weather_years(tmp_path, aversion, built):
    # A calm year lacks 18 MW for 36.5 hours. That pays 180,949 on average, and the worst year 0.
    wind = {"wind": [0.5] * 240, "wind@usual": [0.5] * 240, "wind@calm": [0.1] + [0.5] * 239}
    result = invest(
        tmp_path,
        [PEAKER | {"size": 2}],
        keys={"weather_years": ["usual", "calm"], "risk_aversion": aversion},
        units=[unit("g", 72, 50, **FOREVER), unit("w", 100, 0, profile="wind", **FOREVER)],
        demand=[100] * 240,
        profiles=wind,
        markets={"day_ahead": {"gate": "12:00", "price_cap": 10_000}},
    )
    assert (capacity(result)["ocgt"], planned(result, "ocgt")) == pytest.approx((built, 18))


@pytest.mark.parametrize(
    ("chance", "aversion", "built"), [(0.3, 0, 20), (0.3, 0.9, 0), (0.02, 0, 0)]
)
def test_investors_and_the_planner_weigh_alternative_paths(tmp_path, chance, aversion, built):
    # The alternative lacks 20 MW for 365 hours in 2026, which pays 1,063,975 per MW.
    paths = [{"year": 2025, "demand": 1, "demand@boom": 1}]
    paths.append({"year": 2026, "demand": 1, "demand@boom": 1.2})
    result = invest(
        tmp_path,
        [candidate("ocgt", 200_000, 85, 2, lifetime=1)],
        years=2,
        keys={"alternative_paths": {"boom": chance}, "risk_aversion": aversion},
        paths=paths,
        units=[unit("g", 100, 50, **FOREVER)],
        demand=[50] * 23 + [100],
    )
    assert capacity(result)["ocgt"] == built
    assert planned(result, "ocgt") == pytest.approx(20 * (chance > 0.2))
    assert result.years.peak_demand.tolist() == [100, 100]


def test_standby_plant_is_outside_the_market(tmp_path):
    units = [unit("g", 100, 50, **FOREVER), unit("r", 50, 80, standby=True, **FOREVER)]
    result = invest(tmp_path, [PEAKER | {"size": 5}], units=units, demand=[80] * 23 + [121])
    assert (capacity(result)["ocgt"], planned(result, "ocgt")) == (20, 0)


@pytest.mark.parametrize(("pricing", "built"), [("pay_as_bid", 0), ("uniform", 80)])
def test_a_bidding_zone_hides_what_plant_would_save(tmp_path, pricing, built):
    # The zone's price is 10. Only uniform redispatch pays the 100 of oil, for the 80 MW it lacks.
    result = invest(
        tmp_path,
        [candidate("ccgt", 280_000, 50, 10, zone="B")],
        units=[unit("lignite", 300, 10, **FOREVER), unit("oil", 200, 100, "B", **FOREVER)],
        demand={"A": [50] * 24, "B": [100] * 24},
        links=[link("AB", 20)],
        markets={
            "spot": {"gate": "12:00", "bidding_zones": {"One": ["A", "B"]}},
            "redispatch": {"product": "redispatch", "gate": "15:00", "pricing": pricing},
        },
    )
    assert (capacity(result)["ccgt"], planned(result, "ccgt")) == pytest.approx((built, 80))


def test_the_tso_builds_against_redispatch_inside_a_bidding_zone(tmp_path):
    # Each MW of line saves 90 per MWh of redispatch, up to the 80 MW that are lacking.
    line = {"id": "new", "from": "A", "to": "B", "size": 10, "lifetime": 10}
    result = invest(
        tmp_path,
        [],
        line_candidates=[line | {"capital_cost": 20 * 8760 / recovery(0.07, 10)}],
        units=[unit("lignite", 300, 10, **FOREVER), unit("oil", 200, 100, "B", **FOREVER)],
        demand={"A": [50] * 24, "B": [100] * 24},
        links=[link("AB", 20)],
        markets={
            "spot": {"gate": "12:00", "bidding_zones": {"One": ["A", "B"]}},
            "redispatch": {"product": "redispatch", "gate": "15:00"},
        },
    )
    assert result.summary["lines_ordered"] == 80


@pytest.mark.parametrize(("charge", "is_built"), [(0, False), (40, True)])
def test_the_survivable_design_pays_a_line_only_for_its_use(tmp_path, charge, is_built):
    line = {"id": "new", "from": "A", "to": "B", "size": 10, "lifetime": 40, "builder": "merchant"}
    result = invest(
        tmp_path,
        [],
        years=2,
        keys={"planner": False},
        line_candidates=[line | {"capital_cost": 1e6}],
        units=[unit(f"{z}{n}", 200, cost, z) for z, cost in (("A", 20), ("B", 50)) for n in (1, 2)],
        demand={"A": [50] * 2, "B": [150] * 2},
        links=[link("AB1", 30), link("AB2", 30)],
        markets={"day_ahead": {"design": "survivable", "transmission_charge": charge}},
    )
    assert (result.summary["lines_ordered"] > 0) == is_built
    assert (result.investments.realised_return.dropna() > 0.07).all()


def test_bids_at_cost_cover_the_transmission_charge(tmp_path):
    result = invest(
        tmp_path,
        [candidate("never", 9e6, 25, 20)],
        years=4,
        units=[unit(name, 100, cost) for name, cost in (("a", 20), ("b", 40), ("c", 70))],
        demand=[150] * 2,
        markets={"day_ahead": {"gate": "12:00", "design": "survivable", "transmission_charge": 2}},
    )
    assert result.retirements.empty
    assert result.years.mean_price.tolist() == [41] * 4
    assert result.forecasts.earned.tolist() == pytest.approx([100 * 20 * 8760] * 4)


@pytest.mark.parametrize("days", [None, 3])
def test_a_reservoir_yields_only_the_water_that_it_has(tmp_path, days):
    result = invest(
        tmp_path,
        [candidate("never", 9e6, 60, 10)],
        years=1,
        keys={"representative_days": days, "planner": False},
        units=[unit("oil", 200, 100), unit("base", 100, 10)],
        storage=[store(20, 400, charge_power=0, initial_level=400)],
        demand=([70] * 12 + [150] * 12) * 14,
    )
    water = result.generation.query("technology == 'storage'")
    assert water.energy.item() == pytest.approx(400 * 8760 / 336)
    lake = result.forecasts.query("technology == 'storage'")
    assert lake.forecast.item() == pytest.approx(100 * 400 * 8760 / 336)


def test_a_reservoir_keeps_its_water_for_the_dear_season(tmp_path):
    # Typical days stand for these 40. All 2,400 MWh of inflow can wait for the last ten, at 100.
    result = invest(
        tmp_path,
        [candidate("never", 9e6, 60, 10)],
        years=1,
        keys={"forecast_hours": 24, "planner": False},
        units=[unit("oil", 200, 100), unit("base", 100, 10)],
        storage=[store(20, 3000, charge_power=0)],
        inflows={"store": [2.5] * 960},
        demand=[70] * 720 + [150] * 240,
    )
    lake = result.forecasts.query("technology == 'storage'")
    assert lake.forecast.item() == pytest.approx(100 * 2400 * 8760 / 960, rel=1e-3)


@pytest.mark.parametrize("timing", [{"gate": "09:00"}, {"cleared_with": "day_ahead"}])
def test_reserve_is_an_income(tmp_path, timing):
    # Nothing else can hold the 30 MW, whose shortage pays 20 × 8,760 = 175,200 per MW.
    result = invest(
        tmp_path,
        [candidate("fast", 100_000, 200, 7, reserve_capacity=7)],
        units=[unit("old", 200, 50, **FOREVER)],
        demand=[100] * 24,
        markets={
            "day_ahead": {"gate": "12:00"},
            "spin": {"product": "reserve", "requirement": 30, "price_cap": 20} | timing,
        },
    )
    assert (capacity(result)["fast"], planned(result, "fast")) == pytest.approx((28, 30))
    last = result.forecasts.query("technology == 'fast'").iloc[-1]
    assert [last.forecast, last.earned] == pytest.approx([28 * 175_200] * 2, rel=1e-4)


def test_must_run_output_lowers_the_price_that_entry_rests_on(tmp_path):
    # The 60 MW at 90 must run, so that plant at 40 sets the price and the newcomer gains only 10.
    units = [unit("chp", 60, 90, must_run=1, **FOREVER), unit("coal", 80, 40, **FOREVER)]
    result = invest(tmp_path, [candidate("new", 20 * 8760, 30, 5)], units=units, demand=[120] * 24)
    assert capacity(result)["new"] == 0


def test_flexible_demand_spares_a_peaker(tmp_path):
    # The 240 MWh of each day fit into the night, where a fixed 10 MW would be short by day.
    result = invest(
        tmp_path,
        [PEAKER | {"size": 2}, candidate("battery", 9e6, 0, storage_hours=2)],
        units=[unit("g", 100, 50, **FOREVER)],
        demand=[60] * 12 + [99] * 12,
        flexible_demand=[{"id": "cars", "owner": "cars", "zone": "A", "power": 30, "energy": 240}],
    )
    assert result.summary["capacity_ordered"] == result.summary["unserved_energy"] == 0
    assert result.years.consumption.iloc[-1] == pytest.approx(365 * (12 * 159 + 240))


def test_random_outages_bring_scarcity_that_their_mean_would_hide(tmp_path):
    # One of the two units is out 19% of the time, though 180 MW are there on average.
    units = [unit(name, 100, 50, outage_rate=0.1, repair_hours=5, **FOREVER) for name in "ab"]
    result = invest(tmp_path, [PEAKER | {"size": 50}], years=2, units=units, demand=[150] * 24)
    # Both are out for 88 hours a year, and 16 hours pay for a peaker. So it covers all the load.
    assert (capacity(result)["ocgt"], planned(result, "ocgt")) == pytest.approx((150, 150))


@pytest.mark.parametrize(("planned", "of_old"), [(True, 70), (False, -30)])
def test_a_sudden_outage_is_scarcity_only_in_real_time(tmp_path, planned, of_old):
    # Known in time, it lets the other 70 MW earn the cap. If not, the owner buys 30 MW at the cap.
    result = invest(
        tmp_path,
        [candidate("never", 9e6, 60)],
        years=1,
        units=[unit("old", 100, 50, **FOREVER)],
        demand=[100] * 24,
        outages=[outage("old", 20, 1, share=0.3, planned=planned)],
        markets={"day_ahead": {"gate": "12:00"}},
    )
    margins = result.forecasts[["forecast", "earned"]].iloc[0].tolist()
    assert margins == pytest.approx([of_old * 365 * 2950] * 2, rel=1e-4)


def test_representative_days_keep_the_need_of_a_load_with_a_longer_window(tmp_path):
    load = {"id": "cars", "zone": "A", "power": 40, "energy": 600, "window": 48}
    result = invest(
        tmp_path,
        [candidate("never", 9e6, 60)],
        years=1,
        keys={"representative_days": 2, "planner": False},
        units=[unit("old", 200, 50)],
        demand=[100] * 96,
        flexible_demand=[load],
    )
    assert result.years.consumption.item() == pytest.approx(365 * (2400 + 300))


def test_a_solver_without_duals_builds_the_same(tmp_path, monkeypatch):
    solve = pulp_bridge.PulpProblem.solve_with

    def without_duals(self, *arguments):
        values, duals, is_optimal = solve(self, *arguments)
        return values, 0 * duals, is_optimal

    monkeypatch.setattr(pulp_bridge.PulpProblem, "solve_with", without_duals)
    other = next(name for name in pulp_bridge.installed_solvers() if "highs" not in name.lower())
    parts = {"units": [unit("old", 200, 50, **FOREVER)], "demand": [100] * 2, "solver": other}
    result = invest(tmp_path, [candidate("new", 200_000, 20, 30)], years=2, **parts)
    assert (capacity(result)["new"], planned(result, "new")) == pytest.approx((90, 100))
