"""Jobs that digest or replay a scenario's files work when those are workbooks."""

from pathlib import Path

import pytest

import experiments
from experiments.classroom import export
from tests.experiments.classroom.playing import hosted
from tests.experiments.reading.samples import BARE, UNITS, Folder, series
from tests.experiments.reading.workbooks import save_as_workbooks

FILES = BARE | {
    "units": f"{UNITS},variable_cost\na,Firm,North,15,10\nb,Rival,North,100,40\n",
    "demand": series("North", 10, 20, 30),
    "candidates": "technology,zone,size,capital_cost,lifetime,variable_cost\nc,North,10,1,20,5\n",
}


@pytest.fixture
def scenario(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return save_as_workbooks(Folder(tmp_path_factory.mktemp("scenario")).write(FILES))


def test_investment(scenario: Path, tmp_path: Path) -> None:
    overrides = {"investment.years": 3}
    result = experiments.invest(scenario, tmp_path / "out", overrides=overrides, report=False)
    assert "c" in set(result.table("investments")["technology"])


def test_a_game(scenario: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(export, "render_report", lambda result: "report")
    with hosted(scenario, tmp_path / "game", round_hours=3) as room:
        room.join("Ants")
        room.instructor.do("open")
        room.instructor.do("close")
    assert experiments.load_result(tmp_path / "game").prices["price"].tolist() == [10, 40, 40]
