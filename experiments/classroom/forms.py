"""Reading what people type into forms."""

import math
import re
import unicodedata
from collections.abc import Mapping

from experiments.reading.numbers import AmbiguityError, CellError, parse_number

Form = Mapping[str, str]
LONGEST_NAME = 40
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class RefusalError(Exception):
    """A request that is turned down, with its HTTP status and the reason to show."""

    def __init__(self, reason: str, status: int = 400) -> None:
        super().__init__(reason)
        self.status = status


def optional_number(form: Form, field: str, label: str, low: float, high: float) -> float | None:
    """A comma or a point is the decimal mark, whichever a phone's keypad has."""
    if not (text := form.get(field, "").strip()):
        return None
    try:
        value = parse_number(text, None, plain_point=False)
    except AmbiguityError:
        small, large = sorted((parse_number(text, mark, False) for mark in ".,"), key=abs)
        choice = f"Write {plain(large)} or {plain(small)}."
        raise RefusalError(f"{label} is unclear: {text} has two readings. {choice}") from None
    except CellError:
        value = math.nan
    if not low <= value <= high:
        raise RefusalError(f"{label} must be a number from {plain(low)} to {plain(high)}.")
    return value


def plain(value: float | None) -> str:
    """A number as a form field takes it.

    >>> plain(1200.0), plain(12.5), plain(33.333)
    ('1200', '12.5', '33.3330')
    """
    text = "" if value is None else f"{value:z.6f}".rstrip("0").rstrip(".")
    return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text


def team_name(text: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", text).split())
    # Control characters could hide in a name, or turn the text around it backwards.
    if not 0 < len(name) <= LONGEST_NAME or not name.replace("\u200d", "").isprintable():
        raise RefusalError(f"A team name must have 1 to {LONGEST_NAME} visible characters.")
    return name
