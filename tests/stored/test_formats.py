"""What each format version wrote or read. Never write these folders again: add new ones."""

import re
from pathlib import Path

import pandas as pd
import pytest

import experiments
from experiments.results import resuming
from experiments.sweeps import job
from tests.experiments.classroom.playing import hosted
from tests.support.commands import gridbid, stored_bytes
from tests.support.scenarios import prices, unit, write_scenario

pytestmark = pytest.mark.usefixtures("samples")
RESUME_STUDY = ("invest", "inputs/growth", "--out", "checkpoints", "--resume", "--no-report")
RESUME_SWEEP = ("sweep", "inputs/study.yaml", "--out", "sweep", "--resume", "--keep", "summary")


@pytest.mark.parametrize("folder", ["run", "book", "investment", "sweep", "learned"])
def test_every_table_opens_whole(folder):
    result = experiments.load_result(folder)
    files = [*result.folder.glob("*.csv"), *result.folder.glob("*.parquet")]
    assert set(result.table_names) == {path.stem for path in files}
    for path in files:
        stored = pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
        assert result.table(path.stem).shape == stored.shape
        assert set(result.table(path.stem)) == set(stored)


@pytest.mark.parametrize(("folder", "first_price"), [("run", 10), ("book", 20)])
def test_a_result_gives_its_prices_and_a_report(folder, first_price):
    assert experiments.load_result(folder).prices.price[0] == first_price
    assert "Prices" in experiments.report(folder).read_text("utf-8")


@pytest.mark.parametrize(("folder", "name"), [("investment", "growth"), ("sweep", "scenario")])
def test_a_study_gives_a_report(folder, name):
    assert name in experiments.report(folder).read_text("utf-8")


def test_a_scenario_runs():
    result = experiments.run("inputs/scenario")
    assert prices(result, zone="North") == [10, 10]
    assert prices(result, zone="South") == [10, 1 + (20 + 50 * 0.2) / 0.5 + 4]
    assert result.flows.flow.tolist() == [40 + 5, 50]


def test_a_book_clears():
    south = experiments.clear("inputs/book").prices.query("zone == 'South'")
    # The line brings 50 and the block 20, which leaves 30 and 10 for the gas curve.
    assert south.price.tolist() == pytest.approx([40 + 0.2 * 30, 40 + 0.2 * 10])


def test_checkpoints_resume():
    years = []
    resumed = experiments.invest(
        "inputs/growth",
        "checkpoints",
        resume=True,
        report=False,
        progress=lambda done, _: years.append(done),
    )
    assert years == [3]
    finished = experiments.invest("inputs/growth", "investment", resume=True)
    for name in ("capacity", "prices", "accounts"):
        stored = finished.table(name)
        pd.testing.assert_frame_equal(resumed.table(name)[list(stored)], stored)


def test_a_sweep_resumes_without_repeating_a_run(monkeypatch):
    monkeypatch.delattr(job, "open_cluster")
    before = {run.name: stored_bytes(run) for run in Path("sweep/runs").iterdir()}
    Path("sweep/runs.csv").unlink()
    assert gridbid(*RESUME_SWEEP, "--no-report").code == 0
    runs = experiments.load_result("sweep").runs
    assert runs.mean_price.tolist() == [(10 + 10 + 10 + 65) / 4, (10 + 10 + 65 + 65) / 4]
    assert {name: stored_bytes(Path("sweep/runs", name)) for name in runs.run} == before


def test_a_game_resumes_with_its_team_its_round_and_its_open_bid():
    with hosted("inputs/scenario", "game", resume=True) as room:
        assert "Ants" in room.visitor().reads("/team/link/sample-team")
        room.instructor.do("close")
    result = experiments.load_result("game")
    assert prices(result, zone="North") == [15, 17]
    assert result.teams[["team", "profit"]].to_numpy().tolist() == [["Ants", 45 * 5 + 60 * 7]]
    assert result.rounds["round"].tolist() == [1, 2]


def test_strategies_start_from_what_was_learned(tmp_path):
    folder = write_scenario(
        tmp_path / "learners",
        units=[unit("f", 100, 0), unit("g", 5, 0)],
        demand=[50] * 24,
        strategies={"f": {"name": "q_learning", "exploration": 0}, "g": "roth_erev"},
    )
    # The pivotal firm has learned to ask the cap.
    assert set(prices(experiments.run(folder, overrides={"learned": "learned"}))) == {3000}


@pytest.mark.parametrize("command", [RESUME_STUDY, (*RESUME_SWEEP, "--no-report")])
def test_a_later_release_resumes_with_a_warning(command, monkeypatch):
    monkeypatch.setattr(resuming, "release", lambda: "99.0")
    done = gridbid(*command)
    assert done.code == 0
    assert "are from gridbid 0.1.0, and this is 99.0" in done.errors


@pytest.mark.parametrize(
    ("file", "command"),
    [
        ("run/summary.json", ("report", "run")),
        ("book/summary.json", ("audit", "triangle", "book")),
        ("sweep/summary.json", RESUME_SWEEP),
        ("checkpoints/checkpoint-2026.json", RESUME_STUDY),
        ("investment/summary.json", ("invest", "inputs/growth", "--out", "investment", "--resume")),
        ("learned/summary.json", ("run", "tiny", "--out", "new", "--set", "learned=learned")),
        ("inputs/scenario/scenario.yaml", ("check", "inputs/scenario")),
        ("inputs/book/market.yaml", ("check", "inputs/book")),
        ("inputs/study.yaml", ("check", "inputs/study.yaml")),
    ],
)
def test_a_later_format_is_refused(file, command):
    text, count = re.subn(r'(format_version"?: )1', r"\g<1>2", Path(file).read_text("utf-8"))
    Path(file).write_text(text, "utf-8")
    done = gridbid(*command)
    assert (count, done.code, done.errors.count("\n")) == (1, 2, 1)
    assert "a later gridbid" in done.errors
    assert "Upgrade" in done.errors
