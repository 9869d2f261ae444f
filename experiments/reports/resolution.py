"""Averages long series over the calendar, so that a figure has no more steps than can be seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from networks.arrays import Floats, Ints

_MOST_STEPS = 750
# The adjective, the pandas period and about how many hours it lasts.
_CALENDAR = (("hourly", "h", 1), ("daily", "D", 24), ("weekly", "W", 168), ("monthly", "M", 730))
_WEEK = pd.Timedelta(days=7)


@dataclass(frozen=True)
class TimeBins:
    """Runs of consecutive periods that are each drawn as one step."""

    first: Ints
    stop: int
    edges: pd.DatetimeIndex
    averaged: str = ""
    span: str = ""

    def mean(self, values: Floats) -> Floats:
        """Along the first axis, which has an entry per period of the whole series."""
        sums = np.add.reduceat(values[: self.stop], self.first)
        return (sums.T / np.diff(self.first, append=self.stop)).T

    def lowest(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values[: self.stop], self.first)

    def highest(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values[: self.stop], self.first)

    def titled(self, title: str) -> str:
        detail = f"{self.averaged} means" if self.averaged else self.span
        return f"{title}, {detail}" if detail else title


def whole_series(edges: pd.DatetimeIndex, like: pd.DatetimeIndex | None = None) -> TimeBins:
    """TimeBins over all periods, given their bounds; as coarse as the series `like` would need."""
    like, periods = edges if like is None else like, len(edges) - 1
    if len(like) - 1 <= _MOST_STEPS:
        return TimeBins(np.arange(periods), periods, edges)
    hours = (like[-1] - like[0]) / pd.Timedelta(hours=1)
    fitting = (unit for unit in _CALENDAR if hours / unit[2] <= _MOST_STEPS)
    adjective, code, _ = next(fitting, _CALENDAR[-1])
    local = edges[:-1].tz_localize(None).to_period(code).asi8
    # The hour that the clocks repeat is two hours, so hours are told apart by their minute.
    begins = edges[1:-1].minute == 0 if code == "h" else np.diff(local) != 0
    first = np.flatnonzero(np.append(True, begins))
    return TimeBins(first, periods, edges[np.append(first, periods)], adjective)


def week_around(edges: pd.DatetimeIndex, period: int, span: str) -> TimeBins:
    """Every period of the seven days that have the given period in their middle."""
    length = int(_WEEK / (edges[1] - edges[0]))
    time, periods = edges[period], len(edges) - 1
    since_midnight = (time.hour * 60 + time.minute) * length // (7 * 24 * 60)
    start = max(min(period - since_midnight - 3 * length // 7, periods - length), 0)
    stop = min(start + length, periods)
    return TimeBins(np.arange(start, stop), stop, edges[start : stop + 1], span=span)
