"""A result: its summary, the settings that ran, and its tables as DataFrames."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from experiments.reading.columns import Layout
from experiments.reading.names import suggest
from experiments.reading.problems import InputError
from experiments.results.layouts.books import BOOK_TABLES
from experiments.results.layouts.investment import INVESTMENT_TABLES
from experiments.results.layouts.runs import RUN_TABLES
from experiments.results.layouts.sweeps import SWEEP_TABLES
from experiments.results.staging import SUMMARY, write_whole
from experiments.results.versions import refuse_later_format, release

if TYPE_CHECKING:
    import pandas as pd

RESULT_FORMAT_VERSION = 1
SETTINGS = "settings.yaml"
LAYOUTS: dict[str, tuple[Layout, ...]] = {
    "run": RUN_TABLES,
    "book": BOOK_TABLES,
    "sweep": SWEEP_TABLES,
    "investment": INVESTMENT_TABLES,
}


class Result:
    """The outcome of a job: its summary, the settings that ran, and its tables.

    Each table is also an attribute, so `result.prices` is `result.table("prices")`. A table is read
    when it is first asked for. docs/results.md describes the tables and their units.

    Attributes:
        summary: The headline figures as a dict, as in summary.json.
        settings: The settings that ran, as a dict.
        folder: The result's path, or None if it is in memory.
    """

    def __init__(
        self,
        summary: Mapping[str, Any],
        settings: Mapping[str, Any],
        tables: Path | Mapping[str, Any],
    ) -> None:
        self.summary = summary
        self.settings = settings
        self.folder = tables if isinstance(tables, Path) else None
        self._in_memory = {} if isinstance(tables, Path) else tables
        self._layouts = {layout.file: layout for layout in LAYOUTS[summary["kind"]]}
        self._frames: dict[str, pd.DataFrame] = {}

    @property
    def table_names(self) -> list[str]:
        """The names of the tables that this result has."""
        stored = {Path(file).stem for file in self.summary.get("files", self._in_memory)}
        return [name for name in self._layouts if name in stored]

    def table(self, name: str) -> "pd.DataFrame":
        """Get one of the result's tables.

        Args:
            name: One of `table_names`.

        Returns:
            A copy of the table as a DataFrame. Times are in the scenario's time zone.

        Raises:
            KeyError: The result has no such table.
            InputError: The table's file cannot be read.
        """
        if name not in self.table_names:
            raise KeyError(self._lack_of(name))
        if name not in self._frames:
            self._frames[name] = self._as_frame(self._read(name))
        return self._frames[name].copy()

    def __getattr__(self, name: str) -> "pd.DataFrame":
        if name.startswith("_") or "_frames" not in vars(self):
            raise AttributeError(name)
        if name not in self.table_names:
            raise AttributeError(self._lack_of(name))
        return self.table(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.table_names]

    def __repr__(self) -> str:
        return f"<Result of {self.summary['name']}: {', '.join(self.table_names)}>"

    def _lack_of(self, name: str) -> str:
        if name in self._layouts:
            return f"This result has no table '{name}'. {self._layouts[name].meaning}"
        return f"There is no table '{name}'. {suggest(name, self.table_names)}"

    def _as_frame(self, table: Any) -> "pd.DataFrame":
        frame = table.to_pandas(use_threads=False)
        if "time" in frame:
            frame["time"] = frame["time"].dt.tz_convert(self.settings["timezone"])
        return frame

    def _kinds(self, name: str) -> dict[str, str]:
        kinds: dict[str, str] = {c.name: c.kind for c in self._layouts[name].columns}
        # The columns of a sweep depend on its study.
        return dict(self.summary.get("columns", {}).get(name, kinds))

    def _read(self, name: str) -> Any:
        if self.folder is None:
            from experiments.results.formats import without_dictionaries

            return without_dictionaries(self._in_memory[name])
        from experiments.results.loading import read_table

        with self._file(name) as path:
            return read_table(path, self._kinds(name))

    @contextmanager
    def _file(self, name: str) -> Iterator[Path]:
        """A table's path. A failure to read it within the block is bad input."""
        from pyarrow import ArrowException

        assert self.folder is not None
        file = next(p.name for p in map(Path, self.summary["files"]) if p.stem == name and p.suffix)
        try:
            yield self.folder / file
        except (OSError, KeyError, ArrowException) as error:
            cause = f"the table cannot be read ({error})"
            raise InputError.about(self.folder / file, cause, "Run the job again.") from error


def table_batches(result: Result, name: str, columns: Sequence[str]) -> Iterator["pd.DataFrame"]:
    """Some columns of a table that may be too large to load, as one or more runs of its rows."""
    from experiments.results.loading import ROWS_PER_BATCH, read_batches

    if result.folder is None:
        table = result._read(name).select(columns)
        starts = range(0, max(len(table), 1), ROWS_PER_BATCH)
        yield from (result._as_frame(table.slice(start, ROWS_PER_BATCH)) for start in starts)
        return
    kinds = result._kinds(name)
    with result._file(name) as path:
        yield from map(result._as_frame, read_batches(path, {key: kinds[key] for key in columns}))


def stamp(kind: str, name: str) -> dict[str, Any]:
    """The keys that every summary begins with."""
    return {
        "format_version": RESULT_FORMAT_VERSION,
        "gridbid": release(),
        "kind": kind,
        "name": name,
    }


def seal(folder: Path, summary: Mapping[str, Any], settings: Mapping[str, Any]) -> Result:
    """Add the settings and the summary to a folder of tables."""
    # A class or an array that was passed from Python is stored by its name or text.
    plain = json.loads(json.dumps(settings, default=lambda v: getattr(v, "__name__", str(v))))
    write_whole(folder / SETTINGS, yaml.safe_dump(plain, sort_keys=False, allow_unicode=True))
    listed = {**summary, "files": sorted(path.name for path in folder.iterdir())}
    write_whole(folder / SUMMARY, json.dumps(listed, indent=2, ensure_ascii=False) + "\n")
    return load_result(folder)


def load_result(folder: str | Path) -> Result:
    """Open a result that gridbid wrote earlier.

    Args:
        folder: The folder that was the `out` of a job.

    Returns:
        The `Result`. Its tables are read only when they are asked for.

    Raises:
        InputError: The folder holds no readable result, or one in a later release's format.
    """
    folder, remedy = Path(folder), "Give a folder that was the --out of a gridbid command."
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        refuse_later_format(summary["format_version"], RESULT_FORMAT_VERSION, folder, "result")
        settings = yaml.safe_load((folder / SETTINGS).read_text(encoding="utf-8"))
        return Result(summary, dict(settings), folder)
    except FileNotFoundError as error:
        cause = f"this is not a result: it has no {Path(error.filename).name}"
        raise InputError.about(folder, cause, remedy) from error
    except (OSError, ValueError, KeyError, TypeError, yaml.YAMLError) as error:
        raise InputError.about(
            folder, f"this is not a readable result ({error})", remedy
        ) from error
