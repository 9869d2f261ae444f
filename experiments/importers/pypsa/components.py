"""One kind of PyPSA component: a static table, and a table for each attribute that varies."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from experiments.importers.notes import Notes
from experiments.importers.pypsa.snapshots import Snapshots
from experiments.importers.source_folder import SourceFolder
from experiments.importers.source_table import EMPTY, SourceTable
from experiments.reading.columns import LARGEST
from networks.arrays import Floats, Ints


class Components:
    def __init__(self, folder: SourceFolder, kind: str, snapshots: Snapshots, notes: Notes) -> None:
        self._folder, self._kind, self._notes = folder, kind, notes
        self.snapshots, self.table = snapshots, folder.table(f"{kind}.csv")
        self.names = self.table.names
        self._is_active = self.table.flags("active", True)

    def active(self) -> Iterator[tuple[int, str]]:
        for row, name in enumerate(self.names):
            if self._is_active[row]:
                yield row, name
            else:
                self.note("left out, being inactive", name)

    def note(self, text: str, *names: str) -> None:
        self._notes.add(self.table.file, text, *names)

    def buses(self, column: str, known: Collection[str]) -> list[str]:
        return self.table.among(column, known, "a bus of buses.csv")

    def size(self, attribute: str) -> Floats:
        """The nominal size; of an extendable component, the optimised one if there is one."""
        size = self.table.numbers(attribute, 0.0, 0, math.inf)
        optimised = self.table.numbers(f"{attribute}_opt", EMPTY, most=math.inf).clip(min=0)
        extendable = self.table.flags(f"{attribute}_extendable", False)
        for row in np.flatnonzero(extendable):
            used = attribute if np.isnan(optimised[row]) else f"{attribute}_opt"
            self.note(f"not extendable here, but fixed at {used}", self.names[row])
        # PyPSA takes an infinite size, as for load shedding.
        return np.where(extendable & ~np.isnan(optimised), optimised, size).clip(max=1e9)

    def varying(self, attribute: str, default: float, least: float = -LARGEST) -> Floats:
        """An attribute by component and period. A series replaces the static value."""
        static = self.table.numbers(attribute, default, least)
        shape = (len(static), self.snapshots.timeline.count)
        values = np.broadcast_to(static[:, None], shape)
        series = self._folder.table(f"{self._kind}-{attribute}.csv")
        if not len(series):
            return values
        values, rows = values.copy(), self._rows_by_period(series)
        given = series.headings_of(self.names)
        for row, name in enumerate(self.names):
            if name in given:
                values[row] = series.numbers(given[name], static[row], least)[rows]
        return values

    def constant(self, attribute: str, default: float, least: float = -LARGEST) -> Floats:
        """An attribute that may vary in PyPSA but not here."""
        values = self.varying(attribute, default, least)
        varies = np.ptp(values, axis=1) > 0
        for row in np.flatnonzero(varies):
            self.note(f"{attribute} varies, and is replaced by its mean", self.names[row])
        return np.where(varies, values.mean(axis=1), values[:, 0])

    def bounds(self, size: Floats) -> tuple[Floats, Floats]:
        """The least and the most power by component and period; `p_set` fixes both."""
        low, high = (
            self.varying(*pair) * size[:, None] for pair in (("p_min_pu", 0), ("p_max_pu", 1))
        )
        if not self._heeds_set_points():
            return low, high
        fixed = self.varying("p_set", EMPTY)
        return np.where(np.isnan(fixed), low, fixed), np.where(np.isnan(fixed), high, fixed)

    def _heeds_set_points(self) -> bool:
        """Before version 1, `p_set` was 0 by default and meant for power flows."""
        versions = self._folder.table("network.csv").text("pypsa_version", "")
        return not any(version.startswith("0.") for version in versions)

    def _rows_by_period(self, series: SourceTable) -> Ints:
        """Rows are named after their snapshots, or just counted."""
        labels = self.snapshots.labels
        row_of = {label: row for row, label in enumerate(series.names)}
        if all(label in row_of for label in labels):
            return np.array([row_of[label] for label in labels])[self.snapshots.of_period]
        if len(series) != len(labels):
            cause = f"there are {len(series)} rows for {len(labels)} snapshots"
            series.refuse(None, "", cause, "Give a row for each row of snapshots.csv.")
        return self.snapshots.of_period
