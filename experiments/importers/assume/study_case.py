"""One study case of config.yaml, with the tables that it names."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from experiments.importers.draft import timeline_from
from experiments.importers.notes import Notes
from experiments.importers.options import Options
from experiments.importers.source_folder import SourceFolder, no_table
from experiments.importers.source_table import SourceTable
from experiments.reading.document import read_document
from experiments.reading.names import fold, suggest
from experiments.reading.numbers import CellError
from experiments.reading.problems import InputError, Problems, quoted
from experiments.reading.table import Table
from experiments.reading.times import parse_time
from experiments.scenarios.series import Series
from experiments.scenarios.settings import MOST_HOURS
from networks.arrays import Floats
from simulator.timeline import Timeline

CONFIG = "config.yaml"
_DURATION = re.compile(r"(\d{1,6}(?:\.\d+)?)?\s*(min|minutes?|m|t|h|hours?|d|days?|w|s)", re.I)
_MINUTES = {"m": 1, "t": 1, "h": 60, "d": 1440, "w": 10080, "s": 1 / 60}


class StudyCase:
    def __init__(self, source: Path, options: Options, notes: Notes) -> None:
        name = options.case
        self.folder, problems = SourceFolder(source, CONFIG, options.files), Problems()
        self._document = read_document(self.folder.path, CONFIG, problems)
        problems.raise_any()
        cases = self._document.values
        if not cases:
            raise InputError.about(CONFIG, "there is no study case", "Add one.")
        self.name = fold(name) if name else next(iter(cases))
        if self.name not in cases:
            cause = f"{quoted(name)} is not a study case"
            raise InputError.about("--case", cause, suggest(self.name, cases))
        text = f"the study case is {self.name}; --case chooses another"
        notes.add_if_any(CONFIG, text, (other for other in cases if other != self.name))
        self._used: set[object] = set()

    def get(self, *path: str | int) -> Any:
        """A key's value; None if it is not there."""
        value = self._document.values[self.name]
        self._used.update(path[:1])
        for key in path:
            if isinstance(value, list) and isinstance(key, int):
                value = value[key] if key < len(value) else None
            else:
                value = value.get(key) if isinstance(value, dict) else None
        return value

    def unused_keys(self) -> list[str]:
        return [key for key, value in self.get().items() if value and key not in self._used]

    def refuse(self, path: Sequence[str | int], what: str, remedy: str) -> NoReturn:
        value = self.get(*path)
        cause = "the key is missing" if value is None else f"{quoted(value)} is not {what}"
        raise InputError.at(self._document.place([self.name, *path]), cause, remedy)

    def number(self, *path: str, default: float) -> float:
        value = self.get(*path)
        if value is not None and not isinstance(value, int | float):
            self.refuse(path, "a number", "Write a number.")
        return default if value is None else float(value)

    def minutes(self, *path: str | int) -> float:
        match = _DURATION.fullmatch(str(self.get(*path)).strip())
        if not match or not float(match[1] or 1):
            self.refuse(path, "a duration", "Write it like 1h or 15min.")
        return float(match[1] or 1) * _MINUTES[match[2][0].lower()]

    def time(self, *path: str) -> datetime:
        try:
            return timeline_from(parse_time(str(self.get(*path)), None), 0).start
        except CellError:
            self.refuse(path, "a clear date and time", "Write it like 2025-01-31 14:00.")

    def timeline(self, minutes: int) -> Timeline:
        """The whole hours from the first time step to the last."""
        start, last = self.time("start_date"), self.time("end_date")
        if start.minute or start.second:
            self.refuse(["start_date"], "on the hour", "Begin at a whole hour.")
        hours = (last - start + timedelta(minutes=self.minutes("time_step"))) // timedelta(hours=1)
        if not 1 <= hours <= MOST_HOURS:
            self.refuse(["end_date"], "an hour to a century after start_date", "Correct it.")
        return timeline_from(start, hours * 60 // minutes, minutes)

    def table(self, name: str, *, required: bool = False) -> SourceTable:
        """A study case may name another file for a table, or none."""
        file = self.get(name)
        if file is None and name in self.get() and not required:
            return no_table(name)
        return self.folder.table(str(file or f"{name}.csv"), required=required or bool(file))


def on_periods(
    table: SourceTable, names: Sequence[str], timeline: Timeline, gaps_allowed: bool = False
) -> dict[str, Floats]:
    """Those of the named columns that the table has. A single row holds for all time."""
    given = table.headings_of(names)
    columns = {name: table.numbers(given[name]) for name in dict.fromkeys(names) if name in given}
    table.skip([table.key])
    if len(table) == 1 or not columns:
        return {name: np.full(timeline.count, values[0]) for name, values in columns.items()}
    problems, first = Problems(), table.key
    dated = Table(table.file, problems, row_numbers=table.row_numbers, others=columns)
    dated.times, dated.text = table.times(first), {"time": table.text(first)}
    means = Series(dated, timeline.timezone).averaged(list(columns), timeline, gaps_allowed)
    try:
        problems.raise_any()
    except InputError as error:
        fault = error.problems[0]
        remedy = "Give one row for each time step from start_date to end_date."
        row = table.row_numbers.index(fault.place.row or table.row_numbers[0])
        table.refuse(row, first, fault.cause, remedy)
    return dict(zip(columns, means.T, strict=True))
