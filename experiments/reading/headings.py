"""What a heading says beside a column's name: a unit, a time zone, or another word for time."""

import re

from experiments.reading.columns import Column, Layout
from experiments.reading.names import fold

NOTES = ("note", "notes", "comment", "comments", "remark", "remarks")
DATES = ("date", "datum", "day", "delivery_date", "delivery_day", "start_date", "datum_von")
CLOCKS = ("time", "time_of_day", "start", "start_time", "uhrzeit", "anfang", "zeit")
STAMPS: tuple[str, ...] = ("mtu", "datetime", "date_time", "date/time", "timestamp", "zeitstempel")
STAMPS += ("delivery_start", "utc_timestamp")
# Further times of a row that say nothing new: its end, or its beginning by another clock.
OTHER_TIMES: tuple[str, ...] = ("end", "end_date", "end_time", "ende", "datum_bis", "delivery_end")
OTHER_TIMES += ("cet_cest_timestamp",)
# SMARD adds a word on the resolution after the unit.
_BRACKETS = re.compile(
    r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]"
    r"(?: (?:Original|Berechnete |Calculated )[\w ]*| - BZN\|.*)?"
)
_MONEY = (
    r"(?:[€£¥₹₩₺]|(?:us|au?|ca?|nz|r)?\$|euro?|usd|gbp|chf|aud|cad|nzd|nok|sek|dkk|isk|pln|czk|huf"
    r"|ron|bgn|jpy|cny|krw|inr|brl|mxn|zar|kr\.?|s?fr\.|zł|kč|ft|lei)"
)
_ANY_UNIT = re.compile(rf"%|(?:.*/)?[kmgt]wh?(?:_?th|_?el)?|(?:{_MONEY}|ct|p)/.*")
_SPELLINGS = {
    "h": "h|hours?",
    "hours": "h|hours?",
    "years": "a|y|years?",
    "MW per hour": "mw/h(?:our)?",
    "per MWh taken": f"{_MONEY}?/mwh",
    "per MW and hour": f"{_MONEY}?/mw/?h",
    "per MW and year": f"{_MONEY}?/mw[-/]?(?:a|y|yr|year)",
    "t per MWh of fuel": "t(?:co2)?/mwh(?:_?th)?",
    "per MWh of fuel, or t": f"{_MONEY}?/(?:mwh(?:_?th)?|t(?:co2)?)",
}


def split_heading(heading: str) -> tuple[str, str]:
    """The name, and what follows it in brackets.

    >>> split_heading("Capacity [MW]")
    ('Capacity', 'MW')
    """
    match = _BRACKETS.fullmatch(heading) if len(heading) <= 200 else None
    return (match[1], match[2].strip()) if match else (heading, "")


def column_meant(heading: str, layout: Layout) -> Column | None:
    """The declared column that a heading names."""
    name = fold(split_heading(heading)[0])
    is_time = name in (*DATES, *CLOCKS, *STAMPS)
    named = [column for column in layout.columns if column.name == name]
    timed = [column for column in layout.columns if is_time and column.kind == "time"]
    return next(iter(named or timed), None)


def is_note(heading: str) -> bool:
    return fold(heading) in NOTES or fold(heading).startswith("#")


def is_currency(text: str) -> bool:
    return bool(re.fullmatch(_MONEY, fold(text)))


def is_unit(text: str) -> bool:
    """Tells the brackets of `North (GW)` from those of `Italy (North)`."""
    return bool(_ANY_UNIT.fullmatch(_compact(text)))


def is_unit_of(text: str, column: Column) -> bool:
    """Whether a unit is the column's own. Money may be in any currency, but not in cents."""
    if not column.unit or column.unit == "share":
        own = r"-|share|p\.?u\.?" if column.most <= 1 else f"-|{_MONEY}"
    else:
        own = _SPELLINGS.get(column.unit) or re.escape(_compact(column.unit))
        own = f"{_MONEY}?{own}" if own.startswith("/") else own
    return _compact(text) == _compact(column.unit) or bool(re.fullmatch(own, _compact(text)))


def _compact(unit: str) -> str:
    return re.sub(r"\bper\b", "/", fold(unit).replace("_", " ")).replace(" ", "")
