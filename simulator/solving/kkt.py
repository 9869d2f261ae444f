"""The Karush-Kuhn-Tucker (KKT) equations of a Newton step, a symmetric saddle-point system.

    ([[0, Aᵀ], [A, 0]] + diag(diagonal))·unknowns = rhs

A is a constraint matrix, [row, column]. The unknowns, the diagonal and the right side each have
an entry for every column of A, and then one for every row.
"""

from collections.abc import Callable

import numpy as np

from networks.arrays import Floats, Matrix

# Up to this many unknowns, dense algebra is faster than sparse.
_DENSE_UNKNOWNS = 200


def solve_saddle(matrix: Matrix, diagonal: Floats, rhs: Floats) -> Floats:
    """Solve the system for one right side; a small singular one is solved by least squares.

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
    """Factorise the system by sparse LU, and return a function that solves it for any right side.

    `ordering` names one of SuperLU's column orderings.
    """
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    # One assembly from the entries is several times faster than joining sparse blocks.
    block = csc_array(matrix)
    size = len(diagonal)
    count = block.shape[1]
    row = count + block.indices
    column = np.repeat(np.arange(count), np.diff(block.indptr))
    on_diagonal = np.arange(size)
    places = np.concatenate([row, column, on_diagonal]), np.concatenate([column, row, on_diagonal])
    system = csc_array((np.concatenate([block.data, block.data, diagonal]), places), (size, size))
    system.eliminate_zeros()
    solve: Callable[[Floats], Floats] = splu(system, permc_spec=ordering).solve
    return solve
