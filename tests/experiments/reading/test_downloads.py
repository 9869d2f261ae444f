"""Tables in the manner of markets' download pages, and times with words in them."""

from datetime import UTC, datetime

import pytest

from experiments.reading.numbers import CellError
from experiments.reading.times import parse_time
from tests.experiments.reading.samples import BARE, UNITS, Folder, series

ENTSOE = '"MTU (CET/CEST)","North [MW]"\n'


def demand(folder: Folder, text: str, start: str, *settings: str) -> list[float]:
    files = BARE | {"demand": text, "fuel_prices": None, "scenario": f"start: {start}\nhours: 3"}
    return folder.read(files, *settings).system.demand[:, 0].tolist()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Datum von;Datum bis;North [MWh] Originalauflösungen", "{d} 0{h}:00;{d} 0{e}:00;{v}"),
        ("Load\n\nDatum;Anfang;Ende;North [MW]", "{d};0{h}:00;0{e}:00;{v}"),
        ("Date;Time of day;North", "Jan 6, 2025;{h}:00;{v}"),
        ("date,time,North (MW)", "2025-01-06,0{h}:00-0{e}:00,{v}"),
        ("Time (UTC),North", "{d} 0{h}:00 - {d} 0{e}:00,{v}"),
        ("timestamp,North", "{d} 0{e}:00 (CET),{v}"),
    ],
)
def test_the_same_demand(folder: Folder, header: str, row: str) -> None:
    rows = (row.format(d="06.01.2025", h=h, e=h + 1, v=10 * h) for h in range(3))
    assert demand(folder, "\n".join([header, *rows]), "2025-01-06 00:00") == [0, 10, 20]


def test_the_heading_s_zone_holds_in_the_doubled_hour(folder: Folder) -> None:
    rows = (
        f"27.10.2019 0{h}:00 - 27.10.2019 0{h + 1}:00,{v}\n" for v, h in enumerate([1, 2, 2, 3])
    )
    assert demand(folder, ENTSOE + "".join(rows), "2019-10-27 00:00") == [1, 2, 3]


def test_an_empty_row_for_the_skipped_hour(folder: Folder) -> None:
    rows = (f"31.03.2019 0{h}:00,{v}\n" for h, v in enumerate([5, 6, "N/A", 7, 8]))
    assert demand(folder, ENTSOE + "".join(rows), "2019-03-31 00:00") == [6, 7, 8]


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        (series("North (GW),South", "1,1", "1,1", "1,1"), "North (GW)", "'MW' is expected"),
        ("time,North [MWh]\n2025-01-06 00:00,1\n2025-01-06 00:15,1", "North [MWh]", "'MW'"),
        ("date,hour,North\n2025-01-06,1,5", "hour", "by its end"),
        ("time (EST),North\n2025-01-06 00:00,5", "time (EST)", "time zone"),
    ],
)
def test_refusals(folder: Folder, text: str, column: str, words: str) -> None:
    first = folder.problems({"demand": text})[0]
    assert first.startswith(f"demand.csv, row 1, column {column}: ")
    assert words in first


def test_units_in_headings_and_a_percentage(folder: Folder) -> None:
    text = f"{UNITS} (MW),Variable cost [€/MWh],efficiency\ng,Firm,North,5,7,55%"
    units = folder.read({"units": text.replace(",", ";").replace("55", "55,5 ")}).system.units
    assert (units.capacity.tolist(), units.efficiency.tolist()) == ([5], [0.555])


@pytest.mark.parametrize(
    "cell",
    [
        "1 March 2025 14:00",
        "Saturday, March 1st, 2025 at 2 PM",
        "01-Mar-25 14:00",
        "01MAR2025 14:00",
        "Sa, 1. März 2025 14:00 Uhr",
        "1 de marzo de 2025 14:00",
        "2025-Mar-01 14:00",
        "1. 3. 2025 14:00",
        "01.03.2025 - 14:00",
        "01.03.2025 14:00 - 15:00",
        "Mar 1, 2025 2:00 PM – Mar 1, 2025 3:00 PM",
    ],
)
def test_spellings_of_a_time(cell: str) -> None:
    assert parse_time(cell, None) == datetime(2025, 3, 1, 14)


@pytest.mark.parametrize(
    ("cell", "hour"),
    [
        ("27/10/2024 02:00:00 (CEST) - 27/10/2024 02:00:00 (CET)", 0),
        ("27/10/2024 02:00:00 (CET) - 27/10/2024 03:00:00", 1),
        ("2024-10-27 05:00 UTC+1", 4),
        ("2024-10-27 05:00 GMT", 5),
    ],
)
def test_named_zones(cell: str, hour: int) -> None:
    assert parse_time(cell, None) == datetime(2024, 10, 27, hour, tzinfo=UTC)


def test_a_year_of_two_digits_needs_the_setting() -> None:
    assert parse_time("1/6/25 0:00", "month_first") == datetime(2025, 1, 6)
    with pytest.raises(CellError, match=r"files\.dates"):
        parse_time("1/6/25 0:00", None)


@pytest.mark.parametrize("cell", ["2025-07-01 12:00 CET", "1 jui 2025", "2025-01-06 12:00 UTC+99"])
def test_a_time_is_never_guessed(cell: str) -> None:
    with pytest.raises(CellError):
        parse_time(cell, None)


@pytest.mark.parametrize(
    ("filler", "count", "words"), [("\n", 5_000_001, "rows"), (",", 100_000, "columns")]
)
def test_limits(folder: Folder, filler: str, count: int, words: str) -> None:
    folder.refuses({"units": UNITS + filler * count}, "units.csv", words)
