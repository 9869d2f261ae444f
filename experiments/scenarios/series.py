"""Lays the rows of a user's series on the periods of a run."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from experiments.reading.document import Document
from experiments.reading.market.dating import Dating
from experiments.reading.names import Names
from experiments.reading.numbers import CellError
from experiments.reading.problems import Place, Problems, quoted
from experiments.reading.table import Table
from experiments.reading.times import instants, plain_instants
from experiments.scenarios.settings import MOST_HOURS, TimeSettings
from networks.arrays import Floats, Ints
from simulator.timeline import Timeline

_HOUR = 3600
_DECADE = 87_660  # hours


def row_seconds(table: Table, timezone: ZoneInfo, ids: Sequence[str] | None) -> Floats:
    """Each row's instant. Of an id's two rows for the doubled autumn hour, summer's is first."""
    seconds = np.array(plain_instants(table.times, timezone), dtype=float)
    seen: Counter[tuple[str, float]] = Counter()
    unsettled = np.flatnonzero(np.isnan(seconds)).tolist()
    for row in reversed(unsettled) if _is_newest_first(table) else unsettled:
        if (time := table.times[row]) is None:
            continue
        try:
            first, second = instants(time, timezone)
            if first != second and ids is None:
                raise CellError("occurs twice that night", "Add its offset, such as +02:00.")
        except CellError as error:
            cause = f"{quoted(table.text['time'][row])} {error.args[0]}"
            table.problems.add(table.place(row, "time"), cause, error.args[1])
            continue
        seconds[row] = first
        if first != second and ids is not None:
            seconds[row] = second if seen[ids[row], first] else first
            seen[ids[row], first] += 1
    return seconds


def _is_newest_first(table: Table) -> bool:
    times = list(filter(None, table.times))
    return bool(times) and times[0].replace(tzinfo=None) > times[-1].replace(tzinfo=None)


class Series:
    """A table of a time column and named columns, its rows put in time order."""

    def __init__(self, table: Table, timezone: ZoneInfo | None) -> None:
        self.table = table
        unknown = np.full(len(table), np.nan)
        seconds = row_seconds(table, timezone, [""] * len(table)) if timezone else unknown
        table.refuse_repeats(
            seconds.tolist(), "time", "Keep one row, or set the timezone if the clocks went back."
        )
        self.seconds, self._rows = np.unique(seconds, return_index=True)

    @property
    def is_dated(self) -> bool:
        return self.table.is_whole and not np.isnan(self.seconds).any()

    def place(self, position: int) -> Place:
        """The time cell of the row at a position in time order, or of the last row."""
        row = int(self._rows[min(position, len(self._rows) - 1)]) if len(self._rows) else None
        return self.table.place(row, "time")

    def averaged(self, names: Sequence[str], timeline: Timeline, gaps_allowed: bool) -> Floats:
        """The named columns' mean in each period. A row holds until the next."""
        if not names or not self.is_dated or not self.covers(timeline, gaps_allowed):
            return np.full((timeline.count, len(names)), np.nan)
        edges = _edges(timeline)
        values = np.column_stack([self.table.others[name][self._rows] for name in names])
        inside = self.seconds[(self.seconds > edges[0]) & (self.seconds < edges[-1])]
        cuts = np.union1d(edges, inside)
        pieces = values[np.searchsorted(self.seconds, cuts[:-1], side="right") - 1]
        if len(cuts) == len(edges):
            return np.asarray(pieces)
        weighted = pieces * (np.diff(cuts) / (edges[1] - edges[0]))[:, None]
        return np.asarray(np.add.reduceat(weighted, np.searchsorted(cuts, edges[:-1])))

    def covers(self, timeline: Timeline, gaps_allowed: bool) -> bool:
        """Report each stretch of the run for which there is no row."""
        edges = _edges(timeline)
        first = max(int(np.searchsorted(self.seconds, edges[0], side="right")) - 1, 0)
        used = np.arange(first, max(np.searchsorted(self.seconds, edges[-1]), first))
        begins = self.seconds[used]
        # Of one or two rows alone it cannot be told how long each should hold.
        step = _usual_step(begins if len(begins) > 2 else self.seconds)
        if not gaps_allowed and len(self.seconds) > 2 and np.diff(self.seconds).min() > _HOUR:
            cause = f"the rows are {step / _HOUR:g} hours apart"
            self.table.problems.add(self.place(1), cause, "Give a row for every hour.")
            return False
        ends = begins + (np.inf if gaps_allowed else min(step, _HOUR))
        # A gap runs from the end of one row, or the start, to the next row, or the end.
        gap_from = np.maximum(np.concatenate([edges[:1], ends]), edges[0])
        gap_to = np.concatenate([begins, edges[-1:]])
        gaps: Ints = np.flatnonzero(gap_from < gap_to)
        for gap in gaps.tolist():
            cause = f"there is no row from {_local(gap_from[gap], timeline)} until "
            cause += _local(gap_to[gap], timeline)
            remedy = self._remedy_for_gap(gap_from[gap], timeline)
            self.table.problems.add(self.place(first + gap), cause, remedy)
        return not len(gaps)

    def _remedy_for_gap(self, since: float, timeline: Timeline) -> str:
        if not len(self.seconds) or self.seconds[0] < since < self.seconds[-1]:
            return "Add the missing rows."
        first, last = (_local(self.seconds[end], timeline) for end in (0, -1))
        return (
            f"Add the missing rows, or change start or hours: the rows go from {first} to {last}."
        )


def _edges(timeline: Timeline) -> Floats:
    return timeline.start.timestamp() + 60.0 * timeline.minutes * np.arange(timeline.count + 1)


def _usual_step(seconds: Floats) -> float:
    """The most common distance between rows."""
    steps, counts = np.unique(np.diff(seconds), return_counts=True)
    return float(steps[counts.argmax()]) if len(steps) else _HOUR


def _local(seconds: float, timeline: Timeline) -> str:
    return datetime.fromtimestamp(seconds, timeline.timezone).isoformat(" ", "minutes")


def make_timeline(
    settings: TimeSettings, document: Document, series: Series, problems: Problems
) -> Timeline | None:
    """The periods of the run. What the settings leave open is taken from the series."""
    timezone, minutes = ZoneInfo(settings.timezone), settings.period_minutes
    missing = [key for key in ("start", "hours") if getattr(settings, key) is None]
    if missing and not (len(series.table) and series.is_dated):
        for key in missing if series.is_dated else []:
            cause = "the key is missing, and there is no series to take it from"
            problems.add(Place(document.file, None, key), cause, "Add it.")
        return None
    try:
        start = instants(settings.start, timezone)[0] if settings.start else series.seconds[0]
        local = datetime.fromtimestamp(start, timezone)
        # Gates and hourly rows count their hours from the start.
        if start % _HOUR and (local.minute or local.second):
            raise CellError("is not on the hour", "Set start to a whole hour.")
    except CellError as error:
        place = document.place(["start"]) if settings.start else series.place(0)
        problems.add(place, f"the start {error.args[0]}", error.args[1])
        return None
    hours = settings.hours
    if hours is None:
        end = series.seconds[-1] + min(_usual_step(series.seconds), _HOUR)
        hours = max(1, -int((start - end) // _HOUR))
    count = min(hours, MOST_HOURS) * 60 // minutes
    timeline = Timeline(local.astimezone(UTC), count, minutes, timezone)
    # Laying every series on a mistyped century would fill the memory before it could be refused.
    is_long = hours > _DECADE and len(series.table) and series.is_dated
    return None if is_long and not series.covers(timeline, gaps_allowed=False) else timeline


def dating_by_time(timeline: Timeline | None) -> Dating:
    """A dated row holds for its period and no longer."""
    if timeline is None:
        return Dating("time", 0, _in_no_period, str)
    period = 60 * timeline.minutes

    def periods_of(table: Table, ids: Sequence[str] | None) -> list[range | None]:
        since_start = row_seconds(table, timeline.timezone, ids) - timeline.start.timestamp()
        off_the_grid = since_start % period > 0
        table.refuse(off_the_grid, "time", "{} does not begin a period", "Give one row a period.")
        first = np.where(off_the_grid | np.isnan(since_start), -1, since_start // period)
        spans = [
            range(*np.clip([at, at + 1], 0, timeline.count).tolist()) if cell else None
            for at, cell in zip(first.astype(int).tolist(), table.text["time"], strict=True)
        ]
        if period < _HOUR and any(spans) and not (since_start % _HOUR > 0).any():
            text = f"every time is on the hour, but a row holds for {timeline.minutes} minutes only"
            table.problems.warn(Place(table.file, None, "time"), text)
        if table.is_filled("time").any() and not (any(spans) or table.problems.concern(table.file)):
            table.problems.warn(Place(table.file, None, "time"), "no time lies within the run")
        return spans

    return Dating("time", timeline.count, periods_of, timeline.label)


def _in_no_period(table: Table, _: Sequence[str] | None) -> list[range | None]:
    return [range(0) if cell else None for cell in table.text["time"]]


def series_column(table: Table, column: str, names: Names) -> Ints:
    """Column 0 of a series is for those who name none."""
    return np.array([names.number(cell) + 1 for cell in table.text[column]], dtype=np.intp)
