"""Ties the rows of a grid's tables to periods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from experiments.reading.names import fold
from experiments.reading.table import Table


@dataclass(frozen=True)
class Dating:
    """How rows are tied to periods.

    `periods_of` gives each row's periods, or None for a row that always holds. It is told
    each row's id, where a row's id and date identify it.
    """

    column: str
    count: int
    periods_of: Callable[[Table, Sequence[str] | None], list[range | None]]
    label: Callable[[int], str]


def dated_once(table: Table, dating: Dating) -> list[range | None]:
    """Each row's periods. Two rows with one id and one date contradict each other."""
    ids = [fold(name) for name in table.text["id"]]
    spans = dating.periods_of(table, ids)
    keys = [
        row if span is not None and not span else (name, span)
        for row, (name, span) in enumerate(zip(ids, spans, strict=True))
    ]
    table.refuse_repeats(keys, "id", f"Give each row its own id or its own {dating.column}.")
    return spans


def as_slice(span: range | None) -> slice:
    return slice(None) if span is None else slice(span.start, span.stop)
