"""The summary's three costs. Nothing is discounted, and a MW of new plant costs 100,000 a year."""

import pytest

import experiments
from tests.support.investment import write_study
from tests.support.scenarios import unit

NEW = {"technology": "new", "zone": "A", "size": 1000, "capital_cost": 1e6, "lifetime": 10}
KEYS = ("system_cost", "planner_cost", "cost_of_behaviour")


def study(folder, variable_cost, **keys):
    """Demand rises from 100 MW by 10 a year, and old plant serves it at 50."""
    return experiments.invest(
        write_study(
            folder,
            [NEW | {"variable_cost": variable_cost}],
            paths=[{"year": 2025, "demand": 1}, {"year": 2033, "demand": 1.8}],
            units=[unit("old", 200, 50, retirement_year=2060)],
            demand=[100] * 24,
            investment={"years": 9, "discount_rate": 0} | keys,
        )
    )


@pytest.mark.parametrize("milestones", [None, 2, 4])
def test_the_planner_costs_the_same_where_nothing_is_worth_building(tmp_path, milestones):
    summary = study(tmp_path, 60, planner_years=milestones).summary
    cost = 9 * 140 * 8760 * 50
    assert [summary[key] for key in KEYS] == pytest.approx([cost, cost, 0], abs=1)


def test_a_small_system_is_planned_in_every_year(tmp_path):
    # The block is too large for investors. From the second year the planner serves all demand,
    # 8 × 145 MW, and saves 30 × 8,760 − 100,000 on each.
    result = study(tmp_path, 20)
    cost, saving = 9 * 140 * 8760 * 50, 8 * 145 * 162_800
    assert result.planner_costs.weight.tolist() == [1] * 9
    assert [result.summary[key] for key in KEYS] == pytest.approx([cost, cost - saving, saving])


def test_the_years_between_milestones_are_interpolated(tmp_path):
    result = study(tmp_path, 20, planner_years=3)
    weights = result.planner_costs.set_index("year").weight.to_dict()
    assert weights == {2025: 2.5, 2029: 4, 2033: 2.5}
    cost, saving = 9 * 140 * 8760 * 50, (4 * 140 + 2.5 * 180) * 162_800
    assert [result.summary[key] for key in KEYS] == pytest.approx([cost, cost - saving, saving])


def test_weather_that_the_sample_misses_is_in_both_costs(tmp_path):
    folder = write_study(
        tmp_path,
        [NEW | {"variable_cost": 60}],
        units=[unit("old", 200, 50), unit("mill", 100, 0, profile="wind")],
        profiles={"wind": [0.5] * 24, "wind@calm": [0.2] * 24},
        demand=[100] * 24,
        investment={"years": 1, "discount_rate": 0.25, "weather_years": ["calm"]},
    )
    summary, cost = experiments.invest(folder).summary, 80 * 8760 * 50 / 1.25
    assert [summary[key] for key in KEYS] == pytest.approx([cost, cost, 0], abs=1)
