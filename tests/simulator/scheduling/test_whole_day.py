"""A coupled day-ahead market, which holds ramps inside the auction."""

from datetime import timedelta

import pytest

import experiments
from tests.support.scenarios import START, link, prices, profits, simulate, sold, unit

COUPLED = {"spot": {"design": "coupled", "gate": "12:00"}}
STRATEGY = "from agents import *\nclass Mine(Strategy):\n  def offer_energy(self, view): return "


def plant(initial_output, **more):
    slow = unit("slow", 200, 10, ramp_up=30, ramp_down=30, initial_output=initial_output, **more)
    return [slow, unit("fast", 200, 60)]


def test_a_slow_unit_runs_early_and_that_hours_price_falls_below_its_offer(tmp_path):
    result = simulate(tmp_path, units=plant(50), demand=[70, 150, 150, 140], markets=COUPLED)
    assert sold(result, "slow") == [70, 100, 130, 140]
    # One more MW in the first hour would let it save 50 in each of the next two.
    assert prices(result) == [10 - 100, 60, 60, 10]


def test_it_ramps_down_ahead_of_a_fall_where_the_zonal_design_would_breach(tmp_path):
    parts = {"units": plant(100), "demand": [130, 130, 50]}
    result = simulate(tmp_path, markets=COUPLED, **parts)
    assert (sold(result, "slow"), len(result.breaches)) == ([110, 80, 50], 0)
    assert len(simulate(tmp_path, **parts).breaches) == 1


def test_ramps_run_on_from_the_previous_days_last_hour(tmp_path):
    result = simulate(
        tmp_path,
        start=START + timedelta(hours=22),
        units=[*plant(50), unit("far", 200, 5, "B")],
        demand=[400] * 4,
        links=[link("BA", 200, ramp=20, initial_flow=0)],
        markets=COUPLED,
    )
    assert sold(result, "slow") == [80, 110, 140, 170]
    assert result.flows.flow.tolist() == [20, 40, 60, 80]


def test_output_that_cannot_be_shed_takes_the_floor_and_the_breach_is_recorded(tmp_path):
    result = simulate(tmp_path, units=plant(100), demand=[60, 150], markets=COUPLED)
    assert (prices(result), sold(result, "slow")) == ([-500, 60], [60, 90])
    assert result.breaches.cause.tolist() == ["energy balance"]


def test_availability_wins_over_a_ramp(tmp_path):
    parts = {"profiles": {"up": [0.25, 1]}, "demand": [200, 200], "markets": COUPLED}
    result = simulate(tmp_path, units=plant(200, profile="up"), **parts)
    assert (sold(result, "slow"), result.breaches.cause.tolist()) == ([50, 80], ["availability"])


def test_a_unit_that_withholds_still_runs_what_it_cannot_shed(tmp_path):
    parts = {"strategies": {"slow": "s.py:Mine"}, "files": {"s.py": STRATEGY + "[]"}}
    result = simulate(tmp_path, units=plant(100), demand=[100] * 4, markets=COUPLED, **parts)
    assert sold(result, "slow") == [70, 40, 10, 0]


def mixed_plant(cost):
    return [
        unit("atom", 100, cost, technology="Nuclear"),
        unit("wind", 300, 10),
        unit("gas", 900, 60),
    ]


@pytest.mark.parametrize(("cost", "output"), [(30, [100, 100]), (36, [0, 0])])
def test_inflexible_plant_runs_all_day_or_not_at_all(tmp_path, cost, output):
    # The prices are 10 and 60, so the block earns 35 a MWh.
    parts = {"strategies": {"default": "inflexible_blocks"}, "markets": COUPLED}
    result = simulate(tmp_path, units=mixed_plant(cost), demand=[200, 600], **parts)
    assert (sold(result, "atom"), prices(result)) == (output, [10, 60])
    assert profits(result)["atom"] == sum(output) * (35 - cost)


def test_under_pay_as_bid_a_block_gets_its_price(tmp_path):
    markets = {"spot": COUPLED["spot"] | {"pricing": "pay_as_bid"}}
    parts = {"strategies": {"atom": "inflexible_blocks"}, "markets": markets}
    result = simulate(tmp_path, units=mixed_plant(30), demand=[200, 600], **parts)
    assert profits(result)["atom"] == 0
    assert profits(result)["consumers"] == -(200 * 30 + 400 * 10 + 200 * 60)


def test_in_a_zonal_market_the_block_strategy_bids_cost_and_a_block_is_refused(tmp_path):
    parts = {"units": mixed_plant(30), "demand": [340], "files": {"s.py": STRATEGY + "Block(1, 1)"}}
    assert sold(simulate(tmp_path, strategies={"atom": "inflexible_blocks"}, **parts), "atom") == [
        40
    ]
    with pytest.raises(experiments.GridbidError, match="takes_blocks"):
        simulate(tmp_path, strategies={"atom": "s.py:Mine"}, **parts)


def test_ramps_give_way_where_only_burning_energy_on_a_lossy_link_would_keep_them(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("slow", 100, 5, ramp_down=10, initial_output=62)],
        links=[link("AB", 100, loss_rate=0.04)],
        demand={"A": [50], "B": [0]},
        markets={"spot": {"design": "coupled"}},
    )
    assert sold(result, "slow") == pytest.approx([50])
    assert result.breaches.id.tolist() == ["slow"]
