import pandas as pd
import pytest

import experiments
from tests.support.books import clear_book, rows, write_book

TWO_MINIMA = {
    "orders": """
        id,zone,side,price,quantity
        a1,A,sell,-20,45
        a2,A,sell,10,40
        b1,B,sell,-18,60
        b2,B,sell,15,30
        da,A,buy,,40
        db,B,buy,,40
    """,
    "links": "id,from,to,capacity,loss_quadratic\nAB,A,B,20,0.14",
}
TRIANGLE = "id,from,to,capacity,reactance\nAB,A,B,9,1\nBC,B,C,9,1\nCA,C,A,9,1"


def test_the_cost_curve_has_both_minima(tmp_path):
    curve = clear_book(tmp_path, **TWO_MINIMA).cost_curve
    troughs = curve[(curve.cost < curve.cost.shift(1)) & (curve.cost < curve.cost.shift(-1))]
    assert troughs.flow.tolist() == pytest.approx([-11.21, 3.92], abs=0.06)
    # The curve is sampled every 0.07 MW, and is steep on one side of each minimum.
    assert troughs.cost.tolist() == pytest.approx([-1831.70, -1568.78], abs=2)


def test_equalise_reports_its_bound(tmp_path):
    summary = clear_book(tmp_path, {"method": "equalise"}, **TWO_MINIMA).summary
    assert (summary["status"], summary["bound"]) == ("feasible", 80 * 3000 + 1980)


def test_losses_are_a_part_of_the_price(tmp_path):
    orders = "id,zone,side,price,quantity\na,A,sell,45,500\nd,B,buy,,90"
    links = "id,from,to,capacity,loss_rate,loss_share\nAB,A,B,500,0.1,0"
    parts = clear_book(tmp_path, orders=orders, links=links).price_parts
    assert rows(parts, "kind", "amount") == [["energy", 45], ["energy", 45], ["losses", 5]]


def test_the_audit_checks_the_stated_loss(tmp_path):
    book = write_book(tmp_path / "book", **TWO_MINIMA)
    flows = experiments.clear(book, tmp_path / "out", report=False).flows
    assert experiments.audit(book, tmp_path / "out").passed
    flows.assign(loss=25).to_csv(tmp_path / "out/flows.csv", index=False)
    assert experiments.audit(book, tmp_path / "out").findings.check.tolist() == ["loss"]


@pytest.mark.parametrize(
    ("settings", "links", "column"),
    [
        ({}, "id,from,to,capacity,loss_quadratic\nAB,A,B,9,-0.1", "loss_quadratic"),
        ({}, "id,from,to,capacity,loss_rate\nAB,A,B,9,-0.1", "loss_rate"),
        ({}, "id,from,to,capacity,loss_rate\nAB,A,B,9,3", "loss_rate"),
        ({}, "id,from,to,capacity,loss_rate,loss_linear\nAB,A,B,9,0.5,-0.5", "loss_rate"),
        ({}, "id,from,to,capacity,loss_share\nAB,A,B,9,1.2", "loss_share"),
        ({}, "id,from,to,capacity,loss_share\nAB,A,B,9,-0.2", "loss_share"),
        ({"design": "balanced"}, "id,from,to,capacity,loss_rate\nAB,A,B,9,0.1", "loss_rate"),
        ({"method": "equalise"}, TRIANGLE, "reactance"),
    ],
)
def test_a_link_that_cannot_be_cleared_is_refused_with_its_row(tmp_path, settings, links, column):
    problems = experiments.check(
        write_book(tmp_path, settings, orders=TWO_MINIMA["orders"], links=links)
    )
    assert [(p.place.file, p.place.row, p.place.column) for p in problems] == [
        ("links.csv", 2, column)
    ]


@pytest.mark.parametrize("method", [None, "equalise"])
def test_a_real_australian_interval(reference_data, method):
    folder = reference_data / "australia-2019-01-10"
    result = experiments.clear(folder / "book", method=method)
    expected = pd.read_csv(folder / "prices.csv")
    assert result.prices.price.tolist() == pytest.approx(expected.price.tolist(), abs=0.005)
    assert experiments.audit(folder / "book", result).passed
