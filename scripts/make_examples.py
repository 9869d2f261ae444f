"""Writes the generated tables of the bundled scenarios: `python scripts/make_examples.py`."""

from collections.abc import Iterator
from pathlib import Path
from random import Random

from scripts.example_writing import EXAMPLES, write
from scripts.invented_fleet import PEAKS, fleet
from scripts.invented_series import (
    BRISBANE,
    DAY_SHAPE,
    drift,
    load,
    local_hours,
    price_path,
    series_table,
    solar,
    southern_solar,
    through,
    wind,
    winter,
)


def tiny() -> dict[str, str]:
    demand = [80] * 6 + [150] * 11 + [220] * 3 + [150] * 2 + [80] * 2
    return {"demand.csv": series_table(local_hours("2025-01-06", 24), {"Town": demand}, 0)}


def own_strategy() -> dict[str, str]:
    demand = [round(500 * share, -1) for share in DAY_SHAPE]
    return {"demand.csv": series_table(local_hours("2025-01-06", 24), {"Island": demand}, 0)}


def three_zones() -> dict[str, str]:
    rng, times = Random(3), local_hours("2025-04-07", 168)
    # A point every 12 hours: a gale on Tuesday, a lull on Thursday and a breezy weekend.
    weather = through(
        (0.0, 0.4, 1.3, 1.7, 0.9, -0.4, -1.5, -2.0, -1.7, -1.2, -0.3, 0.3, 0.8, 0.5, 0.2), 12
    )
    peaks = {"North": 2600, "Centre": 7200, "South": 3900}
    demand = {zone: load(rng, times, peak) for zone, peak in peaks.items()}
    profiles = {
        "offshore": wind(rng, weather, 0.1),
        "onshore": wind(rng, weather, -0.6),
        "solar": solar(rng, times),
        "evening": [1.0 if time.hour >= 17 or time.hour < 6 else 0.3 for time in times],
    }
    levels = {"gas": 36, "coal": 13, "lignite": 5, "oil": 55, "co2": 70}
    prices = {fuel: price_path(rng, 7, level, 0.05) for fuel, level in levels.items()}
    return {
        "demand.csv": series_table(times, demand, 0),
        "profiles.csv": series_table(times, profiles, 3),
        "fuel_prices.csv": series_table(times[::24], prices, 1),
    }


def australia(first_day: str = "2025-11-03", hours: int = 168) -> dict[str, str]:
    """The losses benchmark asks for a whole year of this."""
    rng, times = Random(5), local_hours(first_day, hours, BRISBANE)
    peaks = {"QLD": 7800, "NSW": 10200, "VIC": 6400, "SA": 2000, "TAS": 1350}
    demand = {zone: load(rng, times, peak) for zone, peak in peaks.items()}
    weather = drift(rng, hours, 30)
    profiles = {
        "solar_north": southern_solar(rng, times, 11.9),
        "solar_south": southern_solar(rng, times, 12.5),
        "wind_south": wind(rng, weather, -0.7),
        "wind_north": wind(rng, drift(rng, hours, 30), -0.9),
    }
    return {
        "demand.csv": series_table(times, demand, 0),
        "profiles.csv": series_table(times, profiles, 3),
    }


def europe() -> dict[str, str]:
    rng, times = Random(6), local_hours("2025-03-10", 168)
    peaks = {"DE": 66000, "FR": 62000, "ES": 34000, "NO": 19000, "NL": 16000, "BE": 11500}
    demand = {zone: load(rng, times, peak) for zone, peak in peaks.items()}
    # A point every 24 hours: a lull on Wednesday, and a gale at the weekend.
    weather = through((0.3, 0.0, -1.2, -1.0, 0.2, 0.9, 1.3, 0.6), 24)
    profiles = {
        "wind_north": wind(rng, weather, -0.3),
        "wind_south": wind(rng, drift(rng, len(times), 30), -0.7),
        "solar_north": solar(rng, times),
        "solar_south": [1.4 * share for share in solar(rng, times)],
    }
    return {
        "demand.csv": series_table(times, demand, 0),
        "profiles.csv": series_table(times, profiles, 3),
    }


def security() -> dict[str, str]:
    rng, times = Random(1), local_hours("2025-01-13", 168)
    peaks = {"North": 150, "East": 250, "West": 300, "South": 750}
    demand = {zone: load(rng, times, peak) for zone, peak in peaks.items()}
    profiles = {"wind": wind(rng, drift(rng, len(times), 30), -0.2)}
    return {
        "demand.csv": series_table(times, demand, 0),
        "profiles.csv": series_table(times, profiles, 2),
    }


def storage() -> dict[str, str]:
    rng, times = Random(14), local_hours("2025-04-07", 336)
    demand = {"Hills": load(rng, times, 120), "City": load(rng, times, 1100)}
    profiles = {"wind": wind(rng, drift(rng, len(times), 30), -0.4), "solar": solar(rng, times)}
    return {
        "demand.csv": series_table(times, demand, 0),
        "profiles.csv": series_table(times, profiles, 2),
    }


def full_year() -> dict[str, str]:
    rng, times = Random(8760), local_hours("2025-01-01", 8760)
    fronts = drift(rng, len(times), 40)
    weather = [front + 0.35 * winter(time) for time, front in zip(times, fronts, strict=True)]
    demand = {zone: load(rng, times, peak) for zone, peak in PEAKS.items()}
    profiles = {
        "wind_west": wind(rng, weather, -0.6),
        # The same fronts reach the east half a day later.
        "wind_east": wind(rng, weather[-12:] + weather[:-12], -1.1),
        "solar": solar(rng, times),
    }
    weeks = [time for time in times if time.hour == 0][::7]
    levels = {"gas": 34, "coal": 13, "lignite": 5, "oil": 55, "co2": 70}
    prices = {fuel: price_path(rng, len(weeks), level, 0.12) for fuel, level in levels.items()}
    return {
        "demand.csv": series_table(times, demand, 0),
        "profiles.csv": series_table(times, profiles, 2),
        "fuel_prices.csv": series_table(weeks, prices, 1),
        "units.csv": fleet(rng),
    }


def generated_files() -> Iterator[tuple[Path, str]]:
    for make in (tiny, own_strategy, three_zones, australia, europe, security, storage, full_year):
        for name, text in make().items():
            yield EXAMPLES / make.__name__.replace("_", "-") / name, text


if __name__ == "__main__":
    write(generated_files())
