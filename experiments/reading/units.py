"""Takes the units out of a sheet's headings and cells, where they are the expected ones."""

import re

from experiments.reading.columns import Column, Layout
from experiments.reading.headings import (
    column_meant,
    is_currency,
    is_note,
    is_unit,
    is_unit_of,
    split_heading,
)
from experiments.reading.names import fold
from experiments.reading.problems import Place, Problems, quoted
from experiments.reading.sheet import Sheet

_WITHIN_AN_HOUR = re.compile(r"(?:[T\s]\d\d?[AB]?:|\d{4},? (?:klo )?\d\d?\.)(?!00)\d\d")
_NUMBER_WITH_UNIT = re.compile(
    r"[-−(]? *+([^-−–(\d]{0,8})[-−(]? *+(?:\d[\d., '’]*+|[-–])\)?(\D{0,20}?)\)?"
)
_PRICE = ("day-ahead_price", "day_ahead_price")


def remove_units(sheet: Sheet, layout: Layout, file: str, problems: Problems) -> None:
    _lift_row_of_units(sheet)
    for at, heading in enumerate(sheet.header):
        name, unit = split_heading(heading)
        declared = column_meant(heading, layout)
        column = declared or layout.others
        if is_note(heading) or column is None or column.kind == "time":
            continue
        if column.kind in ("number", "integer"):
            _remove_from_cells(sheet, at, column)
        if not unit or not (declared or is_unit(unit) or is_unit_of(unit, column)):
            continue
        sheet.header[at] = "price" if fold(name) in _PRICE else name
        if unit == "%" and column.most <= 1:
            _mark_as_percent(sheet, at)
        elif column.kind in ("number", "integer") and not _fits(unit, column, sheet):
            expected = column.unit or "without a unit"
            problems.add(
                Place(file, sheet.header_row, heading),
                f"the unit is {quoted(unit)}, where {quoted(expected)} is expected",
                "Convert the values, and change the heading.",
            )


def _lift_row_of_units(sheet: Sheet) -> None:
    """A row that holds nothing but units belongs to the header above it."""
    cells = map(_unit_in, sheet.body.first)
    given = {at: cell for at, cell in enumerate(cells) if cell}
    # A dash or a currency says nothing that could be checked.
    units = {at: cell for at, cell in given.items() if cell != "-" and not is_currency(cell)}
    if given and max(given) < len(sheet.header) and all(map(is_unit, units.values())):
        for at, unit in units.items():
            sheet.header[at] += f" [{unit}]"
        del sheet.rows[0], sheet.row_numbers[0]


def _unit_in(cell: str) -> str:
    """Energy-Charts names the quantity too, and the unit of carbon beside that of power.

    >>> _unit_in("[MW]"), _unit_in("Price (EUR/MWh, EUR/tCO2)")
    ('MW', 'EUR/MWh')
    """
    name, unit = split_heading(cell.strip())
    return unit.partition(", ")[0] if unit else name.strip("()[]")


def _remove_from_cells(sheet: Sheet, at: int, column: Column) -> None:
    """A spreadsheet saves a cell as it shows it, such as 12,50 € or 100 MW."""
    match = _NUMBER_WITH_UNIT.fullmatch(sheet.first_cell(at))
    unit = (match[1] or match[2]).strip() if match else ""
    is_money = is_currency(unit)
    is_price = column.unit.startswith("per ") and is_money
    if unit not in ("", "-") and (is_price or is_unit_of(unit, column)):
        sign = re.escape(unit)
        beside = re.compile(rf"^([-−(]?) *{sign} *(?=[-−–(\d])|(?<=[-–)\d]) *{sign}(?=\)?$)")
        for row in sheet.rows:
            if at < len(row):
                bare, found = beside.subn(r"\1", row[at].strip())
                row[at] = _from_accounts(bare) if found and is_money else bare


def _from_accounts(amount: str) -> str:
    """The accounting format shows 0 as a dash, and sets a minus apart from its digits."""
    return "0" if amount in ("-", "–") else re.sub(r"^([-−]) +", r"\1", amount)


def _fits(unit: str, column: Column, sheet: Sheet) -> bool:
    if fold(unit) == "mwh" and column.unit == "MW" and column.name == "zone":
        # An hour's energy is its mean power; that of a quarter-hour is not.
        times = [at for at, heading in enumerate(sheet.header) if fold(heading) == "time"]
        cells = (cell for at in times for cell in sheet.cells(at))
        return not any(map(_WITHIN_AN_HOUR.search, cells))
    return is_unit_of(unit, column)


def _mark_as_percent(sheet: Sheet, at: int) -> None:
    for row in sheet.rows:
        if at < len(row) and (cell := row[at].strip()):
            row[at] = cell.removesuffix("%") + "%"
