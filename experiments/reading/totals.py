"""Leaves out the row of sums that people put under a spreadsheet's table."""

import math

from experiments.reading.columns import Layout
from experiments.reading.headings import column_meant
from experiments.reading.names import fold
from experiments.reading.numbers import CellError, decimal_mark, parse_number
from experiments.reading.problems import Place, Problems
from experiments.reading.sheet import Sheet

_WORDS = ("total", "totals", "sum", "summe", "gesamt", "somme", "totale", "totaal", "suma")


def drop_totals(
    sheet: Sheet, layout: Layout, decimal: str | None, file: str, problems: Problems
) -> None:
    """A firm or a zone may be called Total, so the row's numbers must bear the word out."""
    if len(sheet.body) < 3 or fold(sheet.body.last[0]).rstrip(":") not in _WORDS:
        return
    filled = [at for at, cell in enumerate(sheet.rows[-1]) if at and cell.strip()]
    if filled and all(_ends_in_sum(sheet, at, layout, decimal) for at in filled):
        sheet.rows.pop()
        problems.warn(Place(file, sheet.row_numbers.pop()), "the row of totals is not read")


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
    # The parts and their sum may each have been rounded.
    return math.isclose(sum(parts), total, rel_tol=0.01, abs_tol=0.05)
