"""Cases of pglib-uc: a small one worked out by hand, and a published one."""

import json

import pytest

import experiments


def thermal(points, **more):
    limits = ("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit")
    return {
        "must_run": 0,
        "power_output_minimum": points[0][0],
        "power_output_maximum": points[-1][0],
        **dict.fromkeys(limits, 100),
        **dict.fromkeys(("time_up_minimum", "time_down_minimum"), 1),
        **dict.fromkeys(("power_output_t0", "unit_on_t0", "time_up_t0"), 0),
        "time_down_t0": 2,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
    } | more


def case():
    running = {"must_run": 1, "unit_on_t0": 1, "power_output_t0": 50, "time_up_t0": 9}
    starts = [{"lag": 1, "cost": 100}, {"lag": 3, "cost": 250}]
    return {
        "time_periods": 3,
        "demand": [60, 105, 60],
        "reserves": [10, 10, 10],
        "thermal_generators": {
            "base": thermal([(40, 200), (80, 600), (100, 1000)], **running),
            "peak": thermal([(10, 700), (50, 2700)], startup=starts),
        },
        "renewable_generators": {
            "wind": {"power_output_minimum": [0, 0, 5], "power_output_maximum": [30, 10, 5]}
        },
    }


def imported(tmp_path, text):
    (tmp_path / "case.json").write_text(text)
    return experiments.import_scenario("pglib-uc", tmp_path / "case.json", tmp_path / "s").folder


def test_the_production_cost_is_the_objective(tmp_path):
    """Only the reserve needs the peaker in hour 2. By then it has been off for three hours."""
    summary = experiments.run(imported(tmp_path, json.dumps(case())), audit=True).summary
    assert summary["production_cost"] == pytest.approx(200 + (700 + 700 + 250) + 350)
    assert (summary["audited_auctions"], summary["audit_findings"]) == (1, 0)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[60, 105, 60]", "[60, 105]", "demand: it has 2 values, but time_periods is 3"),
        ('"time_down_t0": 2, ', "", "base.time_down_t0: the key is missing"),
        ('"mw": 50', '"mw": 45', "does not rise from the minimum output to the maximum"),
        ("[10, 10, 10]", "[10, NaN, 10]", "reserves.1"),
        ('"demand":', '"demand"', "this is not JSON"),
    ],
)
def test_a_faulty_case_is_refused(tmp_path, old, new, message):
    with pytest.raises(experiments.InputError, match=message):
        imported(tmp_path, json.dumps(case()).replace(old, new))


def test_a_published_day_is_solved_to_a_proven_one_per_cent(reference_data, tmp_path):
    source = reference_data / "pglib-uc" / "2020-07-06.json"
    folder = experiments.import_scenario("pglib-uc", source, tmp_path / "s").folder
    summary = experiments.run(folder, audit=True).summary
    optimum = 3_729_195
    gap = summary["markets"]["day_ahead"]["welfare_gap"]
    assert optimum - 20 <= summary["production_cost"] <= optimum + gap <= 1.01 * optimum
    assert summary["audit_findings"] == summary["reserve_shortfall"] == 0
