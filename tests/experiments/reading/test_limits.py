"""Input beyond the limits is refused before it is built up in memory."""

from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from experiments import InputError
from experiments.importers.matpower.parsing import parse_case
from experiments.reading import document, table_reader
from experiments.reading.problems import Problems
from tests.experiments.reading.samples import Folder

ALIASES = ["&a0 [1, 1]", *(f"&a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 15))]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("a: " + "[" * 25, "", "20 levels"),
        ("a: &a [*a]", "", "20 levels"),
        (f"? [{', '.join(ALIASES)}]\n: 1", ", line 1", "in place of a key"),
        ("hours: " + "1" * 50_000 + "x", ", line 1, key hours", "whole number"),
    ],
    ids=["nested", "itself", "aliases in a key", "digits"],
)
def test_settings(folder: Folder, text: str, place: str, words: str) -> None:
    folder.refuses({"scenario": text}, f"scenario.yaml{place}", words)


def test_values_are_counted_while_parsing(folder: Folder, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(document, "MOST_VALUES", 50)
    folder.refuses({"scenario": "a: [" + "1, " * 60 + "never closed"}, "scenario.yaml", "50 values")


def test_the_first_of_several_merged_sections_wins(tmp_path: Path) -> None:
    (tmp_path / "a.yaml").write_text("a: &a {x: 1}\nb: &b {x: 2, y: 3}\nc: {<<: [*a, *b], z: 4}")
    values = document.read_document(tmp_path, "a.yaml", Problems()).values
    assert values["c"] == {"x": 1, "y": 3, "z": 4}


def test_a_mistyped_length_is_refused_at_the_demand(folder: Folder) -> None:
    folder.refuses({}, "demand.csv, row 4, column time", "change start or hours", "hours=876000")


def test_a_table_that_does_not_fit(folder: Folder, monkeypatch: pytest.MonkeyPatch) -> None:
    def exhaust(*_: object) -> None:
        raise MemoryError

    monkeypatch.setattr(table_reader, "read_sheet", exhaust)
    folder.refuses({}, "units.csv", "not enough memory")


@pytest.mark.parametrize(
    ("piece", "count", "words"), [("[", 21, "20 brackets"), ("1,", 5_000_001, "10,000,000")]
)
def test_matpower(piece: str, count: int, words: str) -> None:
    with pytest.raises(InputError, match=words):
        parse_case("x = " + piece * count, "case.m")


PIECES = ["a", ": ", "\n", "  ", "- ", "? ", "&a ", "*a", "<<", "!!", "!x ", "%", "|", "---", '"']
PIECES += [*"[]{},#'\t\x85", "1", "\\U99999999", "\\ud800", "%YAML 1.", "%TAG ! %ff", "9" * 5000]


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@example('"\\U99999999"')
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_yaml_is_read_or_refused(text: str) -> None:
    with suppress(InputError):
        assert list(document.parse_overrides([f"key={text}"])) == ["key"]
