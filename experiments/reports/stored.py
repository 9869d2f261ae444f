"""A result's tables, checked for the damage that would make a page tell lies."""

from collections.abc import Iterator, Sequence

import pandas as pd

from experiments.reading.problems import InputError
from experiments.results.result import Result, table_batches


def checked_table(
    result: Result, name: str, rows: int | None = None, may_be_empty: Sequence[str] = ()
) -> pd.DataFrame:
    """A table with that many rows, if given, and empty cells only in the columns named."""
    _require_listed(result, name)
    frame = result.table(name)
    _require_rows(result, name, len(frame), rows)
    _require_filled(result, name, frame, may_be_empty)
    return frame


def checked_batches(
    result: Result, name: str, columns: Sequence[str], rows: int | None = None
) -> Iterator[pd.DataFrame]:
    """The same for some columns of a table that may be too large to load."""
    _require_listed(result, name)
    found = 0
    for frame in table_batches(result, name, columns):
        _require_filled(result, name, frame)
        found += len(frame)
        yield frame
    _require_rows(result, name, found, rows)


def _require_listed(result: Result, name: str) -> None:
    if name not in result.table_names:
        raise damaged(result, name, "is not listed in its summary")


def _require_rows(result: Result, name: str, found: int, expected: int | None) -> None:
    if expected is not None and found != expected:
        raise damaged(result, name, f"has {found:,} rows of {expected:,}")


def _require_filled(
    result: Result, name: str, frame: pd.DataFrame, may_be_empty: Sequence[str] = ()
) -> None:
    if any(cells.hasnans for column, cells in frame.items() if column not in may_be_empty):
        raise damaged(result, name, "has empty cells")


def damaged(result: Result, table: str, fault: str) -> InputError:
    cause = f"the result is damaged: the table {table} {fault}"
    return InputError.about(result.folder or "result", cause, "Run the job again.")
