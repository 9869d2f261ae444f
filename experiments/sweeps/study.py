"""A study file: the scenario, the keys to vary with their values, and the seeds."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import yaml
from pydantic import BeforeValidator, Field

from experiments.bundled import example_meant, find_folder
from experiments.reading.document import Document, read_document
from experiments.reading.folder import find_file, study_name
from experiments.reading.names import fold
from experiments.reading.numbers import CellError
from experiments.reading.problems import InputError, Place, Problems, quoted
from experiments.reading.settings import INPUT_FORMAT_VERSION, FormatVersion, Settings, validate
from experiments.scenarios.settings import SETTINGS_FILE

STUDY_FILE = "study.yaml"
MOST_RUNS = 100_000
# A number that was given no label stays a number, so that it can be an axis.
Label = str | float
Source = str | Path | Mapping[str, Any]


def _unquoted(given: object) -> object:
    is_digits = isinstance(given, str) and given.isdecimal() and len(given) < 20
    return int(str(given)) if is_digits else given


def _seeds(given: object) -> object:
    given = list(map(_unquoted, given)) if isinstance(given, list) else _unquoted(given)
    if type(given) is int and 1 <= given <= MOST_RUNS:
        return given
    is_list = isinstance(given, list) and all(type(s) is int and 0 <= s < 2**63 for s in given)
    if is_list and isinstance(given, list) and 0 < len(given) == len(set(given)):
        return given
    remedy = f"Give a count from 1 to {MOST_RUNS:,}, or a list of different whole numbers from 0."
    raise CellError("is not allowed here", remedy)


class StudySettings(Settings):
    scenario: str
    vary: dict[str, Any] = Field({})
    seeds: Annotated[int | list[int], BeforeValidator(_seeds)] = 1
    set: dict[str, Any] = Field({})
    format_version: FormatVersion = INPUT_FORMAT_VERSION


@dataclass(frozen=True)
class Study:
    """`axes` holds each varied key's values by their labels, and `places` where a key stands."""

    name: str
    folder: Path
    settings: StudySettings
    axes: Mapping[str, Mapping[Label, Any]]
    places: Mapping[str, Place]


def is_study_file(given: str | Path) -> bool:
    path = Path(given)
    is_yaml = path.suffix.lower() in (".yaml", ".yml")
    return is_yaml and fold(path.stem) not in ("scenario", "market") and not path.is_dir()


def read_study(source: Source, overrides: Mapping[str, object]) -> Study:
    """Overrides are added to the study's `set`, but for `seeds`, which is its own key."""
    problems, fixed = Problems(), _plain(overrides, "--set")
    document, home, name = _open(source, problems)
    if "seeds" in fixed:
        document.override("seeds", fixed.pop("seeds"))
    settings = validate(StudySettings, document, problems)
    problems.raise_any()
    assert settings is not None
    places = {key: document.place(["set", key]) for key in settings.set}
    places |= {key: Place("--set", None, key) for key in fixed}
    settings = settings.model_copy(update={"set": settings.set | fixed})
    axes = {}
    for key, values in settings.vary.items():
        places[key] = document.place(["vary", key])
        with problems.gathering():
            _refuse_key(key, settings.set, places[key])
            axes[key] = _labelled(values, places[key])
    problems.raise_any()
    seeds = settings.seeds if isinstance(settings.seeds, int) else len(settings.seeds)
    if (runs := seeds * math.prod(map(len, axes.values()))) > MOST_RUNS:
        raise InputError.about(document.file, f"{runs:,} runs are too many", "Split the study.")
    folder = _scenario_folder(settings.scenario, home, document.place(["scenario"]))
    _check_numbers(document, overrides, settings, folder)
    return Study(name or study_name(folder), folder, settings, axes, places)


def _check_numbers(
    study: Document, overrides: Mapping[str, object], settings: StudySettings, folder: Path
) -> None:
    """A study's numbers are held to the decimal mark of its scenario."""
    problems, scenario, flags = Problems(), Document(SETTINGS_FILE), Document("--set")
    # The scenario's own problems are left for the check of its variants.
    with Problems().gathering():
        scenario = read_document(folder, SETTINGS_FILE, Problems())
    for key, value in settings.set.items():
        scenario.override(key, value)
    for key, value in overrides.items():
        flags.override(key, value)
    for document in (study, flags):
        document.check_numbers(scenario.decimal, problems)
    problems.raise_any()


def _open(source: Source, problems: Problems) -> tuple[Document, Path, str]:
    """The study's keys, the folder that its paths start from, and its name if it has one."""
    if isinstance(source, Mapping):
        return Document(STUDY_FILE, _plain(source, "study")), Path(), ""
    path = _study_path(source)
    document = read_document(path.parent, fold(path.name), problems)
    return document, path.parent, "" if fold(path.stem) == "study" else path.stem


def _study_path(given: str | Path) -> Path:
    if Path(given).is_file():
        return Path(given)
    if is_study_file(given):
        raise InputError.about(given, "there is no such file", "Check its path.")
    if found := find_file(find_folder(given), STUDY_FILE):
        return found
    remedy = "Write one with the keys scenario, vary and seeds, or give the study file's path."
    raise InputError.about(given, f"there is no {STUDY_FILE} in it", remedy)


def _scenario_folder(given: str, home: Path, place: Place) -> Path:
    path = home / given
    example = example_meant(given, path)
    try:
        return find_folder(example or path.absolute())
    except InputError as error:
        problem = error.problems[0]
        raise InputError.at(place, f"{quoted(given)}: {problem.cause}", problem.remedy) from error


def _refuse_key(key: str, fixed: Mapping[str, Any], place: Place) -> None:
    if fold(key) in ("seed", "seeds"):
        raise InputError.at(place, "seeds are not varied here", "List them under seeds.")
    if fold(key) in map(fold, fixed):
        raise InputError.at(place, "the key is both varied and set", "Keep one of the two.")


def _labelled(values: object, place: Place) -> dict[Label, Any]:
    if not values or not isinstance(values, list | dict):
        remedy = "Write a list such as [1, 2], or labels such as {low: 1, high: 2}."
        raise InputError.at(place, "the key has no list of values", remedy)
    if isinstance(values, dict):
        return dict(values)
    are_numbers = all(type(value) in (int, float) for value in values)
    labelled = {value if are_numbers else _in_one_line(value): value for value in values}
    if len(labelled) < len(values):
        raise InputError.at(place, "a value appears twice", "Keep one of the two.")
    return labelled


def _in_one_line(value: object) -> str:
    if isinstance(value, str):
        return value
    flow = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf
    )
    return flow.strip()[1:-1]


def _plain(values: Mapping[str, object], subject: str) -> dict[str, Any]:
    """What comes from Python, as a file could hold it: only that can be sent and compared."""

    def convert(value: Any) -> object:
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, Path | range):
            return list(value) if isinstance(value, range) else str(value)
        for method in ("tolist", "isoformat"):
            if hasattr(value, method):
                return getattr(value, method)()
        remedy = "Give numbers, text, lists and dicts; name a strategy as file.py:ClassName."
        raise InputError.about(subject, f"{quoted(value)} cannot be sent to a worker", remedy)

    return json.loads(json.dumps(values, default=convert))
