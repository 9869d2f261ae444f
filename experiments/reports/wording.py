"""Numbers and times as a reader wants them."""

import math
from collections.abc import Sequence
from datetime import datetime

MISSING = "–"
# Spelt out because strftime follows the locale, and a page must not.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
MONEY = ("", "thousand", "million", "billion", "trillion")
ENERGY = ("MWh", "GWh", "TWh")
POWER = ("MW", "GW", "TW")
MASS = ("t", "kt", "Mt")


def number(value: float, decimals: int = 0) -> str:
    """
    >>> number(-1234.567, 2), number(-0.2), number(math.nan)
    ('−1,234.57', '0', '–')
    """
    if math.isnan(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", "−").replace("inf", "∞")


def as_price(value: float) -> str:
    return number(value, 2)


def amount(value: float) -> str:
    """Whole units, but for small amounts that rounding would hide.

    >>> amount(1234.5678), amount(12.5), amount(0.004), amount(40.0)
    ('1,235', '12.5', '0', '40')
    """
    text = number(value, 2 if abs(value) < 100 else 0)
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(part: float, whole: float = 1.0) -> str:
    return f"{number(100 * part / whole, 1)}%" if whole and not math.isnan(part) else MISSING


def unit_for(largest: float, units: Sequence[str]) -> tuple[float, str]:
    """The divisor and unit, of units a thousand apart, that leave at most four digits."""
    step = 0
    while step < len(units) - 1 and abs(largest) >= 10_000 * 1000**step:
        step += 1
    return 1000.0**step, units[step]


def compact(value: float, units: Sequence[str]) -> tuple[str, str]:
    """
    >>> compact(530_167_369, ENERGY), compact(45_000, MONEY), compact(2_500_000, MONEY)
    (('530.2', 'TWh'), ('45,000', ''), ('2.50', 'million'))
    """
    if abs(value) < 1e6:
        return amount(value), units[0]
    step = min(int(math.log10(abs(value))) // 3, len(units) - 1)
    scaled = value / 1000**step
    return number(scaled, 2 if abs(scaled) < 100 else 1), units[step]


def day(time: datetime) -> str:
    return f"{time.day} {MONTHS[time.month - 1]} {time.year}"


def timezone(time: datetime) -> str:
    """The zone's name, but for those like Etc/GMT-1, whose sign is the reverse of the usual."""
    name, offset = str(time.tzinfo), f"{time:%z}".replace("-", "−")
    return f"UTC{offset[:3]}:{offset[3:]}" if name.startswith("Etc/GMT") else name


def moment(time: datetime) -> str:
    return f"{day(time)}, {time:%H:%M}"
