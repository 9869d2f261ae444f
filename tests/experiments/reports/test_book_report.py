"""What the report of a book says, and the comparison of books."""

import shutil

import pytest

import experiments
from experiments import InputError, Result
from experiments.reports.job import render_report

ORDERS = "id,zone,side,price,quantity,period,price_end,min_quantity\n"
# The link carries at most 50 MW from North to South.
#   period  South buys  flow  wind  gas  price N, S  unconstrained  welfare
#   1       30          30    30    0    −10, −10    −10            30 × 110 = 3,300
#   5       90          50    50    40   −10, 50     −10            9,000 + 500 − 2,000 = 7,500
TWO_PERIODS = {
    "orders": ORDERS + "wind,North,sell,-10,100,1,,\ntown,South,buy,100,30,1,,\n"
    "wind,North,sell,-10,100,5,,\ngas,South,sell,50,100,5,,\ntown,South,buy,100,90,5,,\n",
    "links": "id,from,to,capacity\nline,North,South,50\n",
}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    def write(**tables):
        folder = tmp_path_factory.mktemp("book")
        for name, text in tables.items():
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
        return folder

    return write


@pytest.fixture(scope="module")
def page_of(book, read_page):
    return lambda **tables: read_page(render_report(experiments.clear(book(**tables), ranges=True)))


@pytest.fixture(scope="module")
def stored(book, tmp_path_factory):
    out = tmp_path_factory.mktemp("results") / "narrow"
    experiments.clear(book(**TWO_PERIODS), out)
    return out


@pytest.fixture(scope="module")
def page(stored, read_page):
    return read_page((stored / "report.html").read_text(encoding="utf-8"))


def says(page, words):
    return any(words in text for text in page.texts["p"])


def test_headlines(page):
    assert page.headlines == {
        "Welfare": "10,800",
        "Lowest price": "−10.00 per MWh",
        "Highest price": "50.00 per MWh",
        "Mean purchase price": "35.00 per MWh",  # (30 × −10 + 90 × 50) / 120
        "Mean unconstrained price": "−10.00 per MWh",
        "Purchases": "120 MWh",
        "Unserved energy": "0 MWh",
        "Congestion rent": "3,000",
    }


@pytest.mark.parametrize(
    "row",
    [
        ["South", "20.00", "−10.00", "50.00", "40", "120", "−80"],
        ["5", "−10.00", "50.00", "50.00", "−10.00"],
        ["line", "North", "South", "controllable", "50", "0", "100", "60.00", "3,000"],
        ["line", "North", "South", "controllable", "TSO", "40", "80", "50.0%", "3,000"],
        ["South", "−10.00", "60.00", "50.00"],
        ["5", "gas", "South", "sell", "in part", "50.00", "50.00", "100", "40", "2,000"],
        ["1", "town", "South", "buy", "accepted", "100.00", "−10.00", "30", "30", "300"],
        ["buyers", "0", "4,200", "−4,200"],
        ["design", "zonal"],
    ],
)
def test_tables(page, row):
    assert row in page.rows


def test_figures_show_the_period_of_the_widest_spread(page):
    assert says(page, "period 5, which has the widest price spread, 60.00")
    assert {"50 MW at −10.00", "90 MW at 50.00", "Net import 50 MW"} <= set(page.texts["li"])
    assert {"50 MW", "South · 50.00"} <= set(page.words_in("Flows in period 5"))
    assert page.words_in("Price by zone")[:3] == ["1", "5", "Period"]


def test_another_design_without_a_proof(stored, read_page):
    zonal = ("national_prices.csv", "shadow_prices.csv", "price_parts.csv")
    result = experiments.load_result(stored)
    files = [file for file in result.summary["files"] if file not in zonal]
    changes = {"files": files, "status": "feasible", "bound": 11_000, "gap": 200}
    page = read_page(render_report(Result({**result.summary, **changes}, result.settings, stored)))
    assert list(page.headlines.values())[:3] == ["10,800", "11,000", "200"]
    assert page.texts["h2"] == [
        "Prices",
        "Supply and demand",
        "Grid",
        "Orders",
        "Accounts",
        "Settings",
    ]
    assert ["line", "North", "South", "controllable", "50", "0", "100", "3,000"] in page.rows


def test_three_orders_with_a_range_of_prices(page_of):
    page = page_of(orders=ORDERS + "a,Z,sell,10,50,,,\n<b>,Z,sell,30,50,,45,\nc,Z,buy,,50,,,\n")
    assert page.headlines["Price"] == "10.00 per MWh"
    assert ["1", "Z", "10.00", "10.00", "30.00"] in page.rows
    assert ["<b>", "Z", "sell", "rejected", "30.00 to 45.00", "10.00", "50", "0", "0"] in page.rows
    assert "Grid" not in page.texts["h2"]


def test_an_order_rejected_in_the_money_is_not_in_the_curve(page_of):
    page = page_of(orders=ORDERS + "big,Z,sell,10,90,,,80\nb,Z,sell,30,90,,,\nc,Z,buy,99,50,,,\n")
    assert [
        "big",
        "Z",
        "sell",
        "rejected in the money",
        "10.00",
        "30.00",
        "90",
        "0",
        "0",
    ] in page.rows
    assert says(page, "Left out: 1 order")


def test_a_monitored_line(page_of):
    # Half of North's export is at most 10, so one more MW swaps 2 MW of gas for wind.
    page = page_of(**TWO_PERIODS, constraints="id,limit,period,North,South\nweak,10,5,0.5,0\n")
    assert ["weak", "5", "10", "10", "0", "120.00"] in page.rows
    assert ["Zone", "Energy price", "Line weak", "Price"] in page.rows
    assert ["North", "50.00", "−60.00", "−10.00"] in page.rows


def test_nothing_trades(page_of):
    orders = ORDERS + "a,A,sell,50,5,1,,\nb,B,buy,10,5,1,,\na,A,sell,50,5,2,,\n"
    page = page_of(orders=orders, links="id,from,to,capacity\nl,A,B,9\nm,B,C,9\n")
    assert (page.headlines["Welfare"], page.headlines["Purchases"]) == ("0", "0 MWh")
    assert "Mean purchase price" not in page.headlines
    assert says(page, "Nothing was traded")
    assert says(page, "1 zone without orders")
    assert not any("nan" in text for text in [*page.images, *map(str, page.rows)])


def test_many_zones_are_cut_to_the_largest(page_of):
    pairs = (f"s{n},Z{n},sell,{n},99,,,\nb{n},Z{n},buy,500,{n},,,\n" for n in range(1, 41))
    page = page_of(orders=ORDERS + "".join(pairs))
    curves = {alt.split(":")[0] for alt in page.images if "curves" in alt}
    assert curves == {f"Z{n}" for n in range(29, 41)}
    assert ["Total", "", "820", "820", "0"] in page.rows
    assert says(page, "The 20 largest, of 40.")


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("prices.csv", "South", "Elsewhere"), ("orders.csv", "-10", ""), ("flows.csv", ",5,", ",6,")],
)
def test_a_damaged_result_is_bad_input(stored, tmp_path, file, old, new):
    path = shutil.copytree(stored, tmp_path / "copy") / file
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match="damaged"):
        experiments.report(path.parent)


def test_comparison(stored, book, read_page, tmp_path):
    """With room on the link, wind replaces 40 MW of gas and every price is −10."""
    wide = book(**TWO_PERIODS | {"links": "id,from,to,capacity\nline,North,South,99\n"})
    other = experiments.clear(wide, overrides={"price_cap": 1000})
    path = experiments.report(stored, other, out=tmp_path / "both.html")
    rows = read_page(path.read_text(encoding="utf-8")).rows
    assert ["Welfare", "10,800", "13,200", "+2,400 (+22.2%)"] in rows
    assert ["South", "20.00", "−10.00", "−30.00 (−150.0%)"] in rows
    assert ["price_cap", "3000", "1000"] in rows
    assert not any("Bound" in row[0] for row in rows)


def test_a_book_is_not_compared_with_a_run(stored, two_zones, tmp_path):
    with pytest.raises(InputError, match="book and run cannot be compared"):
        experiments.report(stored, two_zones, out=tmp_path / "both.html")
