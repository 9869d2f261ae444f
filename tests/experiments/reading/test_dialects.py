"""One table, as different programs and people save it."""

from datetime import UTC, datetime

import pytest

from experiments.reading.numbers import CellError
from experiments.reading.times import parse_time
from tests.experiments.reading.samples import SETTINGS, UNITS, Files, Folder

PLAIN = f"{UNITS}\ng,Müller,North,1200.5\n"
SEMICOLONS = "id;owner;zone;capacity\ng;Müller;North;"


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(PLAIN.replace("\n", ending) for ending in ("\r\n", "\r", ",,\n", "\n\n,,,\n")),
        *(PLAIN.replace(",", delimiter) for delimiter in (";", "\t", "|", " , ")),
        *(SEMICOLONS + number for number in ("1200,5", "1.200,5", "1 200,5", "1'200.5")),
        f'{UNITS}\n"g","Müller","North","1,200.5"',
        PLAIN.replace("ü", "u\u0308").replace("1200.5", "１２００．５"),
        PLAIN.replace("\ng", "\n-,-,-,MW\ng"),
        f"sep=;\n{SEMICOLONS}1200,5",
        f"Units of 2025,,,\n\n{PLAIN}",
        f"{PLAIN}# the old unit has gone\n",
        "Capacity,ZONE,Owner,ID\n1.2005e3,north,Müller,g",
        f",{UNITS}\n0,g,Müller,North,1200.5",
        f"{UNITS},Remarks,#built\ng,Müller,North,1200.5,checked,1990",
    ],
)
def test_the_same_unit(folder: Folder, content: str | bytes) -> None:
    units = folder.read({"units": content}).system.units
    assert (units.ids, units.owner, units.capacity.tolist()) == (("g",), ("Müller",), [1200.5])


@pytest.mark.parametrize(("mark", "capacity"), [(",", 1.2), (".", 1200)])
def test_the_settings_decide_an_ambiguous_number(
    folder: Folder, mark: str, capacity: float
) -> None:
    scenario = folder.read({"units": SEMICOLONS + "1,200"}, f"files.decimal={mark}")
    assert scenario.system.units.capacity.tolist() == [capacity]


def test_two_decimal_marks_in_one_file(folder: Folder) -> None:
    units = SEMICOLONS + "0,5\nh;F;North;0.5"
    folder.refuses({"units": units}, "units.csv, row 3, column capacity", "one style")


def test_broken_settings_do_not_make_numbers_ambiguous(folder: Folder) -> None:
    settings = SETTINGS + "files: {decimal: ',', typo: 1}"
    changes: Files = {"scenario": settings, "units": SEMICOLONS + "1,200"}
    folder.refuses(changes, "scenario.yaml, line 3, key files.typo", "no such key")


def test_two_encodings_in_one_file(folder: Folder) -> None:
    units = PLAIN.encode() + "h,Müller,North,1".encode("cp1252")
    folder.refuses({"units": units}, "units.csv, row 3", "files.encoding")


def test_a_named_encoding(folder: Folder) -> None:
    units = f"{UNITS}\ng,Łódź,North,1".encode("cp1250")
    assert folder.read({"units": units}, "files.encoding=cp1250").system.units.owner == ("Łódź",)


@pytest.mark.parametrize(
    "cell",
    [
        "2025-01-31T14:00:00",
        "2025-01-31 14:00:00.000",
        "20250131T1400",
        "2025/1/31 14:00",
        "31.01.2025 14:00",
        "31/01/2025 14:00",
        "1/31/2025 2:00 PM",
    ],
)
def test_spellings_of_a_time(cell: str) -> None:
    assert parse_time(cell, None) == datetime(2025, 1, 31, 14)


@pytest.mark.parametrize(
    "cell", ["2025-01-31T00:00Z", "2025-01-31 01:00+0100", "2025-01-30 24:00 UTC"]
)
def test_spellings_of_an_offset(cell: str) -> None:
    assert parse_time(cell, None) == datetime(2025, 1, 31, tzinfo=UTC)


@pytest.mark.parametrize(
    "cell",
    ["2025-01-31 14.30", "2025-01-31+01:00", "2025-02-30", "01/02/2025", "31.01.25", "45663.5"],
)
def test_a_time_is_never_guessed(cell: str) -> None:
    with pytest.raises(CellError):
        parse_time(cell, None)
