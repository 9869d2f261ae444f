"""What an audit reports, and how its messages write numbers and lists of names."""

from collections.abc import Sequence
from dataclasses import dataclass

MOST_NAMED = 5


@dataclass(frozen=True)
class Finding:
    """One condition that a result breaks.

    `period` counts from 0, and is None for the day as a whole. `check` is the name by which users
    know the check, and `subject` says what breaks it, such as "order gas". A note is a doubt that
    the audit can neither prove nor dispel; it fails no result.
    """

    period: int | None
    check: str
    subject: str
    message: str
    is_note: bool = False


def figure(value: float) -> str:
    """Write a number with the four decimals that an audit can tell apart, less trailing zeros.

    >>> figure(1200.50004), figure(-1e-9)
    ('1,200.5', '0')
    """
    return f"{round(float(value), 4) + 0.0:,.4f}".rstrip("0").rstrip(".")


def listed(names: Sequence[str]) -> str:
    """Join the first `MOST_NAMED` names with commas, and count the rest."""
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
