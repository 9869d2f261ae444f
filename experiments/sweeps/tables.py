"""A sweep's own tables, drawn up from the runs that are stored."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pyarrow as pa

from experiments.reading.columns import Layout
from experiments.results.formats import TableFile
from experiments.results.layouts.sweeps import PROFITS, RUNS
from experiments.results.result import Result
from experiments.sweeps.plan import Plan, Run

_Row = dict[str, Any]
_TYPES = {"text": pa.string(), "integer": pa.int64(), "number": pa.float64()}


class SweepTables:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._figures: dict[str, dict[str, float]] = {}
        self._profits: dict[str, list[_Row]] = {}
        self._errors: dict[str, str] = {}

    def add(self, run: Run, result: Result) -> None:
        self._figures[run.name] = {
            key: float(value)
            for key, value in result.summary.items()
            if type(value) in (int, float) and key != "format_version"
        }
        self._profits[run.name] = _profits(result)

    def add_failure(self, run: Run, error: str) -> None:
        self._errors[run.name] = " ".join(error.split())

    def status(self, run: Run) -> str:
        if run.name in self._errors:
            return "failed"
        return "ok" if run.name in self._figures else "pending"

    @property
    def done(self) -> int:
        return len(self._figures) + len(self._errors)

    def write(self, folder: Path) -> dict[str, Any]:
        """Returns the counts and the columns, for the summary."""
        runs, profits = [], []
        for run in self._plan.runs:
            own = {"run": run.name, **run.variant.labels, "seed": run.seed}
            state = {"status": self.status(run), "error": self._errors.get(run.name, "")}
            runs.append(self._figures.get(run.name, {}) | own | state)
            profits += [own | row for row in self._profits.get(run.name, [])]
        figures = {key: "number" for row in runs for key in row}
        columns = {RUNS.file: self._kinds(RUNS), PROFITS.file: self._kinds(PROFITS)}
        columns[RUNS.file] |= {k: v for k, v in figures.items() if k not in columns[RUNS.file]}
        for name, rows in ((RUNS.file, runs), (PROFITS.file, profits)):
            _write(folder / f"{name}.csv", columns[name], rows)
        pending = len(runs) - self.done
        counts = {"ok": len(self._figures), "failed": len(self._errors), "pending": pending}
        status = "unfinished" if pending else "failed" if self._errors else "ok"
        return {"status": status, "runs": len(runs), **counts, "columns": columns}

    def _kinds(self, layout: Layout) -> dict[str, str]:
        first, *others = layout.columns
        varied = {
            key: "text" if any(isinstance(label, str) for label in labels) else "number"
            for key, labels in self._plan.study.axes.items()
        }
        return {first.name: first.kind, **varied, **{each.name: each.kind for each in others}}


def _profits(result: Result) -> list[_Row]:
    if result.summary["kind"] == "investment":
        return list(result.table("accounts")[["owner", "kind", "profit"]].to_dict("records"))
    links, accounts = result.table("link_totals"), result.table("accounts")
    firms = {*result.table("unit_totals")["owner"], *links["owner"][links["kind"] == "merchant"]}
    if "storage_totals" in result.table_names:
        firms |= {*result.table("storage_totals")["owner"]}
    return [
        {"owner": owner, "kind": "firm" if owner in firms else "other", "profit": profit}
        for owner, profit in zip(accounts["owner"], accounts["profit"], strict=True)
    ]


def _write(path: Path, kinds: Mapping[str, str], rows: Sequence[_Row]) -> None:
    """Not through a store, which would round the varied values."""
    columns = {}
    for name, kind in kinds.items():
        cells = [row.get(name) for row in rows]
        if kind == "number":
            cells = [None if cell is None else float(cell) for cell in cells]
        column = pa.array(cells, _TYPES[kind])
        columns[_heading(name)] = column.dictionary_encode() if kind == "text" else column
    table = pa.table(columns)
    with closing(TableFile(path, table.schema)) as file:
        if rows:
            file.write(table)


def _heading(key: str) -> str:
    """A varied key may hold a user's name, and that a comma."""
    return '"' + key.replace('"', '""') + '"' if set(key) & set('",\r\n') else key
