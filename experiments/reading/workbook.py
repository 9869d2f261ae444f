"""Opens an .xlsx file within limits, and takes the cells of its sheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from experiments.reading.problems import InputError, Place
from experiments.reading.sheet import too_large

MOST_UNPACKED_BYTES = 256 * 2**20
MOST_CELLS = 5_000_000
MOST_ROWS = 2**20
MOST_PARTS = 1_000
MOST_TAGS_AT_ONCE = 400_000
# Real workbooks unpack to some ten times their size.
MOST_PACKING = 100
_ALWAYS_UNPACKED = 4 * 2**20
_NO_CELLS: list[Any] = []
_PARSED = re.compile(r"(worksheets/[^/]*|sharedStrings|styles|workbook)\.xml$")
_RECORD_END = re.compile(rb"[/:](row|si)>")
_AWAITS_CALCULATION = re.compile(rb"fullCalcOnLoad=.(1|true)")


class Percent(float):
    """A number that is shown as a percentage: 0.5 for 50%."""


class Fault(str):
    """A cell that holds an error such as #REF!, or a formula that was never calculated."""


class Workbook(NamedTuple):
    """`book` is openpyxl's. In a stale one, zeros stand in for the results of formulas."""

    file: str
    data: bytes
    book: Any
    is_stale: bool

    @property
    def epoch(self) -> datetime:
        return self.book.epoch

    @property
    def titles(self) -> list[str]:
        return [sheet.title for sheet in self.book.worksheets if sheet.sheet_state == "visible"]

    def values(self, title: str, most_rows: int | None = None) -> list[list[Any]]:
        """A sheet's rows from the first on, with the stored result of each formula."""
        rows, doubtful = list[list[Any]](), set[tuple[int, int]]()
        for number, cells in enumerate(islice(self._rows(self.book, title), most_rows)):
            if not cells:
                rows.append(_NO_CELLS)
                continue
            rows.append([_value(cell) for cell in cells])
            doubtful.update((number, at) for at, cell in enumerate(cells) if self._in_doubt(cell))
        if doubtful:
            # openpyxl gives either the formulas or their results, so this takes a second pass.
            with closing(_load(self.data, results=False)) as book:
                for number, cells in enumerate(islice(self._rows(book, title), len(rows))):
                    for at, cell in enumerate(cells):
                        if cell.data_type == "f" and (number, at) in doubtful:
                            rows[number][at] = Fault("=")
        return rows

    def _in_doubt(self, cell: Any) -> bool:
        if cell.value is None:
            # Only the cells that the file lists have a row.
            return cell.data_type == "n" and hasattr(cell, "row")
        return self.is_stale and (cell.value == 0 or cell.data_type == "d")

    def _rows(self, book: Any, title: str) -> Iterator[Any]:
        sheet, cells = book[title], 0
        sheet.reset_dimensions()  # some programs state a wrong size
        for number, row in enumerate(sheet.iter_rows(), start=1):
            cells += len(row)
            if cells > MOST_CELLS or number > MOST_ROWS:
                raise too_large(self.file, f"{MOST_CELLS:,} cells or {MOST_ROWS:,} rows")
            yield row


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    try:
        if not path.is_file():
            raise InputError.about(path.name, "this is not a file", "Replace it with one.")
        is_stale = _inspect(path)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, which hold no values.
            warnings.filterwarnings("ignore", module="openpyxl")
            data = path.read_bytes()
            with closing(_load(data, results=True)) as book:
                yield Workbook(path.name, data, book, is_stale)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # a damaged file makes openpyxl raise errors of every kind
        raise InputError.at(
            Place(path.name),
            f"this is not a workbook that can be read ({str(error)[:80] or type(error).__name__})",
            "Save it again as .xlsx without a password, or as CSV.",
        ) from error


def _inspect(path: Path) -> bool:
    """Refuse what would unpack beyond the limits, and tell whether the workbook is stale."""
    size, limit = path.stat().st_size, f"{MOST_UNPACKED_BYTES // 2**20} MiB"
    if size > MOST_UNPACKED_BYTES:
        raise InputError.about(path.name, f"the file is larger than {limit}", "Save it as CSV.")
    with zipfile.ZipFile(path) as archive:
        # zipfile never unpacks more than the size that a part declares.
        parts = archive.infolist()
        most = min(MOST_UNPACKED_BYTES, max(_ALWAYS_UNPACKED, MOST_PACKING * size))
        if len(parts) > MOST_PARTS or sum(part.file_size for part in parts) > most:
            cause = f"the workbook unpacks to over {limit}, {MOST_PACKING} times its size"
            raise InputError.about(path.name, f"{cause} or {MOST_PARTS:,} parts", "Save it as CSV.")
        for part in parts:
            if _PARSED.search(part.filename):
                with archive.open(part) as xml:
                    _count_tags(xml, path.name)
        main = "xl/workbook.xml"
        contents = archive.read(main) if main in archive.namelist() else b""
    if b"purl.oclc.org/ooxml/spreadsheetml" in contents:
        cause = "a Strict Open XML workbook is not read"
        raise InputError.about(path.name, cause, "Save it as an ordinary Excel workbook.")
    return bool(_AWAITS_CALCULATION.search(contents))


def _count_tags(xml: IO[bytes], file: str) -> None:
    """openpyxl holds a whole row in memory, however long or deep, before it can be refused."""
    held = cells = 0
    while chunk := xml.read(2**16):
        held = 0 if _RECORD_END.search(chunk) else held + chunk.count(b"<")
        cells += chunk.count(b"<c ") + chunk.count(b"<c>") + chunk.count(b"<c/")
        if held > MOST_TAGS_AT_ONCE:
            raise too_large(file, f"{MOST_TAGS_AT_ONCE:,} XML tags in one row or list")
        if cells > MOST_CELLS:
            raise too_large(file, f"{MOST_CELLS:,} cells")


def _load(data: bytes, results: bool) -> Any:
    import openpyxl  # only here, as it slows every start

    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=results, keep_links=False
    )


def _value(cell: Any) -> Any:
    if cell.data_type == "e" and cell.value not in (None, "#N/A"):
        return Fault(cell.value)
    if cell.data_type == "n" and cell.value is not None and cell.has_style:
        # A quoted or escaped % is only a label, and does not scale the number.
        is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return Percent(cell.value) if is_percent else cell.value
    if cell.data_type == "s" and cell.value:
        return cell.value.replace("_x000D_", "")  # Excel's spelling of a carriage return
    return cell.value
