"""A source gives the same scenario after it has been through a spreadsheet."""

import re

import pandas as pd
import pytest

import experiments
from tests.experiments.importers.test_rts_gmlc import SYSTEM
from tests.experiments.reading.workbooks import save_as_workbooks
from tests.support.commands import gridbid

PYPSA = {
    "buses.csv": "name,v_nom\nA,380\nB,380",
    "snapshots.csv": ",snapshot\n0,2021-01-13 00:00:00\n1,2021-01-13 01:00:00",
    "generators.csv": "name,bus,p_nom,marginal_cost,committable\n"
    "gas,A,1500,50.5,True\nwind,B,1200,0,False",
    "generators-p_max_pu.csv": ",wind\n0,0.5\n1,0.25",
    "loads.csv": "name,bus\ntown,A",
    "loads-p_set.csv": "snapshot,town\n2021-01-13 00:00:00,1200\n2021-01-13 01:00:00,1100.5",
    "lines.csv": "name,bus0,bus1,x,s_nom\nline,A,B,10.5,700",
}
CHANGES = {
    "titles": lambda rows: [["Our grid"], [], *rows],
    "a line for Excel": lambda rows: [["sep=;"], *rows],
    "columns reversed": lambda rows: [row[::-1] for row in rows],
    "capitals": lambda rows: [[cell.upper() for cell in rows[0]], *rows[1:]],
    "an empty last column": lambda rows: [[*row, ""] for row in rows],
}


def tables(kind, source, out):
    folder = experiments.import_scenario(kind, source, out).folder
    return {path.name: path.read_text() for path in folder.glob("*.csv")}


@pytest.mark.parametrize(("kind", "files"), [("pypsa", PYPSA), ("rts-gmlc", SYSTEM)])
def test_workbooks(write, tmp_path, kind, files):
    plain = tables(kind, write(files), tmp_path / "plain")
    assert tables(kind, save_as_workbooks(tmp_path / "source"), tmp_path / "again") == plain
    assert "~$" not in (tmp_path / "again" / "import_notes.md").read_text()


@pytest.mark.parametrize("change", CHANGES)
def test_german_csv(write, tmp_path, change):
    def saved(text):
        rows = CHANGES[change]([line.split(",") for line in text.splitlines()])
        return re.sub(r"(?<=\d)\.", ",", "\n".join(map(";".join, rows)))

    plain = tables("pypsa", write(PYPSA), tmp_path / "plain")
    source = write({name: saved(text) for name, text in PYPSA.items()})
    assert tables("pypsa", source, tmp_path / "again") == plain


def test_letter_case_still_tells_two_components_apart(study):
    generators = "name,bus,p_nom\nwind,A,1000\nWind,A,300"
    units = study("pypsa", PYPSA | {"generators.csv": generators}).table("units")
    assert list(units[units.profile.notna()].capacity) == [1000]


def test_an_ambiguous_number_is_refused(refusal):
    message = refusal("pypsa", PYPSA | {"generators.csv": "name;bus;p_nom\ngas;A;1.200"})
    assert "row 2, column p_nom: '1.200' may mean 1.2 or 1200" in message
    assert "files.decimal" in message


@pytest.mark.parametrize(("mark", "capacity"), [(",", 1200), (".", 1.2)])
def test_a_setting_settles_an_ambiguous_number(write, tmp_path, mark, capacity):
    source = write(PYPSA | {"generators.csv": "name;bus;p_nom\nwind;A;1.200"})
    done = gridbid(
        "import", "pypsa", source, "--out", tmp_path / "o", "--set", f"files.decimal={mark}"
    )
    assert done.code == 0
    assert list(pd.read_csv(tmp_path / "o" / "units.csv").capacity) == [capacity]


def test_an_ambiguous_date_needs_its_setting(write, tmp_path):
    snapshots = ",snapshot\n0,03/04/2021 00:00\n1,03/04/2021 01:00"
    source = write(PYPSA | {"snapshots.csv": snapshots, "loads-p_set.csv": ",town\n0,9\n1,8"})
    with pytest.raises(experiments.InputError, match=r"files\.dates"):
        experiments.import_scenario("pypsa", source, tmp_path / "o")
    experiments.import_scenario(
        "pypsa", source, tmp_path / "o", overrides={"files.dates": "day_first"}
    )
    assert "2021-04-03" in (tmp_path / "o" / "scenario.yaml").read_text()
