"""Lays a result's rows beside its book, and reports the rows that do not belong there."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from experiments.books.book import Book
from experiments.books.claim_tables import (
    ACCEPTED,
    FLOWS,
    LOSSES,
    PRICES,
    ClaimTable,
    Rows,
    frame_rows,
    read_rows,
)
from experiments.books.supplier_book import SupplierBook
from experiments.reading.files import read_text
from experiments.reading.folder import find_file
from experiments.reading.names import fold
from experiments.reading.problems import InputError, Problems
from experiments.results.formats import as_spreadsheet_text
from experiments.results.result import RESULT_FORMAT_VERSION, Result
from experiments.results.staging import SUMMARY
from experiments.results.versions import refuse_later_format
from networks.arrays import Floats, Ints
from simulator.audit import BlockClaim, Claim, Finding

_MOST_SUMMARY_BYTES = 2**24
_TABLES = (PRICES, ACCEPTED, FLOWS, LOSSES)


class Claims(NamedTuple):
    """The findings about stray rows carry the period's number as the file gives it."""

    periods: list[Claim]
    blocks: BlockClaim
    strays: list[Finding]


def read_summary(result: Path | Result) -> Mapping[str, Any]:
    """Empty if there is none."""
    if isinstance(result, Result):
        return result.summary
    if (path := find_file(result, SUMMARY)) is None:
        return {}
    remedy = "Mend it, or remove it to audit without it."
    try:
        summary = json.loads(read_text(path, _MOST_SUMMARY_BYTES, None, Problems()))
    except (ValueError, RecursionError) as error:
        raise InputError.about(path.name, f"this is not valid JSON ({error})", remedy) from error
    if not isinstance(summary, dict):
        raise InputError.about(path.name, "this is not a JSON object", remedy)
    # Another program's result has no version, or one that means something else.
    if "gridbid" in summary and isinstance(stored_format := summary.get("format_version"), int):
        refuse_later_format(stored_format, RESULT_FORMAT_VERSION, result, "result")
    return summary


def claimed_welfare(summary: Mapping[str, Any]) -> float | None:
    return claimed_number(summary["welfare"]) if "welfare" in summary else None


def claimed_bound(summary: Mapping[str, Any]) -> float | None:
    """A null is no bound."""
    return None if summary.get("bound") is None else claimed_number(summary["bound"])


def claimed_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def read_claims(book: Book, result: Path | Result) -> Claims:
    rows, strays, count = read_tables(book, result, _TABLES), list[Finding](), len(book.periods)
    ids, links = [orders.ids for orders in book.orders], [link.id for link in book.grid.links]

    def placed(table: ClaimTable, what: str, names: Sequence[Sequence[str]]) -> list[Floats]:
        return place_rows(rows.get(table, Rows()), table, what, book.periods, names, strays)

    blocks, names = _blocks_by_period(book), book.block_names
    bids = [[*own, *(names.ids[n] for n in more)] for own, more in zip(ids, blocks, strict=True)]
    accepted, in_blocks = placed(ACCEPTED, "order", bids), np.zeros((len(names.ids), count))
    for period, own in enumerate(ids):
        accepted[period], in_blocks[blocks[period], period] = np.split(accepted[period], [len(own)])
    flows = placed(FLOWS, "link", [links] * count)
    prices = placed(PRICES, "zone", [book.grid.zones] * count)
    losses = placed(LOSSES, "link", [links] * count)
    periods = zip(accepted, flows, prices, ids, losses, strict=True)
    claimed = BlockClaim(in_blocks, names.ids, [kind == "flexible" for kind in names.kinds])
    # A stray row of flows is met twice, once for each of its columns.
    return Claims([Claim(*each) for each in periods], claimed, list(dict.fromkeys(strays)))


def _blocks_by_period(book: Book) -> list[Ints]:
    """The blocks that a row of each period can mean. A flexible bid has one for each in turn."""
    kinds, count = np.array(book.block_names.kinds, dtype=str), len(book.periods)
    plain, flexible = np.flatnonzero(kinds != "flexible"), np.flatnonzero(kinds == "flexible")
    return [np.append(plain, flexible[period::count]) for period in range(count)]


def read_tables(
    book: Book | SupplierBook, result: Path | Result, tables: Sequence[ClaimTable]
) -> dict[ClaimTable, Rows]:
    if isinstance(result, Result):
        return {table: frame_rows(result.table(table.name), table) for table in tables}
    rows, problems = {}, Problems()
    for table in tables:
        if table.name == FLOWS.name and not book.grid.links and not any(result.glob("flows.*")):
            continue
        with problems.gathering():
            rows[table] = read_rows(result, table, book.settings.files, problems)
    problems.raise_any()
    return rows


def place_rows(
    rows: Rows,
    table: ClaimTable,
    what: str,
    periods: Sequence[int],
    names: Sequence[Sequence[str]],
    strays: list[Finding],
) -> list[Floats]:
    """Each period's values in the book's order. Of repeated rows the first counts."""
    # As in a book, only orders' ids are told apart by letter case.
    key: Callable[[str], str] = str if table.key == "id" else fold
    values = [np.full(len(each), 0.0 if table.key == "id" else np.nan) for each in names]
    homes = {
        period: (_places(each, key, rows.is_csv), column)
        for period, each, column in zip(periods, names, values, strict=True)
    }
    seen = set()
    for name, period, value in zip(rows.names, rows.periods, rows.values, strict=True):
        places, column = homes.get(period, ({}, np.zeros(0)))
        if (place := places.get(key(name))) is None:
            lack = f"such {what} in this period" if period in homes else "such period"
            message = f"The {table.name} table has a row for it, but the book has no {lack}."
        elif (period, place) in seen:
            message = f"The {table.name} table has a further row for it; the first is audited."
        else:
            seen.add((period, place))
            column[place] = value
            continue
        strays.append(Finding(period, "rows", f"{what} {name}", message))
    return values


def _places(names: Sequence[str], key: Callable[[str], str], is_csv: bool) -> dict[str, int]:
    """In CSV a formula-like name may stand behind an apostrophe, or not."""
    spellings = (names, as_spreadsheet_text(names)) if is_csv else (names,)
    return {key(name): place for each in spellings for place, name in enumerate(each)}
