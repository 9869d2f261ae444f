"""Leaves out the row or column of sums that people add to a spreadsheet's table."""

import math
from collections.abc import Iterable

import numpy as np

from experiments.reading.columns import Layout
from experiments.reading.headings import column_meant
from experiments.reading.names import fold
from experiments.reading.numbers import CellError, decimal_mark, parse_number
from experiments.reading.problems import Place, Problems
from experiments.reading.sheet import Sheet
from experiments.reading.table import Table

_WORDS = (
    "total",
    "totals",
    "sum",
    "summe",
    "gesamt",
    "somme",
    "totale",
    "totaal",
    "suma",
    "grand_total",
    "insgesamt",
    "gesamtergebnis",
)
# The parts and their sum may each have been rounded.
_RELATIVE, _ABSOLUTE = 0.01, 0.05


def drop_totals(
    sheet: Sheet, layout: Layout, decimal: str | None, file: str, problems: Problems
) -> None:
    """A firm or a zone may be called Total, so the row's numbers must bear the word out."""
    if len(sheet.body) < 3 or not _says_total(sheet.body.last[0]):
        return
    filled = [at for at, cell in enumerate(sheet.rows[-1]) if at and cell.strip()]
    if filled and all(_ends_in_sum(sheet, at, layout, decimal) for at in filled):
        sheet.rows.pop()
        problems.warn(Place(file, sheet.row_numbers.pop()), "the row of totals is not read")


def drop_total_column(table: Table, named_elsewhere: Iterable[str]) -> None:
    """Of a series whose columns are zones."""
    zones = set(map(fold, named_elsewhere))
    for name in [n for n in table.others if _says_total(n) and fold(n) not in zones]:
        parts = [values for other, values in table.others.items() if other != name]
        if parts and np.allclose(sum(parts), table.others[name], _RELATIVE, _ABSOLUTE):
            del table.others[name]
            table.problems.warn(table.place(None, name), "the column of totals is not read")


def _says_total(cell: str) -> bool:
    return fold(cell).rstrip(":") in _WORDS


def _ends_in_sum(sheet: Sheet, at: int, layout: Layout, decimal: str | None) -> bool:
    column = column_meant(sheet.header[at], layout) if at < len(sheet.header) else None
    if column and column.kind == "text":
        return False
    cells = list(filter(None, sheet.cells(at)))
    mark = decimal_mark(cells, decimal)
    try:
        *parts, total = (parse_number(cell, mark, plain_point=True) for cell in cells)
    except CellError:
        return False
    return math.isclose(sum(parts), total, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)
