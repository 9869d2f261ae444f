"""Reads a stored table back, whole or a batch at a time. `kinds` names the columns to read."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from experiments.results.formats import FORMULA

ROWS_PER_BATCH = 50_000
# Arrow reads some dozens of blocks ahead, so they are small.
_BYTES_PER_BLOCK = 1 << 18
_TYPES = {"text": pa.string(), "time": pa.timestamp("us", "UTC"), "integer": pa.int64()}


def read_table(path: Path, kinds: Mapping[str, str]) -> Any:
    if path.suffix == ".parquet":
        from pyarrow import parquet

        with parquet.ParquetFile(path) as file:
            return file.read(list(kinds)).select(list(kinds))
    return _without_apostrophes(pyarrow.csv.read_csv(path, **_csv_options(kinds)))


def read_batches(path: Path, kinds: Mapping[str, str]) -> Iterator[Any]:
    """Tables of consecutive rows, of which only the last may be empty. There is at least one."""
    if path.suffix == ".parquet":
        from pyarrow import parquet

        with parquet.ParquetFile(path) as file:
            blocks = file.iter_batches(ROWS_PER_BATCH, columns=list(kinds), use_threads=False)
            yield from _gathered(blocks, file.schema_arrow.empty_table().select(list(kinds)))
        return
    with pyarrow.csv.open_csv(path, **_csv_options(kinds)) as reader:
        yield from map(_without_apostrophes, _gathered(reader, reader.schema.empty_table()))


def _gathered(blocks: Iterator[Any], empty: Any) -> Iterator[Any]:
    waiting: list[Any] = []
    for block in blocks:
        if sum(map(len, waiting)) >= ROWS_PER_BATCH:
            yield pa.Table.from_batches(waiting)
            waiting = []
        waiting.append(block)
    yield pa.Table.from_batches(waiting) if waiting else empty


def _csv_options(kinds: Mapping[str, str]) -> dict[str, Any]:
    types = {name: _TYPES.get(kind, pa.float64()) for name, kind in kinds.items()}
    return {
        # Arrow's own allocator keeps tens of MiB that it no longer needs.
        "memory_pool": pa.system_memory_pool(),
        "read_options": pyarrow.csv.ReadOptions(use_threads=False, block_size=_BYTES_PER_BLOCK),
        "parse_options": pyarrow.csv.ParseOptions(newlines_in_values=True),
        "convert_options": pyarrow.csv.ConvertOptions(
            column_types=types, include_columns=list(kinds)
        ),
    }


def _without_apostrophes(table: Any) -> Any:
    for number, column in enumerate(table.columns):
        if column.type == pa.string() and pc.any(pc.starts_with(column, "'")).as_py():
            restored = pc.replace_substring_regex(column, f"^'({FORMULA.pattern})", r"\1")
            table = table.set_column(number, table.schema.names[number], restored)
    return table
