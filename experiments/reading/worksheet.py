"""Picks a workbook's sheet, and writes its cells as the text of a comma-separated table."""

import re
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from experiments.reading.columns import Column, Layout
from experiments.reading.headings import column_meant, is_note, split_heading
from experiments.reading.names import fold
from experiments.reading.numbers import AmbiguityError, CellError, decimal_mark, parse_number
from experiments.reading.problems import InputError, Place, Problems, quoted
from experiments.reading.sheet import (
    MOST_CELLS_IN_TEXT,
    MOST_TITLE_ROWS,
    Sheet,
    columns_named,
    header_index,
    holds_data,
    make_sheet,
    plain_text,
    refuse_rows_without_header,
    too_large,
)
from experiments.reading.workbook import Fault, Percent, Workbook, open_workbook

# 1954 to 2119. A smaller number may be a year or a row's number, a larger one 20250131.
_SERIAL_DAYS = (20_000, 80_000)
_FIRST_MIDNIGHT = datetime(1900, 1, 1)


def read_worksheet(path: Path, layout: Layout, decimal: str | None, problems: Problems) -> Sheet:
    with open_workbook(path) as workbook:
        values, epoch = workbook.values(_title(workbook, layout, problems)), workbook.epoch
    texts = [[_text(value) for value in row] for row in values]
    start = header_index(texts, layout)
    kept = [index for index in range(start, len(texts)) if _is_kept(texts[index], values[index])]
    sheet = make_sheet(((n + 1, texts[n]) for n in kept), ",", path.name, layout)
    refuse_rows_without_header(sheet, texts[:start], path.name, layout)
    _square(sheet, path.name)
    _Cells(sheet, values, layout, path.name).settle(decimal, epoch)
    return sheet


def _title(workbook: Workbook, layout: Layout, problems: Problems) -> str:
    """The sheet named like the file, or else the only one that can be the table."""
    stem, titles = Path(workbook.file).stem, workbook.titles
    if named := [title for title in titles if fold(title) == fold(stem)]:
        return named[0]
    if len(titles) == 1:
        return titles[0]
    tops = {
        title: [[_text(value) for value in row] for row in workbook.values(title, MOST_TITLE_ROWS)]
        for title in titles
    }
    filled = [title for title, rows in tops.items() if any(map(holds_data, rows))]
    least = max(1, sum(column.is_required for column in layout.columns))
    fitting = [t for t in filled if any(columns_named(row, layout) >= least for row in tops[t])]
    if titles and len(filled) <= 1:
        return (filled or titles)[0]
    if len(fitting) != 1:
        cause = f"it is not clear which sheet is the table: {quoted(', '.join(fitting or filled))}"
        raise InputError.about(workbook.file, cause, f"Name that sheet {quoted(stem)}.")
    problems.warn(Place(workbook.file), f"only the sheet {quoted(fitting[0])} is read")
    return fitting[0]


def _is_kept(texts: list[str], values: list[Any]) -> bool:
    return holds_data(texts) or any(isinstance(value, Fault) for value in values)


def _square(sheet: Sheet, file: str) -> None:
    """A workbook leaves out a row's empty last cells, and may have empty ones past the table."""
    for row in (sheet.header, *sheet.rows):
        while row and not row[-1].strip():
            row.pop()
    width = max(map(len, (sheet.header, *sheet.rows)))
    if width * len(sheet.rows) > MOST_CELLS_IN_TEXT:
        raise too_large(file, f"{MOST_CELLS_IN_TEXT:,} cells")
    for row in (sheet.header, *sheet.rows):
        row += [""] * (width - len(row))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return plain_text(value)
    if isinstance(value, float):
        # Spreadsheets show 15 digits, so that 0.1 + 0.2 is 0.3.
        return f"{value:.15g}"
    if isinstance(value, time):
        value = datetime.combine(_FIRST_MIDNIGHT, value) - _FIRST_MIDNIGHT
    if value == _FIRST_MIDNIGHT:
        return "24:00"
    # Times that were filled down by adding 1/24 drift by milliseconds.
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}".removesuffix(":00")
    if isinstance(value, datetime) and value.year < 9999:
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(":00")
    return "" if value is None else str(value)


class _Cells:
    """Rewrites the cells whose text depends on what their column holds."""

    def __init__(self, sheet: Sheet, values: list[list[Any]], layout: Layout, file: str) -> None:
        self._sheet, self._values, self._file = sheet, values, file
        self._problems = Problems()
        self._columns: dict[int, Column] = {
            at: column
            for at, heading in enumerate(sheet.header)
            if not is_note(heading) and (column := column_meant(heading, layout) or layout.others)
        }

    def settle(self, decimal: str | None, epoch: datetime) -> None:
        header = self._values[self._sheet.header_row - 1]
        for value in header:
            self._refuse_fault(value, Place(self._file, self._sheet.header_row))
        numeric = {at for at, c in self._columns.items() if c.kind in ("number", "integer")}
        cells = [
            (row, at, value, number)
            for row, number in zip(self._sheet.rows, self._sheet.row_numbers, strict=True)
            for at, value in enumerate(self._values[number - 1])
            if at in self._columns and value is not None
        ]
        # Stored numbers have no decimal mark, so they say nothing of numbers typed as text.
        typed = (v.strip() for _, at, v, _ in cells if at in numeric and isinstance(v, str))
        mark = decimal_mark(typed, decimal)
        for row, at, value, number in cells:
            if isinstance(value, Fault):
                self._refuse_fault(value, Place(self._file, number, self._sheet.header[at]))
            elif at in numeric:
                row[at] = self._number(value, mark, number, at)
            elif self._columns[at].kind == "time" and isinstance(value, int | float):
                is_serial = _SERIAL_DAYS[0] <= value <= _SERIAL_DAYS[1]
                row[at] = _text(epoch + timedelta(days=value)) if is_serial else row[at]
        self._problems.raise_any()

    def _number(self, value: Any, mark: str | None, number: int, at: int) -> str:
        heading, sign = self._sheet.header[at], ""
        if isinstance(value, Percent) and split_heading(heading)[1] == "%":
            value *= 100
        if isinstance(value, str):
            text = value.strip()
            try:
                sign = "%" * text.endswith("%")
                value = parse_number(text.removesuffix("%").strip(), mark, plain_point=False)
            except CellError as error:
                if isinstance(error, AmbiguityError) or decimal_mark([text]):
                    place, (cause, remedy) = Place(self._file, number, heading), error.args
                    self._problems.add(place, f"{quoted(text)} {cause}", remedy)
                return text
        if not isinstance(value, float):
            return _text(value)
        # With exactly three decimals, the point could be taken for a thousands separator.
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(float(value)).removesuffix(".0")) + sign

    def _refuse_fault(self, value: object, place: Place) -> None:
        if isinstance(value, Fault) and value == "=":
            remedy = "Open the workbook in a spreadsheet program, recalculate it and save it."
            self._problems.add(place, "the formula has no stored result", remedy)
        elif isinstance(value, Fault):
            self._problems.add(place, f"the cell holds the error {value}", "Mend its formula.")
