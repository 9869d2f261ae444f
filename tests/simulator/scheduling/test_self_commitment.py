"""Units that commit themselves in the zonal design. Every figure is worked out by hand."""

import numpy as np
import pytest

from tests.support.scenarios import outage, paid, prices, simulate, sold, unit

PLANNED = {"default": "commitment"}


def test_tied_units_serve_a_demand_that_the_largest_cannot(tmp_path):
    small = [unit(f"small{n}", 100, 40, min_output=40) for n in range(3)]
    units = [unit("big", 400, 40, min_output=200), *small]
    result = simulate(tmp_path, units=units, demand=[150, 120, 100, 190])
    assert prices(result) == pytest.approx([40] * 4)
    assert result.summary["production_cost"] == pytest.approx(560 * 40)
    assert result.summary["unserved_energy"] == 0


def test_a_demand_that_is_a_sum_of_minimums_is_no_surplus(tmp_path):
    units = [unit(f"g{n}", 100, 40, min_output=50) for n in range(5)]
    result = simulate(tmp_path, units=units, demand=[100, 150, 199, 200, 201])
    assert prices(result) == pytest.approx([40] * 5)


def test_a_unit_does_not_start_if_its_minimum_run_would_flood_the_market(tmp_path):
    units = [
        unit("wind", 60, 0, must_run=1),
        unit("cc", 100, 30, min_output=50, min_up=6, start_cost=100, initial_output=0),
        unit("ct", 100, 60, initial_output=0),
    ]
    result = simulate(tmp_path, units=units, demand=[70, 140] + [70] * 6, strategies=PLANNED)
    assert sold(result, "cc") == [0] * 8
    assert prices(result) == pytest.approx([60] * 8)
    assert result.summary["production_cost"] == pytest.approx((7 * 10 + 80) * 60)


def test_a_unit_stays_on_through_a_dip_that_is_shorter_than_its_rest(tmp_path):
    units = [
        unit("a", 100, 20, initial_output=100),
        unit("b", 100, 40, min_output=40, min_down=4, start_cost=1000, initial_output=50),
    ]
    result = simulate(tmp_path, units=units, demand=[150, 90, 150, 150, 150], strategies=PLANNED)
    assert sold(result, "b") == pytest.approx([50, 40, 50, 50, 50])
    assert result.summary["production_cost"] == pytest.approx(450 * 20 + 240 * 40)


@pytest.mark.parametrize("minutes", [60, 30, 15])
def test_one_start_is_recovered_once_at_any_period_length(tmp_path, minutes):
    """Spread over three hours, the start adds 4,000 ÷ 150 MWh of capacity or ÷ 120 MWh sold."""
    units = [
        unit("base", 100, 10),
        unit("gt", 50, 90, start_cost=4000, min_output=20, initial_output=0),
    ]
    result = simulate(
        tmp_path, units=units, demand=[90, 140, 140, 140, 90], period_minutes=minutes,
        strategies=PLANNED,
    )  # fmt: skip
    per_hour = 60 // minutes
    assert 116 <= np.mean(prices(result)[per_hour : 4 * per_hour]) <= 124


def test_a_must_run_unit_rests_after_an_outage(tmp_path):
    units = [
        unit("chp", 100, 50, min_output=40, must_run=0.5, min_down=3, initial_output=50),
        unit("gas", 200, 30),
    ]
    outages = [outage("chp", 1, 1, planned=True)]
    result = simulate(tmp_path, units=units, demand=[150] * 5, outages=outages)
    assert sold(result, "chp") == pytest.approx([50, 0, 0, 0, 50])


def test_pay_as_bid_pays_a_minimum_output_in_full(tmp_path):
    units = [unit("base", 100, 10), unit("gas", 100, 70, min_output=40)]
    markets = {"da": {"gate": "12:00", "pricing": "pay_as_bid"}}
    result = simulate(tmp_path, units=units, demand=[110], markets=markets)
    assert paid(result, "da", "sales")["gas"] == pytest.approx(40 * 70)
