"""Laying series on the periods of a run."""

from collections.abc import Sequence

import pytest

from tests.experiments.reading.samples import BARE, HOURS, SOUND, Files, Folder, series

QUARTERS = [f"2025-01-06 {hour:02}:{minute:02}" for hour in (0, 1) for minute in (0, 15, 30, 45)]
BERLIN = "timezone: Europe/Berlin"


def on(day: str, *clocks: str) -> list[str]:
    return [f"2025-{day} {clock}" for clock in clocks]


def counting(settings: str, times: Sequence[str]) -> Files:
    """Demand of 1, 2, 3 and so on, in the order of the rows."""
    demand = series("North", *range(1, len(times) + 1), times=times)
    return BARE | {"scenario": settings, "demand": demand, "fuel_prices": None}


@pytest.mark.parametrize(
    ("settings", "times", "demand"),
    [
        ("", HOURS, [1, 2, 3]),
        ("", HOURS[::-1], [3, 2, 1]),
        ("start: 2025-01-06 01:00", HOURS, [2, 3]),
        ("hours: 1", [*HOURS[:2], "2025-02-01"], [1]),
        ("", QUARTERS, [2.5, 6.5]),
        ("period_minutes: 30", QUARTERS, [1.5, 3.5, 5.5, 7.5]),
        ("period_minutes: 30", HOURS, [1, 1, 2, 2, 3, 3]),
        (BERLIN, on("03-30", "01:00", "03:00", "04:00"), [1, 2, 3]),
        (BERLIN, on("10-26", "01:00", "02:00", "02:00", "03:00"), [1, 2, 3, 4]),
        (BERLIN, on("10-26", "03:00", "02:00", "02:00", "01:00"), [4, 3, 2, 1]),
        (BERLIN, on("10-26", "02:00+01:00", "02:00+02:00", "03:00+01:00"), [2, 1, 3]),
        (f"{BERLIN}\nstart: 2025-01-06 02:00", [f"{time}Z" for time in HOURS], [2, 3]),
        ("files: {dates: month_first}", ["02/01/2025 23:00", "02/02/2025 00:00"], [1, 2]),
    ],
)
def test_demand_by_period(
    folder: Folder, settings: str, times: Sequence[str], demand: list[float]
) -> None:
    assert folder.read(counting(settings, times)).system.demand[:, 0].tolist() == demand


@pytest.mark.parametrize(
    ("settings", "times", "row", "words"),
    [
        ("", HOURS[::2], 3, "no row from 2025-01-06 01:00+00:00 until 2025-01-06 02:00"),
        ("hours: 4", HOURS, 4, "the rows go from 2025-01-06 00:00+00:00 to 2025-01-06 02:00"),
        ("start: 2024-01-06\nhours: 3", HOURS, 2, "change start or hours"),
        ("", QUARTERS[:2] + QUARTERS[3:], 4, "no row from 2025-01-06 00:30"),
        ("start: 2025-01-06 01:00", QUARTERS[:5], 6, "no row from 2025-01-06 01:15"),
        ("", ["2025-01-06", "2025-01-07", "2025-01-08"], 3, "24 hours apart"),
        ("", [*HOURS, HOURS[2]], 5, "repeats row 4"),
        ("", [HOURS[0], "noon", HOURS[2]], 3, "not a date and time"),
        ("", [HOURS[0], "", HOURS[2]], 3, "the cell is empty"),
        ("", on("01-06", "00:30", "01:30"), 2, "not on the hour"),
        ("", ["01/02/2025 00:00"], 2, "files.dates"),
        (BERLIN, on("03-30", "01:00", "02:00", "03:00"), 3, "the clocks skip it"),
        (BERLIN, on("10-26", "01:00", "02:00", "03:00"), 4, "no row from 2025-10-26 02:00+01:00"),
        ("", on("10-26", "01:00", "02:00", "02:00", "03:00"), 4, "set the timezone"),
    ],
)
def test_a_fault_in_the_times(
    folder: Folder, settings: str, times: Sequence[str], row: int, words: str
) -> None:
    folder.refuses(counting(settings, times), f"demand.csv, row {row}, column time", words)


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"demand": series("North,South", "1,1", "1,", "1,1")}, "demand.csv, row 3, column South"),
        (
            {"demand": series("North,South", "1,1", "-1,1", "1,1")},
            "demand.csv, row 3, column North",
        ),
        ({"demand": series("North,South", "1,1", "1,5,1", "1,1")}, "demand.csv, row 3"),
        ({"demand": series("North,South", "1,1", "1", "1,1")}, "demand.csv, row 3"),
        (
            {"demand": series("North,South,north", *["1,1,1"] * 3)},
            "demand.csv, row 1, column north",
        ),
        ({"demand": "time\n" + "\n".join(HOURS)}, "demand.csv"),
        ({"demand": "2025-01-06 00:00,1,1"}, "demand.csv, row 1"),
        ({"profiles": series("wind", 0, 1.2, 0)}, "profiles.csv, row 3, column wind"),
        ({"profiles": series("wind", 0, -0.1, 0)}, "profiles.csv, row 3, column wind"),
        ({"profiles": series("wind", 0, 0)}, "profiles.csv, row 3, column time"),
        ({"profiles": "time,wind"}, "profiles.csv, row 1, column time"),
        ({"fuel_prices": series("gas,co2", "1,2", "3,")}, "fuel_prices.csv, row 3, column co2"),
        ({"fuel_prices": series("gas", 1, times=HOURS[1:])}, "fuel_prices.csv, row 2, column time"),
    ],
)
def test_a_fault_in_a_series(folder: Folder, changes: Files, place: str) -> None:
    folder.refuses(changes, place, "")


def test_a_time_column_by_another_name(folder: Folder) -> None:
    demand = SOUND["demand.csv"].replace("time", "when")
    folder.refuses({"demand": demand}, "demand.csv, row 1, column when", "Did you mean 'time'?")


def test_a_fuel_price_holds_until_the_next(folder: Folder) -> None:
    prices = series("gas", 10, 30, times=["2024-12-01", "2025-01-06 01:30"])
    system = folder.read({"fuel_prices": prices}).system
    # The second hour is half at 10 and half at 30, and the efficiency is 0.5.
    assert system.running_cost(slice(3))[:, 0].tolist() == [20, 40, 60]
