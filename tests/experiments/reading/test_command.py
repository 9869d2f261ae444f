"""Bad input as the command line reports it."""

import subprocess
import sys
from pathlib import Path

import pytest

import experiments
from tests.experiments.reading.samples import UNITS, Folder


def test_bad_input_exits_with_2_and_writes_nothing(folder: Folder) -> None:
    path = folder.write({"units": f"{UNITS}\ng,F,Nort,-1"})
    command = [sys.executable, "-c", "from experiments.cli import main; main()", "run", str(path)]
    done = subprocess.run([*command, "--out", str(path / "out")], capture_output=True, text=True)
    heading, *errors = done.stderr.splitlines()
    assert (done.returncode, heading, len(errors)) == (2, "2 problems:", 2)
    assert all(line.startswith("Error: units.csv, row 2, column ") for line in errors)
    assert not (path / "out").exists()


@pytest.mark.parametrize(
    ("given", "words"),
    [("three-zone", "Did you mean 'three-zones'?"), ("x" * 300, "folder"), (__file__, "a file")],
    ids=["misspelt", "too long", "file"],
)
def test_a_bad_folder(given: str | Path, words: str) -> None:
    (problem,) = experiments.check(given)
    assert words in str(problem)
