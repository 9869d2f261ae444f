"""The form in which results leave the simulator: named columns, a batch of rows at a time."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from networks.arrays import Floats, Ints

# Less than this is written as 0: it is half of the last digit that results are written with.
NOTHING = 5e-7


class Labels(NamedTuple):
    """A categorical column of text: row i holds names[codes[i]]."""

    codes: Ints
    names: Sequence[str]


# A column named "time" holds period numbers.
Columns: TypeAlias = Mapping[str, Floats | Ints | Labels]


class Sink(Protocol):
    """Where the rows of a result's tables go."""

    def append(self, table: str, columns: Columns) -> None:
        """Add a batch of rows to the named table."""


class NullSink:
    """A sink that keeps nothing, for a run of which only the totals matter."""

    def append(self, table: str, columns: Columns) -> None:
        """Discard the rows."""


def every_cell(table: Floats) -> tuple[Ints, ...]:
    """Return the indices of all cells, an array for each axis, in the order of `table.ravel()`."""
    return tuple(np.indices(table.shape).reshape(table.ndim, table.size))
