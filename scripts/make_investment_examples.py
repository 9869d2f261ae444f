"""Writes the invented series of the three investment examples."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from networks.arrays import Floats
from scripts.example_writing import EXAMPLES, write

START = datetime(2025, 1, 1)


def _table(columns: Mapping[str, Floats], decimals: int) -> str:
    lines = [",".join(["time", *columns])]
    for hour, row in enumerate(zip(*columns.values(), strict=True)):
        cells = (f"{value:.{decimals}f}" for value in row)
        lines.append(",".join([f"{START + timedelta(hours=hour):%Y-%m-%d %H:%M}", *cells]))
    return "\n".join(lines) + "\n"


def _noise(hours: int, persistence: float, seed: int) -> Floats:
    """Standard normal, and slow to change. The legacy generator's stream is fixed for good."""
    values = np.random.RandomState(seed).standard_normal(hours)
    for hour in range(1, hours):
        values[hour] = persistence * values[hour - 1] + np.sqrt(1 - persistence**2) * values[hour]
    return values


def _clock(days: int) -> tuple[Floats, Floats]:
    """The hour of the day, and the season from 1 in winter to −1: the days span one year."""
    hours = np.arange(24 * days)
    return hours % 24.0, np.cos(2 * np.pi * (hours // 24) / days)


def _load(days: int, seed: int) -> Floats:
    hour, winter = _clock(days)
    daily = -0.13 * np.cos(2 * np.pi * (hour - 2) / 24) + 0.09 * np.exp(-(((hour - 18) / 2) ** 2))
    return 1 + daily + 0.1 * winter + 0.025 * _noise(len(hour), 0.9, seed)


def _wind(days: int, mean: float, seed: int) -> Floats:
    _, winter = _clock(days)
    gusts = _noise(len(winter), 0.93, seed)
    shape = 1 / (1 + np.exp(0.8 - 0.3 * winter - 1.3 * (gusts - gusts.mean())))
    return np.minimum(shape * mean / shape.mean(), 1.0)


def _solar(days: int) -> Floats:
    hour, winter = _clock(days)
    return np.maximum(np.cos(2 * np.pi * (hour - 12) / 24) - 0.2 * winter, 0) * (
        0.5 - 0.17 * winter
    )


def generated_files() -> Iterator[tuple[Path, str]]:
    days, folder = 10, EXAMPLES / "decarbonisation"
    demand = {"North": 2500 * _load(days, 1), "South": 5500 * _load(days, 2)}
    yield folder / "demand.csv", _table(demand, 0)
    winds = {"wind": 0.36, "wind@calm": 0.32, "wind@usual": 0.36, "wind@stormy": 0.40}
    profiles = {name: _wind(days, mean, 5) for name, mean in winds.items()}
    yield folder / "profiles.csv", _table(profiles | {"solar": _solar(days)}, 3)
    yield EXAMPLES / "capacity-market" / "demand.csv", _table({"Main": 8000 * _load(91, 3)}, 0)
    days, folder = 56, EXAMPLES / "adequacy"
    yield folder / "demand.csv", _table({"Island": 4000 * _load(days, 4)}, 0)
    winds = {"wind@usual": 0.34, "wind@calm": 0.29, "wind@breezy": 0.39, "wind@still": 0.26}
    profiles = {name: _wind(days, mean, 6 + n) for n, (name, mean) in enumerate(winds.items())}
    yield folder / "profiles.csv", _table({"wind": profiles["wind@usual"]} | profiles, 3)


if __name__ == "__main__":
    write(generated_files())
