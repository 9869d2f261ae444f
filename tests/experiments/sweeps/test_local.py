"""The local cluster, started by a script that has no `__main__` guard."""

import subprocess
import sys
from pathlib import Path

import psutil

import experiments
from experiments.sweeps import dispatching
from tests.experiments.sweeps.conftest import wait_for

FATED = """
import os, pathlib, time
from agents import Strategy

class Fated(Strategy):
    def __init__(self, fate: str):
        self.fate = fate

    def offer_energy(self, view):
        if self.fate == "crash" and not pathlib.Path("waiting").exists():
            pathlib.Path("waiting").touch()
            time.sleep(100)
        if self.fate == "crash":
            os._exit(1)
        return super().offer_energy(view)
"""
STUDY = """
scenario: tiny
set: {strategies.Alder: fated.py:Fated}
vary: {strategies.Alder.fate: [first, crash, last]}
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_sweep_resumes_and_outlives_a_run_that_kills_workers(home, monkeypatch):
    Path("fated.py").write_text(FATED)
    Path("study.yaml").write_text(STUDY)
    Path("script.py").write_text("import experiments\nexperiments.sweep('.', 'out', workers=1)")
    with subprocess.Popen([sys.executable, "script.py"], stderr=subprocess.PIPE) as script:
        try:
            wait_for(lambda: Path("waiting").exists() or script.poll() is not None)
            (worker,) = psutil.Process(script.pid).children()
        finally:
            script.kill()
        assert script.stderr.read() == b""
    wait_for(lambda: has_ended(worker))
    (first,) = Path("out/runs").iterdir()
    stored = first.stat().st_mtime_ns

    monkeypatch.setattr(dispatching, "_MOST_DEATHS", 2)
    runs = experiments.sweep(".", "out", workers=1, resume=True, report=False).runs
    assert list(runs["status"]) == ["ok", "failed", "ok"]
    assert "worker died 2 times" in runs["error"][1]
    assert first.stat().st_mtime_ns == stored
