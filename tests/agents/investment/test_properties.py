"""Random studies that mix features, with nothing uncertain and all bids at cost."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import experiments
from tests.support.investment import write_study
from tests.support.random_studies import FEATURES, random_study

seeds = st.integers(0, 10_000)
features = st.sets(st.sampled_from(FEATURES), min_size=2, max_size=4)
policies = st.sampled_from([(), ("contract",), ("cap",)])


def invest(factory, parts, **keys):
    keys = {"years": 2, "investors": 2, "planner": False} | keys
    return experiments.invest(write_study(factory.mktemp("study"), investment=keys, **parts))


@settings(max_examples=8)
@given(seeds, features, st.sampled_from(["zonal", "coupled", "central", "survivable"]), policies)
def test_the_forecast_is_within_five_percent_of_what_is_earned(
    tmp_path_factory, seed, chosen, design, policy
):
    # The manual lists where it is not: stores that set the price by their own bids or that are
    # redispatched, and ties among the sellers of reserve in a shortage.
    if "store" in chosen:
        design = "central"
        chosen -= {"bidding zone"}
    if "reserve" in chosen:
        chosen -= {"standby", "bidding zone"}
        policy = set(policy) - {"contract"}
    chosen = chosen - {"wind", "line"} if design == "survivable" else chosen | set(policy)
    margins = invest(tmp_path_factory, random_study(seed, chosen, design, hours=24)).forecasts
    # An error on a margin of next to nothing counts against 1% of all margins.
    scale = np.maximum(margins.earned.abs(), 0.01 * margins.groupby("year").earned.transform("sum"))
    assert ((margins.forecast - margins.earned).abs() <= 0.05 * scale).all()


@settings(max_examples=8)
@given(seeds, features, st.sampled_from(["zonal", "coupled", "central"]))
def test_the_agents_fleet_costs_within_two_percent_of_the_planners(
    tmp_path_factory, seed, chosen, design
):
    # This needs marginal prices, and a redispatch that pays no rent. The planner sees that market.
    parts = random_study(seed, chosen, design, hours=24)
    parts["markets"].get("redispatch", {})["pricing"] = "pay_as_bid"
    if "bidding zone" in chosen:
        parts.pop("line_candidates", None)
    costs = invest(tmp_path_factory, parts, planner=True, planner_view="market").planner_costs
    assert costs.agents_cost.iloc[-1] == pytest.approx(costs.planner_cost.iloc[-1], rel=0.02)
    assert costs.agents_cost.iloc[-1] >= costs.planner_cost.iloc[-1] * (1 - 1e-6)


@settings(max_examples=3)
@given(seeds, features, st.sampled_from(["zonal", "central"]), st.integers(2, 9))
def test_splitting_units_into_equal_rows_changes_no_decision(
    tmp_path_factory, seed, chosen, design, rows
):
    # Which of the rows holds reserve is a tie, and can change what redispatch has to pay.
    chosen -= {"bidding zone"} if "reserve" in chosen else set()
    parts = random_study(seed, chosen, design, hours=24)
    # Oil plant then loses money once peakers have been built, and closes.
    for each in parts["units"]:
        each["fixed_cost"] = 60_000 * (each["technology"] == "oil")
    split = [
        each
        | {"id": f"{each['id']} {row}"}
        | {key: each[key] / rows for key in ("capacity", "reserve_capacity") if key in each}
        for each in parts["units"]
        for row in range(rows)
    ]
    keys = {"years": 3, "loss_years": 1}
    whole, in_rows = (
        invest(tmp_path_factory, p, **keys) for p in (parts, parts | {"units": split})
    )
    decisions = ["ordered", "owner", "zone", "technology", "capacity"]
    pd.testing.assert_frame_equal(whole.investments[decisions], in_rows.investments[decisions])
    pd.testing.assert_frame_equal(whole.capacity, in_rows.capacity)
