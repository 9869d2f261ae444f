"""Sweeps on a real scheduler, whose workers do not share this process's working folder."""

import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import experiments
from experiments import extras
from experiments.results.staging import locked
from experiments.sweeps import cluster as clusters
from tests.experiments.sweeps.conftest import wait_for
from tests.support.commands import gridbid, stored_bytes

MOODY = """
from agents import Strategy

class Moody(Strategy):
    def __init__(self, fails: bool = False):
        self.fails = fails

    def offer_energy(self, view):
        if self.fails:
            raise ValueError("not today")
        return super().offer_energy(view)
"""
WAITING = """
import os, pathlib, time
from agents import Strategy

class Waiting(Strategy):
    def __init__(self, signals: str):
        self.signals = pathlib.Path(signals)

    def offer_energy(self, view):
        (self.signals / f"{os.getpid()}.pid").touch()
        while not (self.signals / "go").exists():
            time.sleep(0.02)
        return super().offer_energy(view)
"""


def test_a_killed_worker_loses_nothing(cluster, home):
    Path("waiting.py").write_text(WAITING)
    strategy = {"name": "waiting.py:Waiting", "signals": str(home)}
    study = {"scenario": "tiny", "set": {"strategies.Alder": strategy}, "seeds": 4}
    with ThreadPoolExecutor() as pool:
        job = pool.submit(experiments.sweep, study, "out", scheduler=cluster.address, report=False)
        try:
            wait_for(lambda: job.done() or len(list(home.glob("*.pid"))) == 2)
            cluster.kill(int(next(home.glob("*.pid")).stem))
        finally:
            Path("go").touch()
        runs = job.result().runs
    assert list(runs["status"]) == ["ok"] * 4
    assert set(runs["mean_price"]) == {experiments.run("tiny").summary["mean_price"]}


def test_results_equal_single_runs(cluster, home):
    experiments.copy_example("security", "grid")
    Path("study.yaml").write_text(
        "scenario: grid\nseeds: 2\nset: {hours: 24}\nvary:\n"
        "  links.csv:East-South.capacity: [200]\n"
        "  strategies.default: {cost: marginal_cost, =dear: {name: markup, share: 0.2}}\n"
    )
    swept = experiments.sweep(".", "out", scheduler=cluster.address, report=False)
    assert list(swept.runs["seed"]) == [2, 3, 2, 3]
    assert list(swept.runs["strategies.default"]) == ["cost", "cost", "=dear", "=dear"]
    assert pd.read_csv("out/runs.csv")["strategies.default"].iloc[-1] == "'=dear"
    links = Path("grid/links.csv")
    links.write_text(links.read_text().replace("East,South,420", "East,South,200"))
    overrides = {"hours": 24, "strategies.default": {"name": "markup", "share": 0.2}}
    single = experiments.run("grid", "single", overrides=overrides, seed=3, report=False)
    last = swept.runs.iloc[-1]
    assert stored_bytes(home / "out/runs" / last["run"]) == stored_bytes(home / "single")
    assert (last["welfare"], last["hours"]) == (single.summary["welfare"], 24)
    profits = swept.profits[swept.profits["run"] == last["run"]]
    assert list(profits["profit"]) == list(single.accounts["profit"])


def test_failures_are_recorded_and_the_others_go_on(cluster, home):
    Path("moody.py").write_text(MOODY)
    Path("moods.yaml").write_text(
        "scenario: tiny\nset: {strategies.Alder: moody.py:Moody}\n"
        "vary: {strategies.Alder.fails: [true, false, perhaps]}\n"
    )
    done = gridbid("sweep", "moods.yaml", "--out", "out", "--scheduler", cluster.address)
    runs = experiments.load_result("out").runs
    assert (done.code, list(runs["status"])) == (1, ["failed", "ok", "failed"])
    assert "moody.py, line 10" in runs["error"][0]
    assert "moods.yaml, line 3" in runs["error"][2]
    assert "not today" in done.errors
    page = Path("out/report.html").read_text("utf-8")
    assert all(text in page for text in ("Failed runs", "not today", "There is one seed"))
    assert experiments.report("out").read_text("utf-8") == page


def test_resuming_and_overwriting(cluster, home):
    experiments.copy_example("tiny", "town")
    Path("study.yaml").write_text("scenario: town\nvary: {hours: [2, 3]}\n")

    def sweep(*flags):
        place = ["--out", "out", "--scheduler", cluster.address]
        return gridbid("sweep", "study.yaml", *place, "--no-report", "--keep", "summary", *flags)

    assert sweep("--resume").code == 0
    kept, lost = sorted(Path("out/runs").iterdir())
    assert "prices" not in experiments.load_result(kept).table_names
    shutil.rmtree(lost)
    stored = kept.stat().st_ino, kept.stat().st_mtime_ns
    assert "--resume" in sweep().errors
    assert sweep("--resume", "--set", "seeds=2").code == 0
    assert (kept.stat().st_ino, kept.stat().st_mtime_ns) == stored
    assert list(experiments.load_result("out").runs["status"]) == ["ok"] * 4

    assert "the study has changed" in sweep("--resume").errors
    with locked(Path("out")):
        assert "another sweep" in sweep("--overwrite").errors
    Path("town/units.csv").write_text(Path("town/units.csv").read_text().replace("90", "91"))
    assert "units.csv has changed" in sweep("--resume").errors
    for mine in (kept / "notes.txt", Path("out/runs/notes.txt"), Path("out/notes.txt")):
        mine.write_text("mine")
        assert "did not write" in sweep("--overwrite").errors
        mine.unlink()
    assert sweep("--overwrite").code == 0
    assert len(list(Path("out/runs").iterdir())) == 2


def test_a_worker_of_another_version_is_refused(cluster, home, monkeypatch):
    monkeypatch.setattr(clusters, "release", lambda: "99.0")
    with pytest.raises(experiments.GridbidError, match=r"has gridbid .*this is gridbid 99\.0"):
        experiments.sweep({"scenario": "tiny"}, "out", scheduler=cluster.address)


def test_an_unreachable_scheduler_is_one_message(home, monkeypatch):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.3)
    Path("study.yaml").write_text("scenario: tiny")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        done = gridbid("sweep", ".", "--out", "out", "--scheduler", address)
    assert (done.code, done.errors.count("\n")) == (1, 1)
    assert "No Dask scheduler answers" in done.errors
    assert not Path("out").exists()


def test_a_missing_extra_is_one_message(home, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(experiments.GridbidError, match="extra 'cluster'"):
        experiments.sweep({"scenario": "tiny"}, "out")
