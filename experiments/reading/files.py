"""From a file's bytes to rows of text, whatever program saved it."""

import codecs
import csv
import io
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from experiments.reading.columns import Layout
from experiments.reading.problems import InputError, Place, Problems, quoted
from experiments.reading.sheet import (
    MOST_CELLS_IN_TEXT,
    MOST_COLUMNS,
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

MOST_TABLE_BYTES = 512 * 2**20
MOST_LINES = 5_000_000
_DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, most_bytes: int, encoding: str | None, problems: Problems) -> str:
    try:
        if not path.is_file():
            raise InputError.about(path.name, "this is not a file", "Replace it with one.")
        if path.stat().st_size > most_bytes:
            cause = f"the file is larger than {most_bytes // 2**20} MiB"
            raise InputError.about(path.name, cause, "Split the study into smaller runs.")
        text = _decode(path.read_bytes(), encoding, Place(path.name), problems)
    except (OSError, UnicodeError) as error:
        cause = f"the file cannot be read ({error})"
        raise InputError.about(path.name, cause, "Save it again as UTF-8 text.") from error
    if "\0" in text:
        raise InputError.about(path.name, "this is not a text file", "Save it as UTF-8 text.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _decode(data: bytes, encoding: str | None, place: Place, problems: Problems) -> str:
    for mark, marked in _MARKS:
        if data.startswith(mark):
            return data.decode(marked)
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        if encoding is None and not data[: error.start].isascii():
            raise InputError.at(
                Place(place.file, data.count(b"\n", 0, error.start) + 1),
                "the file is UTF-8 up to here, and then something else",
                "Type the row again, or set files.encoding in the settings.",
            ) from error
        if encoding is None:
            problems.warn(
                place, "not UTF-8, so read as cp1252; set files.encoding if that is wrong"
            )
        return data.decode(encoding or "cp1252")


def read_sheet(text: str, file: str, layout: Layout) -> Sheet:
    """Split text into cells. The header is the row that names most of the layout's columns."""
    if len(text) > MOST_LINES and max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise too_large(file, f"{MOST_LINES:,} rows")
    if len(text) > MOST_CELLS_IN_TEXT and max(map(text.count, _DELIMITERS)) > MOST_CELLS_IN_TEXT:
        raise too_large(file, f"{MOST_CELLS_IN_TEXT:,} cells")
    # StringIO would take four bytes for each character.
    encoded = io.BytesIO(plain_text(text).encode(errors="surrogatepass"))
    with io.TextIOWrapper(encoded, "utf-8", "surrogatepass", newline="") as stream:
        lines = stream.readlines()
    if any(
        line.count(each) >= MOST_COLUMNS
        for line in lines
        if len(line) >= MOST_COLUMNS
        for each in _DELIMITERS
    ):
        raise too_large(file, f"{MOST_COLUMNS:,} columns")
    start, delimiter = _find_header(lines, layout)
    sheet = make_sheet(_numbered_rows(lines, start, delimiter, file), delimiter, file, layout)
    above = (line.split(delimiter) for line in lines[:start])
    refuse_rows_without_header(sheet, above, file, layout)
    return sheet


def _numbered_rows(
    lines: list[str], start: int, delimiter: str, file: str
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    number = start + 1
    try:
        for row in reader:
            if (row and row[0][:1].isalnum()) or holds_data(row):
                yield number, row
            number = start + reader.line_num + 1
    except csv.Error as error:
        cause = f"the row {quoted(lines[number - 1].strip())} cannot be split into cells ({error})"
        raise InputError.at(Place(file, number), cause, "Check its quotation marks.") from error


def split_single_column(sheet: Sheet, file: str, layout: Layout) -> Sheet:
    """A spreadsheet that expects another separator keeps each line in one cell, and saves that."""
    if not any(each in sheet.header[0] for each in _DELIMITERS):
        return sheet
    rows = [sheet.header, *sheet.rows]
    if any("".join(row[1:]).strip() for row in rows):
        return sheet
    numbers = pairwise([1, sheet.header_row, *sheet.row_numbers])
    lines = ("\n" * (now - last) + row[0] for (last, now), row in zip(numbers, rows, strict=True))
    return read_sheet("".join(lines), file, layout)


def _find_header(lines: list[str], layout: Layout) -> tuple[int, str]:
    """The header's index, and the delimiter under which it names most or has most cells."""

    def delimiter_of(line: str) -> str:
        splits = {each: line.split(each) for each in _DELIMITERS}
        return max(
            splits, key=lambda each: (columns_named(splits[each], layout), len(splits[each]))
        )

    top = [(line, delimiter_of(line)) for line in lines[:MOST_TITLE_ROWS]]
    index = header_index([line.split(delimiter) for line, delimiter in top], layout)
    return index, top[index][1] if top else ","
