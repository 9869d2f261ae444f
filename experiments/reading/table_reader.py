"""The one reader of users' tables."""

import gc
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from experiments.reading.columns import LARGEST, Column, Layout
from experiments.reading.downloads import join_times
from experiments.reading.files import MOST_TABLE_BYTES, read_sheet, read_text, split_single_column
from experiments.reading.folder import find_file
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
from experiments.reading.problems import Problems, quoted, refusing_lack_of_memory
from experiments.reading.settings import FileSettings
from experiments.reading.shape import cells_by_column
from experiments.reading.sheet import Sheet
from experiments.reading.table import Table, Texts
from experiments.reading.times import date_order, iso_times, parse_time
from experiments.reading.totals import drop_totals
from experiments.reading.units import remove_units
from networks.arrays import Floats

_NO_NUMBER = (*GAPS, "inf", "-inf", "infinity")


def read_cells(path: Path, layout: Layout, style: FileSettings, problems: Problems) -> Sheet:
    """A text file's or a workbook's cells, under its own headings."""
    if path.suffix.lower() == ".xlsx":
        from experiments.reading.worksheet import read_worksheet  # slow to import

        sheet = read_worksheet(path, layout, style.decimal, problems)
    else:
        text = read_text(path, MOST_TABLE_BYTES, style.encoding, problems)
        sheet = read_sheet(text, path.name, layout)
    sheet = split_single_column(sheet, path.name, layout)
    drop_totals(sheet, layout, style.decimal, path.name, problems)
    return sheet


def load_sheet(path: Path, layout: Layout, style: FileSettings, problems: Problems) -> Sheet:
    """A file's cells, under the headings that the layout uses."""
    sheet = read_cells(path, layout, style, problems)
    join_times(sheet, layout, path.name)
    remove_units(sheet, layout, path.name, problems)
    return sheet


class TableReader:
    """Reads the tables of one folder, adding what is wrong to the problems.

    Two arguments tell of problems that are reported already: `style` is None if the settings
    could not be read, and `misnamed` lists the files that are there under a wrong name.
    """

    def __init__(
        self,
        folder: Path,
        style: FileSettings | None,
        problems: Problems,
        misnamed: Collection[str] = (),
    ) -> None:
        self._folder = folder
        self._style = style
        self._problems = problems
        self._misnamed = misnamed

    def read(self, layout: Layout, path: Path | None = None) -> Table:
        """The folder's file of the layout's name, unless a path is given."""
        with refusing_lack_of_memory(layout.file), _collector_paused():
            return self._read(layout, path)

    def _read(self, layout: Layout, path: Path | None) -> Table:
        table = Table(layout.file, self._problems, is_present=True, is_whole=False)
        sheet = Sheet.empty()
        with self._problems.gathering():
            if path := path or find_file(self._folder, layout.file):
                table.file = path.name
                sheet = load_sheet(path, layout, self._style or FileSettings(), self._problems)
            table.is_whole = layout.file not in self._misnamed
            table.is_present = path is not None or not table.is_whole
        _TableParser(table, layout, sheet, self._style).parse()
        return table


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A list for each row would have Python search all of memory for cycles, again and again."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


class _TableParser:
    def __init__(
        self, table: Table, layout: Layout, sheet: Sheet, style: FileSettings | None
    ) -> None:
        self._table = table
        self._layout = layout
        self._sheet = sheet
        self._style = style or FileSettings()
        self._knows_style = style is not None
        self._problems = table.problems
        self._settings_asked: set[str] = set()
        self._plain_point = sheet.delimiter == ","
        self._mark: str | None = None

    def parse(self) -> None:
        table, layout = self._table, self._layout
        cells = cells_by_column(self._sheet, layout, table)
        declared = {column.name: column for column in layout.columns}
        columns = declared | {
            n: layout.others for n in cells if layout.others and n not in declared
        }
        numeric = [n for n, c in columns.items() if c.kind in ("number", "integer") and n in cells]
        self._mark = decimal_mark((c for n in numeric for c in cells[n]()), self._style.decimal)
        table.text = Texts(cells)
        for name, column in columns.items():
            if name in cells:
                self._refuse_empty_cells(name, column)
            else:
                table.text[name] = [""] * len(table)
            self._parse_column(name, column, table.numbers if name in declared else table.others)
            if layout.others and name in cells and column.kind != "text":
                # A series may be decades long, and its text is needed again only for a message.
                del table.text[name]

    def _refuse_empty_cells(self, name: str, column: Column) -> None:
        if column.empty is None and not all(self._table.text[name]):
            remedy = f"Fill it in: {column.meaning}."
            self._table.refuse(~self._table.is_filled(name), name, "the cell is empty", remedy)

    def _parse_column(self, name: str, column: Column, numbers: dict[str, Floats]) -> None:
        table = self._table
        if column.kind == "time":
            table.times = iso_times(table.text[name]) or self._parse_times(name)
        elif column.kind == "flag":
            numbers[name] = np.array(self._parse_cells(name, parse_flag, column.default), float)
        elif column.kind != "text":
            numbers[name] = self._parse_numbers(name, column)
        elif column.choices:
            choice = self._parse_cells(name, lambda cell: _parse_choice(cell, column.choices), "")
            table.text[name] = choice

    def _parse_times(self, name: str) -> list[datetime | None]:
        order = self._style.dates or date_order(self._table.text[name])
        self._warn_of_hour_ends(name)
        return self._parse_cells(name, lambda cell: parse_time(cell, order), None)

    def _warn_of_hour_ends(self, name: str) -> None:
        for index, cell in enumerate(self._table.text[name]):
            if "24" in cell and re.fullmatch(r"[^:]*[T ]24[:.]00[^-–]*", cell):
                text = "24:00 begins the next day; if rows are named by their ends, shift them"
                self._problems.warn(self._table.place(index, name), text)
                return

    def _parse_cells(self, name: str, parse: Callable[[str], Any], empty: object) -> list[Any]:
        values = []
        for index, cell in enumerate(self._table.text[name]):
            try:
                values.append(parse(cell) if cell else empty)
            except CellError as error:
                cause, remedy = error.args
                is_ambiguous = isinstance(error, AmbiguityError)
                # One setting settles all such cells, so one message does.
                if not is_ambiguous or (self._knows_style and remedy not in self._settings_asked):
                    self._settings_asked.add(remedy)
                    place = self._table.place(index, name)
                    self._problems.add(place, f"{quoted(cell)} {cause}", remedy)
                values.append(np.nan if isinstance(empty, float) else empty)
        return values

    def _parse_numbers(self, name: str, column: Column) -> Floats:
        table, cells = self._table, self._table.text[name]
        parsed = plain_numbers(cells, self._mark, self._plain_point)
        if parsed is None:
            parsed = self._parse_cells(name, lambda cell: self._parse_number(cell, column), np.nan)
        values = np.array(parsed, dtype=float)
        too_large = np.abs(values) > LARGEST
        table.refuse(too_large, name, "{} is too large", f"Keep it within ±{LARGEST:g}.")
        values[too_large] = np.nan
        outside = (values < column.least) | (values > column.most)
        outside |= (values == 0) & column.nonzero
        remedy = f"It must be {column.valid_range}: {column.meaning}."
        table.refuse(outside, name, "{} is out of range", remedy)
        fractional = (values > np.floor(values)) & (column.kind == "integer")
        table.refuse(fractional, name, "{} is not a whole number", "Write a whole number.")
        values[outside | fractional] = np.nan
        if not all(cells):
            values[~table.is_filled(name)] = column.default
        return values

    def _parse_number(self, cell: str, column: Column) -> float:
        if cell.lower() in _NO_NUMBER:
            remedy = f"Give a number, or empty the cell to mean: {column.empty}."
            raise CellError(
                "is not a number", remedy if column.empty else f"Fill in {column.meaning}."
            )
        if cell.endswith("%") and column.most <= 1:
            percent = parse_number(cell[:-1].strip(), self._mark, self._plain_point)
            # Dividing by 100 would not always give the number that the share is typed as.
            return float(f"{percent / 100:.15g}")
        return parse_number(cell, self._mark, self._plain_point)


def _parse_choice(cell: str, choices: Sequence[str]) -> str:
    if fold(cell) not in choices:
        raise CellError("is not allowed here", suggest(cell, choices))
    return fold(cell)
