"""What the report of a run says. The scenario is worked out in conftest.py."""

import re

import pandas as pd
import pytest

import experiments
from experiments.reports.job import render_report
from experiments.reports.runs.data import Run
from experiments.reports.runs.network import link_use
from experiments.reports.runs.peak_orders import peak_orders

UNITS = "id,owner,zone,technology,capacity,variable_cost"
LINK_ROW = ["line", "North", "South", "controllable", "TSO", "43.33", "130", "66.7%", "151,500"]


@pytest.fixture(scope="module")
def page(two_zones, read_page):
    return read_page((two_zones / "report.html").read_text(encoding="utf-8"))


@pytest.fixture
def page_of(scenario, read_page):
    def make(overrides=None, **tables):
        return read_page(render_report(experiments.run(scenario(**tables), overrides=overrides)))

    return make


def demand(values, step="h"):
    times = pd.date_range("2024-01-01", periods=len(values), freq=step)
    return pd.DataFrame({"time": times, "Z": values}).to_csv(index=False)


def test_headlines(page):
    assert page.headlines == {
        "Mean price": "515.00 per MWh",
        "Highest price": "3,000.00 per MWh",
        "Paid by consumers": "1,380.00 per MWh",  # (8,900 + 295,000 + 151,500) / 330
        "Peak demand": "190 MW",
        "Generation": "330 MWh",
        "Unserved energy": "20 MWh",
        "Loss-of-load hours": "1",
        "Production cost": "8,900",
        "Producer surplus": "295,000",
        "Congestion rent": "151,500",
    }


@pytest.mark.parametrize(
    "row",
    [
        ["spot", "North", "10.00", "0.00", "10.00", "10.00", "0.0%", "0.0%"],
        ["spot", "South", "1,020.00", "1,400.17", "10.00", "3,000.00", "0.0%", "33.3%"],
        ["wind", "100", "190", "57.6%", "63.3%", "0"],
        LINK_ROW,
        ["Flame", "302,000", "7,000", "295,000"],
        ["spot", "congestion rent", "151,500"],
        ["markets.spot.price_cap", "3000"],
    ],
)
def test_tables(page, row):
    assert row in page.rows


def test_legends_give_trade_and_shortage(page):
    assert {
        "70 MW at 10.00",
        "Net export 50 MW",
        "150 MW at 3,000.00",
        "Net import 50 MW",
        "Unserved energy (marked ▼)",
    } <= set(page.texts["li"])
    assert "67%" in page.words_in("network")


def test_the_page_needs_nothing_else(page):
    assert not page.tags & {"script", "link", "iframe", "object"}
    assert not re.search(r"https?:|url\(|@import|href=\"[^#]", page.html)
    assert len(page.images) == 7
    assert all(page.images)
    assert not any(re.search(r'href="[^#]|<script', svg) for svg in page.images.values())


def test_a_later_market_adds_nothing_twice(page_of):
    page = page_of({"markets.later": {"gate": "hourly"}})
    assert LINK_ROW in page.rows
    assert "70 MW at 10.00" in page.texts["li"]


def test_flows_of_later_markets_are_changes(own_copy):
    result = experiments.load_result(own_copy)
    result.settings["markets"]["later"] = result.settings["markets"]["spot"]
    for name, later in (("flows", {"flow": [20, -10, -50]}), ("prices", {})):
        first = pd.read_csv(own_copy / f"{name}.csv")
        both = pd.concat([first, first.assign(market="later", **later)])
        both.to_csv(own_copy / f"{name}.csv", index=False)
    # Delivered: 50, 40 and 0 MW.
    assert list(link_use(Run(result)).loc["line", ["flow", "congested"]]) == [30, 1 / 3]


def test_an_idle_one_way_link_is_congested_only_against_the_prices(scenario):
    links = "id,from,to,capacity,capacity_back\nline,North,South,50,50\nback,South,North,10,0\n"
    assert link_use(Run(experiments.run(scenario(links=links)))).loc["back", "congested"] == 2 / 3


def test_reserves_and_breaches(page_of):
    page = page_of(
        {"markets.spare": {"product": "reserve", "gate": "09:00", "requirement": 30}},
        units=f"{UNITS},ramp_down,reserve_capacity,reserve_price\n"
        "n,A,Z,nuclear,100,5,10,,\ng,B,Z,gas,20,50,,20,4\n",
        demand=demand([80, 30]),
        links=None,
    )
    assert ["spare", "30", "20", "100.0%", "20"] in page.rows
    assert ["n", "unit", "energy balance", "1 Jan 2024, 01:00", "40", "1"] in page.rows
    assert "Price (per MW and hour)" in page.words_in("spare: between")


def test_names_stay_text(page_of):
    names = ["<script>alert(1)</script>", r"$\frac{$ & \x", "_hidden", "東京電力", "x" * 400]
    rows = "".join(f"u{n},{name},{name},{name},10,{n}\n" for n, name in enumerate(names))
    page = page_of(
        units=f"{UNITS}\n{rows}",
        demand=f"time,{','.join(names)}\n2024-01-01 00:00,5,5,5,5,5\n",
        links=f"id,from,to,capacity\n$a^$,{names[0]},{names[1]},1\n",
        overrides={"hours": 1, "record_orders": "none"},
    )
    assert "script" not in page.tags
    assert set(names) <= set(page.texts["li"])
    assert {*names[:4], "x" * 14 + "…" + "x" * 13} <= set(page.words_in("Profit"))
    assert any("record_orders=peak" in text for text in page.texts["p"])


def test_zero_demand_in_one_zone(page_of):
    page = page_of(units=f"{UNITS}\ng,A,Z,gas,10,5\n", demand=demand([0, 0]), links=None)
    assert ["gas", "10", "0", "–", "0.0%", "0"] in page.rows
    assert "Grid" not in page.texts["h2"]
    assert not any("nan" in svg for svg in page.images.values())


def test_quarter_hours_count_as_quarters_and_prices_may_be_negative(page_of):
    page = page_of(
        {"period_minutes": 15},
        units=f"{UNITS}\nw,A,Z,wind,10,-5\n",
        demand=demand([4, 4, 8, 8], "15min"),
        links=None,
    )
    assert page.headlines["Generation"] == "6 MWh"
    assert ["spot", "Z", "−5.00", "0.00", "−5.00", "−5.00", "100.0%", "0.0%"] in page.rows


def test_a_long_run_shows_daily_means_and_the_peak_week(page_of):
    values = [5] * 960
    values[24 * 19 + 7] = 9
    page = page_of(units=f"{UNITS}\ng,A,Z,gas,10,5\n", demand=demand(values), links=None)
    assert "Output by technology, daily means" in page.texts["h3"]
    assert "17 Jan 2024 to 23 Jan 2024 (UTC)" in page.words_in("the week of peak demand")


def test_many_firms_are_summed_as_others(page_of):
    # Firm n costs n, and the last of them sets the price of 99: it earns 99 − n.
    rows = "".join(f"u{n},f{n},Z,gas,1,{n}\n" for n in range(100))
    page = page_of(units=f"{UNITS}\n{rows}", demand=demand([99.5, 0]), links=None)
    assert "85 others" in page.words_in("Profit")
    assert next(row for row in page.rows if row[0] == "81 others")[-1] == "3,240"


@pytest.mark.parametrize("file_format", ["csv", "parquet", None])
def test_the_peak_is_found_among_all_orders(scenario, tmp_path, file_format):
    folder = scenario(
        units=f"{UNITS}\ng,A,=Z,gas,10,5\n", demand=demand([1, 7, 2]).replace("Z", "=Z"), links=None
    )
    where = {"out": tmp_path / "out", "format": file_format} if file_format else {}
    result = experiments.run(folder, overrides={"record_orders": "all"}, report=False, **where)
    orders = peak_orders(Run(result)).sort_values("side")
    assert orders[["zone", "side", "quantity", "accepted"]].to_numpy().tolist() == [
        ["=Z", "buy", 7, 7],
        ["=Z", "sell", 10, 7],
    ]
