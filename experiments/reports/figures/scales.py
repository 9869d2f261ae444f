"""Axes for values, prices and time."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator

from experiments.reports.figures.palette import MUTED
from experiments.reports.wording import MONTHS, day, number, timezone
from networks.arrays import Floats

# A price this many times the usual ones is a spike.
_SPIKE = 6
# Spacings of time ticks: the pandas frequency, and about how many hours it lasts.
_TICKS = (
    ("15min", 0.25),
    *((f"{n}h", n) for n in (1, 3, 6, 12)),
    *((f"{n}D", 24 * n) for n in (1, 2, 4, 7, 14)),
    *((f"{n}MS", 732 * n) for n in (1, 2, 3, 6)),
    *((f"{n}YS", 8784 * n) for n in (1, 2, 5, 10)),
)
_BY_MONTH = 8 * 14 * 24 + 0.1


def tick_text(value: float, _: object = None) -> str:
    return number(value, 4).rstrip("0").rstrip(".")


def number_ticks(axis: Axis, most: int = 5) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(tick_text)


def fixed_ticks(axis: Axis, places: Iterable[float], texts: Iterable[str]) -> None:
    """Unlike `set_ticks`, this makes no artists, which the frame would not use."""
    axis.set_major_locator(FixedLocator(list(places)))
    axis.set_major_formatter(FixedFormatter(list(texts)))


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """A vertical axis on which row 0 is at the top."""
    fixed_ticks(axes.yaxis, range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)


def value_axis(axes: Axes, unit: str, low: float, high: float) -> None:
    """A vertical axis that includes zero, with its unit level above it."""
    low, high = min(low, 0.0), max(high, 0.0)
    if high - low < 1e-3:
        low, high = 0.0, 1.0
    room = 0.06 * (high - low)
    axes.set_ylim(low - room * (low < 0), high + room)
    number_ticks(axes.yaxis)
    axes.set_ylabel(unit)
    if low < 0:
        axes.axhline(0, color=MUTED, linewidth=0.6, zorder=1)


def price_axis(axes: Axes, unit: str, prices: Floats) -> str:
    """An axis on which spikes do not flatten the usual prices. Returns a note if it is bent."""
    low, high = float(prices.min()), float(prices.max())
    value_axis(axes, unit, low, high)
    if (bend := linear_reach(prices)) is None:
        return ""
    axes.set_yscale("symlog", linthresh=bend, linscale=1.5)
    sizes = [bend / 2, bend, *(s for n in range(14) for s in (10**n, 3 * 10**n) if s >= 2 * bend)]
    bottom = low * 1.3 if low < 0 else 0.0
    top = high * 1.3 if high > 0 else bend / 4
    ticks = [t for t in (*(-size for size in sizes[:0:-1]), 0, *sizes) if bottom <= t <= top]
    fixed_ticks(axes.yaxis, ticks, map(tick_text, ticks))
    axes.set_ylim(bottom, top)
    return f"The price axis is logarithmic beyond ±{tick_text(bend)}, to make room for spikes."


def linear_reach(prices: Floats) -> float | None:
    """A round bound on the usual prices, if some others lie far beyond it.

    >>> linear_reach(np.array([20, 45, 80, 3000.0])), linear_reach(np.array([0, 20, 90.0]))
    (100.0, None)
    """
    sizes = np.abs(prices)
    if not (sizes >= 1).any():
        return None
    usual = sizes[sizes <= _SPIKE * np.median(sizes[sizes >= 1])].max()
    decade = 10.0 ** math.floor(math.log10(usual))
    bend = next(decade * step for step in (1, 2, 5, 10) if decade * step >= usual)
    return bend if sizes.max() > 4 * bend else None


def time_axis(axes: Axes, first: pd.Timestamp, last: pd.Timestamp) -> None:
    """Local time from `first` to `last`, for data placed by `positions`."""
    last = last.tz_convert(first.tz)
    hours = (last - first) / pd.Timedelta(hours=1)
    ticks = _time_ticks(first, last, hours)
    fixed_ticks(axes.xaxis, positions(ticks), [_time_text(time, hours) for time in ticks])
    axes.set_xlim(*positions(pd.DatetimeIndex([first, last])))
    begins, ends = day(first), day(last - pd.Timedelta(minutes=1))
    axes.set_xlabel(f"{begins}{'' if begins == ends else f' to {ends}'} ({timezone(first)})")


def period_ticks(axes: Axes, periods: Sequence[int]) -> None:
    """Numbers under the middles of steps that are 1 wide. They need not be consecutive."""
    places = range(0, len(periods), math.ceil(len(periods) / 12))
    fixed_ticks(
        axes.xaxis, [place + 0.5 for place in places], [str(periods[place]) for place in places]
    )


def positions(times: pd.DatetimeIndex) -> Floats:
    """Days since 1970. Matplotlib's own dates would fix its epoch for the whole process."""
    return ((times - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)).to_numpy()


def _time_ticks(first: pd.Timestamp, last: pd.Timestamp, hours: float) -> pd.DatetimeIndex:
    spacing = next((code for code, length in _TICKS if hours / length <= 8), "20YS")
    start, end = first.tz_localize(None), last.tz_localize(None)
    origin = start.normalize() if hours < _BY_MONTH else start.normalize().replace(month=1, day=1)
    local = pd.date_range(origin, end, freq=spacing)
    ticks = local.tz_localize(first.tz, ambiguous=np.ones(len(local), bool), nonexistent="NaT")
    return ticks[(ticks >= first) & (ticks <= last)]


def _time_text(time: pd.Timestamp, hours_shown: float) -> str:
    if hours_shown <= 24 or time.hour or time.minute:
        return f"{time:%H:%M}"
    if hours_shown < _BY_MONTH:
        return f"{time.day} {MONTHS[time.month - 1]}"
    return str(time.year) if time.month == 1 else MONTHS[time.month - 1]
