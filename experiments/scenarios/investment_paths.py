"""Reads paths.csv: a column for each thing that changes, in straight lines between its years."""

import numpy as np

from experiments.reading.names import fold, suggest
from experiments.reading.problems import quoted
from experiments.reading.table import Table
from networks.arrays import Floats


class PathTable:
    """Hands out columns by name, and at the end refuses those that nobody asked for."""

    def __init__(self, table: Table, years: range) -> None:
        self._table, self._years = table, years
        self._columns = {plain_heading(name): name for name in table.others}
        self._asked: dict[str, str] = {}
        table.refuse_repeats(table.numbers["year"].tolist(), "year", "Keep one row for each year.")

    def path(self, name: str, above: float = -np.inf, least: float = -np.inf) -> Floats | None:
        """A value for each year of the study; None if there is no sound column of that name."""
        self._asked[plain_heading(name)] = name
        table, heading = self._table, self._columns.get(plain_heading(name))
        if heading is None or not table.is_whole or table.problems.concern(table.file, "year"):
            return None
        if table.problems.concern(table.file, heading):
            return None
        values, years = table.others[heading], table.numbers["year"]
        wanted = f"above {above:g}" if above > least else f"{least:g} or more"
        for row in np.flatnonzero((values <= above) | (values < least)).tolist():
            cause = f"{values[row]:g} is not allowed here"
            table.problems.add(table.place(row, heading), cause, f"It must be {wanted}.")
        rows = [row for row in np.argsort(years).tolist() if not np.isnan(values[row])]
        if table.problems.concern(table.file, heading) or not self._covers(heading, rows):
            return None
        return np.interp(self._years, years[rows], values[rows])

    def factor(self, name: str, variant: str = "") -> Floats:
        """A path that is 1 unless it is given. A `variant` of it takes its place."""
        path = self.path(f"{name}@{variant}", above=0) if variant else None
        path = self.path(name, above=0) if path is None else path
        return np.ones(len(self._years)) if path is None else path

    def price(self, name: str, variant: str = "", least: float = -np.inf) -> Floats | None:
        """A path of prices. A `variant` takes its place, and needs the true path beside it."""
        true = self.path(name, least=least)
        other = self.path(f"{name}@{variant}", least=least) if variant else None
        if other is not None and plain_heading(name) not in self._columns:
            place = self._table.place(None, self._columns[plain_heading(f"{name}@{variant}")])
            cause = "this alternative has no true path to differ from"
            self._table.problems.add(place, cause, f"Add the column {name}.")
        return true if other is None else other

    def has_variant(self, variant: str) -> bool:
        """Whether any column belongs to an alternative of this name."""
        return any(heading.endswith(f"@{fold(variant)}") for heading in self._columns)

    def refuse_unknown(self) -> None:
        for plain, heading in self._columns.items():
            if plain not in self._asked:
                cause = f"{quoted(heading)} is nothing that a path can set"
                remedy = suggest(heading, self._asked.values())
                if "@" in plain and not any("@" in asked for asked in self._asked):
                    remedy = "Name the alternative under investment.alternative_paths."
                if plain.startswith("capacity_target:"):
                    remedy = "Name the technology under investment.auctions."
                self._table.problems.add(self._table.place(None, heading), cause, remedy)

    def _covers(self, heading: str, rows: list[int]) -> bool:
        table, first, last = self._table, self._years[0], self._years[-1]
        years = table.numbers["year"]
        if not rows:
            row, cause = None, "the path has no values"
            remedy = f"Give values for {first} and {last}, or remove the column."
        elif years[rows[0]] > first:
            row, cause = rows[0], f"the path begins in {years[rows[0]]:.0f}, after the study"
            remedy = f"Give a value for {first}, the year of start."
        elif years[rows[-1]] < last:
            row, cause = rows[-1], f"the path ends in {years[rows[-1]]:.0f}, before the study"
            remedy = f"Give a value for {last} or later, or lower investment.years."
        else:
            return True
        table.problems.add(table.place(row, heading), cause, remedy)
        return False


def plain_heading(name: str) -> str:
    return ":".join(map(fold, name.split(":")))
