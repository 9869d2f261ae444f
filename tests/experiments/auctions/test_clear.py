import random

import pandas as pd
import pytest

import experiments
from tests.support.books import clear_book, rows, write_book
from tests.support.commands import gridbid, stored_bytes

TRIANGLE = {
    "orders": "id,zone,side,price,quantity\na,A,sell,10,300\nb,B,sell,30,300\nc,C,buy,,150",
    "links": "id,from,to,capacity,reactance\nAB,A,B,1000,1\nBC,B,C,1000,1\nAC,A,C,80,1",
}
TWO_ZONES = """
    id,zone,side,price,quantity,owner
    a,A,sell,10,500,West
    b,B,sell,40,500,East
    da,A,buy,,100,
    db,B,buy,,200,
"""


def test_the_command_writes_the_promised_files(tmp_path):
    done = gridbid("clear", write_book(tmp_path / "book", **TRIANGLE), "--out", tmp_path / "out")
    assert (done.code, done.errors) == (0, "")
    assert "447,300.00 (optimal)" in done.output
    assert (
        tmp_path / "out/prices.csv"
    ).read_text() == "period,zone,price\n1,A,10\n1,B,30\n1,C,50\n"
    assert (
        tmp_path / "out/accepted.csv"
    ).read_text() == "id,period,quantity\na,1,90\nb,1,60\nc,1,150\n"
    assert (tmp_path / "out/report.html").exists()


def test_the_triangles_prices_split_into_energy_and_the_congested_line(tmp_path):
    result = clear_book(tmp_path, {"reference_zone": "c"}, **TRIANGLE)
    assert rows(result.shadow_prices, "id", "slack", "shadow_price") == [
        ["AB", 990, 0],
        ["AC", 0, 60],
        ["BC", 930, 0],
    ]
    assert rows(result.price_parts, "zone", "kind", "id", "amount") == [
        ["A", "energy", "", 50],
        ["A", "link", "AC", -40],
        ["B", "energy", "", 50],
        ["B", "link", "AC", -20],
        ["C", "energy", "", 50],
    ]
    on_ac = result.sensitivities.query("link == 'AC'")
    assert on_ac.factor.tolist() == pytest.approx([2 / 3, 1 / 3])


def test_a_controllable_link_relieves_a_meshed_grid(tmp_path):
    # 10 MW go round the mesh, so A may put 100 of the other 140 into it: ⅔·100 + ⅓·40 = 80.
    links = TRIANGLE["links"] + "\ncable,C,A,10,"
    result = clear_book(tmp_path, orders=TRIANGLE["orders"], links=links)
    assert result.accepted.quantity.tolist() == [110, 40, 150]
    assert result.shadow_prices.set_index("id").shadow_price["cable"] == -40
    assert result.price_parts.groupby("zone").amount.sum().tolist() == pytest.approx([10, 30, 50])
    assert "losses" not in set(result.price_parts.kind)


def test_a_monitored_line_has_its_own_shadow_price(tmp_path):
    result = clear_book(
        tmp_path,
        orders=TWO_ZONES,
        links="id,from,to,capacity\nAB,A,B,1000",
        constraints="id,limit,A,B\ninner,30,0.5,-0.1",
    )
    assert rows(result.flows, "flow", "slack", "slack_back") == [[50, 950, 1050]]
    assert rows(result.shadow_prices, "kind", "flow", "shadow_price")[1] == ["constraint", 30, 50]
    assert rows(result.price_parts, "zone", "kind", "amount") == [
        ["A", "energy", 35],
        ["A", "constraint", -25],
        ["B", "energy", 35],
        ["B", "constraint", 5],
    ]


def test_parallel_lines_that_bind_together_share_the_shadow_price(tmp_path):
    links = "id,from,to,capacity,reactance\none,A,B,50,1\ntwo,A,B,50,1"
    assert clear_book(
        tmp_path, orders=TWO_ZONES, links=links
    ).shadow_prices.shadow_price.tolist() == [30, 30]


def test_national_and_purchase_prices_and_accounts(tmp_path):
    result = clear_book(tmp_path, orders=TWO_ZONES, links="id,from,to,capacity\nAB,A,B,100")
    assert result.national_prices.unconstrained_price.tolist() == [10]
    assert result.periods.purchase_price.tolist() == [(100 * 10 + 200 * 40) / 300]
    assert rows(result.accounts, "owner", "profit") == [
        ["East", 4000],
        ["TSO", 3000],
        ["West", 2000],
        ["buyers", -9000],
    ]


def test_pay_as_bid_pays_each_offer_its_own_price(tmp_path):
    orders = (
        "id,zone,side,price,price_end,quantity\ns,A,sell,10,50,100\nt,A,sell,30,,99\nd,A,buy,,,80"
    )
    result = clear_book(tmp_path, {"pricing": "pay_as_bid"}, orders=orders)
    assert rows(result.orders, "id", "payment") == [["d", -1900], ["s", 50 * 20], ["t", 30 * 30]]


@pytest.mark.parametrize(
    ("orders", "low", "high"),
    [
        ("s,A,sell,20,100\nt,A,sell,40,100\nd,A,buy,30,100", 20, 30),
        ("s,A,sell,20,100\nt,A,sell,25,100\nd,A,buy,30,100", 20, 25),
        ("s,A,sell,20,100\nd,A,buy,20,70", 20, 20),
    ],
)
def test_curves_that_cross_on_a_vertical_part_have_a_range(tmp_path, orders, low, high):
    result = clear_book(tmp_path, ranges=True, orders="id,zone,side,price,quantity\n" + orders)
    assert rows(result.price_ranges, "low", "high") == [[low, high]]
    assert result.prices.price.tolist() == [low]


def test_a_zone_without_bids_or_exports_has_no_lowest_price(tmp_path):
    result = clear_book(
        tmp_path,
        ranges=True,
        orders="id,zone,side,price,quantity\ns,A,sell,20,100\nd,A,buy,,50",
        links="id,from,to,capacity,capacity_back\nAB,A,B,100,0",
    )
    assert result.prices.price.tolist() == [20, 0]
    assert (result.price_ranges.low.isna().tolist(), result.price_ranges.high[1]) == (
        [False, True],
        20,
    )


def test_periods_have_their_own_limits_and_ramps_run_through_them(tmp_path):
    orders = "id,period,zone,side,price,quantity\n" + "".join(
        f"a,{n},A,sell,10,500\nb,{n},B,sell,40,500\nd,{n},B,buy,,200\n" for n in (3, 1, 2, 10)
    )
    links = "id,from,to,capacity,period,ramp,initial_flow\nAB,A,B,100,,30,0\nAB,A,B,70,3,,"
    result = clear_book(tmp_path, orders=orders, links=links)
    assert rows(result.flows, "period", "flow") == [[1, 30], [2, 60], [3, 70], [10, 100]]


def test_a_book_that_cannot_be_cleared_names_its_period(tmp_path):
    book = write_book(tmp_path / "book", **TRIANGLE, constraints="id,limit,A,B,C\nx,-999,1,0,0")
    done = gridbid("clear", book, "--out", tmp_path / "out")
    assert (done.code, "Period 1 cannot be cleared" in done.errors) == (1, True)
    assert "negative limit of 'x'" in done.errors
    assert not (tmp_path / "out").exists()


def test_shuffling_rows_changes_no_byte(tmp_path):
    draw = random.Random(1)
    tables = {
        "orders": ["id,zone,side,price,quantity,min_quantity,period"]
        + [
            f"o{n},{draw.choice('ABC')},{draw.choice(['buy', 'sell'])},{draw.choice([10, 20, 30])},"
            f"30,{draw.choice(['', '', 20])},{n % 3}"
            for n in range(40)
        ],
        "links": [*TRIANGLE["links"].replace("80", "7").split("\n"), "M,A,C,9,", "D,B,C,5,"],
        "link_bids": ["link,from,price,quantity", "M,A,0,4", "M,A,3,4", "M,C,1,9"],
        "constraints": ["id,limit,A,B,C", "x,12,1,0,0", "y,12,0,-1,0"],
    }
    stored = []
    for turn in range(3):
        texts = {n: "\n".join([t[0], *draw.sample(t[1:], len(t) - 1)]) for n, t in tables.items()}
        book = write_book(tmp_path / "book", **texts)
        experiments.clear(book, tmp_path / str(turn), ranges=True, report=False)
        stored.append(stored_bytes(tmp_path / str(turn)))
    assert stored[0] == stored[1] == stored[2]


def test_every_fault_of_a_book_is_listed_with_its_place(tmp_path):
    orders = """
        id,zone,side,price,quantity,price_end,min_quantity,period
        a,A,sel,10,5,,,
        a,A,sell,10,5,,,
        c,A,sell,3001,5,,,
        d,A,sell,10,5,9,,
        e,A,buy,10,5,,6,
        f,A,buy,ten,5,,,
        g,A,buy,10,,,,
        h,A,buy,10,5,,,1.5
    """
    links = "id,from,to,capacity,period\nAB,A,B,5,2"
    book = write_book(tmp_path, {"reference_zone": "Bb"}, orders=orders, links=links)
    places = {(p.place.file, p.place.row, p.place.column) for p in experiments.check(book)}
    columns = ["side", "id", "price", "price_end", "min_quantity", "price", "quantity", "period"]
    assert places == {
        *(("orders.csv", row, column) for row, column in enumerate(columns, start=2)),
        ("links.csv", 2, "period"),
        ("market.yaml", 1, "reference_zone"),
    }


def test_a_book_and_a_scenario_are_not_mistaken_for_each_other(tmp_path):
    book = write_book(tmp_path / "book", **TRIANGLE)
    assert "gridbid clear" in gridbid("run", book, "--out", tmp_path / "out").errors
    assert gridbid("clear", "tiny", "--out", tmp_path / "out").errors.count("\n") == 1


@pytest.mark.parametrize(
    ("day", "welfare"),
    [("07", 2_296_520_966.66), ("24", 2_191_635_915.05), ("25", 1_813_699_907.63)],
)
def test_three_real_italian_days(reference_data, day, welfare):
    folder = reference_data / "italy-2025"
    result = experiments.clear(folder / f"2025-04-{day}", ranges=True)
    expected = pd.read_csv(folder / f"2025-04-{day}_prices.csv")
    assert rows(result.prices, "period", "zone", "price") == rows(expected, "period", "zone", "low")
    assert rows(result.price_ranges, "low", "high") == rows(expected, "low", "high")
    assert result.summary["welfare"] == pytest.approx(welfare, abs=0.006, rel=0)
