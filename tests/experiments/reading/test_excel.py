"""Workbooks whose XML is written as Excel writes it."""

import pytest

from tests.experiments.reading.samples import BARE, Folder
from tests.experiments.reading.workbooks import changed, in_excel_s_manner

# 6 January 2025 is day 45,663 from 1900, and 44,201 from 1904.
FROM_1900 = ("45663", "45663.041666666664", "45663.083333333328")
FROM_1904 = ("44201", "44201.041666666701", "44201.083333333299")


def text(words: str) -> str:
    return f'<c t="inlineStr"><is><t xml:space="preserve">{words}</t></is></c>'


def shared(number: int) -> str:
    return f'<c t="s"><v>{number}</v></c>'


@pytest.mark.parametrize("style", [0, 1, 3])
@pytest.mark.parametrize(("days", "properties"), [(FROM_1900, ""), (FROM_1904, 'date1904="1"')])
def test_a_series_filled_down_under_a_merged_title(
    folder: Folder, style: int, days: tuple[str, ...], properties: str
) -> None:
    formulas = ("", '<f t="shared" ref="A4:A5" si="0">A3+1/24</f>', '<f t="shared" si="0"/>')
    values = ("<c><v>10</v></c>", "<c><f>B3*2</f><v>20.000000000000004</v></c>", text("30,5 "))
    rows = [
        shared(0) + '<c s="1"/>',
        shared(1) + shared(2),
        *(
            f'<c s="{style}">{formula}<v>{day}</v></c>{value}'
            for formula, day, value in zip(formulas, days, values, strict=True)
        ),
        # Formulas that are filled down beyond the data, and give empty text there.
        '<c t="str"><f>IF(B6="","",A5)</f><v></v></c><c t="str"><f>""</f><v/></c>',
        '<c s="1"/><c s="2"/>',
    ]
    strings = ["<t>Load</t>", "<t>Time</t>", "<r><t>Nor</t></r><r><rPr><b/></rPr><t>th</t></r>"]
    merged = '<mergeCells count="1"><mergeCell ref="A1:B1"/></mergeCells>'
    data = in_excel_s_manner(rows, strings, merged, properties)
    system = folder.read(BARE | {"demand": None, "demand.xlsx": data}).system
    assert system.demand[:, 0].tolist() == pytest.approx([10, 20, 30.5])


UNITS = in_excel_s_manner(
    [
        "".join(map(text, ("id", "owner", "zone")))
        + shared(0)
        + "".join(map(text, ("efficiency", "standby"))),
        '<c><v>7</v></c><c t="str"><f>LOWER("A")</f><v>a</v></c>'
        + text("North")
        + '<c><v>1.234E3</v></c><c s="2"><v>0.55000000000000004</v></c><c t="b"><v>1</v></c>',
    ],
    ["<t>Capacity_x000D_\n(MW)</t>"],
)


def test_numbers_flags_and_a_heading_on_two_lines(folder: Folder) -> None:
    units = folder.read({"units": None, "units.xlsx": UNITS, "~$units.xlsx": b"\x04"}).system.units
    assert (units.ids, units.owner) == (("7",), ("a",))
    assert [units.capacity[0], units.efficiency[0], units.standby[0]] == [1234, 0.55, 1]


def test_a_strict_workbook_is_named_as_one(folder: Folder) -> None:
    old = b"schemas.openxmlformats.org/spreadsheetml/2006"
    strict = changed(
        UNITS, lambda xml: xml.replace(old, b"purl.oclc.org/ooxml/spreadsheetml"), "xl/workbook.xml"
    )
    folder.refuses({"units": None, "units.xlsx": strict}, "units.xlsx", "Strict")


def test_lines_that_were_never_split_into_columns(folder: Folder) -> None:
    data = in_excel_s_manner([text("id;owner;zone;capacity"), "", text("g;Firm;North;x")])
    place = "units.xlsx, row 3, column capacity"
    folder.refuses({"units": None, "units.xlsx": data}, place, "'x' is not a number")
