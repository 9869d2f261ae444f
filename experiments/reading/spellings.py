"""Takes the words out of a written time: names of months, days and zones, and a range's end."""

import re
import unicodedata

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
ZONES = r"CET/CEST|MEZ/MESZ|EET/EEST|WET/WEST|[CEW]ES?T|MES?Z|BST|(?:UTC|GMT)(?:[-+][\d:]{1,5})?"
_ZONE = re.compile(rf" ?[(\[]?(?<![a-z])({ZONES})[)\]]?$", re.IGNORECASE)
_RANGE = re.compile(r"(.*:\d\d.*?|.{8,}?(?= [-–] .{9})) [-–] (\d.*:\d\d.*|.{9,})")
_DOTTED_CLOCK = re.compile(r"(?<=[-./ ]\d{4}),? (?:klo )?(\d\d?)\.(\d\d)(?:\.(\d\d))?(?![\d.])")
_HALF = re.compile(r"(?<=\d) ?([ap])\. ?m\b\.?", re.IGNORECASE)
_DOUBLED = re.compile(r"(?<= )0?(2[AB])(?=:\d\d)")
_MONTH_ALONE = re.compile(rf"{_MONTH}{_GAP}(?P<year>\d{{4}}|\d\d)")
_LONGEST = 120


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
