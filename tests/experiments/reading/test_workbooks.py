"""Workbooks in place of CSV files."""

import re
from datetime import date, datetime, time

import pytest

from experiments.reading.problems import Place
from experiments.reading.settings import FileSettings
from experiments.scenarios.scenario import read_scenario
from experiments.sweeps.cells import set_cells
from tests.experiments.reading.samples import SOUND, Files, Folder
from tests.experiments.reading.workbooks import Rows, changed, workbook

HEADER = ["id", "owner", "zone", "capacity"]
UNIT = ["g", "Firm", "North"]
PLAIN: Rows = [HEADER, [*UNIT, 1.234]]


def units(data: bytes) -> Files:
    return {"units": None, "units.xlsx": data}


def with_result(result: bytes) -> bytes:
    data = workbook(Sheet=[HEADER, [*UNIT, "=1234/1000"]])
    return changed(data, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>%b</v>" % result, xml))


@pytest.mark.parametrize(
    "data",
    [
        workbook(Sheet=PLAIN),
        workbook(Sheet=[["Fleet"], [], [*HEADER, "note"], [], [*UNIT, 1.234, "#REF!"]]),
        workbook(Sheet=[[None, *row] for row in PLAIN]),
        workbook(Sheet=[HEADER, [*UNIT, "1,2340"]]),
        workbook(Old=[HEADER, [*UNIT, 9]], Units=PLAIN),
        workbook(About=[["Made in 2025"]], Empty=[], Fleet=PLAIN),
        changed(workbook(Sheet=PLAIN), lambda xml: xml.replace(b"A1:D2", b"A1:A1")),
        with_result(b"1.234"),
    ],
    ids=["plain", "title", "margin", "text", "named", "fitting", "wrong size", "formula"],
)
def test_the_same_unit(folder: Folder, data: bytes) -> None:
    scenario = folder.read(units(data), "files.decimal=,")
    assert scenario.system.units.capacity.tolist() == [1.234]


@pytest.mark.parametrize(
    ("heading", "value", "code"),
    [("wind", 0.55, "0%"), ("wind (%)", 0.55, "0%"), ("wind (%)", 55, "0"), ("wind", "55%", "@")],
)
def test_percentages(folder: Folder, heading: str, value: object, code: str) -> None:
    rows = [["time", heading], *([datetime(2025, 1, 6, hour), value] for hour in range(3))]
    data = workbook(dict.fromkeys(("B2", "B3", "B4"), code), Sheet=rows)
    system = folder.read({"profiles": None, "profiles.xlsx": data}).system
    assert 0.55 in system.profiles[0]


@pytest.mark.parametrize(
    ("header", "times"),
    [
        (["time"], [[date(2025, 1, 6)], [datetime(2025, 1, 6, 0, 59, 59, 997000)], [45663.083333]]),
        (["Date", "Time"], [[date(2025, 1, 6), time(hour)] for hour in range(3)]),
    ],
)
def test_times(folder: Folder, header: list[str], times: Rows) -> None:
    rows = [[*header, "North", "South"], *([*when, 10 * n, n] for n, when in enumerate(times))]
    system = folder.read({"demand": None, "demand.xlsx": workbook(Sheet=rows)}).system
    assert system.demand.tolist() == [[0, 0], [10, 1], [20, 2]]


@pytest.mark.parametrize(
    ("data", "place", "words"),
    [
        (workbook(Sheet=[HEADER, [*UNIT, "=1+1"]]), ", row 2, column capacity", "no stored result"),
        (with_result(b"0"), ", row 2, column capacity", "no stored result"),
        (workbook(Sheet=[HEADER, ["g", "#REF!", "North", 1]]), ", row 2, column owner", "#REF!"),
        (workbook(S=[*PLAIN, ["h", "F", "North", "1,200"]]), ", row 3, column capacity", "decimal"),
        (workbook(A=PLAIN, B=PLAIN), "", "Name that sheet 'units'"),
        (workbook(Sheet=[]), "", "empty"),
        (SOUND["units.csv"].encode(), "", "not a workbook"),
        (changed(workbook(Sheet=PLAIN), lambda xml: xml + b" " * 2**23), "", "unpacks to over"),
        (changed(workbook(Sheet=PLAIN), lambda xml: xml + b"<a>" * 500_000), "", "XML tags"),
        (
            changed(workbook(S=PLAIN), lambda xml: xml.replace(b'row r="2"', b'row r="999999999"')),
            "",
            "1,048,576 rows",
        ),
        (
            changed(workbook(Sheet=PLAIN), lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml),
            "",
            "not a workbook",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(folder: Folder, data: bytes, place: str, words: str) -> None:
    folder.refuses(units(data), f"units.xlsx{place}", words)


def test_a_table_in_both_forms(folder: Folder) -> None:
    folder.refuses({"units.xlsx": workbook(Sheet=PLAIN)}, "units.csv", "both units.csv and units.x")


@pytest.mark.parametrize("file", ["units.csv", "units.xlsx"])
def test_a_sweep_changes_a_cell(folder: Folder, file: str) -> None:
    path = folder.write(units(workbook(Sheet=[*PLAIN, ["h", "Firm", "North", 5]])))
    set_cells(path, f"{file}:h.capacity", 7.125, FileSettings(), Place("study.yaml"))
    assert read_scenario(path, {}).system.units.capacity.tolist() == [1.234, 7.125]


def test_a_fuel_price_holds_until_the_next(folder: Folder) -> None:
    prices = workbook(Sheet=[["time", "gas", "co2"], [date(2025, 1, 1), 20, 0]])
    system = folder.read({"fuel_prices": None, "fuel_prices.xlsx": prices}).system
    assert system.running_cost(slice(None))[:, 0].tolist() == [40, 40, 40]
