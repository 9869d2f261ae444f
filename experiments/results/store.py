"""Takes a job's rows as they come, and keeps them in files or in memory."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from experiments.results.arrow_columns import coded_texts, numbers
from experiments.results.formats import TableFile
from simulator.records import Columns, Labels
from simulator.timeline import Timeline

_ROWS_PER_BATCH = 50_000
# A table of few rows would otherwise wait, in many small parts, for decades.
_PARTS_PER_BATCH = 400
# From here up, more than four decimals would show rounding noise.
_LARGE = 1e7


class TableStore:
    """A sink for records. With a folder its memory stays flat; without one it keeps the tables.

    Numbers are rounded to `decimals`, which hides the last bits in which solvers differ.
    """

    def __init__(
        self, folder: Path | None, file_format: str, decimals: int, timeline: Timeline | None = None
    ) -> None:
        self.folder = folder
        self._format = file_format
        self._decimals = decimals
        self._timeline = timeline
        # Several tables are written for the same stretch of time.
        self._label = lru_cache(10_000)(timeline.label if timeline else str)
        self._waiting: dict[str, list[Columns]] = defaultdict(list)
        self._waiting_rows: dict[str, int] = defaultdict(int)
        self._files: dict[str, TableFile] = {}
        # Arrow formats a batch on another core while the next one is simulated.
        self._writer = ThreadPoolExecutor(max_workers=1)
        self._writing: Future[None] | None = None
        self._kept: dict[str, list[Any]] = defaultdict(list)

    def append(self, table: str, columns: Columns) -> None:
        first = next(iter(columns.values()))
        self._waiting[table].append(columns)
        self._waiting_rows[table] += len(first.codes if isinstance(first, Labels) else first)
        is_full = self._waiting_rows[table] >= _ROWS_PER_BATCH
        if is_full or len(self._waiting[table]) >= _PARTS_PER_BATCH:
            self._flush(table)

    def finish(self) -> dict[str, Any]:
        """Store what is left. Returns the Arrow tables kept in memory, with text coded."""
        for table in list(self._waiting):
            self._flush(table)
        self._finish_writing()
        return {table: pa.concat_tables(parts) for table, parts in self._kept.items()}

    def close(self) -> None:
        self._writer.shutdown()
        while self._files:
            self._files.popitem()[1].close()

    def _flush(self, name: str) -> None:
        batches = self._waiting.pop(name)
        del self._waiting_rows[name]
        columns = [self._joined(key, [batch[key] for batch in batches]) for key in batches[0]]
        table = pa.Table.from_arrays(columns, list(batches[0]))
        if self.folder is None:
            self._kept[name].append(table)
            return
        if name not in self._files:
            self._files[name] = TableFile(self.folder / f"{name}.{self._format}", table.schema)
        self._finish_writing()
        self._writing = self._writer.submit(self._files[name].write, table)

    def _finish_writing(self) -> None:
        """Raises what went wrong with the last batch."""
        if self._writing is not None:
            self._writing.result()

    def _joined(self, name: str, parts: Sequence[Any]) -> Any:
        if isinstance(parts[0], Labels):
            return coded_texts(*_joined_labels(parts))
        values = np.concatenate(parts)
        if name == "time" and self._timeline is not None:
            return self._times(values, self._timeline)
        if values.dtype.kind != "f":
            return numbers(values)
        rounded, is_large = values.round(self._decimals), np.abs(values) >= _LARGE
        rounded[is_large] = values[is_large].round(4)
        # Adding 0 turns −0 into 0.
        return numbers(rounded + 0.0)

    def _times(self, periods: Any, timeline: Timeline) -> Any:
        if self.folder is None or self._format != "csv":
            seconds = int(timeline.start.timestamp()) + periods * 60 * timeline.minutes
            return numbers(
                seconds.astype(np.int64) * 10**6, pa.timestamp("us", timeline.timezone.key)
            )
        begins = np.diff(periods, prepend=-1) != 0
        return coded_texts(begins.cumsum() - 1, list(map(self._label, periods[begins].tolist())))


def _joined_labels(parts: Sequence[Labels]) -> Labels:
    if all(part.names == parts[0].names for part in parts):
        return Labels(np.concatenate([part.codes for part in parts]), parts[0].names)
    return text_column([part.names[code] for part in parts for code in part.codes])


def text_column(cells: Sequence[str]) -> Labels:
    return Labels(np.arange(len(cells)), cells)
