"""Numbers and flags as people write them, with any decimal mark and thousands separator."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from experiments.reading.names import fold

# What programs and download pages write where they have no number.
GAPS = ("-", "nan", "na", "n.a.", "n/a", "#n/a", "n/e", "null", "none")
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "1.0", "1,0", "wahr", "vrai", "vero"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "0.0", "0,0", "falsch", "faux", "falso"), False)
_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_IN_ASCII = str.maketrans("−０１２３４５６７８９．，－＋％", "-0123456789.,-+%")
_EXPONENT = r"(?:[eE][-+]?\d+)?"


def _style(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:\{group}\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:\{decimal}\d*)?|\{decimal}\d+){_EXPONENT}", re.ASCII)


_STYLES = {".": _style(".", ","), ",": _style(",", ".")}


class CellError(ValueError):
    """A cell that cannot be read: its arguments are the cause and the remedy."""


class AmbiguityError(CellError):
    """A cell with two readings, between which the settings can decide."""


def decimal_mark(cells: Iterable[str], stated: str | None = None) -> str | None:
    """The mark of the first cell that can be read in one way only.

    A stated mark holds for a table with cells that can be read in two. It gives way elsewhere,
    since the tables of one folder may come from different programs.

    >>> decimal_mark(["1,200", "0,5"]), decimal_mark(["1,200", "7"])
    (',', None)
    """
    shown = None
    for cell in cells:
        if "," in cell or "." in cell:
            text = _tidy(cell).rstrip("% \u00a0")
            fits = [mark for mark, style in _STYLES.items() if style.fullmatch(text)]
            if len(fits) == 2 and stated:
                return stated
            if len(fits) == 1 and stated in (None, fits[0]):
                return fits[0]
            shown = fits[0] if len(fits) == 1 else shown
    return shown or stated


def plain_numbers(cells: Sequence[str], mark: str | None, plain_point: bool) -> list[float] | None:
    """A whole column at once, if all its cells are numbers in the mark's style, or empty."""
    group = {".": ",", ",": "."}.get(mark or "")
    if mark and group and group in "".join(cells):
        if not all(map(_STYLES[mark].fullmatch, filter(None, cells))):
            return None
        cells = [cell.replace(group, "") for cell in cells]
    mark = mark or "." * plain_point
    # Python would also read nan, inf and 1_000.
    if "".join(cells).encode().translate(None, f"0123456789eE+-{mark}".encode()):
        return None
    if mark == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    with suppress(ValueError):
        return list(map(float, cells if all(cells) else (cell or "nan" for cell in cells)))
    return None


def parse_number(cell: str, mark: str | None, plain_point: bool) -> float:
    """Read a cell. With no known mark, `plain_point` says whether 1.200 can be taken as 1.2."""
    text = _tidy(cell)
    readings = {
        each: float(text.replace("," if each == "." else ".", "").replace(",", "."))
        for each, style in _STYLES.items()
        if style.fullmatch(text)
    }
    if not readings and text.endswith("%"):
        raise CellError("is a percentage", "Write a share, such as 0.5 for 50%.")
    if not readings:
        raise CellError("is not a number", "Write digits only, without a unit or a formula.")
    if mark is None and plain_point and "," not in text:
        mark = "."
    if mark is None and len(set(readings.values())) > 1:
        raise AmbiguityError(
            f"may mean {readings['.']:g} or {readings[',']:g}",
            'Set files.decimal to "." or "," in the settings.',
        )
    if mark is not None and mark not in readings:
        raise CellError(
            f"does not use this file's decimal mark, '{mark}'", "Write all numbers in one style."
        )
    return readings[mark or next(iter(readings))]


def parse_flag(cell: str) -> bool:
    if fold(cell) not in _FLAGS:
        raise CellError("is neither true nor false", "Write true or false.")
    return _FLAGS[fold(cell)]


def _tidy(cell: str) -> str:
    if cell[:1] == "(" and cell[-1] == ")":
        cell = f"-{cell[1:-1]}"  # as accountants write it
    return _SPACES.sub("", cell if cell.isascii() else cell.translate(_IN_ASCII))
