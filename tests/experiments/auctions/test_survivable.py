"""Survivable books through their files. Every expected figure is worked out by hand."""

import shutil

import pandas as pd
import pytest

import experiments
from experiments.auctions import survivable
from experiments.books.book import is_book
from experiments.bundled import find_folder
from simulator.errors import SolveError
from tests.support.books import rows, write_book
from tests.support.commands import gridbid, stored_bytes
from tests.support.supplier_books import HEADER, MARGIN, ONE_ZONE, TRIANGLE


def cleared(folder, settings=MARGIN, **tables):
    return experiments.clear(write_book(folder, settings, **tables))


@pytest.mark.parametrize(
    ("tables", "flags", "cost", "outputs", "price"),
    [
        (ONE_ZONE, [], 1208, [100, 0.5, 0], 12),
        (ONE_ZONE, ["--set", "shielded_share=0.6"], 1689.4, [40.2, 40.2, 20.1], 30),
        (TRIANGLE, [], 2900, [100, 20, 30], 40),
        (TRIANGLE, ["--format", "parquet", "--method", "cutting-plane"], 2900, [100, 20, 30], 40),
    ],
)
def test_worked_cases(tmp_path, tables, flags, cost, outputs, price):
    book, out = write_book(tmp_path / "book", MARGIN, **tables), tmp_path / "out"
    done = gridbid("clear", book, "--out", out, "--no-report", "--audit", *flags)
    assert (done.code, done.errors) == (0, "")
    assert f"{cost:,.2f}" in done.output
    result = experiments.load_result(out)
    assert result.summary["cost"] == pytest.approx(cost)
    assert list(result.awards) == ["id", "energy", "availability", "reserve"]
    assert result.awards.energy.tolist() == pytest.approx([*outputs, 0])
    assert set(result.prices.price) == {price}
    assert "accepted" not in result.table_names
    assert result.accounts.profit.sum() == pytest.approx(0, abs=1e-6)


def test_steps_contract_and_payments(tmp_path):
    # a runs 20 MW under contract, 30 at 10 and 10 at 15; b only stands by for it.
    result = cleared(
        tmp_path,
        {"transmission_charge": 4},
        suppliers=f"{HEADER},contract,contract_price,owner\n"
        "a,X,70,15,2,,,\na,X,30,10,1,20,25,Firm\nb,Y,100,50,3,,,Firm",
        demand="zone,quantity\nY,60",
        links="id,from,to,capacity,owner\nXY,X,Y,100,Wires",
    )
    summary = result.summary
    split = [summary[f"{item}_cost"] for item in ("energy", "availability", "reserve")]
    assert split == [450, 30 + 60 + 180, 0]
    assert (summary["status"], summary["unprotected_lines"]) == ("optimal", ["XY"])
    assert rows(result.payments, "id", "energy", "contracts", "security", "transmission") == [
        ["a", 900, 200, 180, -120],
        ["b", 0, 0, 180, 0],
        ["X", 0, 0, 0, 0],
        ["Y", -900, -200, -180, -120],
        ["XY", 0, 0, 0, 240],
        ["TSO", 0, 0, -180, 0],
    ]
    profits = dict(rows(result.accounts, "owner", "profit"))
    assert profits == {"Firm": 1340, "TSO": -180, "Wires": 240, "buyers": -1400}


def test_worst_loading_and_signals(tmp_path):
    result = cleared(tmp_path, **TRIANGLE)
    # A sends 100 and B 20. Without one side of the triangle, all takes the other two.
    assert rows(result.line_loading, "link", "worst_loss", "worst_flow", "worst_loading") == [
        ["AB", "AC", 100, 1],
        ["AC", "BC", 120, 1],
        ["BC", "AC", 120, 1],
    ]
    assert result.summary["location_favoured"] == ["b", "c"]
    # Without limits a serves all 150 MW.
    assert rows(result.line_signals, "id", "extra_capacity") == [["AB", 50], ["AC", 30], ["BC", 30]]


def test_a_controllable_link_takes_over_from_its_lost_twin(tmp_path):
    result = cleared(
        tmp_path,
        suppliers=f"{HEADER}\na,X,200,10,1\nb,Y,200,50,1",
        demand="zone,quantity\nY,100",
        links="id,from,to,capacity\none,X,Y,80\ntwo,X,Y,160",
    )
    assert rows(result.line_loading, "worst_flow", "worst_loading") == [[80, 1], [80, 0.5]]
    assert experiments.audit(tmp_path, result).passed


def test_awards_stand_without_their_signals(tmp_path, monkeypatch):
    def fail(*_):
        raise SolveError("the solver gave up")

    monkeypatch.setattr(survivable, "signals", fail)
    done = gridbid("clear", write_book(tmp_path / "b", MARGIN, **ONE_ZONE), "--out", tmp_path / "r")
    assert done.code == 0
    assert "signals are left out" in done.errors
    assert "the solver gave up" in (tmp_path / "r" / "report.html").read_text("utf-8")


def test_the_order_of_rows_makes_no_difference(tmp_path):
    book = experiments.copy_example("secure-grid", tmp_path / "book")
    experiments.clear(book, tmp_path / "first", report=False)
    for path in book.glob("*.csv"):
        header, *lines = path.read_text().splitlines()
        path.write_text("\n".join([header, *reversed(lines)]))
    stored = experiments.clear(book, tmp_path / "second", report=False)
    assert stored_bytes(tmp_path / "first") == stored_bytes(tmp_path / "second")
    in_memory = experiments.clear(book)
    for name in stored.table_names:
        pd.testing.assert_frame_equal(stored.table(name), in_memory.table(name))


def test_the_example_is_as_its_readme_says(caplog):
    result = experiments.clear("secure-grid")
    assert not caplog.messages
    assert result.awards.set_index("id").energy["city-turbine"] == 460 - 320
    assert result.summary["availability"] + result.summary["reserve"] == 870 + 320
    assert result.summary["energy_price"] == 68
    assert result.summary["unprotected_lines"] == ["City-Cape"]
    extra = result.line_signals.set_index("id").extra_capacity
    assert (extra["Mills-City"], extra["Coast-City"]) == (460 - 320, 460 - 350)


def test_an_infeasible_book_names_the_loss(tmp_path):
    book = write_book(
        tmp_path / "b", suppliers=f"{HEADER}\nsole,X,200,1,1", demand=ONE_ZONE["demand"]
    )
    done = gridbid("clear", book, "--out", tmp_path / "out")
    assert done.code == 1
    assert "loss of supplier sole" in done.errors
    assert not (tmp_path / "out").exists()


def suppliers(columns, *lines):
    return {"suppliers": "\n".join([HEADER + columns, *lines])}


@pytest.mark.parametrize(
    ("change", "place", "cause"),
    [
        (suppliers(",min_load", "a,X,9,1,1,10"), "row 2, column min_load", "capacity, 9 MW"),
        (suppliers(",contract,contract_price", "a,X,9,1,1,10,5"), "column contract", "capacity"),
        (suppliers(",contract", "a,X,9,1,1,5"), "column contract_price", "has no price"),
        (suppliers(",contract_price", "a,X,9,1,1,5"), "column contract", "no contract"),
        (suppliers("", "a,X,9,4000,1"), "column energy_price", "above the price cap"),
        (suppliers("", "a,X,9,1,-1"), "column availability_price", "out of range"),
        (suppliers("", "a,X,9,1,1", "a,X,9,1,1"), "row 3, column id", "repeats row 2"),
        (suppliers("", "a,X,9,1,2", "a,X,9,2,1"), "row 3, column availability_price", "below"),
        (suppliers("", "a,X,9,1,1", "a,Y,9,2,1"), "row 3, column zone", "differs"),
        (suppliers(",period", "a,X,9,1,1,2"), "column period", "one hour"),
        (suppliers(""), "suppliers.csv", "no suppliers"),
        ({"reserves": "id,zone,capacity,price\na,X,1,1"}, "column id", "id of a supplier"),
        ({"demand": "zone,quantity\nX,1\nx,2"}, "row 3, column zone", "repeats row 2"),
        ({"orders": "id,zone,side,price,quantity"}, "orders.csv", "does not use this file"),
        ({"links": "id,from,to,capacity,period\nl,X,Y,1,\nl,X,Y,1,2"}, "column period", "one hour"),
        ({"links": "id,from,to,capacity,merchant\nl,X,Y,1,yes"}, "column merchant", "takes no"),
        ({"links": "id,from,to,capacity,loss_rate\nl,X,Y,1,0.1"}, "column loss_rate", "takes no"),
        ({"settings": {"shielded_share": 60}}, "key shielded_share", "not a share"),
        ({"settings": {"reserve_margin": -1}}, "key reserve_margin", "not allowed"),
    ],
)
def test_each_mistake_gets_one_message(tmp_path, change, place, cause):
    (problem,) = experiments.check(write_book(tmp_path, **ONE_ZONE | change))
    assert str(problem.place).endswith(place)
    assert cause in problem.cause


def test_files_and_keys_of_another_design_are_refused(tmp_path):
    done = gridbid("check", write_book(tmp_path, {"design": "zonal"}, **ONE_ZONE))
    assert done.code == 2
    assert done.errors.count("the zonal design does not use this file") == 3
    assert "missing" not in done.errors
    (problem,) = experiments.check("triangle", overrides={"reserve_margin": 0.1})
    assert "means nothing to the zonal design" in problem.cause


def test_a_mistyped_zone_is_warned_of(tmp_path):
    tables = suppliers("", "a,North,9,1,1", "b,Nrth,9,1,1") | {"demand": "zone,quantity\nNorth,5"}
    done = gridbid("check", write_book(tmp_path, **tables))
    assert done.code == 0
    assert "row 3, column zone: 'Nrth' has no link and no demand" in done.errors
    assert "Did you mean 'North'?" in done.errors


def test_demand_alone_makes_no_book(tmp_path):
    shutil.copy(find_folder("tiny") / "demand.csv", tmp_path)
    assert not is_book(tmp_path)
    assert is_book(write_book(tmp_path, suppliers=HEADER))
