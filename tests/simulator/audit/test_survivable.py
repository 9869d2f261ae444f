"""The audit of the survivable design passes awards made by hand, and catches bent ones."""

import json
from dataclasses import replace

import numpy as np
import pytest

import experiments
from experiments.books.book import read_book
from simulator.audit.survivable import audit_awards
from simulator.clearing.designs import open_co_optimising_auction
from tests.support.books import write_book
from tests.support.commands import gridbid
from tests.support.supplier_books import HEADER, MARGIN, TRIANGLE

# Output, availability and reserve. The bids ask 2,600 for energy and 100 + 120 + 100 to stand by.
SECURE = {"a": (100, 100, 0), "b": (20, 120, 0), "c": (30, 50, 0), "r": (0, 0, 0)}


def claim(folder, awards, price=40, flows=None, summary=None):
    """Unless they are given, the flows are those of a triangle of equal reactances."""
    a, b = awards["a"][0], awards["b"][0]
    flows = flows or ((a - b) / 3, (a + 2 * b) / 3, (2 * a + b) / 3)
    write_book(
        folder,
        awards="id,energy,availability,reserve\n"
        + "\n".join(f"{name},{e},{x},{y}" for name, (e, x, y) in awards.items()),
        prices="zone,price\n" + "\n".join(f"{zone},{price}" for zone in "ABC"),
        flows="link,flow\nAB,{:.4f}\nBC,{:.4f}\nAC,{:.4f}".format(*flows),
    )
    (folder / "summary.json").write_text(json.dumps(summary or {}))
    return folder


def failed(tmp_path, bent=None, settings=None, tables=None, **claimed):
    book = write_book(tmp_path / "book", MARGIN | (settings or {}), **TRIANGLE | (tables or {}))
    result = claim(tmp_path / "result", SECURE | (bent or {}), **claimed)
    findings = experiments.audit(book, result).findings
    return set(zip(findings.check, findings.subject, strict=True))


def with_column(column, a="", b="", c=""):
    return {"suppliers": f"{HEADER},{column}\na,A,200,10,1,{a}\nb,B,200,20,1,{b}\nc,C,60,40,2,{c}"}


def test_secure_awards_pass(tmp_path):
    assert failed(tmp_path, summary={"cost": 2920, "bound": 2900, "reserve_price": 2}) == set()


@pytest.mark.parametrize(
    ("change", "check", "subject"),
    [
        ({"bent": {"c": (30.1, 50, 0)}}, "balance", "zone C"),
        ({"bent": {"c": (30, 50.5, 0)}}, "whole_mw", "supplier c"),
        ({"bent": {"r": (0, 0, 0.5)}}, "whole_mw", "reserve r"),
        ({"bent": {"c": (30, 61, 0)}}, "capacity", "supplier c"),
        ({"bent": {"r": (0, 0, 101)}}, "capacity", "reserve r"),
        ({"bent": {"a": (100, 99, 0), "r": (0, 0, 9)}}, "availability", "supplier a"),
        ({"bent": {"a": (100, 100, 5)}}, "quantity", "supplier a"),
        ({"bent": {"c": (30, "nan", 0)}}, "numbers", "supplier c"),
        ({"bent": {"z": (0, 0, 0)}}, "rows", "offer z"),
        ({"bent": {"c": (30, 49, 0)}}, "supplier_loss", "supplier b"),
        ({"tables": with_column("headroom", b=99)}, "headroom", "supplier b"),
        ({"tables": with_column("min_load", c=31)}, "min_load", "supplier c"),
        ({"settings": {"reserve_margin": 0.81}}, "reserve_margin", "the market"),
        ({"settings": {"shielded_share": 0.34}}, "shielded_load", "supplier a"),
        ({"flows": (27, 47, 73)}, "kirchhoff", "link BC"),
        # Without AC, all of a's output crosses AB.
        ({"bent": {"a": (101, 101, 0), "b": (19, 120, 0)}}, "line_loss", "link AC"),
        ({"price": 40.01}, "energy_price", "the market"),
        ({"summary": {"reserve_price": 5}}, "reserve_price", "the market"),
        ({"summary": {"cost": 2900}}, "cost", "the market"),
        ({"summary": {"bound": 2921}}, "bound", "the market"),
    ],
)
def test_each_bend_is_caught_alone(tmp_path, change, check, subject):
    assert failed(tmp_path, **change) == {(check, subject)}


def test_capacity_behind_a_full_line_is_no_cover(tmp_path):
    # Without c, only 120 of C's 150 MW can come in.
    links = "id,from,to,capacity\nAB,A,B,200\nBC,B,C,60\nAC,A,C,60"
    awards = {"a": (60, 150, 0), "b": (0, 150, 0), "c": (90, 90, 0)}
    tables = {"links": links, "suppliers": TRIANGLE["suppliers"].replace("C,60", "C,90")}
    found = failed(tmp_path, awards, tables=tables, flows=(0, 0, 60))
    assert found == {("supplier_loss", "supplier c")}
    assert failed(tmp_path, awards | {"r": (0, 0, 30)}, tables=tables, flows=(0, 0, 60)) == set()


def test_the_command_explains_awards(tmp_path):
    book = write_book(tmp_path / "book", MARGIN, **TRIANGLE)
    result = claim(tmp_path / "result", SECURE)
    done = gridbid("audit", book, result, "--order", "c", "--order", "r")
    assert done.code == 0
    assert "Setting" not in done.output
    assert "40, sets the energy price" in done.output
    assert "With 1 MW less, demand would not outlast the loss of supplier b." in done.output
    assert "Every requirement is met without it." in done.output
    assert gridbid("audit", book, result, "--order", "d").code == 2


@pytest.mark.parametrize("demand", [230, 290, 500])
def test_only_declared_shortfalls_are_accepted(tmp_path, demand):
    tables = TRIANGLE | {"demand": f"zone,quantity\nC,{demand}"}
    book = read_book(write_book(tmp_path, MARGIN | {"shielded_share": 0.6}, **tables), {})
    auction = open_co_optimising_auction(book.grid, book.rules)
    awards = auction.secure(book.bids, book.limits, allow_shortfall=True)
    assert audit_awards(book.bids, awards, book.grid, book.limits, book.rules) == []
    hidden = replace(awards, shortfalls=())
    assert audit_awards(book.bids, hidden, book.grid, book.limits, book.rules)


def test_a_ramp_that_gives_way_is_a_note(tmp_path):
    book = read_book(write_book(tmp_path, MARGIN, **TRIANGLE), {})
    awards = open_co_optimising_auction(book.grid, book.rules).secure(book.bids, book.limits)
    held_up = replace(book.bids.suppliers, lowest=np.array([110.0, 0, 0]))
    bids = replace(book.bids, suppliers=held_up)
    (note,) = audit_awards(bids, awards, book.grid, book.limits, book.rules)
    assert (note.check, note.is_note) == ("ramp", True)
