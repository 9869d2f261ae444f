"""Reading a reported result, and matching its rows to the orders, links and zones of its book.

Anyone may have written or edited the result, in CSV or Parquet. A table that cannot be read is bad
input. A missing number is passed on to the checks as NaN, and a row that is repeated or has no
place in the book becomes a finding.
"""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from experiments.books.book import Book
from experiments.books.supplier_book import SupplierBook
from experiments.reading.columns import Column, Layout
from experiments.reading.files import read_text
from experiments.reading.folder import find_file
from experiments.reading.names import fold
from experiments.reading.numbers import CellError, decimal_mark, parse_number
from experiments.reading.problems import InputError, Problems, quoted
from experiments.reading.settings import FileSettings
from experiments.reading.table import Table
from experiments.reading.table_reader import TableReader
from experiments.results.formats import as_spreadsheet_text
from experiments.results.result import RESULT_FORMAT_VERSION, Result
from experiments.results.staging import SUMMARY
from experiments.results.versions import refuse_later_format
from networks.arrays import Floats, Ints
from simulator.audit import BlockClaim, Claim, Finding

_PERIOD = Column("period", "integer", "the period", empty="1", default=1)
_ANY_OTHER = Column("other", "text", "not read", empty="nothing")
# What programs write where they have no number. That is a finding, and not unreadable input.
_NO_NUMBER = ("", "nan", "na", "n/a", "#n/a", "null", "none", "inf", "infinity")
_MOST_SUMMARY_BYTES = 2**24


class ClaimTable(NamedTuple):
    """A table that gives one number for each name and period."""

    name: str
    key: str
    value: str
    is_optional: bool = False


PRICES = ClaimTable("prices", "zone", "price")
ACCEPTED = ClaimTable("accepted", "id", "quantity")
FLOWS = ClaimTable("flows", "link", "flow")
LOSSES = ClaimTable("flows", "link", "loss", is_optional=True)
_TABLES = (PRICES, ACCEPTED, FLOWS, LOSSES)


class Rows(NamedTuple):
    names: Sequence[str] = ()
    periods: Sequence[int] = ()
    values: Sequence[float] = ()
    is_csv: bool = False


class Claims(NamedTuple):
    """The findings about stray rows carry the period's number as the file gives it."""

    periods: list[Claim]
    blocks: BlockClaim
    strays: list[Finding]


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


def read_rows(folder: Path, table: ClaimTable, style: FileSettings, problems: Problems) -> Rows:
    """A table from its CSV or Parquet file."""
    csv, parquet = (find_file(folder, f"{table.name}.{ending}") for ending in ("csv", "parquet"))
    if csv and parquet:
        cause = f"both {csv.name} and {parquet.name} are present"
        raise InputError.about(folder, cause, "Keep one of them.")
    if parquet:
        return _parquet_rows(parquet, table)
    if csv:
        return _csv_rows(folder, table, style, problems)
    remedy = f"The audit needs it, with the columns period, {table.key} and {table.value}."
    raise InputError.about(folder / f"{table.name}.csv", "the file is missing", remedy)


def frame_rows(frame: pd.DataFrame, table: ClaimTable) -> Rows:
    if table.is_optional and table.value not in frame:
        return Rows()
    periods = pd.to_numeric(frame["period"]).tolist() if "period" in frame else [1] * len(frame)
    if any(period % 1 for period in periods):
        raise ValueError("a period is not a whole number")
    values = frame[table.value].astype(float).tolist()
    return Rows([str(name) for name in frame[table.key].tolist()], list(map(int, periods)), values)


def _parquet_rows(path: Path, table: ClaimTable) -> Rows:
    remedy = f"It needs the columns period, {table.key} and {table.value}."
    try:
        frame = pyarrow.parquet.read_table(path).to_pandas(ignore_metadata=True)
        return frame_rows(frame.rename(columns=fold), table)
    except KeyError as error:
        raise InputError.about(path.name, f"the column {error} is missing", remedy) from error
    except (OSError, ValueError, TypeError, AttributeError, pa.ArrowException) as error:
        raise InputError.about(path.name, f"the table cannot be read ({error})", remedy) from error


def _csv_rows(folder: Path, table: ClaimTable, style: FileSettings, problems: Problems) -> Rows:
    # The values are read as text, since the reader refuses the nan that must become a finding.
    columns = (
        Column(table.key, "text", "what the row is about"),
        _PERIOD,
        Column(
            table.value,
            "text",
            f"the {table.value}",
            empty="missing",
            may_be_absent=table.is_optional,
        ),
    )
    layout = Layout(f"{table.name}.csv", "A claimed result", columns, others=_ANY_OTHER)
    # The book's decimal mark says nothing of the program that wrote the result.
    read = TableReader(folder, FileSettings(encoding=style.encoding), problems).read(layout)
    periods = [int(n) if math.isfinite(n) else 0 for n in read.numbers["period"].tolist()]
    return Rows(read.text[table.key], periods, _numbers(read, table.value), is_csv=True)


def _numbers(table: Table, column: str) -> list[float]:
    cells = table.text[column]
    mark, values = decimal_mark(cells), []
    for index, cell in enumerate(cells):
        try:
            is_blank = cell.lower().lstrip("+-") in _NO_NUMBER
            values.append(math.nan if is_blank else parse_number(cell, mark, plain_point=True))
        except CellError as error:
            place = table.place(index, column)
            table.problems.add(place, f"{quoted(cell)} {error.args[0]}", error.args[1])
            values.append(math.nan)
    return values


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
