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
    """Find every problem in a scenario, an order book or a study file, without running it.

    The strategy files that a scenario names are loaded, and those are Python programs: check only
    scenarios whose files you trust. Warnings go to the logger `gridbid`.

    Args:
        source: A scenario's or a book's folder, a study file, or the name of a bundled example.
        overrides: Values for dotted keys of the settings, as `run`, `clear` or `sweep` takes them.

    Returns:
        A list of each `Problem`, which is empty if all is well. Bad input raises no `InputError`.
    """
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
