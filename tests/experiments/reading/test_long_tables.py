"""Long tables are kept packed, and read as short ones are."""

from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import experiments
from experiments.reading.packed_rows import PackedRows
from experiments.scenarios.scenario import read_scenario
from tests.support.scenarios import unit, write_scenario

HOURS = 21_000


@settings(max_examples=25)
@given(st.integers(0, 160), st.lists(st.tuples(st.integers(0, 159), st.sampled_from("-+\0"))))
def test_packing_loses_nothing(count, faults):
    rows = [[f"{row}.{at}" for at in range(400)] for row in range(count)]
    for row, fault in faults[:2]:
        if row < count:
            rows[row][-1:] = {"-": [], "+": ["more", ""]}.get(fault, [fault])
    packed = PackedRows(width=400)
    for row in rows:
        packed.append(list(row))
    assert (len(packed), packed.widths) == (count, set(map(len, rows)))
    assert (packed.first, packed.last) == ((rows[0], rows[-1]) if rows else ([], []))
    for at in (0, 399, 400):
        assert list(packed.column(at)) == ["".join(row[at : at + 1]) for row in rows]
    assert packed.unpacked() == rows


def long_scenario(folder, header="time,A", cell=str):
    times = (datetime(2025, 1, 1) + timedelta(hours=hour) for hour in range(HOURS))
    lines = [header, *(f"{time},{cell(hour)}" for hour, time in enumerate(times))]
    return write_scenario(folder, units=[unit("G", 1, 1)], files={"demand.csv": "\n".join(lines)})


@pytest.mark.parametrize(("header", "cell"), [("time,A", str), ("Date,A [MW]", "{} MW".format)])
def test_every_row_arrives(tmp_path, header, cell):
    demand = read_scenario(long_scenario(tmp_path, header, cell), {}).system.demand
    assert demand[:, 0].tolist() == list(range(HOURS))


def test_a_fault_deep_in_the_table_is_quoted_with_its_row(tmp_path):
    folder = long_scenario(tmp_path, cell=lambda hour: "oops" if hour == 12_345 else hour)
    (problem,) = experiments.check(folder)
    assert (problem.place.row, problem.cause) == (12_347, "'oops' is not a number")


def test_one_message_asks_for_the_setting_that_settles_every_cell(tmp_path):
    (problem,) = experiments.check(long_scenario(tmp_path, cell=lambda _: '"1,200"'))
    assert problem.place.row == 2
    assert "files.decimal" in problem.remedy
