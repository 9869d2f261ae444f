"""Minimum output and times, starts, support and the strategy that bids by them."""

import itertools
from datetime import timedelta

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
    unit,
    write_scenario,
)

GATES = pytest.mark.parametrize("gate", ["hourly", "12:00"])


def test_a_unit_below_its_minimum_stays_off_and_a_dearer_one_serves(tmp_path):
    units = [unit("big", 100, 10, min_output=40), unit("small", 30, 50)]
    result = simulate(tmp_path, units=units, demand=[10, 40])
    assert (sold(result, "big"), sold(result, "small")) == ([0, 40], [10, 0])
    assert result.unit_breaches.empty


def test_a_unit_runs_at_its_minimum_where_that_avoids_a_shortage(tmp_path):
    units = [unit("base", 100, 10), unit("mid", 100, 30, min_output=40)]
    result = simulate(tmp_path, units=units, demand=[110])
    assert (sold(result, "base"), sold(result, "mid")) == ([70], [40])


@settings(max_examples=40)
@given(
    fleet=st.lists(
        st.tuples(st.sampled_from([10, 20, 45]), st.sampled_from([0, 20, 45])),
        min_size=2,
        max_size=2,
    ),
    demand=st.lists(st.integers(0, 110), min_size=6, max_size=6),
)
def test_the_choice_of_running_units_is_the_cheapest_of_all(tmp_path_factory, fleet, demand):
    fleet = [*fleet, (80, 0)]
    units = [unit(f"u{n}", 50, cost, min_output=least) for n, (cost, least) in enumerate(fleet)]

    def cost_of(running, wanted):
        left, cost = wanted - sum(m for _, m in running), sum(c * m for c, m in running)
        for price, least in sorted(running) if left >= 0 else ():
            cost, left = cost + price * min(left, 50 - least), left - min(left, 50 - least)
        return cost if left == 0 else float("inf")

    choices = [list(itertools.compress(fleet, on)) for on in itertools.product((0, 1), repeat=3)]
    result = simulate(tmp_path_factory.mktemp("s"), units=units, demand=demand)
    best = sum(min(cost_of(running, wanted) for running in choices) for wanted in demand)
    assert result.summary["production_cost"] == pytest.approx(best)


@GATES
def test_a_stopped_unit_stays_off_for_its_minimum_time(tmp_path, gate):
    units = [unit("slow", 100, 10, min_down=4), unit("fast", 100, 60)]
    result = simulate(
        tmp_path, units=units, demand=[50, 0, 50, 50, 50, 50], markets={"m": {"gate": gate}}
    )
    assert sold(result, "slow") == [50, 0, 0, 0, 0, 50]


@GATES
@pytest.mark.parametrize(("least", "kept"), [(20, 20), (None, 1)])
def test_a_unit_started_at_eleven_at_night_stays_on_for_four_hours(tmp_path, gate, least, kept):
    units = [unit("base", 100, 10), unit("mid", 100, 30, min_up=4, min_output=least)]
    demand, start = [50, 150, 50, 50, 50, 50], START + timedelta(hours=22)
    result = simulate(
        tmp_path, units=units, demand=demand, start=start, markets={"m": {"gate": gate}}
    )
    assert sold(result, "mid") == [0, 50, kept, kept, kept, 0]


def test_minimum_times_are_hours_whatever_the_period(tmp_path):
    units = [unit("slow", 100, 10, min_down=1), unit("fast", 100, 60)]
    demand = [50, 0, *[50] * 6]
    result = simulate(tmp_path, units=units, demand=demand, minutes=15, period_minutes=15)
    assert sold(result, "slow") == [50, 0, 0, 0, 0, 50, 50, 50]


def test_the_balance_and_an_outage_win_over_minimums_and_are_recorded(tmp_path):
    units = [unit("a", 100, 10, min_output=40, min_up=5, initial_output=0), unit("b", 100, 50)]
    result = simulate(tmp_path, units=units, demand=[60, 10, 60], outages=[outage("a", 2, 1)])
    assert delivered(result, "a") == [60, 10, 0]
    rows = result.unit_breaches[["limit", "actual", "required"]].values.tolist()
    assert rows == [["min_output", 10, 40], ["min_up", 2, 5]]


def test_a_unit_starts_to_its_minimum_and_stops_from_it_whatever_its_ramps(tmp_path):
    slow = unit("slow", 100, 10, min_output=40, ramp_up=15, ramp_down=15, initial_output=0)
    result = simulate(tmp_path, units=[slow, unit("fast", 100, 60)], demand=[90, 90, 40, 0])
    assert (sold(result, "slow"), result.summary["ramp_breaches"]) == ([40, 55, 40, 0], 0)


def test_a_start_is_paid_for_once_whatever_the_markets(tmp_path):
    markets = {"ahead": {"gate": "12:00"}, "late": {"gate": "hourly"}}
    result = simulate(
        tmp_path, units=[unit("a", 100, 10, start_cost=700)], demand=[0, 50, 50, 0], markets=markets
    )
    assert (profits(result)["a"], result.unit_totals.starts.tolist()) == (-700, [1])


def test_supported_output_bids_below_zero_and_is_paid_by_the_scheme(tmp_path):
    result = simulate(
        tmp_path, units=[unit("wind", 100, 2, support=30), unit("gas", 100, 50)], demand=[60, 120]
    )
    assert prices(result) == [-28, 50]
    assert profits(result)["support scheme"] == -160 * 30
    assert profits(result)["wind"] == 100 * (50 + 28)


def test_must_run_output_takes_any_price(tmp_path):
    units = [unit("chp", 100, 70, must_run=0.3), unit("base", 100, 10)]
    result = simulate(tmp_path, units=units, demand=[50, 20])
    assert (sold(result, "chp"), prices(result)) == ([30, 20], [10, -500])


def test_a_committed_unit_bids_below_cost_to_stay_on_through_a_dip(tmp_path):
    coal = unit("coal", 100, 30, min_output=40, start_cost=2000, initial_output=100)
    result = simulate(
        tmp_path,
        units=[unit("wind", 100, 0), coal, unit("gas", 100, 80)],
        demand=[250, 90, 250],
        strategies={"default": "commitment"},
        record_orders="all",
    )
    assert sold(result, "coal") == [100, 40, 100]
    in_the_dip = result.orders[(result.orders.unit == "coal") & (result.orders.time.dt.hour == 1)]
    assert in_the_dip.price.min() < 0


def test_a_unit_that_is_off_asks_enough_to_recover_its_start(tmp_path):
    peaker = unit("peaker", 50, 60, start_cost=1000, initial_output=0)
    result = simulate(
        tmp_path,
        units=[unit("base", 100, 10), peaker],
        demand=[80, 150, 80],
        strategies={"default": "commitment"},
    )
    assert (prices(result), profits(result)["peaker"]) == ([10, 60 + 1000 / 50, 10], 0)


def test_the_scarcity_markup_rises_with_the_tightness_of_the_system(tmp_path):
    strategy = {"name": "commitment", "scarcity": 100, "glut": 8, "tight": 0.5}
    result = simulate(
        tmp_path,
        units=[unit("a", 100, 10)],
        demand=[25, 50, 75, 100],
        strategies={"default": strategy},
    )
    assert prices(result) == [8, 10, 35, 110]


def test_the_forecast_is_the_merit_order_and_learns_from_past_prices(tmp_path):
    from agents import Markup

    seen = []

    class Watcher(Markup):
        def offer_energy(self, view):
            seen.append(view.market.forecast(24))
            return super().offer_energy(view)

    units = [unit("a", 100, 10, owner="F"), unit("b", 100, 40, owner="F")]
    folder = write_scenario(tmp_path, units=units, demand=[50, 150] * 12 * 8)
    experiments.run(folder, overrides={"strategies.F": {"name": Watcher, "share": 0.5}})
    assert seen[0].prices.ravel().tolist() == [10, 40] * 24
    assert seen[-1].merit_order.ravel().tolist() == [10, 40] * 12
    assert seen[-1].prices[:2, 0] == pytest.approx([15, 60], abs=0.8)


def test_the_coupled_design_refuses_minimum_limits(tmp_path):
    folder = write_scenario(
        tmp_path,
        units=[unit("a", 9, 9, min_up=2)],
        demand=[5],
        markets={"m": {"design": "coupled"}},
    )
    assert "row 2, column min_up" in str(experiments.check(folder)[0])
