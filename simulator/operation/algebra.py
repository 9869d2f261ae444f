"""Variables and constraints that come in families, with one member for each period and subject.

A family of variables is an array of column numbers, [period, subject] or [period, subject, step].
Two numbers are special, so that one formula can serve all periods and all kinds of unit: `NONE`
stands for a variable that is always 0, and `ONE` for one that is always 1.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from networks.arrays import Bools, Floats, Ints
from simulator.solving.integer import IntegerModel

NONE = -1
ONE = -2
# Columns and their coefficients. An axis beyond those of the rows is summed over.
Term: TypeAlias = tuple[Ints, ArrayLike]


class _Family(NamedTuple):
    name: str
    subjects: Sequence[str]
    numbers: Ints


class TimeModel(IntegerModel):
    """A mixed-integer program over some periods, whose families have names.

    A period's costs count `weight` [period] times. A family that is `last_only` exists only in the
    last period. Columns and rows are numbered from the period `turn` on, and round to the one
    before it. So a rolling horizon can leave the periods that it keeps where its basis has them.
    """

    def __init__(self, weight: Floats, turn: int = 0) -> None:
        super().__init__()
        self.weight = weight
        self._order = np.roll(np.arange(len(weight)), -turn)
        self._variables: list[_Family] = []
        self._constraints: list[_Family] = []
        self._constants: list[tuple[Ints, Floats]] = []

    def variables(
        self,
        name: str,
        subjects: Sequence[str],
        upper: ArrayLike,
        cost: ArrayLike = 0.0,
        *,
        lower: ArrayLike = 0.0,
        where: ArrayLike | None = None,
        integer: bool = False,
        last_only: bool = False,
    ) -> Ints:
        """Add a variable for each period, and each subject (and step) that `where` marks."""
        exists = self._members(subjects, where, last_only)
        numbers = np.full(exists.shape, NONE)
        if exists.any():
            cost = np.asarray(cost) * self.weight.reshape((-1,) + (1,) * (exists.ndim - 1))
            cells = self._cells(exists)
            cost, lower, upper = (
                np.broadcast_to(each, exists.shape).take(cells) for each in (cost, lower, upper)
            )
            numbers.put(cells, self.add_columns(cost, lower, upper, integer))
        self._variables.append(_Family(name, subjects, numbers))
        return numbers

    def constraints(
        self,
        name: str,
        subjects: Sequence[str],
        *terms: Term,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike | None = None,
        last_only: bool = False,
    ) -> Ints:
        """Add lower ≤ Σ terms ≤ upper for each period, and each subject that `where` marks."""
        exists = self._members(subjects, where, last_only)
        rows = np.full(exists.shape, NONE)
        if exists.any():
            cells = self._cells(exists)
            ends = (np.broadcast_to(each, exists.shape).take(cells) for each in (lower, upper))
            rows.put(cells, self.add_rows(len(cells), *ends))
            self.enter(rows, *terms)
        self._constraints.append(_Family(name, subjects, rows))
        return rows

    def enter(self, rows: Ints, *terms: Term) -> None:
        """Add terms to the left side of some constraints."""
        for columns, coefficients in terms:
            if not (columns.size and rows.size):
                continue
            own_rows = rows.reshape(rows.shape + (1,) * (columns.ndim - rows.ndim))
            row, column, value = np.broadcast_arrays(own_rows, columns, np.asarray(coefficients))
            counts = (row >= 0) & (value != 0)
            is_variable = counts & (column >= 0)
            self.put(row[is_variable], column[is_variable], value[is_variable])
            if (is_constant := counts & (column == ONE)).any():
                self._constants.append((row[is_constant], value[is_constant]))

    @property
    def row_bounds(self) -> Floats:
        """The constraints' ends [2, row], with the constant terms moved over to them."""
        bounds = super().row_bounds
        for rows, values in self._constants:
            bounds -= np.bincount(rows, values, bounds.shape[1])
        return bounds

    def over(self, count: int) -> "TimeModel":
        """A view of this model whose new families span `count` other steps, such as days."""
        view = copy(self)
        view.weight = np.ones(count)
        view._order = np.arange(count)
        return view

    def members(self, name: str) -> Ints:
        """The columns of all families of variables that have this name."""
        found = [each.numbers[each.numbers >= 0] for each in self._variables if each.name == name]
        return np.concatenate([np.zeros(0, dtype=np.intp), *found])

    def subjects(self, number_of: Mapping[str, int]) -> tuple[Ints, Ints]:
        """Number the subject of each column and of each row; NONE if it is not in `number_of`."""
        numbered = (np.full(len(self.columns.cost), NONE), np.full(self.row_count, NONE))
        for own, families in zip(numbered, (self._variables, self._constraints), strict=True):
            for family in families:
                numbers = np.array([number_of.get(each, NONE) for each in family.subjects], int)
                exists = family.numbers >= 0
                own[family.numbers[exists]] = numbers[exists.nonzero()[1]]
        return numbered

    def names(self) -> tuple[list[str], list[str]]:
        """Name the columns and the rows for an LP file, as in output(coal,3,1)."""
        return list(_named(self._variables)), list(_named(self._constraints))

    def _cells(self, exists: Bools) -> Ints:
        """The flat indices of a family's members, in the order in which they are numbered."""
        return np.arange(exists.size).reshape(exists.shape)[self._order][exists[self._order]]

    def _members(self, subjects: Sequence[str], where: ArrayLike | None, last_only: bool) -> Bools:
        marked = np.ones(len(subjects), dtype=bool) if where is None else np.asarray(where)
        exists = np.zeros((len(self.weight), *marked.shape), dtype=bool)
        exists[-1 if last_only else 0 :] = marked
        return exists


def earlier(columns: Ints, lag: int = 1) -> Ints:
    """The same variables `lag` periods before, or after if it is negative; NONE beyond the ends."""
    shifted = np.full(columns.shape, NONE)
    if 0 <= lag < len(columns):
        shifted[lag:] = columns[: len(columns) - lag]
    elif 0 < -lag < len(columns):
        shifted[:lag] = columns[-lag:]
    return shifted


def in_first_period(periods: int, values: ArrayLike) -> Term:
    """A constant term that only the first period's rows get: an initial condition."""
    first = np.nan_to_num(np.asarray(values))
    coefficients = np.zeros((periods, len(first)))
    coefficients[0] = first
    return np.full(coefficients.shape, ONE), coefficients


def values_of(columns: Ints, values: Floats) -> Floats:
    """Read a family's values from a solution, or its duals from those of the rows."""
    return np.append(values, [1.0, 0.0])[columns]


def _named(families: Sequence[_Family]) -> Iterator[str]:
    """Periods and steps count from 1. A name keeps only what every LP reader accepts."""
    taken: set[str] = set()
    for family in families:
        subjects = [re.sub(r"[^A-Za-z0-9]", "_", each)[:60] for each in family.subjects]
        for period, subject, *step in np.argwhere(family.numbers >= 0).tolist():
            indices = ",".join(str(each + 1) for each in (period, *step))
            name = f"{family.name}({subjects[subject]},{indices})"
            if name in taken:
                name += f"_{len(taken)}"
            taken.add(name)
            yield name
