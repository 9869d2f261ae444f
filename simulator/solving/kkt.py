"""The symmetric equations [[0, Aᵀ], [A, 0]] + diagonal, which join columns' and rows' unknowns."""

from collections.abc import Callable

import numpy as np

from networks.arrays import Floats, Matrix

# Up to this many unknowns, dense algebra is faster than sparse.
_DENSE_UNKNOWNS = 200


def solve_saddle(matrix: Matrix, diagonal: Floats, rhs: Floats) -> Floats:
    """The unknowns of the columns, then those of the rows.

    >>> solve_saddle(np.ones((1, 2)), np.array([-1.0, -1.0, 0.0]), np.array([0.0, 0.0, 6.0]))
    array([3., 3., 3.])
    """
    if not isinstance(matrix, np.ndarray) or len(diagonal) > _DENSE_UNKNOWNS:
        return factorise_saddle(matrix, diagonal, ordering="MMD_AT_PLUS_A")(rhs)
    columns = matrix.shape[1]
    system = np.diag(diagonal)
    system[columns:, :columns] = matrix
    system[:columns, columns:] = matrix.T
    try:
        return np.asarray(np.linalg.solve(system, rhs))
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.lstsq(system, rhs)[0])


def factorise_saddle(matrix: Matrix, diagonal: Floats, ordering: str) -> Callable[[Floats], Floats]:
    """A solver for many right sides, from sparse factors in one of SuperLU's orderings."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    # One assembly from the entries is several times faster than joining sparse blocks.
    block, size = csc_array(matrix), len(diagonal)
    count = block.shape[1]
    row, column = count + block.indices, np.repeat(np.arange(count), np.diff(block.indptr))
    along = np.arange(size)
    places = np.concatenate([row, column, along]), np.concatenate([column, row, along])
    system = csc_array((np.concatenate([block.data, block.data, diagonal]), places), (size, size))
    system.eliminate_zeros()
    solve: Callable[[Floats], Floats] = splu(system, permc_spec=ordering).solve
    return solve
