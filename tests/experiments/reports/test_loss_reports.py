"""What reports say about losses."""

import json

import numpy as np
import pytest

import experiments
from experiments.reports.figures.cost_curve import local_minima, window_around
from experiments.reports.job import render_report
from tests.support.books import clear_book

LINKS = "id,from,to,capacity,loss_quadratic,loss_share\nline,North,South,50,0.002,{share}\n"
ORDERS = """
    id,zone,side,price,quantity
    wind,North,sell,{north},100
    gas,South,sell,{south},100
    town,South,buy,,90
"""


def says(page, words):
    return any(words in text for text in page.texts["p"])


@pytest.fixture
def page_of(tmp_path, read_page):
    def clear(north, south, share=0):
        orders, links = ORDERS.format(north=north, south=south), LINKS.format(share=share)
        return read_page(render_report(clear_book(tmp_path, orders=orders, links=links)))

    return clear


def test_a_books_losses_and_income(page_of):
    # 50 MW leave at 10 and 45 arrive at 50: an income of 1,750, of which 5 × 50 is loss surplus.
    page = page_of(10, 50)
    figures = [page.headlines[key] for key in ("Losses", "Loss surplus", "Congestion rent")]
    assert figures == ["5 MWh", "250", "1,500"]
    assert ["line", "50", "5", "10.0%", "250", "1,500", "1,750"] in page.rows
    assert ["Total", "", "95", "90", "5"] in page.rows
    assert {"Net export 50 MW", "Net import 45 MW"} <= set(map(str.strip, page.texts["li"]))
    assert says(page, "It has one minimum.")


@pytest.mark.parametrize(("share", "is_said"), [(0, False), (0.8, False), (0.9, True)])
def test_supporting_prices_are_named_if_the_loss_weighted_price_is_negative(
    page_of, share, is_said
):
    # 0.8 × −10 + 0.2 × 50 = 2, and 0.9 × −10 + 0.1 × 50 = −4.
    assert says(page_of(-10, 50, share), "supported by reduced prices") == is_said


def test_both_minima_are_shown(read_page):
    page = read_page(render_report(experiments.clear("two-minima", method="equalise")))
    assert says(page, "It has 2 local minima")
    assert ["The result", "100", "−16,190", "0"] in page.rows
    [other] = [row for row in page.rows if row[0] == "Another"]
    assert float(other[1].replace("−", "-")) == pytest.approx(-200, abs=1.2)
    assert "−16,000" in page.words_in("Cost by the flow")
    assert page.headlines["Congestion rent"] == "0"


def test_a_level_minimum_is_marked_at_the_result():
    cost = np.array([5.0, 2, 2, 2, 5, 1, 9])
    assert (local_minima(cost).tolist(), local_minima(cost, 3).tolist()) == ([2, 5], [3, 5])


def test_the_window_leaves_out_a_shortage():
    cost = np.array([np.nan, 9000, 10, 30, 20, 9000])
    # The hill rises 20 above the lowest point; half as much again is shown.
    window = window_around(np.arange(6) * 50.0, cost, np.array([2, 4]))
    assert window == ((94, 206), (7, 40))


def test_a_runs_losses_and_income(scenario, read_page):
    # Two hours like the book's: the line is full, between prices of 10 and 50.
    demand = "time,North,South\n2024-01-01 00:00,20,90\n2024-01-01 01:00,20,100\n"
    result = experiments.run(scenario(links=LINKS.format(share=0), demand=demand))
    page = read_page(render_report(result))
    assert (page.headlines["Losses"], page.headlines["Generation"]) == ("10 MWh", "240 MWh")
    assert ["line", "100", "10", "10.0%", "500", "3,000", "3,500"] in page.rows
    assert says(page, "losses, 10 MWh in all")


def test_a_welfare_gap_is_shown_unless_it_is_zero(own_copy, read_page):
    def headlines():
        return read_page(render_report(experiments.load_result(own_copy))).headlines

    assert not [
        label
        for label in headlines()
        if "gap" in label or label.startswith(("Losses", "Loss surplus"))
    ]
    summary = json.loads((own_copy / "summary.json").read_text())
    summary["markets"]["spot"]["welfare_gap"] = 12.5
    (own_copy / "summary.json").write_text(json.dumps(summary))
    assert headlines()["Welfare gap: not proved optimal"] == "12.5"
