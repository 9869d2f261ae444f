"""Folders that a command cannot use get one message."""

from pathlib import Path

import pytest

from tests.support.commands import gridbid

SAMPLES = Path(__file__).parents[2] / "stored" / "format-1"


@pytest.mark.parametrize(
    "command",
    [
        ("run", "tiny", "--out"),
        ("clear", "triangle", "--out"),
        ("invest", SAMPLES / "inputs/growth", "--out"),
        ("sweep", SAMPLES / "inputs/study.yaml", "--out"),
        ("game", "tiny", "--out"),
        ("game", "tiny", "--resume", "--out"),
        ("example", "tiny"),
    ],
    ids=lambda command: command[0],
)
def test_a_folder_that_cannot_be_looked_at(command, tmp_path):
    done = gridbid(*command, tmp_path / ("x" * 300))
    assert (done.code, done.errors.count("\n")) == (2, 1)
    assert "nothing can be written there" in done.errors


@pytest.mark.parametrize("folder", ["sweep", "investment"])
def test_a_study_is_not_audited_as_a_book(folder):
    done = gridbid("audit", "triangle", SAMPLES / folder)
    assert (done.code, done.errors.count("\n")) == (2, 1)
    assert "the result of a study" in done.errors
