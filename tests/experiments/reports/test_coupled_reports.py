"""What reports say about blocks, ramps inside an auction and zones' own price limits."""

import pandas as pd
import pytest

import experiments
from experiments.reports.figures.curves import crossing
from experiments.reports.job import render_report
from experiments.reports.price_limits import price_limits
from experiments.reports.price_takers import out_of_merit, with_price_takers
from tests.experiments.reports.test_loss_reports import says
from tests.support.books import clear_book

COUPLED = {"design": "coupled"}
LIMITS = price_limits({"price_floor": -500, "price_cap": 3000}, ["A"])
BLOCKS = "id,zone,side,price,period,quantity\n"


def orders_of(*rows):
    columns = ["kind", "side", "price", "price_end", "quantity", "accepted"]
    return pd.DataFrame(rows, columns=columns).assign(zone="A")


@pytest.fixture(scope="module")
def example(read_page):
    return read_page(render_report(experiments.clear("blocks")))


@pytest.fixture
def page_of(tmp_path, read_page):
    return lambda **tables: read_page(render_report(clear_book(tmp_path, COUPLED, **tables)))


def test_the_headlines(example):
    labels = ("Blocks accepted", "Paradoxically rejected", "Gap")
    assert [example.headlines[label] for label in labels] == ["5 of 7", "1", "0 proved optimal"]


def test_an_open_gap(read_page):
    result = experiments.clear("blocks")
    result.summary |= {"status": "feasible", "gap": 600.0, "relative_gap": 0.000349}
    headlines = read_page(render_report(result)).headlines
    assert headlines["Gap: not proved optimal"] == "600"
    assert headlines["Relative gap"] == "0.00035 of welfare"


def test_each_bid_is_set_against_its_mean_price(example):
    # The prices are 50 and 90.
    assert ["lignite", "block", "Town", "sell", "55.00", "70.00", "120", "1,800"] in example.rows
    battery = ["battery", "flexible", "Town", "sell", "accepted", "60.00", "90.00", "20", "600"]
    assert battery in example.rows
    assert "lignite" in example.words_in("1 group taken, 1 paradoxically rejected")


def test_blocks_are_not_judged_as_orders(example):
    assert not [row for row in example.rows if "rejected in the money" in row]
    assert says(example, "Blocks sell 130 MW.")
    assert not says(example, "Left out")


def test_the_curves_cross_at_the_price_whatever_the_blocks_ask():
    orders = orders_of(
        ("order", "sell", 20, 20, 100, 60),
        ("block", "sell", 70, 70, 40, 40),
        ("block", "sell", 5, 5, 500, 0),
        ("flexible", "buy", 10, 10, 30, 30),
        ("order", "buy", 90, 90, 70, 70),
    )
    held = out_of_merit(orders, pd.Series({"A": 20.0}))
    supply, demand, _, volume = crossing(with_price_takers(orders, held, LIMITS))
    assert (volume, held.any()) == (100, False)
    assert [list(each) for each in supply] == [[0, 40, 40, 140], [-500, -500, 20, 20]]
    assert [list(each) for each in demand] == [[0, 30, 30, 100], [3000, 3000, 90, 90]]


def test_how_far_an_order_is_out_of_merit():
    orders = orders_of(
        ("order", "sell", 60, 60, 100, 30),
        ("order", "sell", 10, 10, 100, 80),
        ("order", "sell", 40, 40, 100, 55),
        ("order", "sell", 30, 70, 100, 25),
        ("order", "sell", 30, 70, 100, 45),
        ("order", "buy", 50, 10, 100, 25),
    )
    held = out_of_merit(orders, pd.Series({"A": 40.0}))
    assert list(held) == pytest.approx([30, -20, 0, 0, 20, 0], abs=0.01)


def test_a_book_of_blocks_alone(page_of):
    page = page_of(blocks=BLOCKS + "s,A,sell,20,1,10\nb,A,buy,50,1,10\nidle,B,sell,30,1,10")
    assert page.headlines["Blocks accepted"] == "2 of 3"
    assert "Orders" not in page.texts["h2"]
    assert says(page, "Blocks sell 10 MW. Blocks buy 10 MW.")
    assert says(page, "Not drawn: 1 zone without orders or accepted blocks.")


def test_a_book_in_which_every_block_is_rejected(page_of):
    page = page_of(blocks=BLOCKS + "s,A,sell,20,1,10\nempty,A,buy,,1,0")
    assert page.headlines["Blocks accepted"].endswith("of 2")
    assert "Supply and demand" not in page.texts["h2"]


def test_many_bids_are_summed_and_one_at_any_price_is_drawn_at_the_edge(page_of):
    dear = "".join(f"b{n},A,sell,{60 + n},1,2\n" for n in range(30))
    orders = "id,zone,side,price,quantity\ngas,A,sell,50,100\ntown,A,buy,,80"
    page = page_of(orders=orders, blocks=BLOCKS + dear + "must,A,sell,,1,5")
    assert ["accepted", "1", "5", "0"] in page.rows
    assert ["out of the money", "30", "60", "0"] in page.rows
    assert says(page, "with a price beyond it: 1.")


def test_a_link_held_by_its_ramp(page_of):
    # From 50 MW it can fall only to 30, which goes from a price of 40 to one of 10.
    page = page_of(
        orders="id,zone,side,price,quantity\na,A,sell,40,100\nb,B,sell,10,100\ntown,B,buy,,80",
        links="id,from,to,capacity,ramp,initial_flow\nline,A,B,100,20,50",
    )
    assert ["line", "A", "B", "1", "1", "−900"] in page.rows
    assert "Blocks and flexible bids" not in page.texts["h2"]


def test_a_lossy_link_with_room_is_not_held(page_of):
    page = page_of(
        orders="id,zone,side,price,quantity\na,A,sell,40,100\ntown,B,buy,,50",
        links="id,from,to,capacity,loss_rate\nline,A,B,100,0.04",
    )
    assert "Links held short of their limits" not in page.texts["h3"]


def test_a_comparison_counts_blocks(tmp_path, read_page):
    results = experiments.clear("blocks"), experiments.clear("triangle")
    page = read_page(experiments.report(*results, out=tmp_path / "both.html").read_text("utf-8"))
    assert ["Blocks accepted", "5", "–", "–"] in page.rows


def test_a_zones_own_cap(scenario, read_page):
    # South is short in one hour of three, at its own cap.
    market = {"markets.spot.design": "coupled", "markets.spot.zone_limits.south.price_cap": 200}
    page = read_page(render_report(experiments.run(scenario(), overrides=market)))
    [south] = [row for row in page.rows if row[:2] == ["spot", "South"]]
    assert south[-3:] == ["200.00", "0.0%", "33.3%"]
    assert not says(page, "ramp")


@pytest.mark.parametrize(
    ("cost", "note"),
    [
        # From 50 MW, coal can reach no less than 40 and no more than 60. Gas sets a price of 50.
        (70, "Limits keep on 40 MW offered above the price."),
        (20, "Limits keep off 40 MW offered below the price."),
    ],
)
def test_a_ramped_unit_out_of_merit(scenario, read_page, cost, note):
    units = (
        "id,owner,zone,capacity,variable_cost,ramp_up,ramp_down,initial_output\n"
        f"coal,Slow,South,100,{cost},10,10,50\ngas,Fast,South,100,50,,,\n"
    )
    folder = scenario(units=units, links=None, demand="time,South\n2024-01-01 00:00,90\n")
    result = experiments.run(folder, overrides={"markets.spot.design": "coupled"})
    page = read_page(render_report(result))
    assert says(page, note)
    assert says(page, "Such an offer is not drawn at its own price")
