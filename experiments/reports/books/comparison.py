"""Several cleared books side by side, each measured against the first."""

from collections.abc import Mapping

import pandas as pd

from experiments.reports.books.data import Cleared
from experiments.reports.books.overview import BLOCK_FIGURES, OBJECTIVE, TOTALS, extent, main_prices
from experiments.reports.comparing import (
    change_row,
    changes_table,
    headline_section,
    measure_rows,
    side_by_side,
)
from experiments.reports.figures.bars import bar_figure
from experiments.reports.figures.series import period_figure
from experiments.reports.page import Figure, Page, Section, Table
from experiments.reports.wording import as_price
from experiments.results.result import Result

_Books = Mapping[str, Cleared]
_MOST_ZONES = 20


def compare_books(results: Mapping[str, Result]) -> Page:
    books = {label: Cleared(result) for label, result in results.items()}
    return side_by_side(results, "books", _headlines(books), [_prices(books)])


def _headlines(books: _Books) -> Section:
    prices = pd.DataFrame([main_prices(book) for book in books.values()])
    has_blocks = any(book.summary.get("blocks") for book in books.values())
    measures = (*OBJECTIVE, *BLOCK_FIGURES * has_blocks, *TOTALS)
    results = {label: book.result for label, book in books.items()}
    rows = [
        *measure_rows(results, measures),
        *(change_row(f"{name} (per MWh)", list(row), as_price) for name, row in prices.items()),
    ]
    unlike = "periods" if len({len(book.periods) for book in books.values()}) > 1 else ""
    note = "Welfare values price-taking demand at each book's price cap."
    return headline_section(results, rows, [extent(book) for book in books.values()], unlike, note)


def _prices(books: _Books) -> Section:
    means = pd.concat({label: book.prices.mean() for label, book in books.items()}, axis=1)
    listed, table = changes_table("Zone", means, _MOST_ZONES, as_price)
    blocks: list[Figure | Table] = [
        bar_figure("Mean price by zone", listed, "Price", ["per MWh"]),
        table,
    ]
    if any(book.has_periods for book in books.values()):
        by_period = {label: book.prices.mean(axis=1) for label, book in books.items()}
        lines = pd.concat(by_period, axis=1).sort_index()
        blocks.insert(0, period_figure("Mean price of all zones", lines))
    caption = "Plain means, per MWh. A dash marks a zone that a book does not have."
    return Section("Prices", caption, blocks)
