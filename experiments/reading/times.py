"""Reading dates and times as people write them, and finding the instants that they stand for.

`parse_time` reads a cell. Unless that is in ISO 8601, `in_digits` first takes out its words: the
names of months, weekdays and time zones, and the end of a range. `instants` then turns a local time
into seconds since 1970, allowing for the days on which the clocks change.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from math import nan
from zoneinfo import ZoneInfo

from experiments.reading.numbers import AmbiguityError, CellError

_REMEDY = "Write it like 2025-01-31 14:00."
_LONGEST = 120

_SPELLED = re.compile(
    r"(?P<a>\d{1,4})(?P<mark>[-./]) ?(?P<b>\d{1,2})(?P=mark) ?(?P<c>\d{1,4})"
    r"(?:(?:[T\s,]+| - )(?P<hour>\d{1,2})"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]0+)?)?|(?=\s*[AP]M))"
    r"\s*(?P<half>[AP]M)?\s*(?P<offset>Z|[-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)
# Python's own parser is laxer: it reads 14.30 as 14:00, and 2025-01-31+01:00 as one o'clock.
_ISO = re.compile(
    r"\d{4}-?\d\d-?\d\d(?:[T ]\d\d(?::?\d\d){0,2}(?:Z|[-+]\d\d(?::?\d\d)?)?)?", re.ASCII
)
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789", b"0" * 9)

_LOCAL = {"CET/CEST": "Europe/Brussels", "MEZ/MESZ": "Europe/Berlin"}
_LOCAL |= {"EET/EEST": "Europe/Athens", "WET/WEST": "Europe/Lisbon"}
_SUMMER = {"CEST": 2, "MESZ": 2, "EEST": 3, "WEST": 1, "BST": 1}
_WINTER = {"CET": "CET/CEST", "MEZ": "MEZ/MESZ", "EET": "EET/EEST", "WET": "WET/WEST"}
ZONES = r"CET/CEST|MEZ/MESZ|EET/EEST|WET/WEST|[CEW]ES?T|MES?Z|BST|(?:UTC|GMT)(?:[-+][\d:]{1,5})?"
_ZONE = re.compile(rf" ?[(\[]?(?<![a-z])({ZONES})[)\]]?$", re.IGNORECASE)

# English, German, French, Spanish, Italian and Dutch. Any unambiguous beginning stands for a name.
_MONTHS = (
    "january januar janner janvier enero gennaio januari",
    "february februar fevrier febrero febbraio februari",
    "march marz maerz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|mo|di|mi|do|fr|sa|so)\.?,? ",
    re.IGNORECASE,
)
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<month>[^\W\d_]{3,10})"
_GAP = r"(?: de |[-./, ]{1,2})"
_NAMED = tuple(
    re.compile(pattern + r"(?![\d:])(?: at\b)?", re.IGNORECASE)
    for pattern in (
        rf"{_DAY}{_GAP}?{_MONTH}{_GAP}?(?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH}{_GAP}{_DAY}{_GAP}(?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}",
    )
)
_MONTH_ALONE = re.compile(rf"{_MONTH}{_GAP}(?P<year>\d{{4}}|\d\d)")

_RANGE = re.compile(r"(.*:\d\d.*?|.{8,}?(?= [-–] .{9})) [-–] (\d.*:\d\d.*|.{9,})")
_DOTTED_CLOCK = re.compile(r"(?<=[-./ ]\d{4}),? (?:klo )?(\d\d?)\.(\d\d)(?:\.(\d\d))?(?![\d.])")
_HALF = re.compile(r"(?<=\d) ?([ap])\. ?m\b\.?", re.IGNORECASE)
_DOUBLED = re.compile(r"(?<= )0?(2[AB])(?=:\d\d)")


def parse_time(cell: str, order: str | None) -> datetime:
    """A time, with its offset if it gives one.

    >>> parse_time("31.01.2025 14:00", None)
    datetime.datetime(2025, 1, 31, 14, 0)
    """
    time, zone = _parse_iso(cell), ""
    if time is None:
        text, zone = in_digits(cell)
        time = _parse_iso(text) or _parse_spelled(text, order)
    if not 1900 <= time.year <= 2300:
        raise CellError("is not between the years 1900 and 2300", _REMEDY)
    return _in_zone(time, zone) if zone and time.tzinfo is None else time


def iso_times(cells: Sequence[str]) -> list[datetime] | None:
    """A whole column at once, if it holds nothing but valid times in ISO 8601."""
    # Times that are written alike need only one check of their spelling.
    shapes = set("\0".join(cells).encode().translate(_DIGITS_AS_ZERO).decode().split("\0"))
    if all(map(_ISO.fullmatch, shapes)) and min(cells) > "1900" and max(cells) < "2301":
        with suppress(ValueError):
            return list(map(datetime.fromisoformat, cells))
    return None


def date_order(cells: Iterable[str]) -> str | None:
    """'day_first' or 'month_first', if some date can be read in that way only."""
    for cell in cells:
        match = None if cell[4:5] == "-" == cell[7:8] else _SPELLED.fullmatch(in_digits(cell)[0])
        # With a year of two digits, the first number may be the year.
        if match and len(match["a"]) <= 2 and len(match["c"]) == 4:
            if int(match["a"]) > 12:
                return "day_first"
            if int(match["b"]) > 12:
                return "month_first"
    return None


def looks_like_time(cell: str) -> bool:
    return bool(_SPELLED.fullmatch(in_digits(cell)[0]))


def _parse_iso(cell: str) -> datetime | None:
    try:
        return datetime.fromisoformat(cell) if _ISO.fullmatch(cell) else None
    except ValueError:
        return None


def _parse_spelled(cell: str, order: str | None) -> datetime:
    match = _SPELLED.fullmatch(cell)
    if re.fullmatch(r"\d{5}([.,]\d+)?", cell):
        remedy = "Format the column as dates before saving, or give the .xlsx file."
        raise CellError("may be a spreadsheet's count of days, from 1900 or from 1904", remedy)
    if not match and (named := month_alone(cell)):
        return _first_of_month(*named)
    if not match:
        raise CellError("is not a date and time", _REMEDY)
    year, month, day = _year_month_day(match, order)
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].upper() == "PM" else 0)
    offset = (match["offset"] or "").upper()
    ends_day = (hour, minute, second) == (24, 0, 0)
    clock = f"{0 if ends_day else hour:02}:{minute:02}:{second:02}"
    try:
        time = datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T{clock}{offset}")
        return time + timedelta(days=ends_day)
    except (ValueError, OverflowError) as error:
        raise CellError(f"is not a date and time ({error})", _REMEDY) from error


def _first_of_month(month: int, digits: str) -> datetime:
    first = datetime(max(full_year(digits), 1), month, 1)
    if len(digits) == 2 and 1 <= int(digits) <= 31:
        raise CellError(
            "may be a month with its year or with a day",
            f"Write it like {first:%Y-%m-%d}: format the column as full dates before saving, "
            "or give the .xlsx file.",
        )
    return first


def _year_month_day(match: re.Match[str], order: str | None) -> tuple[int, int, int]:
    a, b, c = int(match["a"]), int(match["b"]), int(match["c"])
    if len(match["a"]) == 4:
        return a, b, c
    if len(match["c"]) not in (2, 4):
        raise CellError("has no four-digit year", _REMEDY)
    if len(match["c"]) == 2 and order is None:
        raise AmbiguityError(
            "has no four-digit year, so its order is not clear",
            "If the year is last, set files.dates to day_first or month_first in the settings.",
        )
    c = full_year(match["c"])
    if order is None and match["mark"] != "." and a != b and max(a, b) <= 12:
        raise AmbiguityError(
            "may have its day or its month first",
            "Set files.dates to day_first or month_first in the settings.",
        )
    month_first = order == "month_first" or (order is None and b > 12)
    return (c, a, b) if month_first else (c, b, a)


def _in_zone(time: datetime, zone: str) -> datetime:
    if zone in ("2A", "2B"):
        # German law calls the doubled hour 2A in summer time, and 2B after it.
        first, second = (time.replace(tzinfo=ZoneInfo("Europe/Berlin"), fold=n) for n in (0, 1))
        if first.timestamp() >= second.timestamp():
            raise CellError("is not in the night in which the clocks go back", _REMEDY)
        zone = "MESZ" if zone == "2A" else "MEZ"
    if zone in _LOCAL:
        return time.replace(tzinfo=ZoneInfo(_LOCAL[zone]))
    if zone in _WINTER:
        local = time.replace(tzinfo=ZoneInfo(_LOCAL[_WINTER[zone]]), fold=1)
        if local.dst():
            remedy = f"Write {_WINTER[zone]} for the local clock, or give an offset such as +01:00."
            raise CellError(f"is in summer, when {zone} may mean winter or summer time", remedy)
        return time.replace(tzinfo=timezone(local.utcoffset() or timedelta()))
    if zone in _SUMMER:
        return time.replace(tzinfo=timezone(timedelta(hours=_SUMMER[zone])))
    offset = re.sub(r"^([-+])(\d)(?!\d)", r"\g<1>0\2", zone[3:]) or "Z"
    if fixed := _parse_iso(time.isoformat() + offset):
        return fixed
    raise CellError("has an offset that does not exist", "Write it like +01:00.")


def in_digits(cell: str) -> tuple[str, str]:
    """The time at which a cell begins, and the zone that it names.

    >>> in_digits("Jan 6, 2025 1:00 PM - Jan 6, 2025 2:00 PM (CET/CEST)")
    ('2025-01-06 1:00 PM', 'CET/CEST')
    """
    if len(cell) > _LONGEST:
        return "", ""
    text, zone = _without_zone(_with_usual_clock(" ".join(cell.split())))
    if (span := _RANGE.fullmatch(text)) and re.search(r"\d", span[2]):
        text, own_zone = _without_zone(span[1])
        zone = own_zone or zone
    if doubled := _DOUBLED.search(text):
        text, zone = _DOUBLED.sub("02", text), doubled[1]
    return _with_numbered_month(_WEEKDAY.sub("", text.removesuffix(" Uhr"))), zone


def month_alone(text: str) -> tuple[int, str] | None:
    """The month and the digits after it, of a cell such as Oct-25."""
    match = _MONTH_ALONE.fullmatch(text)
    return (month, match["year"]) if match and (month := _month(match["month"])) else None


def full_year(digits: str) -> int:
    """Two digits stand for a year from 1969 to 2068, as in POSIX."""
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 69 else 1900)


def _with_usual_clock(text: str) -> str:
    if "." not in text:
        return text
    text = _DOTTED_CLOCK.sub(lambda clock: " " + ":".join(filter(None, clock.groups())), text)
    return _HALF.sub(r" \1M", text)


def _without_zone(text: str) -> tuple[str, str]:
    match = _ZONE.search(text)
    return (text[: match.start()], match[1].upper()) if match else (text, "")


def _with_numbered_month(text: str) -> str:
    for pattern in _NAMED:
        if (match := pattern.match(text)) and (month := _month(match["month"])):
            date = f"{full_year(match['year']):04}-{month:02}-{int(match['day']):02}"
            return date + text[match.end() :]
    return text


def _month(word: str) -> int | None:
    plain = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    found = [number for number, names in enumerate(_MONTHS, 1) if f" {plain}" in f" {names}"]
    return found[0] if len(found) == 1 and len(plain) >= 3 else None


def instants(time: datetime, zone: ZoneInfo) -> tuple[float, float]:
    """Seconds since 1970 of a time's first and second occurrence; they differ once a year."""
    if isinstance(time.tzinfo, ZoneInfo):
        zone = time.tzinfo
    elif time.tzinfo is not None:
        return time.timestamp(), time.timestamp()
    first = time.replace(tzinfo=zone).timestamp()
    second = time.replace(tzinfo=zone, fold=1).timestamp()
    if first > second:
        raise CellError(
            f"does not exist in {zone.key}, where the clocks skip it",
            "Remove it, or set a timezone without summer time, such as Etc/GMT-1 for UTC+1.",
        )
    return first, second


def plain_instants(times: Iterable[datetime | None], zone: ZoneInfo) -> list[float]:
    """Seconds since 1970; NaN without a time, and on a day on which the clocks change."""
    return [
        _midnight(time.toordinal(), time.tzinfo or zone)
        + (time.hour * 3600 + time.minute * 60 + time.second)
        if time
        else nan
        for time in times
    ]


@lru_cache(maxsize=1024)
def _midnight(day: int, zone: tzinfo) -> float:
    start = datetime.fromordinal(day).replace(tzinfo=zone)
    end = (start + timedelta(days=1)).replace(fold=1)
    return start.timestamp() if start.utcoffset() == end.utcoffset() else nan
