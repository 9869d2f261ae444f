"""Gates, days and several markets for one hour."""

from datetime import UTC, datetime

import pytest

from tests.support.scenarios import link, prices, profits, simulate, sold, unit

TWO_MARKETS = {"day_ahead": {"gate": "12:00"}, "intraday": {"gate": "hourly"}}
DEARER_LATER = """
from agents import Offers, Strategy
class DearerLater(Strategy):
    def offer_energy(self, view):
        return Offers(10 if view.market.name == "day_ahead" else 90, view.available)
"""
DIARY = """
from agents import Strategy
class Diary(Strategy):
    def offer_energy(self, view):
        with open(__file__ + ".log", "a") as log:
            known = len(view.market.past_prices(1000))
            print(len(view.market.times), view.market.times[0].hour, known, file=log)
        return super().offer_energy(view)
"""


@pytest.mark.parametrize("gate", ["hourly", "12:00", "00:00", "23:59"])
def test_every_hour_is_priced_and_settled(tmp_path, gate):
    result = simulate(
        tmp_path,
        units=[unit("u", 100, 20)],
        demand=[50] * 24,
        hours=24,
        markets={"m": {"gate": gate}},
    )
    assert prices(result) == [20] * 24
    assert result.prices.time[0].isoformat() == "2025-01-06T00:00:00+00:00"
    assert profits(result)["consumers"] == -24 * 50 * 20


@pytest.mark.parametrize("gate", ["12:00", "02:30"])
@pytest.mark.parametrize(
    ("start", "lengths"),
    [
        (datetime(2025, 3, 28, 23, tzinfo=UTC), [24, 23, 24]),
        (datetime(2025, 10, 24, 22, tzinfo=UTC), [24, 25, 24]),
    ],
)
def test_days_of_23_and_25_hours(tmp_path, start, lengths, gate):
    demand = list(range(1, sum(lengths) + 1))
    result = simulate(
        tmp_path,
        start=start,
        timezone="Europe/Berlin",
        units=[unit("u", 100, 20)],
        demand=demand,
        markets={"m": {"gate": gate}},
        strategies={"u": "diary.py:Diary"},
        files={"diary.py": DIARY},
    )
    assert sold(result, "u") == demand
    assert result.prices.groupby(result.prices.time.dt.date).size().tolist() == lengths
    # Each gate trades one local day, and knows the prices of the days before it only.
    expected = [f"{length} 0 {sum(lengths[:day])}" for day, length in enumerate(lengths)]
    assert (tmp_path / "diary.py.log").read_text().splitlines() == expected


def test_a_second_market_trades_nothing_if_nothing_has_changed(tmp_path):
    slow = unit("slow", 200, 10, ramp_up=30, ramp_down=30, initial_output=50)
    result = simulate(
        tmp_path,
        units=[slow, unit("fast", 200, 60, "B"), unit("twin", 100, 60)],
        demand={"B": [70, 150, 150, 140] * 8},
        links=[link("AB", 120, ramp=40)],
        markets=TWO_MARKETS,
    )
    assert set(result.dispatch.market) == {"day_ahead"}
    assert not result.flows.query("market == 'intraday'").flow.any()
    assert prices(result, "intraday", "B") == prices(result, "day_ahead", "B")


def test_a_later_market_trades_and_settles_the_change(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("fickle", 100, 10), unit("steady", 100, 40)],
        demand=[60],
        markets=TWO_MARKETS,
        strategies={"fickle": "later.py:DearerLater"},
        files={"later.py": DEARER_LATER},
    )
    assert (sold(result, "fickle", "day_ahead"), sold(result, "fickle", "intraday")) == (
        [60],
        [-60],
    )
    assert sold(result, "steady", "intraday") == [60]
    # It sold at 10, bought back at 40 and burnt nothing.
    assert profits(result)["fickle"] == 60 * (10 - 40)
    assert result.summary["production_cost"] == 60 * 40


def test_in_a_later_market_ramps_bind_on_the_net_position(tmp_path):
    fickle = unit("fickle", 100, 10, ramp_down=25, initial_output=60)
    result = simulate(
        tmp_path,
        units=[fickle, unit("steady", 100, 40)],
        demand=[60] * 3,
        markets=TWO_MARKETS,
        strategies={"fickle": "later.py:DearerLater"},
        files={"later.py": DEARER_LATER},
    )
    assert sold(result, "fickle", "intraday") == [35 - 60, 10 - 60, 0 - 60]
    assert result.breaches.empty


@pytest.mark.parametrize("gate", ["hourly", "12:00"])
def test_reserve_is_withheld_from_an_energy_market_that_closes_at_the_same_time(tmp_path, gate):
    reserve = {"product": "reserve", "gate": gate, "requirement": 30}
    result = simulate(
        tmp_path,
        units=[unit("u", 100, 20, reserve_capacity=100, reserve_price=4)],
        demand=[100, 50],
        markets={"energy": {"gate": gate}, "reserve": reserve},
    )
    assert (sold(result, "u", "reserve"), sold(result, "u", "energy")) == ([30, 30], [70, 50])
    assert (prices(result, "reserve"), prices(result, "energy")) == ([4, 4], [3000, 20])
    assert profits(result)["TSO"] == -2 * 30 * 4
    assert result.summary["unserved_energy"] == 30


def test_a_late_reserve_market_gets_only_what_is_unsold(tmp_path):
    reserve = {"product": "reserve", "gate": "hourly", "requirement": 30}
    result = simulate(
        tmp_path,
        units=[unit("u", 100, 20, reserve_capacity=100, reserve_price=4)],
        demand=[90, 50],
        markets={"energy": {"gate": "12:00"}, "reserve": reserve},
    )
    assert sold(result, "u", "reserve") == [10, 30]
    assert prices(result, "reserve") == [3000, 4]
    assert result.reserves.shortfall.tolist() == [20, 0]


def test_two_reserve_markets_share_a_units_reserve_capacity(tmp_path):
    reserve = {"product": "reserve", "gate": "09:00", "requirement": 30}
    result = simulate(
        tmp_path,
        units=[unit("u", 100, 20, reserve_capacity=40), unit("v", 100, 30)],
        demand=[100],
        markets={"fast": reserve, "slow": reserve, "energy": {"gate": "12:00"}},
    )
    assert [sold(result, "u", market) for market in ("fast", "slow", "energy")] == [
        [30],
        [10],
        [60],
    ]


def test_energy_markets_with_different_price_limits_get_a_warning(tmp_path, caplog):
    markets = {"day_ahead": {"gate": "12:00"}, "intraday": {"price_cap": 40}}
    simulate(tmp_path, units=[unit("u", 100, 50)], demand=[60], markets=markets)
    assert "the later market undoes trades" in caplog.text


def test_a_timed_limit_holds_for_one_period(tmp_path, caplog):
    links = [link("AB", 100), link("AB", 20, time="2025-01-06 01:00")]
    parts = {"units": [unit("u", 500, 10)], "demand": {"B": [200, 200]}, "period_minutes": 30}
    assert simulate(tmp_path, links=links, **parts).flows.flow.tolist() == [100, 100, 20, 100]
    assert "30 minutes only" in caplog.text


def test_an_empty_column_of_a_missing_feature_is_no_obstacle(tmp_path):
    assert prices(simulate(tmp_path, units=[unit("u", 100, 50, min_up=None)], demand=[60])) == [50]
