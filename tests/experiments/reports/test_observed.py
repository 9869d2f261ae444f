"""A result against observed prices."""

import pytest

import experiments
from experiments.reports.observed import observed_section
from experiments.reports.observed_prices import paired_prices
from tests.support.commands import gridbid
from tests.support.scenarios import unit, write_scenario

DAY = "2025-01-06"


@pytest.fixture
def result(tmp_path):
    """Prices 10, 40, 10."""
    units = [unit("a", 100, 10), unit("b", 100, 40)]
    folder = write_scenario(tmp_path / "in", units=units, demand=[50, 150, 50])
    return experiments.run(folder, tmp_path / "out", report=False)


@pytest.mark.parametrize(
    "text",
    [
        f"time,price\n{DAY} 00:00,13\n{DAY} 01:00,36\n{DAY} 02:00,\n{DAY} 09:00,5",
        f"Time;a\n{DAY} 00:00;13,0\n{DAY} 01:00;36,0",
        f"time,zone,price\n{DAY}T01:00+01:00,A,13\n{DAY}T02:00+01:00,A,36",
        f"time,price\n{DAY} 00:00,12\n{DAY} 00:30,14\n{DAY} 01:00,30\n{DAY} 01:30,42",
    ],
)
def test_errors_in_any_layout(result, tmp_path, text):
    (file := tmp_path / "real.csv").write_text(text)
    table = observed_section({"run": paired_prices(result, file)}).blocks[0]
    assert table.rows == [["run", "2", "24.50", "25.00", "3.50", "3.54", "1.000"]]


def test_the_command_adds_the_section(result, tmp_path):
    (file := tmp_path / "real.csv").write_text(f"time,price\n{DAY} 00:00,13\n{DAY} 01:00,36")
    assert gridbid("report", str(result.folder), "--observed", str(file)).code == 0
    assert "Against observed prices" in (result.folder / "report.html").read_text()


def test_a_book_is_paired_by_period(tmp_path):
    (file := tmp_path / "real.csv").write_text("period,zone,price\n1,Hill,12")
    assert paired_prices(experiments.clear("triangle"), file).values.tolist() == [
        [1, "Hill", 20, 12]
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,price\n2019-01-01 00:00,5", "no price is for a period"),
        (f"time,B\n{DAY} 00:00,5", "not a zone"),
        (f"time,price\n{DAY} 00:00,5\n{DAY} 00:00,6", "repeats row 2"),
        (f"time,price\n{DAY} 00:00,dear", "row 2, column price"),
    ],
)
def test_bad_files_are_refused(result, tmp_path, text, words):
    (file := tmp_path / "real.csv").write_text(text)
    with pytest.raises(experiments.InputError, match=words):
        experiments.report(result, observed=file)
