"""Competitive investors against the screening curve. Expected values are worked out by hand.

Base plant pays from h = Δ yearly cost / Δ running cost hours a year on, and a peaker from
yearly cost / (cap − running cost) hours. Load is above high − (high − low) × h / 8760 for h hours.
"""

import pytest

import experiments
from tests.support.investment import Screening, candidate, capacity

USUAL = Screening()  # 2,500 h and 10.2 h
DEAR_BASE = Screening(200, 1200, (300_000, 10), (60_000, 70), 3000)  # 4,000 h and 20.5 h
CHEAP_BASE = Screening(2000, 6000, (150_000, 30), (40_000, 130), 10_000)  # 1,100 h and 4.1 h


@pytest.mark.parametrize(
    ("case", "start", "hours", "size", "investors", "base", "peak"),
    [
        (USUAL, (100, 10), 100, 2, 5, 857, 142),
        (USUAL, (1500, 600), 100, 1, 1, 857, 142),
        (USUAL, (0, 1500), 100, 5, 30, 857, 142),
        (DEAR_BASE, (50, 0), 24, 5, 2, 743, 454),
        (DEAR_BASE, (2000, 0), 48, 10, 5, 743, 454),
        (CHEAP_BASE, (9000, 2000), 168, 10, 3, 5498, 500),
    ],
)
def test_the_mix_settles_within_five_percent(
    tmp_path, case, start, hours, size, investors, base, peak
):
    # Each of 24 hours stands for 42 MW of this load, so the top and the crossing both shift.
    peak -= 19 * (hours == 24)
    study = case.write(tmp_path, start, hours, size=size, investors=investors, years=12)
    built = capacity(experiments.invest(study))
    assert built == pytest.approx({"base": base, "peak": peak}, rel=0.06 if hours == 24 else 0.05)


def test_small_blocks_earn_their_cost_of_capital(tmp_path):
    # One of 876 hours stands for 10, so the one hour short brings 49,200 of a peaker's 50,000.
    result = experiments.invest(USUAL.write(tmp_path, (100, 10), 876, size=0.25, years=3))
    assert result.summary["final_mean_price"] == pytest.approx(42.8, rel=0.01)
    returns = result.investments.realised_return.dropna().tolist()
    assert returns == pytest.approx([0.07] * max(len(returns), 2), abs=0.005)


def test_losses_close_surplus_plant_and_make_room_for_peakers(tmp_path):
    upkeep_only = [
        candidate("base", 1, 20, 5, lifetime=60, fixed_cost=200_000, build_years=3),
        candidate("peak", 1, 80, 2, lifetime=60, fixed_cost=50_000),
    ]
    result = experiments.invest(USUAL.write(tmp_path, (1500, 0), 100, upkeep_only, years=8))
    assert capacity(result) == pytest.approx({"base": 857, "peak": 142}, rel=0.05)
    assert set(result.retirements.cause) == {"losses"}


def test_quick_plant_does_not_crowd_out_slow_plant_on_order(tmp_path):
    plants = [candidate("base", 200_000, 20, 5, build_years=4), candidate("peak", 50_000, 80, 2)]
    result = experiments.invest(USUAL.write(tmp_path, (0, 0), 100, plants, years=5))
    assert capacity(result, 2028) == pytest.approx({"base": 0, "peak": 142}, rel=0.05)
    assert capacity(result, 2029) == pytest.approx({"base": 857, "peak": 142}, rel=0.05)


def test_the_planner_finds_the_same_mix_and_market_power_costs_more(tmp_path):
    plants = [
        candidate("base", 200_000, 20, 5, build_years=0),
        candidate("peak", 50_000, 80, 5, build_years=0),
    ]
    study = USUAL.write(tmp_path, (0, 0), 200, plants, years=2, planner=True)
    rivals = experiments.invest(study)
    plan = rivals.planner_capacity.query("year == 2026").set_index("technology").capacity
    assert plan.to_dict() == pytest.approx({"base": 857, "peak": 142}, rel=0.02)
    # 857.3 × 200,000 + 142.1 × 50,000, and 6.392 TWh at 20 with 0.178 TWh at 80.
    assert rivals.planner_costs.planner_cost.tolist() == pytest.approx([320.7e6] * 2, rel=0.002)
    assert 0 <= rivals.summary["cost_of_behaviour"] < 0.002 * rivals.summary["planner_cost"]
    alone = experiments.invest(
        study, overrides={"investment.investors": {"M": {"market_power": 1}}}
    )
    assert sum(capacity(alone).values()) < 800
    assert alone.summary["cost_of_behaviour"] > alone.summary["planner_cost"]
