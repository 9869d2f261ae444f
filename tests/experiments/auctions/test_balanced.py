"""The design as users meet it: its keys, its tables, its report, and a market in a scenario."""

import pytest

import experiments
from experiments.books.book import read_book
from simulator.clearing.designs import open_auction
from tests.support.books import rows, write_book
from tests.support.commands import gridbid

MARKET = "markets.day_ahead"


@pytest.mark.parametrize(
    ("overrides", "welfare", "prices", "flow"),
    [
        ({}, 5400, [40, 40], 40),
        ({"prices": [30, 30]}, 4700, [30, 30], 40),
        ({"prices": {"port": 50, "HILL": 20}}, 3400, [20, 50], 0),
        ({"acceptance": "strict"}, 4200, [15, 55], 0),
        ({"money_balance": False}, 5600, [20, 50], 40),
    ],
)
def test_the_example_gives_what_its_readme_says(overrides, welfare, prices, flow):
    result = experiments.clear("price-search", overrides=overrides)
    assert (result.summary["status"], result.summary["welfare"]) == ("optimal", welfare)
    assert (result.prices["price"].tolist(), result.flows["flow"].item()) == (prices, flow)
    assert experiments.audit("price-search", result).passed


def test_a_climb_gives_a_bound():
    summary = experiments.clear("price-search", method="nelder-mead").summary
    assert (summary["status"], summary["welfare"], summary["bound"]) == ("feasible", 5400, 5600)


def test_the_surplus_table_has_the_ridge():
    table = experiments.clear("price-search").surplus
    best = table[table["surplus"] == table["surplus"].max()]
    expected = [[price, price, 5400] for price in (40, 45, 50)]
    assert rows(best, "first_price", "second_price", "surplus") == expected


@pytest.mark.parametrize("acceptance", ["modified", "strict"])
def test_the_report_plots_the_surplus(tmp_path, acceptance):
    experiments.clear("price-search", tmp_path / "out", overrides={"acceptance": acceptance})
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Surplus by the prices in Hill and Port" in page
    assert ("No feasible dispatch" in page) == (acceptance == "strict")


@pytest.mark.parametrize("orders", ["s,A,sell,20,5\nb,A,buy,30,5", "s,A,sell,20,0\nb,B,buy,30,0"])
def test_books_with_nothing_to_search(tmp_path, orders):
    book = write_book(tmp_path / "book", orders=f"id,zone,side,price,quantity\n{orders}")
    assert gridbid("clear", book, "--design", "balanced", "--out", tmp_path / "out").code == 0


def test_strict_prices_without_a_dispatch_end_with_exit_1(tmp_path):
    keys = ["--set", "acceptance=strict", "--set", "prices=[40, 40]"]
    done = gridbid("clear", "price-search", "--out", tmp_path / "out", *keys)
    assert done.code == 1
    assert "strict acceptance rule leaves no feasible dispatch" in " ".join(done.errors.split())


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"prices": {"Hil": 1, "Port": 2}}, "'Hil' is not a zone. Did you mean 'Hill'?"),
        ({"prices": {"Port": 2}}, "there is no price for 'Hill'"),
        ({"prices": [1, 2, 3]}, "in this order: Hill, Port"),
        ({"prices": [1, 5000]}, "outside the floor and cap"),
        ({"prices": [1, "dear"]}, "has 'dear' for a price"),
        ({"prices": 7}, "is not a price for each zone"),
        ({"acceptance": "strikt"}, "Did you mean 'strict'?"),
        ({"design": "zonal", "money_balance": True}, "means nothing to the zonal design"),
        ({"design": "zonal", "acceptance": "strict"}, "means nothing to the zonal design"),
        ({"design": "zonal", "prices": [1, 2]}, "means nothing to the zonal design"),
    ],
)
def test_each_mistake_gets_one_message(overrides, message):
    with pytest.raises(experiments.InputError) as caught:
        experiments.clear("price-search", overrides=overrides)
    assert [message in str(problem) for problem in caught.value.problems] == [True]


def test_a_scenario_names_an_unknown_zone():
    prices = {"Nort": 1, "Centre": 2, "South": 3}
    with pytest.raises(experiments.InputError, match="Did you mean 'North'"):
        experiments.run(
            "three-zones", overrides={f"{MARKET}.design": "balanced", f"{MARKET}.prices": prices}
        )


@pytest.mark.parametrize("key", ["acceptance=modified", "acceptance=strict", "prices=[60,60,60]"])
def test_a_scenario_leaves_no_rent_and_passes_the_audit(tmp_path, key):
    keys = ["hours=14", f"{MARKET}.design=balanced", f"{MARKET}.{key}"]
    options = [part for each in keys for part in ("--set", each)]
    done = gridbid(
        "run", "three-zones", "--out", tmp_path / "o", "--no-report", "--audit", *options
    )
    assert done.code == 0, done.errors
    summary = experiments.load_result(tmp_path / "o").summary
    assert summary["congestion_rent"] + summary["merchant_income"] == pytest.approx(0, abs=0.01)


def test_a_congested_italian_hour_is_proved(reference_data):
    book = read_book(reference_data / "italy-2025" / "2025-04-25", {"design": "balanced"})
    orders = book.day.books[12]
    outcome = open_auction(book.grid, book.rules).clear(orders, book.day.limits[12])
    assert outcome.gap == 0
    assert outcome.welfare < outcome.details.zonal_surplus
    assert abs(outcome.prices[orders.zone] @ (orders.side * outcome.accepted)) < 1e-3
