"""A table of another tool. It may have any columns, so each is parsed when it is asked for."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from functools import cached_property
from itertools import chain
from typing import NoReturn, TypeVar

import numpy as np

from experiments.reading.columns import LARGEST
from experiments.reading.names import fold, suggest
from experiments.reading.numbers import (
    GAPS,
    AmbiguityError,
    CellError,
    decimal_mark,
    parse_flag,
    parse_number,
    plain_numbers,
)
from experiments.reading.problems import InputError, Place, quoted
from experiments.reading.settings import FileSettings
from experiments.reading.sheet import Sheet
from experiments.reading.times import date_order, iso_times, looks_like_time, parse_time
from networks.arrays import Bools, Floats

EMPTY = math.nan
# The columns that name a table's rows, the likeliest first.
KEYS = (
    "name",
    "snapshot",
    "datetime",
    "gen_uid",
    "uid",
    "reserve_product",
    "bus_id",
    "line",
    "fuel",
)
_BLANKS = frozenset(("", *GAPS))
_NOTHING = _BLANKS | {"0", "0.0", "false"}
_Cell = TypeVar("_Cell")


class SourceTable:
    """Without a default, a column must be there and filled. The first fault ends the import."""

    def __init__(self, file: str, sheet: Sheet, style: FileSettings | None = None) -> None:
        self._style = style or FileSettings()
        self.file, self.header, self._sheet = file, sheet.header, sheet
        self.row_numbers = sheet.row_numbers
        # An exact name wins over one that differs in letter case only.
        backwards = list(enumerate(self.header))[::-1]
        self._positions = {fold(name): at for at, name in backwards}
        self._positions |= {name: at for at, name in backwards}
        self._read: set[int] = set()
        self._check_shape()

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, column: str) -> bool:
        return self._position(column) is not None

    def text(self, column: str, default: str | None = None) -> list[str]:
        cells = self._cells(column, default is None)
        if default is None and "" in cells:
            self.refuse(cells.index(""), column, "the cell is empty", "Fill it in.")
        return [cell or default or "" for cell in cells]

    @cached_property
    def key(self) -> str:
        """The heading of the column that names the rows, wherever it stands."""
        named = [self.header[self._positions[key]] for key in KEYS if key in self._positions]
        first_row = zip(self.header, self._sheet.body.first, strict=False)
        indices = (name for name, cell in first_row if cell and (not name or looks_like_time(cell)))
        return next(chain(named, indices, self.header), "")

    @cached_property
    def names(self) -> list[str]:
        return self.unique(self.key) if len(self) else []

    def headings_of(self, names: Collection[str]) -> dict[str, str]:
        """The column of each name that has one. Letter case counts only between like names."""
        headings = [heading for heading in self.header if heading != self.key and len(self)]
        spelling = _spellings(names)
        found = {name: heading for heading in headings if (name := spelling(heading)) is not None}
        return found | {heading: heading for heading in headings if heading in found}

    def unique(self, column: str) -> list[str]:
        names, first = self.text(column), dict[str, int]()
        for row, name in enumerate(names):
            if first.setdefault(name, row) != row:
                cause = f"{quoted(name)} repeats row {self.row_numbers[first[name]]}"
                self.refuse(row, column, cause, "Give each row its own name.")
        return names

    def among(self, column: str, known: Collection[str], what: str) -> list[str]:
        """The cells, spelled as the known names are."""
        spelling = _spellings(known)

        def look_up(cell: str) -> str:
            if (name := spelling(cell)) is None:
                raise CellError(f"is not {what}", suggest(cell, known))
            return name

        return self._parsed(column, self.text(column), look_up)

    def numbers(
        self,
        column: str,
        default: float | None = None,
        least: float = -LARGEST,
        most: float = LARGEST,
    ) -> Floats:
        """Infinity is taken only where `least` or `most` is infinite."""
        cells = self._cells(column, default is None)
        plain = plain_numbers(
            cells, self._style.decimal and self._mark, self._sheet.delimiter == ","
        )
        values = np.array(plain or self._parsed(column, cells, self._number), dtype=float)
        if default is None:
            self.require(~np.isnan(values), column, "is not a number", "Fill in a number.")
        self.require(~(values < least), column, "is too small", f"Give {least:g} or more.")
        self.require(~(values > most), column, "is too large", f"Give {most:g} or less.")
        return np.where(np.isnan(values), default or 0.0, values)

    def flags(self, column: str, default: bool) -> Bools:
        return np.array(self._parsed(column, self.text(column, str(default)), parse_flag), bool)

    def times(self, column: str) -> list[datetime]:
        cells = self.text(column)
        if times := iso_times(cells):
            return times
        order = self._style.dates or date_order(cells)
        return self._parsed(column, cells, lambda cell: parse_time(cell, order))

    def require(self, holds: Bools, column: str, cause: str, remedy: str) -> None:
        """Refuse the first cell for which something does not hold."""
        if not holds.all():
            row = int(holds.argmin())
            cell = self._cells(column, False)[row]
            self.refuse(
                row, column, f"{quoted(cell)} {cause}" if cell else "the cell is empty", remedy
            )

    def refuse(self, row: int | None, column: str, cause: str, remedy: str) -> NoReturn:
        number = self._sheet.header_row if row is None else self.row_numbers[row]
        raise InputError.at(Place(self.file, number, column or None), cause, remedy)

    def skip(self, columns: Iterable[str]) -> None:
        """Count these columns as read."""
        self._read.update(at for at in map(self._position, columns) if at is not None)

    def unread(self) -> list[str]:
        """The columns that say something and that nobody has asked for."""
        return [
            name
            for at, name in enumerate(self.header)
            if name
            and at not in self._read
            and any(row[at].strip().lower() not in _NOTHING for row in self._sheet.rows)
        ]

    def _position(self, column: str) -> int | None:
        return self._positions.get(column, self._positions.get(fold(column)))

    def _cells(self, column: str, is_required: bool) -> list[str]:
        at = self._position(column)
        if at is None:
            if is_required and len(self):
                self.refuse(None, column, f"the column {quoted(column)} is missing", "Add it.")
            return [""] * len(self)
        self._read.add(at)
        return self._sheet.cells(at)

    def _parsed(self, column: str, cells: list[str], parse: Callable[[str], _Cell]) -> list[_Cell]:
        values: list[_Cell] = []
        try:
            values.extend(map(parse, cells))
        except CellError as error:
            cause, remedy = error.args
            if isinstance(error, AmbiguityError):
                remedy = remedy.replace("in the settings", "with --set")
            self.refuse(len(values), column, f"{quoted(cells[len(values)])} {cause}", remedy)
        return values

    def _number(self, cell: str) -> float:
        if cell.lower() in _BLANKS:
            return EMPTY
        if re.fullmatch(r"[-+]?(inf|infinity|nan)", cell.lower()):
            return float(cell)
        return parse_number(cell, self._mark, plain_point=self._sheet.delimiter == ",")

    @cached_property
    def _mark(self) -> str | None:
        return decimal_mark(
            (c.strip() for row in self._sheet.rows for c in row), self._style.decimal
        )

    def _check_shape(self) -> None:
        width, seen = len(self.header), set[str]()
        for name in filter(None, self.header):
            if name in seen:
                self.refuse(None, name, "the column appears twice", "Keep one of the two.")
            seen.add(name)
        for index, row in enumerate(self._sheet.rows):
            if "".join(row[width:]).strip():
                cause = f"the row has {len(row)} cells under a header of {width}"
                self.refuse(index, "", cause, "Put quotation marks around a cell with a comma.")
            # Some programs drop a row's empty last cells.
            row.extend([""] * (width - len(row)))


def _spellings(names: Collection[str]) -> Callable[[str], str | None]:
    """Finds a name as it is, or else the only one that differs from it in letter case or spaces."""
    exact, alike = set(names), dict[str, str | None]()
    for name in exact:
        alike[fold(name)] = None if fold(name) in alike else name
    return lambda text: text if text in exact else alike.get(fold(text))
