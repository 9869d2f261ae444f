"""Reading a folder without running it."""

from collections.abc import Mapping
from pathlib import Path

from experiments.books.book import is_book, read_book
from experiments.bundled import find_folder
from experiments.reading.problems import InputError, Problem
from experiments.scenarios.scenario import read_scenario
from experiments.sweeps.plan import make_plan
from experiments.sweeps.study import is_study_file, read_study


def check(source: str | Path, *, overrides: Mapping[str, object] | None = None) -> list[Problem]:
    """Every problem in a scenario, a book or a study file; an empty list if it can be used."""
    try:
        if is_study_file(source):
            return make_plan(read_study(source, overrides or {})).problems
        folder = find_folder(source)
        if is_book(folder):
            read_book(folder, overrides or {})
        else:
            read_scenario(folder, overrides or {}, "if given")
    except InputError as error:
        return error.problems
    return []
