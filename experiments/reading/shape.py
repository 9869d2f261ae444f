"""Matches a sheet's headings to a layout's columns, and its rows to its header."""

from collections.abc import Callable
from functools import partial

from experiments.reading.columns import Layout
from experiments.reading.headings import is_note
from experiments.reading.names import fold, nearest, suggest
from experiments.reading.packed_rows import PackedRows
from experiments.reading.problems import Place, quoted
from experiments.reading.sheet import Sheet
from experiments.reading.table import Table
from experiments.reading.times import looks_like_time


def cells_by_column(
    sheet: Sheet, layout: Layout, table: Table
) -> dict[str, Callable[[], list[str]]]:
    """How to get the cells of each column that is read. The table is told their rows' numbers."""
    table.header_row = sheet.header_row
    if not sheet.header:
        return {}
    header = _Header(sheet, layout, table)
    if _is_regular(sheet, header):
        table.row_numbers = sheet.row_numbers
    else:
        sheet = sheet._replace(body=PackedRows(_fitting_rows(sheet, header, table)))
    return {name: partial(sheet.cells, at) for name, at in header.positions.items()}


class _Header:
    """`positions` says where each column that is read stands."""

    def __init__(self, sheet: Sheet, layout: Layout, table: Table) -> None:
        self._sheet, self._layout, self._table = sheet, layout, table
        self._known = {column.name: column for column in layout.columns}
        given = set(map(fold, sheet.header))
        self._absent = [name for name in self._known if name not in given]
        self.width = max(at + 1 for at, heading in enumerate(sheet.header) if heading)
        self.positions: dict[str, int] = {}
        self._taken: set[str] = set()
        for at, heading in enumerate(sheet.header[: self.width]):
            if name := self._column_name(at, heading):
                self.positions[name] = at
                self._taken.add(fold(name))
        for name in self._absent:
            if (column := self._known[name]).is_required:
                self._refuse(name, f"the column '{name}' is missing", f"Add it: {column.meaning}.")

    @property
    def least_width(self) -> int:
        """The cells that a row needs, to reach the last column that must be filled."""
        return max(
            (
                at + 1
                for name, at in self.positions.items()
                if name not in self._known or self._known[name].empty is None
            ),
            default=0,
        )

    @property
    def needed(self) -> list[int]:
        """Where the columns stand that must be filled."""
        columns = {at: self._known.get(n, self._layout.others) for n, at in self.positions.items()}
        return [at for at, column in columns.items() if column and column.empty is None]

    def _column_name(self, at: int, heading: str) -> str | None:
        """The name that a column is read under; None if it is not read."""
        name, unsupported = fold(heading), dict(self._layout.unsupported)
        if is_note(heading):
            return None
        if name in self._taken:
            self._refuse(heading, "the column appears twice", "Keep one of the two.")
        elif name in self._known:
            return name
        elif name in unsupported and not any(self._sheet.cells(at)):
            return None
        elif name in unsupported:
            cause = f"{unsupported[name]} is not supported"
            self._refuse(heading, cause, "Remove the column to run without it.")
        elif meant := self._meant_as(at, heading):
            self._refuse_misnamed(heading, meant)
            # Left without their times, a link's rows would all seem to be repeats.
            return meant if self._known[meant].kind == "time" else None
        elif not heading:
            self._refuse_nameless(at)
        elif self._layout.others:
            return heading
        else:
            remedy = f"{suggest(heading, self._known)} To keep your own column, begin it with #."
            self._refuse(heading, f"{self._layout.file} has no such column", remedy)
        return None

    def _meant_as(self, at: int, heading: str) -> str | None:
        """The absent column that this one stands for, going by its cells or by its name."""
        times = [name for name in self._absent if self._known[name].kind == "time"]
        if times and looks_like_time(self._sheet.first_cell(at)):
            return times[0]
        # Where users name columns, a name close to an optional column's may well be their own.
        candidates = [
            name
            for name in self._absent
            if self._known[name].is_required or not self._layout.others
        ]
        return nearest(heading, candidates, cutoff=0.75)

    def _refuse_misnamed(self, heading: str, meant: str) -> None:
        self._absent.remove(meant)
        cause = f"{self._layout.file} has no such column" if heading else "a column has no name"
        self._refuse(heading, cause, f"Did you mean {quoted(meant)}?")

    def _refuse_nameless(self, at: int) -> None:
        # A nameless column that counts the rows is what pandas and R put in front.
        cells = self._sheet.cells(at)
        if any(cells) and not all(cell in (str(n), str(n + 1)) for n, cell in enumerate(cells)):
            self._refuse("", f"column {at + 1} has values but no name", "Name or remove it.")
            self._table.is_whole = False

    def _refuse(self, heading: str, cause: str, remedy: str) -> None:
        self._table.problems.add(self._table.place(None, heading[:60] or None), cause, remedy)


def _is_regular(sheet: Sheet, header: _Header) -> bool:
    """Whether the rows plainly fit their header, so that they need not be checked one by one."""
    firsts = sheet.cells(0)
    return (
        sheet.body.widths == {header.width}
        and sheet.header[0] not in firsts
        and "#" not in "".join(firsts)
        and not (len(header.needed) > 1 and _is_note(sheet.body.last))
    )


def _fitting_rows(sheet: Sheet, header: _Header, table: Table) -> list[list[str]]:
    """Rows of the header's width. One that does not fit is left out, as its cells have shifted."""
    rows, short, least_width = [], [], header.least_width
    takes_no_notes = len(header.needed) > 1
    for row, number in zip(sheet.rows, sheet.row_numbers, strict=True):
        misfit = _as_note(row) if takes_no_notes and _is_note(row) else None
        if misfit := misfit or _misfit(row, sheet, least_width, header.width, table.file):
            table.problems.add(Place(table.file, number), *misfit)
            table.is_whole = False
            continue
        if len(row) < header.width:
            short.append(number)
        if row[0].startswith("#") and 0 in header.positions.values():
            text = "the row is read although it begins with #; delete it to leave it out"
            table.problems.warn(Place(table.file, number), text)
        rows.append(row + [""] * (header.width - len(row)))
        table.row_numbers.append(number)
    if short:
        # Some programs drop a row's empty last cells, so this cannot be refused.
        more = f" (and {len(short) - 1:,} more)" if len(short) > 1 else ""
        text = f"the row{more} is shorter than the header; its last cells are taken as empty"
        table.problems.warn(Place(table.file, short[0]), text)
    return rows


def _is_note(row: list[str]) -> bool:
    """Words by themselves, or a label with its value, such as a table's source."""
    cells = list(filter(None, map(str.strip, row)))
    if not cells or len(cells) > 1 + cells[0].endswith(":"):
        return False
    is_sentence = cells[0].endswith(":") or " " in cells[0]
    return is_sentence and not cells[0][0].isdigit() and not looks_like_time(cells[0])


def _as_note(row: list[str]) -> tuple[str, str]:
    cause = f"the row holds nothing but {quoted(' '.join(filter(None, map(str.strip, row))))}"
    return (
        cause,
        "If it is a note, remove the row, or put it in the first cell and begin it with #.",
    )


def _misfit(
    row: list[str], sheet: Sheet, least: int, width: int, file: str
) -> tuple[str, str] | None:
    """The cause and the remedy, if a row cannot be laid under the header."""
    if len(row) < least:
        remedy = "Give it a cell for each column, or remove it."
    elif "".join(row[width:]).strip() and file.lower().endswith(".xlsx"):
        remedy = "Give each column a heading, or empty the cells beyond the header."
    elif "".join(row[width:]).strip():
        remedy = f"Put quotation marks around a cell that holds {sheet.delimiter!r}."
    elif row[0].strip() == sheet.header[0] and _repeats_header(row, sheet.header):
        return "the header appears again", "Remove the row."
    else:
        return None
    return f"the row has {len(row)} cell{'s' * (len(row) > 1)} under a header of {width}", remedy


def _repeats_header(row: list[str], header: list[str]) -> bool:
    return len(row) == len(header) and all(map(str.__eq__, map(str.strip, row), header))
