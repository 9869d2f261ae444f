"""The examples as files: listed, sound, reproducible and ready to copy."""

import runpy
from pathlib import Path

import pytest

import experiments
from experiments.bundled import find_folder

NAMES = [
    "adequacy",
    "australia",
    "capacity-market",
    "decarbonisation",
    "europe",
    "full-year",
    "inc-dec",
    "pricing-rules",
    "two-monopolies",
    "own-strategy",
    "security",
    "storage",
    "three-zones",
    "tiny",
    "unit-commitment",
]


def test_each_is_listed_with_a_short_sentence() -> None:
    listed = experiments.examples()
    assert set(NAMES) <= set(listed)
    assert all(20 < len(sentence) < 80 for sentence in listed.values())


@pytest.mark.parametrize("name", NAMES)
def test_each_passes_the_check_without_a_warning(
    name: str, caplog: pytest.LogCaptureFixture
) -> None:
    assert experiments.check(name) == []
    assert not caplog.messages


@pytest.mark.parametrize("name", NAMES)
def test_each_is_small_and_says_that_it_is_invented(name: str) -> None:
    folder = find_folder(name)
    assert "numbers are invented" in (folder / "README.md").read_text(encoding="utf-8")
    assert sum(path.stat().st_size for path in folder.glob("*.*")) < 700_000


def test_the_series_are_what_the_script_makes() -> None:
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "make_examples.py"))
    made = dict(script["generated_files"]())
    assert len(made) == 17
    assert [path for path, text in made.items() if path.read_text(encoding="utf-8") != text] == []


def test_a_copy_is_complete(tmp_path: Path) -> None:
    copy = experiments.copy_example("own-strategy", tmp_path / "new" / "study")
    originals = {path.name: path.read_bytes() for path in find_folder("own-strategy").glob("*.*")}
    assert {path.name: path.read_bytes() for path in copy.iterdir()} == originals


def test_an_occupied_folder_is_left_alone(tmp_path: Path) -> None:
    (tmp_path / "units.csv").write_text("mine")
    with pytest.raises(experiments.InputError, match="not empty"):
        experiments.copy_example("tiny", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_unknown_example(tmp_path: Path) -> None:
    with pytest.raises(experiments.InputError, match="Did you mean 'tiny'"):
        experiments.copy_example("tini", tmp_path)
