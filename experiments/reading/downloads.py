"""Gives a sheet from a market's download page the one time column that gridbid reads."""

import re
from contextlib import suppress
from zoneinfo import ZoneInfo

from experiments.reading.columns import Layout
from experiments.reading.headings import CLOCKS, DATES, OTHER_TIMES, STAMPS, split_heading
from experiments.reading.names import fold
from experiments.reading.numbers import GAPS, CellError
from experiments.reading.problems import InputError, Place, quoted
from experiments.reading.sheet import Sheet
from experiments.reading.times import ZONES, in_digits, instants, looks_like_time, parse_time

_CLOCK = re.compile(
    r"(\d\d?[AB]?:\d\d(?::\d\d)?(?:\s*[AP]\.? ?M\.?)?)(?:\s*[-–]\s*\d\d?[AB]?:\d\d.*)?", re.I
)
_SLASHED_RANGE = re.compile(r"^(\d\d)/(\d\d)/(?=\d{4} .* - )")
_WITH_OFFSET = re.compile(r":\d\d(?:Z|[-+]\d\d:?\d\d)$")
_PAGES = ("mtu", "datum_von", "start_date", "delivery_start")
# ENTSO-E says in each row what the file is about.
_SUBJECTS = ("area", "sequence", "currency")


def join_times(sheet: Sheet, layout: Layout, file: str) -> None:
    """Columns that have given what they hold are marked with #, so that they are not read."""
    name = next((column.name for column in layout.columns if column.kind == "time"), None)
    own = {column.name for column in layout.columns if column.kind != "time"}
    words = [fold(split_heading(heading)[0]) for heading in sheet.header]
    words = ["" if word in own else word for word in words]
    found = [at for at, word in enumerate(words) if word in (*DATES, *CLOCKS, *STAMPS)]
    if not found and not sheet.header[0]:
        found = [0]  # pandas writes its index without a name
    dates = [at for at in found if looks_like_time(sheet.first_cell(at))]
    clocks = [at for at in found if _CLOCK.fullmatch(sheet.first_cell(at))]
    if name is None or len(dates) != 1:
        return
    at = dates[0]
    if fold(sheet.header[at]) == name or (name in words and words.index(name) not in [at, *clocks]):
        return
    _refuse_numbered_hours(sheet, words, at, file)
    zone = _zone(sheet, [at, *clocks[:1]], file)
    is_entsoe = words[at] == "mtu" or (words[at] == "time" and " - " in sheet.first_cell(at))
    if zone.upper() == "CET" and (is_entsoe or words[at] == "delivery_start"):
        zone = "CET/CEST"  # ENTSO-E and Nord Pool call the local clock CET all year
    if words[at] == "mtu":
        _put_day_first(sheet, at)
    _rewrite_times(sheet, at, clocks[0] if clocks else None, zone)
    for other, word in enumerate(words):
        if other in clocks[:1] or _says_nothing(sheet, other, word, file):
            sheet.header[other] = f"#{sheet.header[other]}"
    if words[at] in _PAGES or is_entsoe or clocks:
        _empty_gaps(sheet)
    sheet.header[at] = name
    _drop_skipped_hour(sheet, at)


def _refuse_numbered_hours(sheet: Sheet, words: list[str], date: int, file: str) -> None:
    for at, word in enumerate(words):
        is_hour = word in ("hour", "hours", "stunde", "hour_ending", "he")
        if is_hour and ":" not in sheet.first_cell(date):
            raise InputError.at(
                Place(file, sheet.header_row, sheet.header[at]),
                "an hour may be named by its beginning or by its end",
                "Call the column time, and give each hour's beginning, such as 00:00.",
            )


def _zone(sheet: Sheet, columns: list[int], file: str) -> str:
    """The time zone that the headings name."""
    for at in columns:
        zone = split_heading(sheet.header[at])[1]
        if re.fullmatch(ZONES, zone, re.IGNORECASE):
            return zone
        if fold(zone) not in ("", "local", "local_time", "hh:mm"):
            raise InputError.at(
                Place(file, sheet.header_row, sheet.header[at][:60]),
                f"{quoted(zone)} is not a known time zone",
                "Remove it, and set timezone in the settings.",
            )
    return ""


def _rewrite_times(sheet: Sheet, at: int, clock_at: int | None, zone: str) -> None:
    for row in sheet.rows:
        if len(row) <= max(at, clock_at or 0):
            continue
        text = row[at].strip()
        if clock_at is not None:
            clock = _CLOCK.fullmatch(row[clock_at].strip())
            # A date without its clock must not pass for midnight.
            hour = clock[1] if clock else row[clock_at].strip() or "?" * bool(text)
            text = f"{re.sub(r' 00:00(:00)?$', '', text)} {hour}".strip()
        lacks_zone = zone and text and not _WITH_OFFSET.search(text) and not in_digits(text)[1]
        row[at] = f"{text} ({zone})" if lacks_zone else text


def _put_day_first(sheet: Sheet, at: int) -> None:
    """ENTSO-E's ranges begin with the day, which points make plain where slashes do not."""
    for row in sheet.rows:
        if at < len(row):
            row[at] = _SLASHED_RANGE.sub(r"\1.\2.", row[at])


def _says_nothing(sheet: Sheet, at: int, word: str, file: str) -> bool:
    first = sheet.first_cell(at)
    if word in OTHER_TIMES:
        return looks_like_time(first) or bool(_CLOCK.fullmatch(first))
    if word in _SUBJECTS and first[:1].isalpha():
        _refuse_second_subject(sheet, at, first, file)
        return True
    return not first and (word in _SUBJECTS or word.startswith(("bzn|", "intraday_")))


def _refuse_second_subject(sheet: Sheet, at: int, first: str, file: str) -> None:
    for row, number in zip(sheet.rows, sheet.row_numbers, strict=True):
        if at < len(row) and row[at].strip() not in ("", first):
            cause = f"{quoted(row[at].strip())} follows {quoted(first)}"
            place = Place(file, number, sheet.header[at])
            raise InputError.at(place, cause, "Keep the rows of one of the two.")


def _empty_gaps(sheet: Sheet) -> None:
    for row in sheet.rows:
        row[:] = ["" if cell.strip().lower() in GAPS else cell for cell in row]


def _drop_skipped_hour(sheet: Sheet, at: int) -> None:
    """ENTSO-E lists the hour that the clocks skip in spring, without values."""
    read = [n for n, heading in enumerate(sheet.header) if n != at and heading[:1] != "#"]
    for index in reversed(range(len(sheet.rows))):
        row = sheet.rows[index]
        is_empty = at < len(row) and not any(row[n].strip() for n in read if n < len(row))
        if is_empty and _is_skipped(row[at]):
            del sheet.rows[index], sheet.row_numbers[index]


def _is_skipped(cell: str) -> bool:
    with suppress(CellError):
        time = parse_time(cell, None)
        try:
            instants(time, ZoneInfo("UTC"))
        except CellError:
            return True
    return False
