"""Stores: their plans, and levels that follow what was cleared."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import experiments
from tests.support.scenarios import (
    START,
    delivered,
    outage,
    prices,
    profits,
    simulate,
    sold,
    store,
    unit,
    write_scenario,
)

CHEAP_AND_DEAR = [unit("base", 100, 10), unit("peak", 200, 50)]
OWN = "from agents import *\nclass Mine(Strategy):\n  def offer_storage(self, view): return "


@pytest.mark.parametrize(
    "market", [{"gate": "hourly"}, {"gate": "12:00"}, {"gate": "12:00", "design": "coupled"}]
)
def test_a_store_buys_cheap_and_sells_dear_less_its_losses(tmp_path, market):
    result = simulate(
        tmp_path,
        units=CHEAP_AND_DEAR,
        storage=[store(20, 100, efficiency=0.75)],
        demand=[50, 180],
        markets={"m": market},
    )
    assert sold(result, "store") == pytest.approx([-20, 15])
    account = result.accounts.set_index("owner").loc["store"]
    assert account.tolist() == pytest.approx([15 * 50, 20 * 10, 550])
    assert result.storage.level.tolist() == pytest.approx([15, 0])
    assert result.summary["generation"] == pytest.approx(235)


def test_a_store_stays_idle_where_the_spread_does_not_cover_its_losses(tmp_path):
    result = simulate(
        tmp_path, units=CHEAP_AND_DEAR, storage=[store(20, 100, efficiency=0.15)], demand=[50, 180]
    )
    assert sold(result, "store") == [0, 0]


def test_a_large_store_stops_short_of_closing_the_spread(tmp_path):
    result = simulate(tmp_path, units=CHEAP_AND_DEAR, storage=[store(80, 80)], demand=[55, 165])
    # A monopolist does best with all 45 MW that the cheap unit has to spare, and no more.
    assert sold(result, "store") == pytest.approx([-45, 45], abs=0.1)
    assert prices(result) == pytest.approx([10, 50], abs=1)


@pytest.mark.parametrize("design", ["zonal", "coupled"])
def test_an_empty_store_whose_purchase_is_rejected_sells_nothing(tmp_path, design):
    result = simulate(
        tmp_path,
        units=CHEAP_AND_DEAR,
        storage=[store(20, 100)],
        demand=[50, 180],
        files={"own.py": OWN + "Offers([0, 5], [[0, 20], [20, 0]])"},
        strategies={"store": "own.py:Mine"},
        markets={"m": {"gate": "12:00", "design": design}},
    )
    assert sold(result, "store") == [0, 0]


def test_a_store_that_idles_past_midnight_keeps_its_level(tmp_path):
    result = simulate(
        tmp_path,
        units=CHEAP_AND_DEAR,
        storage=[store(20, 100)],
        demand=[50, 180, 180, 180],
        start=START + timedelta(hours=22),
        files={"own.py": OWN + "Offers([999, 30], 20)"},
        strategies={"store": "own.py:Mine"},
    )
    assert result.storage.level.tolist() == [20] * 4


def test_a_store_looks_past_midnight_and_a_later_market_leaves_it_alone(tmp_path):
    result = simulate(
        tmp_path,
        units=CHEAP_AND_DEAR,
        storage=[store(20, 20)],
        demand=[50, 180],
        start=START + timedelta(hours=23),
        markets={"ahead": {"gate": "12:00"}, "late": {"gate": "hourly"}},
    )
    assert (sold(result, "store"), set(result.dispatch.market)) == ([-20, 20], {"ahead"})


def test_energy_is_scaled_in_quarter_hours(tmp_path):
    result = simulate(
        tmp_path,
        units=CHEAP_AND_DEAR,
        storage=[store(20, 100)],
        demand=[50, 180],
        period_minutes=15,
    )
    assert result.storage.level.tolist() == pytest.approx([5, 10, 15, 20, 15, 10, 5, 0])
    assert profits(result)["store"] == pytest.approx(20 * 40)


@settings(max_examples=30)
@given(
    demand=st.lists(st.sampled_from([0, 30, 90, 150, 290, 330]), min_size=8, max_size=8),
    size=st.sampled_from([0, 15, 70, 900]),
    market=st.sampled_from(
        [{"gate": "hourly"}, {"gate": "12:00"}, {"gate": "12:00", "design": "coupled"}]
    ),
    error=st.sampled_from([0, 0.3]),
)
def test_the_level_follows_what_was_delivered(tmp_path_factory, demand, size, market, error):
    folder = write_scenario(
        tmp_path_factory.mktemp("s"),
        units=[*CHEAP_AND_DEAR, unit("wind", 40, 0, support=20)],
        storage=[store(40, size, efficiency=0.8, initial_level=size / 3, charge_power=25)],
        demand=demand,
        start=START + timedelta(hours=20),
        markets={"m": market},
        forecast_errors={"demand": error},
    )
    result = experiments.run(folder, audit=True)
    output = np.array(delivered(result, "store"))
    level = size / 3 - np.where(output > 0, output, 0.8 * output).cumsum()
    assert result.storage.level.tolist() == pytest.approx(level, abs=1e-4)
    assert -25 - 1e-5 <= output.min() <= output.max() <= 40 + 1e-5
    assert result.audit.empty
    assert abs(result.accounts.profit.sum()) < 1e-3


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (store(5, 5, initial_level=6), "above the energy"),
        (store(5, 5, efficiency=80), "out of range"),
        (store(5, 5, zone="B"), "not a zone"),
        (store(5, 5, id="base"), "also a unit's id"),
    ],
)
def test_bad_stores_are_refused(tmp_path, row, words):
    folder = write_scenario(tmp_path, units=CHEAP_AND_DEAR, storage=[row], demand=[5])
    assert [words in str(problem) for problem in experiments.check(folder)] == [True]


def test_a_store_stops_charging_before_load_is_shed(tmp_path):
    failures = [outage("base", 0, 1, share=0.4), outage("peak", 0, 1)]
    result = simulate(
        tmp_path, units=CHEAP_AND_DEAR, storage=[store(40, 40)], demand=[50, 180], outages=failures
    )
    assert (delivered(result, "store"), result.summary["unserved_energy"]) == ([-10, 10], 0)
