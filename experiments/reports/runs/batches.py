"""Sums over a run's long tables, made a batch at a time so that no table is ever loaded whole."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from networks.arrays import Floats


@dataclass(frozen=True)
class Batch:
    """Rows with a column `period`, and the periods of the run that they lie in."""

    rows: pd.DataFrame
    periods: slice

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Batch":
        periods = rows["period"].to_numpy()
        return cls(rows, slice(periods.min(), periods.max() + 1))

    def in_market(self, market: str) -> "Batch":
        return Batch(self.rows[self.rows["market"] == market], self.periods)

    def sums(self, value: str, key: str, names: Sequence[str]) -> Floats:
        """A column's values as [period of the batch, name]; a missing row is 0."""
        codes, found = self.rows[key].factorize()
        places = pd.Index(names).get_indexer(found)
        if (places < 0).any():
            raise ValueError(f"a {key} of a table is not one of the run's")
        cells = (self.rows["period"].to_numpy() - self.periods.start) * len(names) + places[codes]
        size = (self.periods.stop - self.periods.start) * len(names)
        return np.bincount(cells, self.rows[value], size).reshape(-1, len(names)).astype(float)


def whole_periods(batches: Iterable[Batch]) -> Iterator[Batch]:
    """The same rows, cut so that no period is in two batches."""
    held = None
    for batch in batches:
        rows = batch.rows
        if held is not None:
            goes_on = held["period"] >= batch.periods.start
            if not goes_on.all():
                yield Batch.of(held[~goes_on])
            rows = pd.concat([held[goes_on], rows])
        held = rows
    if held is not None:
        yield Batch.of(held)


def group_totals(frames: Iterable[pd.DataFrame], keys: list[str], value: str) -> pd.DataFrame:
    """Each group's `size`, and the `sum` and `max` of a column. There must be a frame."""
    totals = None
    for frame in frames:
        own = frame.groupby(keys)[value].agg(["size", "sum", "max"])
        both = pd.concat([totals, own]).groupby(level=keys)
        totals = both.agg({"size": "sum", "sum": "sum", "max": "max"})
    return totals
