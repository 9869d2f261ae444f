"""Clearing one order book."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from experiments.auctions.balanced import balanced_tables
from experiments.auctions.coupled import coupled_tables
from experiments.auctions.survivable import (
    SecuredBook,
    store_signals,
    survivable_summary,
    survivable_tables,
)
from experiments.auctions.tables import ClearedBook, book_summary, common_tables
from experiments.auctions.zonal import price_ranges, zonal_tables
from experiments.books.book import Book, read_book
from experiments.books.supplier_book import SupplierBook
from experiments.bundled import find_folder
from experiments.reading.problems import InputError
from experiments.reports.job import render_report
from experiments.results.result import Result, stamp
from experiments.results.store import TableStore
from experiments.results.writing import Destination
from simulator.clearing.designs import clear_day, open_co_optimising_auction
from simulator.errors import SolveError
from simulator.markets.designs import DESIGNS
from simulator.markets.outcome import DayOutcome
from simulator.markets.survivable_book import Awards
from simulator.records import Columns

_DECIMALS = 8
# The tables that a design adds to those that every result has. A design need not have any.
_OWN_TABLES: dict[str, Callable[[ClearedBook], Iterable[tuple[str, Columns]]]] = {
    "zonal": zonal_tables,
    "coupled": coupled_tables,
    "balanced": balanced_tables,
}


def clear(
    book: str | Path,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    design: str | None = None,
    method: str | None = None,
    solver: str | None = None,
    ranges: bool = False,
    format: str = "csv",
    report: bool = True,
    overwrite: bool = False,
) -> Result:
    """Clear one order book, to find its prices, accepted quantities and flows.

    Args:
        book: A book's folder, or the name of a bundled example.
        out: A new or empty folder for the result. Without it, the result stays in memory.
        overrides: Values for dotted keys of market.yaml, such as `{"price_cap": 500}`.
        design: The market design, in place of the book's: "zonal", "coupled", "balanced" or
            "survivable".
        method: One of that design's methods, in place of the book's.
        solver: The name of a solver that PuLP finds, in place of the book's.
        ranges: Whether to add the table `price_ranges`, with each price's valid range. Only the
            zonal design has it.
        format: "csv" or "parquet", for the tables in `out`.
        report: Whether to write report.html in `out`.
        overwrite: Whether to replace an earlier result in `out`. A folder with any other file in it
            is still refused.

    Returns:
        The `Result`, with `prices` and the other tables of its design.

    Raises:
        InputError: The book, an argument or `out` cannot be used.
        GridbidError: The book cannot be cleared, or the result cannot be written.
    """
    flags = {"--design": design, "--method": method, "--solver": solver}
    given = {key: value for key, value in flags.items() if value is not None}
    loaded = read_book(find_folder(book), {**(overrides or {}), **given})
    if ranges and not DESIGNS[loaded.rules.design].has_price_ranges:
        cause = f"the {loaded.rules.design} design reports no price ranges"
        raise InputError.about("--ranges", cause, "Leave it out, or use the zonal design.")
    return Destination(out, format, overwrite, render_report if report else None).produce(
        lambda store: stamp("book", loaded.name) | _job(store, loaded, ranges),
        loaded.settings.model_dump(exclude_none=True),
        _DECIMALS,
    )


def _job(store: TableStore, book: Book | SupplierBook, ranges: bool) -> dict[str, Any]:
    if isinstance(book, Book):
        return _fill(store, ClearedBook(book, _outcome(book)), ranges)
    secured = SecuredBook(book, _awards(book))
    for name, columns in survivable_tables(secured):
        store.append(name, columns)
    return survivable_summary(secured) | store_signals(store, book, secured.awards)


def _awards(book: SupplierBook) -> Awards:
    try:
        return open_co_optimising_auction(book.grid, book.rules).secure(book.bids, book.limits)
    except SolveError as error:
        raise type(error)(f"The book cannot be cleared: {error}") from error


def _outcome(book: Book) -> DayOutcome:
    try:
        return clear_day(book.day, book.grid, book.rules)
    except SolveError as error:
        what = "The book" if error.period is None else f"Period {book.periods[error.period]}"
        raise type(error)(f"{what} cannot be cleared: {error}") from error


def _fill(store: TableStore, cleared: ClearedBook, ranges: bool) -> dict[str, Any]:
    own_tables = _OWN_TABLES.get(cleared.book.rules.design, lambda _: ())
    for name, columns in chain(common_tables(cleared), own_tables(cleared)):
        store.append(name, columns)
    if ranges:
        store.append("price_ranges", price_ranges(cleared))
    return book_summary(cleared)
