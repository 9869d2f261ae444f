import shutil
from pathlib import Path

import pytest

from experiments.classroom import export


@pytest.fixture
def samples(tmp_path, monkeypatch):
    """A copy of the samples as the working folder. A game's report has its own tests."""
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "samples"))
    monkeypatch.setattr(export, "render_report", lambda result: "report")
