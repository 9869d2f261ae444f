"""A user's table once it has been read, and the means to point at its cells."""

from collections.abc import Callable, Hashable, Iterable, Mapping, MutableSequence, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from experiments.reading.names import Names, suggest
from experiments.reading.problems import Place, Problems, quoted
from networks.arrays import Bools, Floats, Ints


class Texts(dict[str, list[str]]):
    """Each column's cells. A column that has been dropped is fetched again when asked for."""

    def __init__(self, sources: Mapping[str, Callable[[], list[str]]] | None = None) -> None:
        self._sources = sources or {}

    def __missing__(self, name: str) -> list[str]:
        self[name] = self._sources[name]()
        return self[name]


@dataclass
class Table:
    """A table's typed columns. A cell that could not be read is NaN, None or empty text.

    An absent file gives a table without rows. `is_whole` is False if the file or some
    of its rows could not be read; checks against such a table would only mislead.
    """

    file: str
    problems: Problems
    is_present: bool = False
    is_whole: bool = True
    header_row: int = 1
    row_numbers: MutableSequence[int] = field(default_factory=list)
    text: dict[str, list[str]] = field(default_factory=Texts)
    numbers: dict[str, Floats] = field(default_factory=dict)
    times: Sequence[datetime | None] = field(default_factory=list)
    others: dict[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def place(self, index: int | None, column: str | None) -> Place:
        """The place of a cell; of the header if there is no index."""
        row = self.header_row if index is None else self.row_numbers[index]
        return Place(self.file, row, column)

    def refuse(self, rows: Bools, column: str, cause: str, remedy: str) -> None:
        """Report the marked cells; `{}` in the cause stands for a cell's content."""
        for index in np.flatnonzero(rows).tolist():
            content = quoted(self.text[column][index])
            self.problems.add(self.place(index, column), cause.replace("{}", content), remedy)

    def refuse_repeats(self, keys: Iterable[Hashable], column: str, remedy: str) -> None:
        listed, first = list(keys), dict[Hashable, int]()
        if len(set(listed)) == len(listed):
            return
        for index, key in enumerate(listed):
            if self.text[column][index] and first.setdefault(key, index) != index:
                content, row = quoted(self.text[column][index]), self.row_numbers[first[key]]
                self.problems.add(self.place(index, column), f"{content} repeats row {row}", remedy)

    def rows_by_id(self) -> list[int]:
        """Sorted, so that the order of rows in the file makes no difference."""
        return sorted(range(len(self)), key=self.text["id"].__getitem__)

    def is_filled(self, column: str) -> Bools:
        return np.array([bool(cell) for cell in self.text[column]], dtype=bool)

    def fills(self, *columns: str) -> bool:
        """Whether nothing that these columns were meant to say has been lost."""
        return self.is_whole and all(all(self.text[column]) for column in columns)

    def look_up(self, column: str, names: Names, what: str) -> Ints:
        """Each cell's number among the names: −1 if empty or unknown."""
        numbers = np.array([names.number(cell) for cell in self.text[column]], dtype=np.intp)
        if not names.is_complete:
            return numbers
        remedies: dict[str, str] = {}
        for index in np.flatnonzero((numbers < 0) & self.is_filled(column)).tolist():
            cell = self.text[column][index]
            if cell not in remedies and len(remedies) < 50:
                remedies[cell] = suggest(cell, names.names) if names.names else "Add it there."
            cause = f"{quoted(cell)} is not {what}"
            self.problems.add(self.place(index, column), cause, remedies.get(cell, ""))
        return numbers
