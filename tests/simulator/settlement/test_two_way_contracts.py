"""Two-way contracts for difference with the support scheme."""

import pytest

import experiments
from tests.support.commands import gridbid
from tests.support.scenarios import (
    delivered,
    link,
    outage,
    prices,
    profits,
    simulate,
    sold,
    unit,
    write_scenario,
)

DAY_AHEAD = {"gate": "12:00"}
DESIGNS = ["zonal", "coupled", "balanced", "survivable", "central"]


def windy(folder, volume="output", **settings):
    """Wind has 100 MW and then 20, against a load of 80. It sells 100 MWh, and gas 60 at 50."""
    wind = unit("wind", 100, 0, profile="wind", strike_price=60, strike_volume=volume)
    parts = {"units": [wind, unit("gas", 200, 50)], "profiles": {"wind": [1, 0.2]}}
    return experiments.run(write_scenario(folder, demand=[80, 80], **parts, **settings), audit=True)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(
    ("volume", "first_price", "earned"), [("output", -500, 6000), ("available", 0, 7200)]
)
def test_wind_earns_its_strike_on_the_volume_covered(tmp_path, design, volume, first_price, earned):
    result = windy(tmp_path, volume, markets={"spot": DAY_AHEAD | {"design": design}})
    assert prices(result) == pytest.approx([first_price, 50])
    from_market = 80 * first_price + 20 * 50
    assert profits(result)["wind"] == pytest.approx(earned)
    assert profits(result)["support scheme"] == pytest.approx(from_market - earned)
    assert result.unit_totals.set_index("unit").revenue["wind"] == pytest.approx(earned)
    assert result.firms_by_day.set_index("owner").profit["wind"] == pytest.approx(earned)
    assert result.summary["audit_findings"] == 0


@pytest.mark.parametrize(
    "settings",
    [
        {"markets": {"spot": DAY_AHEAD | {"pricing": "pay_as_bid"}}},
        {"markets": {"spot": DAY_AHEAD | {"design": "central", "pricing": "convex_hull"}}},
        {"markets": {"spot": DAY_AHEAD, "intraday": {"gate": "hourly"}}},
        {"strategies": {"default": "markup"}},
        {"strategies": {"default": "cournot"}},
        {"strategies": {"default": "best_response"}},
    ],
)
def test_the_strike_holds_under_other_rules_and_strategies(tmp_path, settings):
    result = windy(tmp_path, analysis=True, **settings)
    assert profits(result)["wind"] == pytest.approx(6000)
    regret = result.regret[result.regret.owner == "wind"]
    assert regret.profit.tolist() == pytest.approx([4800, 1200])
    assert regret.regret.tolist() == pytest.approx([0, 0], abs=1e-6)
    assert result.summary["audit_findings"] == 0


def test_a_strike_below_cost_keeps_a_unit_out_until_load_would_be_shed(tmp_path):
    units = [unit("bio", 50, 40, strike_price=30), unit("gas", 100, 70)]
    result = simulate(tmp_path, units=units, demand=[80, 120])
    assert (sold(result, "bio"), prices(result)) == ([0, 20], [70, 3000])
    assert profits(result)["bio"] == pytest.approx(20 * (30 - 40))
    assert result.market_power.lerner[0] == 0


def test_a_unit_that_is_redispatched_down_keeps_its_margin(tmp_path):
    """At a reference price of 50 its net cost is 5 − (60 − 50), which is what its dec pays."""
    result = simulate(
        tmp_path,
        units=[unit("wind", 80, 5, strike_price=60), unit("gas", 200, 50, "B")],
        links=[link("AB", 30)],
        demand={"A": [0], "B": [100]},
        markets={"spot": DAY_AHEAD | {"grid": "copperplate"}, "fix": {"product": "redispatch"}},
    )
    assert (delivered(result, "wind"), prices(result, "fix")) == ([30], pytest.approx([-5]))
    assert profits(result)["wind"] == pytest.approx(80 * (60 - 5))
    assert profits(result)["support scheme"] == pytest.approx(-30 * 10)
    assert result.summary["out_of_merit_cost"] == pytest.approx(50 * (50 + 5))


@pytest.mark.parametrize("volume", ["output", "available"])
def test_an_outage_is_not_paid_for(tmp_path, volume):
    units = [unit("wind", 50, 0, strike_price=60, strike_volume=volume), unit("gas", 200, 50)]
    result = simulate(tmp_path, units=units, demand=[80, 80], outages=[outage("wind", 1, 1)])
    assert profits(result)["support scheme"] == pytest.approx(-50 * 10)


def test_an_offer_at_the_cap_is_not_made_whole(tmp_path):
    stuck = {"min_output": 20, "min_up": 2, "initial_output": 20, "initial_hours": 0}
    folder = write_scenario(
        tmp_path,
        units=[unit("bio", 50, 40, strike_price=30, **stuck), unit("gas", 100, 70)],
        demand=[80, 80],
        markets={"spot": DAY_AHEAD | {"design": "central"}},
    )
    result = experiments.run(folder, audit=True)
    assert (result.summary["uplift"], result.summary["audit_findings"]) == (0, 0)
    assert profits(result)["bio"] == pytest.approx(40 * (30 - 40))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"strike_volume": "available"}, "there is a strike_volume but no price"),
        ({"strike_price": 60, "contract": 5, "contract_price": 9}, "the unit also has a contract"),
        ({"strike_price": 60, "strike_volume": "capacity"}, "available"),
    ],
)
def test_nonsense_is_refused(tmp_path, columns, message):
    folder = write_scenario(tmp_path / "in", units=[unit("wind", 10, 0, **columns)], demand=[5])
    done = gridbid("run", folder, "--out", tmp_path / "out")
    assert (done.code, done.errors.count(message)) == (2, 1)
