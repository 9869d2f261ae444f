"""Coupled books small enough to clear by hand."""

import random

import pytest

import experiments
from tests.support.books import clear_book, rows, write_book
from tests.support.commands import stored_bytes

ORDERS = "id,period,zone,side,price,quantity\n"
BLOCKS = "id,zone,side,price,period,quantity,parent,group\n"
FLEXIBLE = "id,zone,side,price,quantity\n"
# Two hours in which 100 MW are bought; a dear seller stands ready at 50 and at 80.
TWO_HOURS = ORDERS + "d,1,A,buy,,100\nd,2,A,buy,,100\ns,1,A,sell,50,500\ns,2,A,sell,80,500"


@pytest.fixture(params=["bid-cut", "exact"])
def coupled(request, tmp_path):
    def clear(settings=(), **tables):
        keys = {"design": "coupled", "method": request.param, **dict(settings)}
        return clear_book(tmp_path, keys, **tables)

    return clear


def statuses(result):
    return dict(zip(result.blocks.id, result.blocks.status, strict=True))


def test_blocks_that_do_not_match_are_both_rejected(coupled):
    result = coupled(blocks=BLOCKS + "s,A,sell,1,1,1,,\nb,A,buy,2,1,2,,")
    assert not result.accepted.quantity.any()
    assert rows(result.paradoxically_rejected, "id", "missed_profit") == [["b", 4]]


def test_a_block_that_would_raise_welfare_at_a_loss_is_rejected(coupled):
    result = coupled(
        orders=ORDERS + "d,1,A,buy,100,60\ne,1,A,buy,20,100\ns,1,A,sell,50,100",
        blocks=BLOCKS + "b,A,sell,30,1,80,,",
    )
    assert result.prices.price.tolist() == [50]
    assert [result.summary[key] for key in ("welfare", "bound", "status")] == [
        3000,
        3000,
        "optimal",
    ]
    assert rows(result.paradoxically_rejected, "id", "missed_profit") == [["b", 1600]]


@pytest.mark.parametrize(
    ("first", "second", "status"), [(10, 30, "accepted"), (30, 10, "out of the money")]
)
def test_a_block_is_judged_by_its_own_profile(coupled, first, second, status):
    blocks = BLOCKS + f"b,A,sell,70,1,{first},,\nb,A,sell,70,2,{second},,"
    assert statuses(coupled(orders=TWO_HOURS, blocks=blocks)) == {"b": status}


def test_a_child_needs_its_parent_and_cannot_carry_its_loss(coupled):
    blocks = "p,A,sell,51,1,10,,\nc,A,sell,1,2,90,p,\nq,A,sell,49,1,10,,\nk,A,sell,79,2,5,q,"
    assert statuses(coupled(orders=TWO_HOURS, blocks=BLOCKS + blocks)) == {
        "p": "out of the money",
        "c": "parent rejected",
        "q": "accepted",
        "k": "accepted",
    }


def test_the_best_of_a_group_is_accepted(coupled):
    blocks = BLOCKS + "x,A,sell,10,1,50,,G\ny,A,sell,50,2,70,,g\nz,A,sell,40,1,5,,"
    assert statuses(coupled(orders=TWO_HOURS, blocks=blocks)) == {
        "x": "group taken",
        "y": "accepted",
        "z": "accepted",
    }


def test_a_flexible_bid_gets_its_best_hour_and_no_other(coupled):
    flexible = FLEXIBLE + "f,A,sell,20,30\ng,A,buy,90,10\nh,A,sell,81,5"
    result = coupled(orders=TWO_HOURS, flexible=flexible)
    own = result.accepted[result.accepted.id.isin(["f", "g", "h"])]
    assert rows(own, "id", "period", "quantity") == [["g", 1, 10], ["f", 2, 30]]
    assert result.summary["welfare"] == 200 * 3000 - 13_000 + 30 * 60 + 10 * 40


def test_prices_are_the_least_squares_that_pay_the_blocks(coupled):
    # 10·p₁ + 30·p₂ ≥ 40 × 25, and the nearest point to 0 lies along (10, 30).
    result = coupled(
        orders=ORDERS + "d,1,A,buy,,10\nd,2,A,buy,,30",
        blocks=BLOCKS + "b,A,sell,25,1,10,,\nb,A,sell,25,2,30,,",
    )
    assert result.prices.price.tolist() == [10, 30]


def test_a_range_of_prices_about_zero_gives_zero(coupled):
    result = coupled(orders=ORDERS + "s,1,A,sell,-20,100\nt,1,A,sell,40,100\nd,1,A,buy,,100")
    assert result.prices.price.tolist() == [0]


def test_least_squared_flows_go_before_equal_shares(coupled):
    orders = ORDERS + "a,1,A,sell,30,100\nb,1,B,sell,30,60\nc,1,B,sell,30,20\nd,1,B,buy,,40"
    result = coupled(orders=orders, links="id,from,to,capacity\nAB,A,B,99")
    assert result.accepted.quantity.tolist() == [0, 30, 10, 40]


def test_a_ramp_makes_a_link_flow_against_the_price_to_be_ready(coupled):
    # A is dearer by 5 in the first hour and cheaper by 40 in the second.
    orders = ORDERS + "".join(
        f"a,{n},A,sell,{a},900\nb,{n},B,sell,{b},900\nc,{n},A,buy,,300\nd,{n},B,buy,,300\n"
        for n, a, b in [(1, 25, 20), (2, 10, 50)]
    )
    result = coupled(orders=orders, links="id,from,to,capacity,ramp,initial_flow\nAB,A,B,100,60,0")
    assert result.flows.flow.tolist() == [40, 100]


def test_a_ramp_that_cannot_be_kept_gives_way_by_the_least(coupled):
    orders = ORDERS + "a,1,A,sell,10,900\nd,1,B,buy,,30"
    links = "id,from,to,capacity,ramp,initial_flow\nAB,A,B,100,10,100"
    result = coupled(orders=orders, links=links)
    assert (result.flows.flow[0], result.summary["welfare"]) == (30, 30 * 2990)
    assert result.prices.price.tolist() == [10, -500]


def test_a_meshed_grid_and_a_monitored_line_work_as_in_the_zonal_design(coupled):
    orders = ORDERS + "a,1,A,sell,10,300\nb,1,B,sell,30,300\nc,1,C,buy,,150"
    links = "id,from,to,capacity,reactance\nAB,A,B,1000,1\nBC,B,C,1000,1\nAC,A,C,80,1"
    assert coupled(orders=orders, links=links).prices.price.tolist() == [10, 30, 50]
    result = coupled(orders=orders, links=links, constraints="id,limit,A,B,C\nx,70,1,0,0")
    assert result.prices.price.tolist() == [10, 30, 30]


def test_a_lossy_link_burns_nothing_at_negative_prices(coupled):
    orders = ORDERS + "a,1,A,sell,-20,500\nb,1,B,sell,-10,500\nc,1,A,buy,,50\nd,1,B,buy,,30"
    links = "id,from,to,capacity,loss_rate,loss_share\nAB,A,B,100,0.25,0"
    result = coupled(orders=orders, links=links)
    assert rows(result.flows, "flow", "loss") == [[40, 10]]
    assert result.prices.price.tolist() == pytest.approx([-20, -20 / 0.75])


def test_a_price_is_cut_off_at_its_zones_own_cap(coupled):
    orders = ORDERS + "a,1,A,sell,10,50\nda,1,A,buy,,40\nb,1,B,sell,2500,500\ndb,1,B,buy,,99"
    limits = {"zone_limits": {"a": {"price_cap": 2000}}}
    result = coupled(limits, orders=orders, links="id,from,to,capacity\nAB,A,B,99")
    assert result.prices.price.tolist() == [2000, 2500]
    assert result.summary["unserved_energy"] == 40


def test_pay_as_bid_pays_a_block_its_own_price_in_every_hour(coupled):
    blocks = BLOCKS + "b,A,sell,60,1,10,,\nb,A,sell,60,2,10,,"
    result = coupled({"pricing": "pay_as_bid"}, orders=TWO_HOURS, blocks=blocks)
    assert result.orders.query("id == 'b'").payment.tolist() == [600, 600]
    assert result.accounts.profit.tolist() == [0, -12_900, 12_900]


def test_shuffling_rows_changes_no_byte(tmp_path):
    draw = random.Random(2)
    blocks = [
        f"b{n},A,sell,{45 + n % 3 * 10},{hour},40,{'b0' * (n == 4)},{'g' * (n in (1, 2))}"
        for n in range(6)
        for hour in (1, 2)
    ]
    stored = []
    for turn in range(2):
        text = BLOCKS + "\n".join(draw.sample(blocks, len(blocks)))
        book = write_book(tmp_path / "book", {"design": "coupled"}, orders=TWO_HOURS, blocks=text)
        experiments.clear(book, tmp_path / str(turn), report=False)
        stored.append(stored_bytes(tmp_path / str(turn)))
    assert stored[0] == stored[1]


@pytest.mark.parametrize(
    ("blocks", "row", "column", "words"),
    [
        ("b,A,sell,5,1,9,nobody,", 2, "parent", "not a block"),
        ("b,A,sell,5,1,9,b,", 2, "parent", "cycle: b → b"),
        ("x,A,sell,5,1,9,a,\na,A,sell,5,1,9,b,\nb,A,sell,5,1,9,a,", 3, "parent", "a → b → a"),
        ("b,A,sell,5,1,9,,\nb,A,buy,5,2,9,,", 3, "side", "both buys and sells"),
        ("b,A,sell,5,1,9,,\nb,A,sell,6,2,9,,", 3, "price", "one price"),
        ("b,A,sell,5,1,9,,\nb,B,sell,5,2,9,,", 3, "zone", "one zone"),
        ("b,A,sell,5,1,9,,\nb,A,sell,5,1,9,,", 3, "id", "repeats row 2"),
        ("b,A,sell,5,1,9,,\nb,A,sell,5,2,-9,,", 3, "quantity", "0 or more"),
        ("b,A,sell,5000,1,9,,", 2, "price", "above the price cap"),
        ("d,A,sell,5,1,9,,\nd,A,sell,5,2,9,,", 2, "id", "also an id in orders.csv"),
    ],
)
def test_a_malformed_block_is_refused_with_its_row(tmp_path, blocks, row, column, words):
    book = write_book(tmp_path, {"design": "coupled"}, orders=TWO_HOURS, blocks=BLOCKS + blocks)
    [problem] = experiments.check(book)
    assert (problem.place.file, problem.place.row, problem.place.column) == (
        "blocks.csv",
        row,
        column,
    )
    assert words in str(problem)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"design": "zonal"}, "design: coupled"),
        ({"zone_limits": {"Aa": {"price_cap": 900}}}, "Did you mean 'A'"),
        ({"zone_limits": {"A": {"price_cap": 9000}}}, "widest limits"),
        ({"zone_limits": {"A": {"cap": 900}}}, "price_cap"),
        ({"time_limit": 0}, "greater than 0"),
    ],
)
def test_settings_that_do_not_fit_are_refused(tmp_path, settings, words):
    tables = {"orders": TWO_HOURS, "flexible": FLEXIBLE + "f,A,sell,5,9"}
    book = write_book(tmp_path, {"design": "coupled"} | settings, **tables)
    assert [words in str(problem) for problem in experiments.check(book)] == [True]


def test_a_merchant_link_takes_its_bids_one_way_only_even_where_both_would_tie(tmp_path):
    book = write_book(
        tmp_path,
        orders="id,zone,side,price,quantity\ns,A,sell,10,50",
        links="id,from,to,capacity\nL,A,B,40\nM,A,B,40",
        link_bids="link,from,price,quantity\nM,A,0,10\nM,B,-7,10",
    )
    result = experiments.clear(book, design="coupled")
    assert (result.flows.flow.tolist(), result.summary["welfare"]) == ([10, -10], 70)
