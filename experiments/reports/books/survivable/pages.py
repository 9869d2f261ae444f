"""The report of a survivable book, and the comparison of several."""

from collections.abc import Mapping

import pandas as pd

from experiments.reports.assembly import result_page
from experiments.reports.books.survivable.awards import COST_COLOURS, awards_section, cost_section
from experiments.reports.books.survivable.data import COSTS, MOST_ROWS, Secured
from experiments.reports.books.survivable.money import money_section
from experiments.reports.books.survivable.network import grid_section, signals_section
from experiments.reports.comparing import (
    change_row,
    changes_table,
    headline_section,
    measure_rows,
    side_by_side,
)
from experiments.reports.figures.bars import bar_figure, stacked_figure
from experiments.reports.measures import GAP, Measure, headlines_of
from experiments.reports.page import Figure, Headline, Page, Section, Table
from experiments.reports.wording import MONEY, POWER, as_price
from experiments.results.result import Result

_COST = Measure("cost", "Cost", MONEY, always=True)
_PROOF = (Measure("bound", "Bound on cost", MONEY, always=True), GAP)
_PRICES = {
    "energy_price": ("Energy price", "per MWh"),
    "reserve_price": ("Reserve price", "per MW"),
}
_SIZES = tuple(
    Measure(key, key.replace("_", " ").capitalize(), POWER, always=key != "shielded_load")
    for key in ("demand", "availability", "reserve", "shielded_load")
)
_SECTIONS = (awards_section, cost_section, grid_section, signals_section, money_section)
_Books = Mapping[str, Secured]


def survivable_page(result: Result) -> Page:
    book, summary = Secured(result), result.summary
    headlines = [
        *headlines_of(summary, [_COST, *_PROOF * ("gap" in summary)]),
        *(Headline(label, as_price(summary[key]), unit) for key, (label, unit) in _PRICES.items()),
        *headlines_of(summary, _SIZES),
    ]
    sections = [build(book) for build in _SECTIONS]
    return result_page(result, "Auction report", book.extent, headlines, sections)


def compare_survivable(results: Mapping[str, Result]) -> Page:
    books = {label: Secured(result) for label, result in results.items()}
    return side_by_side(results, "books", _headlines(books), [_awards(books), *_loading(books)])


def _headlines(books: _Books) -> Section:
    results = {label: book.result for label, book in books.items()}
    costs = (Measure(key, f"{label} cost", MONEY, always=True) for key, label in COSTS.items())
    bill = Measure("demand_payment", "Paid by demand", MONEY, always=True)
    rows = list(measure_rows(results, (_COST, *_PROOF, *costs, bill, *_SIZES)))
    for key, (label, unit) in _PRICES.items():
        prices = [book.summary[key] for book in books.values()]
        rows.append(change_row(f"{label} ({unit})", prices, as_price))
    split = pd.DataFrame({label: book.costs for label, book in books.items()}).T
    figure = stacked_figure("Cost by item", split, "Cost", COST_COLOURS)
    extents = [book.extent for book in books.values()]
    return headline_section(results, rows, extents, figures=[figure])


def _awards(books: _Books) -> Section:
    outputs, held = {}, {}
    for label, book in books.items():
        outputs[label] = book.offers.loc[book.offers["kind"] == "supplier", "energy"]
        held[label] = book.offers["availability"] + book.offers["reserve"]
    blocks = [
        *_changes("Output", pd.concat(outputs, axis=1), "Supplier", "MW"),
        *_changes("Availability or reserve", pd.concat(held, axis=1), "Offer", "MW"),
    ]
    return Section("Awards", "A dash marks an offer that a book does not have.", blocks)


def _loading(books: _Books) -> list[Section]:
    worst = pd.concat({label: book.lines["worst_loading"] for label, book in books.items()}, axis=1)
    if worst.empty:
        return []
    caption = "How full each line is after the worst loss of another."
    return [Section("Grid", caption, _changes("Worst loading", 100 * worst, "Link", "%"))]


def _changes(title: str, values: pd.DataFrame, noun: str, unit: str) -> list[Figure | Table]:
    listed, table = changes_table(noun, values, MOST_ROWS)
    return [bar_figure(title, listed, title, [unit]), table]
