"""Keys such as `links.csv:AB.capacity`, which change cells of an input table."""

import csv
import io
import re
from pathlib import Path

from experiments.reading.columns import Layout
from experiments.reading.folder import find_file
from experiments.reading.names import fold, suggest
from experiments.reading.numbers import decimal_mark
from experiments.reading.problems import InputError, Place, Problems, quoted
from experiments.reading.settings import FileSettings
from experiments.reading.sheet import Sheet
from experiments.reading.table_reader import load_sheet
from experiments.scenarios.layouts import LAYOUTS

EVERY_ROW = "*"
_ROW_NAMES = ("id", "link", "time", "technology", "year")
_LAYOUTS = {layout.file: layout for layout in LAYOUTS}


def is_cell_key(key: str) -> bool:
    """One that begins like `links:` or `links.csv`. A market's or an owner's name may do so too."""
    names_table = re.match(r"[^.:]+(\.\w+)?:|[^.]+\.(csv|xlsx)\b", key, re.IGNORECASE)
    return bool(names_table) and not fold(key).startswith(("markets.", "strategies."))


def set_cells(folder: Path, key: str, value: object, style: FileSettings, place: Place) -> None:
    """Rewrite a table of a scenario's copy. `place` is where the key stands."""
    file, _, cell = (part.strip() for part in key.partition(":"))
    row_id, _, column = (part.strip() for part in cell.rpartition("."))
    if not row_id or not column:
        remedy = "Write file:row.column, such as links.csv:AB.capacity, with * for every row."
        raise InputError.at(place, "this names no cell", remedy)
    if isinstance(value, dict | list):
        raise InputError.at(place, f"{quoted(value)} does not fit a cell", "Give a number or text.")
    file = re.sub(r"(?i)\.xlsx$", ".csv", file)
    path = _table_path(folder, file, place)
    layout = _LAYOUTS[fold(file)]
    problems = Problems()
    sheet = load_sheet(path, layout, style, problems)
    problems.raise_any()
    at = _column_number(sheet, layout, column, place)
    for row in sheet.rows:
        row += [""] * (len(sheet.header) - len(row))
    text = _cell_text(value, _decimal_mark(sheet, layout, style))
    for row in _rows_named(sheet, layout, row_id, place):
        row[at] = text
    path.unlink()  # a workbook gives way to the text of its sheet
    path.with_suffix(".csv").write_bytes(_as_text(sheet).encode("utf-8-sig"))


def _table_path(folder: Path, file: str, place: Place) -> Path:
    present = {name: path for name in _LAYOUTS if (path := find_file(folder, name))}
    if fold(file) not in present:
        cause = f"the scenario has no table {quoted(file)}"
        raise InputError.at(place, cause, suggest(file, present))
    return present[fold(file)]


def _column_number(sheet: Sheet, layout: Layout, column: str, place: Place) -> int:
    """An optional column that the table leaves out is added to it."""
    declared = [each.name for each in layout.columns]
    if fold(column) not in map(fold, sheet.header):
        if fold(column) not in declared:
            remedy = suggest(column, [*filter(None, sheet.header), *declared])
            raise InputError.at(place, f"{layout.file} has no column {quoted(column)}", remedy)
        sheet.header.append(fold(column))
    return [fold(heading) for heading in sheet.header].index(fold(column))


def _rows_named(sheet: Sheet, layout: Layout, row_id: str, place: Place) -> list[list[str]]:
    """A row goes by its id or, in a table without ids, by its link, time, technology or year."""
    headings = [fold(heading) for heading in sheet.header]
    at = next((headings.index(name) for name in _ROW_NAMES if name in headings), 0)
    rows = [row for row in sheet.rows if row_id == EVERY_ROW or fold(row[at]) == fold(row_id)]
    if not rows:
        remedy = suggest(row_id, (row[at].strip() for row in sheet.rows))
        raise InputError.at(place, f"{layout.file} has no row {quoted(row_id)}", remedy)
    return rows


def _decimal_mark(sheet: Sheet, layout: Layout, style: FileSettings) -> str:
    words = {column.name for column in layout.columns if column.kind not in ("number", "integer")}
    numeric = [at for at, heading in enumerate(sheet.header) if fold(heading) not in words]
    cells = (row[at].strip() for at in numeric for row in sheet.rows)
    return decimal_mark(cells, style.decimal) or "."


def _cell_text(value: object, mark: str) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    # With exactly three decimals, the mark could be taken for a thousands separator.
    return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value)).replace(".", mark)


def _as_text(sheet: Sheet) -> str:
    """Blank lines stand in for titles and comments, so that messages name the original's rows."""
    text, line = io.StringIO(), 1
    writer = csv.writer(text, delimiter=sheet.delimiter, lineterminator="\n")
    numbers = [sheet.header_row, *sheet.row_numbers]
    for number, row in zip(numbers, [sheet.header, *sheet.rows], strict=True):
        text.write("\n" * (number - line))
        writer.writerow(row)
        line = number + 1 + "".join(row).count("\n")
    return text.getvalue()
