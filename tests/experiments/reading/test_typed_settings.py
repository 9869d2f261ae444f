"""Settings as people type them who do not know YAML."""

import pytest

import experiments
from experiments import InputError
from experiments.reading.document import parse_overrides
from experiments.sweeps.study import read_study
from tests.experiments.reading.samples import SETTINGS, Folder

KEY = "value_of_lost_load"
PLACE = f"scenario.yaml, line 3, key {KEY}"
COMMA = 'files.decimal: ","\n'


@pytest.mark.parametrize(
    ("typed", "value", "warning"),
    [
        ("10.000", 10, "10.000 is read as 10; write 10000 or 10"),
        ('"2.500"', 2.5, "2.500 is read as 2.5; write 2500 or 2.5"),
        ("2.125", 2.125, ""),
        ("0.500", 0.5, ""),
        ("1000.500", 1000.5, ""),
        ('10.000\nfiles: {decimal: "."}', 10, ""),
        (f"2.1250\n{COMMA}", 2.125, ""),
    ],
)
def test_a_point_before_three_digits(folder: Folder, caplog, typed, value, warning) -> None:
    read = folder.read({"scenario": f"{SETTINGS}{KEY}: {typed}"}).settings.value_of_lost_load
    assert (read, type(read)) == (value, float)
    assert caplog.messages == ([f"{PLACE}: {warning}"] if warning else [])


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        (f"4.000\n{COMMA}", "Write 4000 or 4."),
        (f"4.125\n{COMMA}", "Write 4125 or 4.1250."),
        *((typed, "like 4000 or 0.2") for typed in ("4,000", "4 000", "0,2", "1.000.000")),
    ],
)
def test_numbers_that_are_refused(folder: Folder, typed, words) -> None:
    folder.refuses({"scenario": f"{SETTINGS}{KEY}: {typed}"}, PLACE, words)


def test_only_the_value_that_holds_is_questioned(folder: Folder) -> None:
    files = {"scenario": f"{SETTINGS}{KEY}: 4.000\n{COMMA}"}
    assert folder.read(files, f"{KEY}=4000").settings.value_of_lost_load == 4000
    assert folder.read(files, "files.decimal=.").settings.value_of_lost_load == 4
    folder.refuses(files, f"--set, key {KEY}", "Write 5000 or 5.", f"{KEY}=5.000")


def test_a_book_is_questioned_too() -> None:
    overrides = parse_overrides(["price_cap=4.000", "files.decimal=,"])
    with pytest.raises(InputError, match=r"key price_cap: 4\.000 may mean 4000"):
        experiments.clear("triangle", overrides=overrides)


def test_a_study_is_held_to_its_scenario(folder: Folder, caplog) -> None:
    study = f'scenario: .\nseeds: "3"\nvary:\n  {KEY}: [500, 4.000]\n'
    assert read_study(folder.write({"study.yaml": study}), {}).settings.seeds == 3
    assert caplog.messages[0].startswith(f"study.yaml, line 4, key vary.{KEY}.1: 4.000 is read")
    with pytest.raises(InputError, match="Write 4000 or 4"):
        read_study(folder.write({"study.yaml": study, "scenario": COMMA}), {})


@pytest.mark.parametrize(
    ("typed", "count"), [("[4,000]", 1), ("[0,1, 0,2]", 1), ("[1,2,3]", 0), ("[1, 500]", 0)]
)
def test_commas_in_a_list(caplog, typed, count) -> None:
    parse_overrides([f"key={typed}"])
    assert caplog.text.count("is two values") == count


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (f"timezone:Europe/Berlin\n{SETTINGS}", "line 1", "'timezone: Europe/Berlin'"),
        (f"{SETTINGS}seed=3\n\nsolver: HiGHS", "line 3", "'seed: 3'"),
        (f"{SETTINGS}files:\n  dates:day_first", "line 3, key files", "'dates: day_first'"),
        (f"{COMMA}files: {{decimal: .}}", "line 1, key files.decimal", "twice"),
        ("files.decimal: ,", "line 1", "quotation marks"),
        ("files.dates: often", "line 1, key files.dates", "day_first"),
        ("markets.a.gate: hourly", "line 1, key markets.a.gate", "markets: {a: {gate: ...}}"),
    ],
)
def test_misplaced_keys(folder: Folder, text, place, words) -> None:
    folder.refuses({"scenario": text}, f"scenario.yaml, {place}", words)
