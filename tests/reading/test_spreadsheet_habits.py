"""What a spreadsheet and its user add to a table: totals, units, labels and odd spaces."""

import pytest

from tests.reading.samples import UNITS, Folder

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
