"""The one form in which every continuous problem is stated, and a builder for its matrix."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from networks.arrays import Bools, Floats, Ints, Matrix

# Less than this many MW is rounding dust.
QUANTITY_TOLERANCE = 1e-7
# Prices closer than this are equal.
PRICE_TOLERANCE = 1e-8
# Up to this many rows, dense algebra is faster than sparse.
DENSE_ROWS = 48


class Solution(NamedTuple):
    """Optimal values, and each row's dual: the cost of one more unit on its right side."""

    values: Floats
    duals: Floats


@dataclass(frozen=True)
class Program:
    """Minimise Σ (cost·x + ½·slope·x²) with matrix·x + curvature·x² = rhs, within the bounds.

    An inequality is a row with a slack column. No slope is negative. Only `refine` takes a
    program with curvature.
    """

    matrix: Matrix
    rhs: Floats
    cost: Floats
    slope: Floats
    lower: Floats
    upper: Floats
    curvature: Matrix | None = None

    def objective(self, values: Floats) -> float:
        return float(values @ (self.cost + 0.5 * self.slope * values))

    def residual(self, values: Floats) -> Floats:
        bent = 0.0 if self.curvature is None else self.curvature @ values**2
        return self.rhs - self.matrix @ values - bent

    def bends(self, duals: Floats) -> Floats:
        """How fast each column's reduced cost grows with its value."""
        return self.slope if self.curvature is None else self.slope - 2 * (duals @ self.curvature)

    def tangent(self, columns: Ints, values: Floats) -> Matrix:
        """How the rows change with some of the columns, at these values."""
        if self.curvature is None:
            return self.matrix[:, columns]
        return jacobian(self.matrix[:, columns], self.curvature[:, columns], values[columns])

    def reduced_costs(self, solution: Solution) -> Floats:
        """What one more unit of each column would add to the objective, at the given duals."""
        gradient = self.cost + self.bends(solution.duals) * solution.values
        return np.asarray(gradient - solution.duals @ self.matrix)

    def restricted_to(self, columns: Ints, values: Floats) -> "Program":
        """The program in the given columns alone, the others being held at their values."""
        matrix, values = self.matrix[:, columns], values[columns]
        rows = np.flatnonzero(abs(matrix).sum(axis=1))
        matrix, curvature = compact(matrix[rows]), None
        # Taking the right side from the values keeps them feasible to the last digit.
        rhs = matrix @ values
        if self.curvature is not None and abs(self.curvature[:, columns]).sum():
            curvature = compact(self.curvature[:, columns][rows])
            rhs = rhs + curvature @ values**2
        vectors = (self.cost, self.slope, self.lower, self.upper)
        cost, slope, lower, upper = (vector[columns] for vector in vectors)
        return Program(matrix, rhs, cost, slope, lower, upper, curvature)

    def minimising(self, cost: Floats | None = None, slope: Floats | None = None) -> "Program":
        """The same constraints under another objective."""
        nothing = np.zeros(len(self.cost))
        return replace(
            self, cost=nothing if cost is None else cost, slope=nothing if slope is None else slope
        )


def jacobian(matrix: Matrix, curvature: Matrix, values: Floats) -> Matrix:
    bent = curvature * (2 * values)
    return matrix + bent if isinstance(matrix, np.ndarray) else as_sparse(matrix + bent)


def compact(matrix: Matrix) -> Matrix:
    """The matrix in the storage that suits its size."""
    return as_sparse(matrix) if matrix.shape[0] > DENSE_ROWS else dense(matrix)


def as_sparse(contents: Any, shape: tuple[int, int] | None = None) -> Matrix:
    """SciPy takes longer to load than a small market takes to simulate, so it waits until here."""
    from scipy import sparse

    return sparse.csc_array(contents, shape=shape)


def entries_by_row(matrix: Matrix) -> tuple[Ints, Ints, Floats]:
    """Where each row's entries begin, and the entries' columns and values."""
    if not isinstance(matrix, np.ndarray):
        matrix = matrix.tocsr()
        return matrix.indptr, matrix.indices, matrix.data
    rows, columns = matrix.nonzero()
    return np.searchsorted(rows, np.arange(len(matrix) + 1)), columns, matrix[rows, columns]


def dense(matrix: Matrix) -> Floats:
    return np.asarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())


def at_bounds(values: Floats, lower: Floats, upper: Floats) -> tuple[Bools, Bools]:
    """Which values lie at their lower bound, and which at their upper, dust aside."""
    dust = QUANTITY_TOLERANCE + 4e-15 * float(np.abs(values).max(initial=0.0))
    return values <= lower + dust, values >= upper - dust


class MatrixBuilder:
    """Collects a sparse matrix one family of rows or columns at a time.

    >>> builder = MatrixBuilder()
    >>> balance, output = builder.add_rows(1), builder.add_columns(2)
    >>> builder.put(balance[0], output, [1.0, -1.0])
    >>> builder.build().toarray().tolist()
    [[1.0, -1.0]]
    """

    def __init__(self) -> None:
        self.rows = 0
        self.columns = 0
        self._entries = [(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))]

    @classmethod
    def extending(cls, matrix: Matrix) -> "MatrixBuilder":
        builder = cls()
        rows, columns = matrix.shape
        builder.put_matrix(builder.add_rows(rows), builder.add_columns(columns), matrix)
        return builder

    def add_rows(self, count: int) -> Ints:
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def add_columns(self, count: int) -> Ints:
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Add to the entries at (rows, columns); the three are broadcast together."""
        row, column, value = np.broadcast_arrays(
            np.asarray(rows, np.intp), np.asarray(columns, np.intp), np.asarray(values, float)
        )
        self._entries.append((row.ravel(), column.ravel(), value.ravel()))

    def add_terms(self, rows: ArrayLike, *terms: tuple[ArrayLike, ArrayLike]) -> None:
        """Add Σ coefficient × column to the rows; each term is (columns, coefficients)."""
        for columns, coefficients in terms:
            self.put(rows, columns, coefficients)

    def put_matrix(self, rows: Ints, columns: Ints, matrix: Matrix) -> None:
        starts, own_columns, values = entries_by_row(matrix)
        self.put(np.repeat(rows[: len(starts) - 1], np.diff(starts)), columns[own_columns], values)

    def build(self) -> Matrix:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = as_sparse((values, (rows, columns)), (self.rows, self.columns))
        matrix.eliminate_zeros()
        return matrix

    def build_compact(self) -> Matrix:
        """The same in the storage that suits its size."""
        if self.rows > DENSE_ROWS:
            return self.build()
        matrix = np.zeros((self.rows, self.columns))
        for rows, columns, values in self._entries:
            np.add.at(matrix, (rows, columns), values)
        return matrix
