"""One real cluster for all tests: a scheduler, and workers in folders of their own."""

import json
import subprocess
import sys
import time

import pytest

HTTP = ["--dashboard-address", "127.0.0.1:0", "--no-dashboard", "--host", "127.0.0.1"]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


class Processes:
    def __init__(self, factory):
        self._factory = factory
        self.started = []
        card = factory.mktemp("card") / "scheduler.json"
        self._start("scheduler", "--port", "0", "--scheduler-file", str(card))
        for _ in range(2):
            self._start("worker", "--scheduler-file", str(card), "--nthreads", "1", "--no-nanny")
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def _start(self, kind, *arguments):
        command = [sys.executable, "-m", "dask", kind, *arguments, *HTTP]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.started.append(subprocess.Popen(command, cwd=self._factory.mktemp(kind), **quiet))

    def kill(self, pid):
        process = next(each for each in self.started if each.pid == pid)
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """One test kills a worker, so the others must make do with one."""
    processes = Processes(tmp_path_factory)
    yield processes
    for process in processes.started:
        processes.kill(process.pid)


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path
