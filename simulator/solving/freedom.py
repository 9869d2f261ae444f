"""Which unknowns a set of equations leaves open: the test for a degenerate auction."""

import numpy as np

from networks.arrays import Bools, Matrix
from simulator.solving.program import DENSE_ROWS, dense


def undetermined(matrix: Matrix) -> Bools:
    """For each column, whether its value can change while matrix·x stays the same.

    >>> undetermined(np.array([[1.0, 1.0, 0.0], [0.0, 0.0, 1.0]])).tolist()
    [True, True, False]
    """
    rows, columns = matrix.shape
    if not rows or not columns:
        return np.ones(columns, dtype=bool)
    if min(rows, columns) > DENSE_ROWS:
        return _undetermined_by_projection(matrix)
    _, singular, directions = np.linalg.svd(dense(matrix), full_matrices=False)
    spanned = (directions[singular > 1e-9] ** 2).sum(axis=0)
    return np.asarray(spanned < 1 - 1e-13)


def _undetermined_by_projection(matrix: Matrix) -> Bools:
    """Project two arbitrary vectors on the null space, and see which entries survive."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    matrix = sparse.csc_array(matrix)
    rows, columns = matrix.shape
    damping = 1e-9
    diagonal = np.concatenate([np.full(columns, damping), np.full(rows, -damping)])
    system = sparse.block_array([[None, matrix.T], [matrix, None]]) + sparse.diags_array(diagonal)
    factors = splu(sparse.csc_array(system))
    probes = np.random.default_rng(0).normal(size=(columns, 2))
    for _ in range(2):
        probes = factors.solve(np.vstack([damping * probes, np.zeros((rows, 2))]))[:columns]
    return np.asarray(np.abs(probes).max(axis=1) > 1e-8)
