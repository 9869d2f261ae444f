"""A table as rows of text, and where in a file's first rows its header stands."""

import re
import unicodedata
from array import array
from collections.abc import Iterable, MutableSequence, Sequence
from itertools import pairwise
from typing import NamedTuple

from experiments.reading.columns import Layout
from experiments.reading.headings import column_meant
from experiments.reading.numbers import GAPS
from experiments.reading.packed_rows import PackedRows
from experiments.reading.problems import InputError, Place
from experiments.reading.times import looks_like_time

MOST_TITLE_ROWS = 20
MOST_COLUMNS = 100_000
MOST_CELLS_IN_TEXT = 50_000_000
_NUMBER = re.compile(r"[-+]?\d[\d.,]*")
_AMOUNT = re.compile(r"[-+($€£¥ ]*\d")


class Sheet(NamedTuple):
    """The header and the rows below it, each with its row number in the file."""

    header: list[str]
    header_row: int
    body: PackedRows
    row_numbers: MutableSequence[int]
    delimiter: str

    @classmethod
    def empty(cls) -> "Sheet":
        return cls([], 1, PackedRows(), [], ",")

    @property
    def rows(self) -> list[list[str]]:
        """To change cells. A plain table is read by its columns, and stays packed."""
        return self.body.unpacked()

    def cells(self, at: int) -> list[str]:
        return list(map(str.strip, self.body.column(at)))

    def first_cell(self, at: int) -> str:
        """A column's first cell that is not empty."""
        return next(filter(None, map(str.strip, self.body.column(at))), "")


def plain_text(text: str) -> str:
    """With one spelling of each accent, and without the no-break spaces of web pages."""
    return unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def header_index(rows: Sequence[Sequence[str]], layout: Layout) -> int:
    """The row that names most columns; if none does, the one above the first time or number."""
    filled = [index for index, row in enumerate(rows[:MOST_TITLE_ROWS]) if holds_data(row)]
    named = [columns_named(rows[index], layout) for index in filled]
    for at, index in enumerate(filled[:-1]):
        below = [_filled(rows[later]) for later in filled[at + 1 :]]
        if named[at] == 1 and _is_title(_filled(rows[index]), below, named[at + 1 :], layout):
            named[at] = 0
    if any(named):
        return filled[named.index(max(named))]
    above = (a for a, b in pairwise(filled) if rows[b][0].lstrip('" ')[:1].isdigit())
    return next(above, filled[0] if filled else 0)


def _is_title(cells: list[str], below: list[list[str]], named: list[int], layout: Layout) -> bool:
    """A title such as `Date,2025-10-03` names a column too, but no data stands under it."""
    if len(cells) < 2 or cells in below or not _names_time(cells[0], layout):
        return False
    is_dated = any(map(looks_like_time, cells[1:4]))
    if len(cells) > 2 and not is_dated:
        return False
    starts_data = (bool(row) and _begins_data(row[0]) for row in below)
    words = next((at for at, is_data in enumerate(starts_data) if is_data), len(below))
    return words > 0 and (any(named[:words]) or (is_dated and len(cells) == 2))


def _names_time(heading: str, layout: Layout) -> bool:
    column = column_meant(heading, layout)
    return column is not None and column.kind == "time"


def _begins_data(cell: str) -> bool:
    return bool(_AMOUNT.match(cell)) or looks_like_time(cell)


def _filled(row: Sequence[str]) -> list[str]:
    return list(filter(None, (cell.strip().strip('"').strip() for cell in row)))


def columns_named(cells: Iterable[str], layout: Layout) -> int:
    """How many of the layout's columns a row names."""
    words = (cell.strip().strip('"')[:200] for cell in cells)
    meant = {column_meant(word, layout) for word in words if word[:1].isalpha()}
    return len(meant - {None})


def holds_data(row: Sequence[str]) -> bool:
    """False for an empty row and for a comment."""
    return bool("".join(row[1:] if row and row[0].startswith("#") else row).strip())


def make_sheet(
    numbered_rows: Iterable[tuple[int, list[str]]], delimiter: str, file: str, layout: Layout
) -> Sheet:
    """From rows of which the first is the header."""
    rows = iter(numbered_rows)
    if (top := next(rows, None)) is None:
        raise InputError.about(file, "the file is empty", _remedy(layout))
    header_row, header = top
    body, numbers = PackedRows(width=len(header)), array("q")
    for number, row in rows:
        body.append(row)
        numbers.append(number)
    return Sheet([cell.strip() for cell in header], header_row, body, numbers, delimiter)


def refuse_rows_without_header(
    sheet: Sheet, above: Iterable[Sequence[str]], file: str, layout: Layout
) -> None:
    """A title may stand above the header, but a row of data there must not be skipped."""
    strays = [
        number
        for number, cells in enumerate(above, start=1)
        if cells
        and not cells[0].startswith("#")
        and len(cells) >= len(sheet.header)
        and _is_data(_filled(cells), sheet, layout)
    ]
    # Zones and profiles may be numbered, so only a table's first cell tells there.
    telling = sheet.header[:1] if layout.others else sheet.header
    if not columns_named(sheet.header, layout) and any(map(_NUMBER.match, telling)):
        strays.append(sheet.header_row)
    if strays:
        place = Place(file, strays[0])
        raise InputError.at(place, "no header stands above this row", _remedy(layout))


def _is_data(cells: list[str], sheet: Sheet, layout: Layout) -> bool:
    """A label with its value, such as Year and 2025, is part of the title."""
    headings = _filled(sheet.header)
    if len(cells) < 2 or not headings or cells[0].endswith(":"):
        return False
    if _names_time(headings[0], layout):
        if looks_like_time(cells[0]) and any(map(_AMOUNT.match, cells[1:])):
            return True
        if len(cells) == 2 and not re.search(r"\d", cells[0]) and cells[0].lower() not in GAPS:
            return False
    return len(cells) >= min(3, len(sheet.header)) and any(map(_NUMBER.fullmatch, cells))


def too_large(file: str, limit: str) -> InputError:
    return InputError.about(
        file, f"the table has over {limit}", "Split the study into smaller runs."
    )


def _remedy(layout: Layout) -> str:
    return f"Begin the file with a header: {layout.shortest_header}."
