"""Load, weather and fuel prices that look real."""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from random import Random
from statistics import NormalDist
from zoneinfo import ZoneInfo

BERLIN, BRISBANE = ZoneInfo("Europe/Berlin"), ZoneInfo("Australia/Brisbane")
# A working day's load as a share of its peak, from midnight.
DAY_SHAPE = (
    *(0.66, 0.63, 0.62, 0.62, 0.64, 0.70, 0.82, 0.92, 0.96, 0.96, 0.95, 0.95),
    *(0.93, 0.91, 0.90, 0.90, 0.92, 0.96, 1.00, 0.99, 0.93, 0.86, 0.78, 0.71),
)
WEEK_SHAPE = (0.98, 1.0, 1.0, 1.0, 0.97, 0.88, 0.83)

Series = Sequence[float]
Times = Sequence[datetime]


def local_hours(first_day: str, count: int, zone: ZoneInfo = BERLIN) -> list[datetime]:
    """Counted in UTC, so that the spring hour is skipped and the autumn hour comes twice."""
    start = datetime.fromisoformat(first_day).replace(tzinfo=zone).astimezone(UTC)
    return [(start + timedelta(hours=hour)).astimezone(zone) for hour in range(count)]


def drift(rng: Random, count: int, memory: float) -> list[float]:
    """Noise of mean 0 and deviation 1 that forgets its past in about `memory` steps."""
    kept, values = math.exp(-1 / memory), [0.0]
    for _ in range(count):
        shock = NormalDist().inv_cdf(rng.random())
        values.append(kept * values[-1] + math.sqrt(1 - kept**2) * shock)
    return values[1:]


def winter(time: datetime) -> float:
    """1 at the winter solstice and −1 at midsummer."""
    return math.cos(2 * math.pi * (time.timetuple().tm_yday + 10) / 365)


def load(rng: Random, times: Times, peak: float) -> Series:
    return [
        peak * DAY_SHAPE[t.hour] * WEEK_SHAPE[t.weekday()] * (0.9 + 0.1 * winter(t) + 0.015 * noise)
        for t, noise in zip(times, drift(rng, len(times), 12), strict=True)
    ]


def wind(rng: Random, weather: Series, bias: float) -> Series:
    """A region's output: the weather that all share, and gusts of its own, on an S-curve."""
    return [
        0.95 / (1 + math.exp(-(1.3 * shared + 0.3 * gust + bias)))
        for shared, gust in zip(weather, drift(rng, len(weather), 10), strict=True)
    ]


def solar(rng: Random, times: Times) -> Series:
    shares = []
    for time, cloud in zip(times, drift(rng, len(times), 30), strict=True):
        from_noon = time.astimezone(UTC).hour + 0.5 - 11.3
        height = 0.62 * math.cos(math.pi * from_noon / 12) - 0.28 * winter(time)
        shares.append(max(height, 0.0) * min(max(0.85 - 0.15 * cloud, 0.3), 1.0))
    return shares


def southern_solar(rng: Random, times: Times, noon: float) -> Series:
    """South of the equator, the sun is highest in the northern winter."""
    shares = []
    for time, cloud in zip(times, drift(rng, len(times), 20), strict=True):
        height = 0.8 * math.cos(math.pi * (time.hour + 0.5 - noon) / 12) + 0.17 * winter(time)
        shares.append(max(height, 0.0) * min(max(0.8 - 0.15 * cloud, 0.3), 1.0))
    return shares


def price_path(rng: Random, count: int, level: float, spread: float) -> Series:
    return [level * math.exp(spread * noise) for noise in drift(rng, count, 8)]


def through(points: Series, steps: int) -> Series:
    """A smooth line that takes `steps` from each point to the next."""
    return [
        here + (there - here) * (1 - math.cos(math.pi * step / steps)) / 2
        for here, there in pairwise(points)
        for step in range(steps)
    ]


def series_table(times: Times, columns: Mapping[str, Series], decimals: int) -> str:
    lines = [",".join(["time", *columns])]
    for time, *values in zip(times, *columns.values(), strict=True):
        cells = (f"{round(value, decimals):g}" for value in values)
        lines.append(",".join([f"{time:%Y-%m-%d %H:%M}", *cells]))
    return "\n".join(lines) + "\n"
