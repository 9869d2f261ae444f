"""What a spreadsheet and its user add to a table: totals, units, labels and odd spaces."""

import pytest

from experiments import InputError
from experiments.reading.numbers import CellError
from experiments.reading.times import parse_time
from tests.experiments.reading.samples import BARE, HOURS, UNITS, Folder, series
from tests.experiments.reading.workbooks import workbook

FLEET = "a,Firm,North,100,{}\nb,Firm,North,50,{}\n"
HEADER = f"{UNITS},variable_cost\n"


@pytest.mark.parametrize(
    "text",
    [
        HEADER + FLEET.format(1200.5, -3) + "Total,,,150,\n",
        HEADER + ",,,-,$\n" + FLEET.format(1200.5, -3),
        HEADER + FLEET.format('"$1,200.50 "', "-$3.00"),
        HEADER + FLEET.format('"1.200,50\u00a0€"', '"-3,00\u00a0€"'),
        HEADER + FLEET.format("1200.5 EUR/MWh", "-3 EUR/MWh").replace("0,", "0 MW,"),
        HEADER + FLEET.format("1200.5", "(3)"),
        HEADER + FLEET.format("CHF 1'200.50", "CHF-3.00"),
        HEADER + FLEET.format("EUR 1200.5", "-EUR 3"),
        HEADER + FLEET.format('"1 200,50 kr."', '"-   3,00 kr."'),
        *(HEADER + FLEET.format(f"1200.5 {m}", f"(3 {m})") for m in ("kr", "zł", "Kč", "Ft")),
        "Year,2025,,,\n" + HEADER + FLEET.format(1200.5, -3),
    ],
)
def test_the_same_fleet(folder: Folder, text: str) -> None:
    units = folder.read({"units": text}).system.units
    assert (units.capacity.tolist(), units.variable_cost.tolist()) == ([100, 50], [1200.5, -3])


def test_a_unit_may_be_called_total(folder: Folder) -> None:
    text = HEADER + FLEET.format(1, 2) + "Total,Firm,North,150,3\n"
    assert folder.read({"units": text}).system.units.ids == ("Total", "a", "b")


def test_a_last_row_that_is_no_sum_is_not_dropped(folder: Folder) -> None:
    problems = folder.problems({"units": HEADER + FLEET.format(1, 2) + "Total,,,70,\n"})
    assert problems[0].startswith("units.csv, row 4, column owner")


@pytest.mark.parametrize(("costs", "row"), [(("$1", "2 €"), 3), (("1 ct/kWh", ""), 2)])
def test_units_in_cells_are_not_converted(folder: Folder, costs: tuple[str, str], row: int) -> None:
    place = f"units.csv, row {row}, column variable_cost"
    folder.refuses({"units": HEADER + FLEET.format(*costs)}, place, "is not a number")


def test_a_no_break_space_in_an_id(folder: Folder) -> None:
    units = folder.read({"units": f"{UNITS}\nOuter\u00a0Bank,Firm,North,5"}).system.units
    assert units.ids == ("Outer Bank",)


@pytest.mark.parametrize(
    ("cells", "costs"),
    [
        (("($5.50)", "$82.25"), [-5.5, 82.25]),
        ((" $ -   ", " $ (5.50)"), [0, -5.5]),
        (("$82.25", "$-"), [82.25, 0]),
        (("-   €", "2 €"), [0, 2]),
    ],
)
def test_the_accounting_format(folder: Folder, cells, costs) -> None:
    units = folder.read({"units": HEADER + FLEET.format(*cells)}).system.units
    assert units.variable_cost.tolist() == costs


def test_a_column_of_totals(folder: Folder, caplog) -> None:
    files = {"demand": series("North,South,Total", "10,1,11", "20,2,22", "30,3,33")}
    assert folder.read(files).system.demand.sum() == 66
    assert caplog.messages == ["demand.csv, row 1, column Total: the column of totals is not read"]
    assert folder.read(files | {"units": f"{UNITS}\ng,F,total,1"}).system.demand.sum() == 132


def test_a_column_that_is_no_sum_stays_a_zone(folder: Folder, caplog) -> None:
    files = {"demand": series("North,South,Total", "10,1,11", "20,2,22", "30,3,1")}
    assert folder.read(files).system.demand.sum() == 100
    assert "give it a unit or a link, or remove its demand" in caplog.text


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "title",
    [
        ["Stand:", "03.10.2025"],
        ["Date", "2025-10-03"],
        ["Datum", "03.10.2025"],
        ["Date", "October"],
        ["Year", "2025"],
        ["Date", "3 Oct 2025", "Author", "Me"],
    ],
)
def test_a_dated_title(folder: Folder, title, form) -> None:
    rows = [title, [], ["time", "North"], *([hour, "7"] for hour in HOURS)]
    content = workbook(demand=rows) if form == "xlsx" else "\n".join(map(";".join, rows))
    files = BARE | {"demand": None, f"demand.{form}": content}
    assert folder.read(files).system.demand.tolist() == [[7]] * 3


@pytest.mark.parametrize(
    "row", ["2025-01-05 23:00,7", '"2025-01-05 23:00","7"', "5 Jan 2025,7 MW", "Oct-25,7"]
)
def test_data_above_the_header_is_no_title(folder: Folder, row) -> None:
    files = BARE | {"demand": f"Date,2025-10-03\n{row}\n" + series("North", 1, 2, 3)}
    with pytest.raises(InputError):
        folder.read(files)
    files = BARE | {"demand": f"{row}\n" + series("North", 1, 2, 3)}
    folder.refuses(files, "demand.csv, row 1", "no header stands above this row")


@pytest.mark.parametrize("note", ["Source: own estimates,,,,", "Source:,me,,,", "All in MW"])
def test_a_footnote(folder: Folder, note) -> None:
    files = {"units": HEADER + FLEET.format(1, 2) + note}
    folder.refuses(files, "units.csv, row 4", "begin it with #")


def test_a_workbook_is_not_told_to_quote(folder: Folder) -> None:
    rows = [UNITS.split(","), ["g", "Firm", "North", 5, "old"]]
    files = {"units": None, "units.xlsx": workbook(units=rows)}
    folder.refuses(files, "units.xlsx, row 2", "Give each column a heading")


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        ("25.10.2025 0.00", "2025-10-25T00:00:00"),
        ("25.10.2025 klo 13.15.30", "2025-10-25T13:15:30"),
        ("25/10/2025 12:00:00 a.m.", "2025-10-25T00:00:00"),
        ("25/10/2025 1:00 p. m.", "2025-10-25T13:00:00"),
        ("26.10.2025 2A:00", "2025-10-26T02:00:00+02:00"),
        ("26.10.2025 2B:15 - 26.10.2025 2B:30", "2025-10-26T02:15:00+01:00"),
        ("Oct 2025", "2025-10-01T00:00:00"),
        ("Oct-45", "2045-10-01T00:00:00"),
    ],
)
def test_local_spellings_of_times(cell, time) -> None:
    assert parse_time(cell, None).isoformat() == time


@pytest.mark.parametrize(
    ("cell", "words"), [("Oct-25", "like 2025-10-01"), ("25.10.2025 2A:00", "clocks go back")]
)
def test_times_in_doubt(cell, words) -> None:
    with pytest.raises(CellError, match=words):
        parse_time(cell, None)
