"""Rows of text in little memory. As lists of strings, a decade of hours would take 100 MiB."""

from collections.abc import Iterator

_JOINT = "\0"
_CELLS_PER_BLOCK = 20_000
_FEWEST_ROWS_PER_BLOCK = 50


class PackedRows:
    """Full blocks of rows of the expected width become one string per column.

    >>> rows = PackedRows(width=2)
    >>> for number in range(25_000):
    ...     rows.append([str(number), "x"])
    >>> len(rows), next(rows.column(0)), rows.last, rows.unpacked()[12_345]
    (25000, '0', ['24999', 'x'], ['12345', 'x'])
    """

    def __init__(self, rows: list[list[str]] | None = None, width: int = 1) -> None:
        self._loose, self._blocks = rows or [], list[list[str]]()
        self._width = width
        self._block_rows = max(_CELLS_PER_BLOCK // width, _FEWEST_ROWS_PER_BLOCK)

    def __len__(self) -> int:
        return len(self._blocks) * self._block_rows + len(self._loose)

    def append(self, row: list[str]) -> None:
        if len(self._loose) == self._block_rows and self.widths == {self._width}:
            block = list(map(_JOINT.join, zip(*self._loose, strict=True)))
            if all(column.count(_JOINT) < self._block_rows for column in block):
                self._blocks.append(block)
                self._loose = []
        self._loose.append(row)

    @property
    def widths(self) -> set[int]:
        return {len(row) for row in (*self._blocks[:1], *self._loose)}

    @property
    def first(self) -> list[str]:
        if self._blocks:
            return [column.partition(_JOINT)[0] for column in self._blocks[0]]
        return self._loose[0] if self._loose else []

    @property
    def last(self) -> list[str]:
        return self._loose[-1] if self._loose else []

    def column(self, at: int) -> Iterator[str]:
        """A row that is too short gives an empty cell."""
        for block in self._blocks:
            yield from block[at].split(_JOINT) if at < self._width else [""] * self._block_rows
        yield from [row[at] if at < len(row) else "" for row in self._loose]

    def unpacked(self) -> list[list[str]]:
        """The rows themselves, to be changed at will."""
        while self._blocks:
            columns = (column.split(_JOINT) for column in self._blocks.pop())
            self._loose[:0] = map(list, zip(*columns, strict=True))
        return self._loose
