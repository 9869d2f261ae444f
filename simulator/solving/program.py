"""The standard form of every continuous problem, and a builder for its constraint matrix.

A column is a variable and a row is an equality constraint. A matrix is [row, column], and is a
NumPy array where it is small and a SciPy sparse array where it is large.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from networks.arrays import Bools, Floats, Ints, Matrix

# Less than this many MW is a rounding error.
QUANTITY_TOLERANCE = 1e-7
# Prices closer than this are equal.
PRICE_TOLERANCE = 1e-8
# Up to this many rows, dense algebra is faster than sparse.
DENSE_ROWS = 48


class Solution(NamedTuple):
    """A primal and dual solution.

    `values` is [column]. `duals` is [row], and holds each row's shadow price: the cost of one
    more unit on its right side.
    """

    values: Floats
    duals: Floats


@dataclass(frozen=True)
class Program:
    """A linear or separable quadratic program in the variables x.

        minimise    Σ (cost × x + ½ × slope × x²)
        subject to  matrix·x + curvature·x² = rhs
                    lower ≤ x ≤ upper

    `matrix` and `curvature` are [row, column], `rhs` is [row], and the rest are [column]. An
    inequality is a row with a slack column. No slope is negative. Curvature makes the program
    non-convex, and of the solvers only `active_set.refine` takes it.
    """

    matrix: Matrix
    rhs: Floats
    cost: Floats
    slope: Floats
    lower: Floats
    upper: Floats
    curvature: Matrix | None = None

    def objective(self, values: Floats) -> float:
        """Return the objective's value at a point."""
        return float(values @ (self.cost + 0.5 * self.slope * values))

    def residual(self, values: Floats) -> Floats:
        """Return each row's right side less its left side, which is 0 where the row holds."""
        quadratic = 0.0 if self.curvature is None else self.curvature @ values**2
        return self.rhs - self.matrix @ values - quadratic

    def second_derivatives(self, duals: Floats) -> Floats:
        """Return how fast each column's reduced cost grows with its value.

        This is the diagonal of the Lagrangian's Hessian: slope − 2 × duals·curvature.
        """
        return self.slope if self.curvature is None else self.slope - 2 * (duals @ self.curvature)

    def tangent(self, columns: Ints, values: Floats) -> Matrix:
        """Return the rows' Jacobian in the given columns, at `values` for all columns."""
        if self.curvature is None:
            return self.matrix[:, columns]
        return jacobian(self.matrix[:, columns], self.curvature[:, columns], values[columns])

    def reduced_costs(self, solution: Solution) -> Floats:
        """Return what one more unit of each column adds to the objective, at the given duals."""
        gradient = self.cost + self.second_derivatives(solution.duals) * solution.values
        return np.asarray(gradient - solution.duals @ self.matrix)

    def restricted_to(self, columns: Ints, values: Floats) -> "Program":
        """Return the program in the given columns alone, with the others fixed at `values`.

        The values must be feasible. Rows in which these columns have no linear term are dropped.
        """
        matrix = self.matrix[:, columns]
        values = values[columns]
        rows = np.flatnonzero(abs(matrix).sum(axis=1))
        matrix = compact(matrix[rows])
        curvature = None
        # Taking the right side from the values keeps them feasible to the last digit.
        rhs = matrix @ values
        if self.curvature is not None and abs(self.curvature[:, columns]).sum():
            curvature = compact(self.curvature[:, columns][rows])
            rhs = rhs + curvature @ values**2
        return Program(
            matrix=matrix,
            rhs=rhs,
            cost=self.cost[columns],
            slope=self.slope[columns],
            lower=self.lower[columns],
            upper=self.upper[columns],
            curvature=curvature,
        )

    def minimising(self, cost: Floats | None = None, slope: Floats | None = None) -> "Program":
        """Return the same constraints under another objective; a part that is left out is 0."""
        zeros = np.zeros(len(self.cost))
        return replace(
            self, cost=zeros if cost is None else cost, slope=zeros if slope is None else slope
        )


def jacobian(matrix: Matrix, curvature: Matrix, values: Floats) -> Matrix:
    """Return the derivative of matrix·x + curvature·x² at x = `values`, as [row, column]."""
    quadratic = curvature * (2 * values)
    return matrix + quadratic if isinstance(matrix, np.ndarray) else as_sparse(matrix + quadratic)


def compact(matrix: Matrix) -> Matrix:
    """Return the matrix in the storage that suits its size: dense up to `DENSE_ROWS` rows."""
    return as_sparse(matrix) if matrix.shape[0] > DENSE_ROWS else dense(matrix)


def as_sparse(contents: Any, shape: tuple[int, int] | None = None) -> Matrix:
    """Make a sparse array, stored by column, from anything that SciPy's `csc_array` takes.

    SciPy is imported here, since it takes longer to load than a small market takes to simulate.
    """
    from scipy import sparse

    return sparse.csc_array(contents, shape=shape)


def entries_by_row(matrix: Matrix) -> tuple[Ints, Ints, Floats]:
    """Return a matrix in compressed sparse row form: row starts, columns and values."""
    if not isinstance(matrix, np.ndarray):
        matrix = matrix.tocsr()
        return matrix.indptr, matrix.indices, matrix.data
    rows, columns = matrix.nonzero()
    return np.searchsorted(rows, np.arange(len(matrix) + 1)), columns, matrix[rows, columns]


def dense(matrix: Matrix) -> Floats:
    """Return the matrix as a NumPy array, without a copy if it is one."""
    return np.asarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())


def at_bounds(values: Floats, lower: Floats, upper: Floats) -> tuple[Bools, Bools]:
    """Mark the values at their lower bound, and those at their upper, within the tolerance."""
    tolerance = QUANTITY_TOLERANCE + 4e-15 * float(np.abs(values).max(initial=0.0))
    return values <= lower + tolerance, values >= upper - tolerance


class MatrixBuilder:
    """Collects a constraint matrix, one family of rows or columns at a time.

    `rows` and `columns` count those added so far. Entries put in the same place add up.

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
        """Start a builder from an existing matrix, to add rows, columns or entries to it."""
        builder = cls()
        rows, columns = matrix.shape
        builder.put_matrix(builder.add_rows(rows), builder.add_columns(columns), matrix)
        return builder

    def add_rows(self, count: int) -> Ints:
        """Add empty rows, and return their indices."""
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def add_columns(self, count: int) -> Ints:
        """Add empty columns, and return their indices."""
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
        """Add a block whose entry [i, j] goes to (rows[i], columns[j])."""
        starts, own_columns, values = entries_by_row(matrix)
        self.put(np.repeat(rows[: len(starts) - 1], np.diff(starts)), columns[own_columns], values)

    def build(self) -> Matrix:
        """Return the matrix as a sparse array."""
        rows, columns, values = zip(*self._entries, strict=True)
        places = (np.concatenate(rows), np.concatenate(columns))
        matrix = as_sparse((np.concatenate(values), places), (self.rows, self.columns))
        matrix.eliminate_zeros()
        return matrix

    def build_compact(self) -> Matrix:
        """Return the matrix in the storage that suits its size; a small one needs no SciPy."""
        if self.rows > DENSE_ROWS:
            return self.build()
        matrix = np.zeros((self.rows, self.columns))
        for rows, columns, values in self._entries:
            np.add.at(matrix, (rows, columns), values)
        return matrix
