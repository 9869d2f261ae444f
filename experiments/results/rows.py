"""For tables that are gathered row by row."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from experiments.reading.columns import Layout
from experiments.results.store import text_column
from simulator.records import Columns


def as_columns(layout: Layout, rows: Iterable[Sequence[Any]]) -> Columns:
    """Each row holds the layout's columns in their order. A time is a period's number."""
    listed, columns = list(rows), dict[str, Any]()
    for at, column in enumerate(layout.columns):
        cells = [row[at] for row in listed]
        if column.kind == "text":
            columns[column.name] = text_column(cells)
        else:
            columns[column.name] = np.array(cells, float if column.kind == "number" else int)
    return columns
