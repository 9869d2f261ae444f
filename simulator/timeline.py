"""Numbered periods, and the local times and days that they fall on."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class Timeline:
    """The simulated time: `count` periods of `minutes` each, numbered from 0.

    `start` is in UTC, so daylight saving time neither loses nor doubles an hour. Days and gate
    closures follow `timezone`. `days_per_gate` local days are traded and delivered as one.

    >>> start = datetime(2025, 3, 28, 23, tzinfo=UTC)
    >>> timeline = Timeline(start, 50, 60, ZoneInfo("Europe/Berlin"))
    >>> [len(periods) for _, periods in timeline.days()]
    [24, 23, 3]
    """

    start: datetime
    count: int
    minutes: int
    timezone: ZoneInfo
    days_per_gate: int = 1

    @property
    def period_hours(self) -> float:
        """The length of a period in hours, which turns MW into MWh."""
        return self.minutes / 60

    def local_time(self, period: int) -> datetime:
        """Return the local time at which a period begins."""
        return (self.start + timedelta(minutes=period * self.minutes)).astimezone(self.timezone)

    def label(self, period: int) -> str:
        """Return a period's local start in ISO 8601, with its offset from UTC."""
        return self.local_time(period).isoformat()

    def minute_of(self, day: date, clock: time) -> float:
        """Return the minutes from the start to a local time, or to the first of a doubled one."""
        instant = datetime.combine(day, clock, self.timezone).astimezone(UTC)
        return (instant - self.start) / timedelta(minutes=1)

    def days(self) -> Iterator[tuple[date, range]]:
        """Yield each local day with the periods that begin on it."""
        first = 0
        while first < self.count:
            day = self.local_time(first).date()
            midnight = self.minute_of(day + timedelta(days=self.days_per_gate), time())
            next_day_start = -int(-midnight // self.minutes)  # rounded up
            stop = min(max(first + 1, next_day_start), self.count)
            yield day, range(first, stop)
            first = stop
