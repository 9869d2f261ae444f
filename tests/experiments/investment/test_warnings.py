"""What can touch nothing is warned of, and what can is not. The study runs from 2025 to 2029."""

import pytest

from tests.support.commands import gridbid
from tests.support.investment import candidate, write_study
from tests.support.scenarios import link, store, unit

OLD = unit("old", 150, 50, technology="coal", retirement_year=2028)
LATE = OLD | {"retirement_year": 2060}
GAS = candidate("gas", 60_000, 20, lifetime=10, build_years=2)
TWO_ZONES = {"links": [link("AB", 10)], "units": [OLD, OLD | {"id": "far", "zone": "B"}]}


def warnings(folder, keys=(), plant=GAS, path=None, **parts):
    paths = [{"year": year, path: 2} for year in (2025, 2029)] if path else ()
    parts = {"units": [OLD], "demand": [100] * 48} | parts
    study = write_study(folder, [plant], paths=paths, investment={"years": 5} | dict(keys), **parts)
    done = gridbid("check", study)
    assert done.code == 0
    return done.errors


@pytest.mark.parametrize(
    ("parts", "place", "reason"),
    [
        ({"keys": {"carbon_price": 100}}, "investment.carbon_price", "no unit or candidate has an"),
        ({"path": "co2"}, "column co2", "no unit or candidate has an emission_factor"),
        ({"path": "demand:B"} | TWO_ZONES, "column demand:B", "'B' has no demand"),
        ({"keys": {"phase_out": {"coal": 2029}}}, "coal", "all such plant has retired before 2029"),
        (
            {"keys": {"phase_out": {"coal": 2032}}, "units": [LATE]},
            "coal",
            "the study ends in 2029",
        ),
        ({"keys": {"phase_out": {"gas": 2041}}}, "phase_out.gas", "the study ends in 2029"),
        ({"keys": {"risk_aversion": 0.5}}, "risk_aversion", "there are no weather_years"),
        ({"keys": {"use_charge": 5}}, "use_charge", "line_payment is not 'use'"),
        ({"keys": {"line_payment": "use", "use_charge": 5}}, "line_payment", "there are no line"),
        ({"keys": {"representative_days": 2}}, "representative_days", "the scenario has no more"),
        ({"keys": {"planner": False, "planner_years": 3}}, "planner_years", "planner is false"),
    ],
)
def test_what_touches_nothing_is_warned_of(tmp_path, parts, place, reason):
    text = warnings(tmp_path, **parts)
    assert f"{place}: it changes nothing, as {reason}" in text
    assert text.count("Warning") == 1


@pytest.mark.parametrize(
    "parts",
    [
        {"keys": {"carbon_price": 0}},
        {"keys": {"carbon_price": 100}, "plant": GAS | {"emission_factor": 0.2}},
        {"keys": {"carbon_price": 9}, "units": [LATE | {"emission_factor": 0.3}]},
        {"path": "demand:A"} | TWO_ZONES,
        {"keys": {"phase_out": {"coal": 2027}}},
        # An order of 2029 opens in 2031 and would run through 2040.
        {"keys": {"phase_out": {"coal": 2031}}, "units": [LATE]},
        {"keys": {"phase_out": {"gas": 2040}}},
        {"keys": {"representative_days": 2}, "demand": [100] * 72},
    ],
)
def test_what_touches_something_is_not(tmp_path, parts):
    assert warnings(tmp_path, **parts) == ""


@pytest.mark.parametrize(
    ("names", "listed"), [("a", "a"), ("abc", "a, b, c"), ("abcdefghi", "f, g and 2 more")]
)
def test_plant_that_never_retires_is_named(tmp_path, names, listed):
    text = warnings(tmp_path, units=[unit(name, 50, 5, technology=name) for name in names])
    assert "plant with no lifetime, fixed_cost or like candidate never retires: a" in text
    assert text.endswith(f" {listed}\n")


@pytest.mark.parametrize(
    ("parts", "named"),
    [
        ({"units": [OLD | {"ramp_up": 10}]}, "ramp limits"),
        ({"units": [OLD | {"start_cost": 10}]}, "start-up costs"),
        ({"forecast_errors": {"demand": 0.05}}, "forecast errors"),
        ({"strategies": {"default": "markup"}}, "strategic bids"),
        ({"storage": [store(5, 10, retirement_year=2060)]}, "the market power of stores"),
    ],
)
def test_what_the_forecast_leaves_out_is_named(tmp_path, parts, named):
    text = warnings(tmp_path, **parts)
    assert f"the investors' forecast leaves out {named}" in text
    assert text.count("Warning") == 1
