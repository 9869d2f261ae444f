"""The pages of survivable books, against figures worked out by hand."""

import pytest

import experiments
from tests.experiments.reports.conftest import ReadPage
from tests.support.books import write_book
from tests.support.supplier_books import MARGIN, ONE_ZONE, TRIANGLE


def page_of(folder, *results):
    return ReadPage(experiments.report(*results, out=folder / "page.html").read_text("utf-8"))


def test_a_meshed_book(tmp_path):
    tables = TRIANGLE | {"suppliers": TRIANGLE["suppliers"].replace("\nc,", "\n<b>c,")}
    page = page_of(tmp_path, experiments.clear(write_book(tmp_path / "b", MARGIN, **tables)))
    assert page.headlines["Cost"] == "2,900"
    assert page.headlines["Energy price"] == "40.00 per MWh"
    assert ["Energy", "150", "2,600.00", "89.7%"] in page.rows
    assert ["AB", "A", "B", "AC", "26.67", "100", "100", "100.0%"] in page.rows
    assert ["<b>c", "C", "location", "30", "0", "0"] in page.rows
    assert ["AB", "loss of line AC", "50"] in page.rows
    assert "C · −120 MW" in page.words_in("Scheduled flows")
    assert "b" not in page.tags


def test_a_book_without_demand_links_or_reserve(tmp_path):
    book = write_book(tmp_path / "b", suppliers=ONE_ZONE["suppliers"], demand="zone,quantity\nX,0")
    page = page_of(tmp_path, experiments.clear(book, tmp_path / "out", report=False))
    assert page.headlines["Cost"] == "0"
    assert "Grid" not in page.texts["h2"]


def test_comparison(tmp_path):
    book = write_book(tmp_path / "b", MARGIN, **ONE_ZONE)
    plain, shielded = (experiments.clear(book, overrides={"shielded_share": s}) for s in (0, 0.6))
    page = page_of(tmp_path, plain, shielded)
    assert ["Cost", "1,208", "1,689", "+481 (+39.9%)"] in page.rows
    assert ["c", "0", "20.1", "+20.1"] in page.rows
    with pytest.raises(experiments.InputError, match="book and survivable book cannot"):
        page_of(tmp_path, plain, experiments.clear("triangle"))
