"""Tests for degeneracy: which variables a set of linear equations leaves undetermined.

Tie-breaking and pricing use them to skip a solve where the dispatch or the prices are unique.
"""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import TypeVar

import numpy as np

from networks.arrays import Bools, Floats, Matrix
from simulator.solving.kkt import factorise_saddle
from simulator.solving.program import DENSE_ROWS, dense

_Answer = TypeVar("_Answer", Bools, Floats)
_PATTERNS_CACHED = 256
_ZERO_SINGULAR_VALUE = 1e-9


def _cached(function: Callable[[Floats], _Answer]) -> Callable[[Floats], _Answer]:
    """Cache a function of a dense matrix by the matrix's entries. Its answers are read-only.

    A year meets the same few patterns of congestion again and again.
    """

    @lru_cache(_PATTERNS_CACHED)
    def of_entries(shape: tuple[int, ...], places: bytes, entries: bytes) -> _Answer:
        matrix = np.zeros(shape)
        matrix.flat[np.frombuffer(places, np.intp)] = np.frombuffer(entries)
        answer = function(matrix)
        answer.flags.writeable = False
        return answer

    @wraps(function)
    def cached(matrix: Floats) -> _Answer:
        entries = np.asarray(matrix, float).ravel()
        places = (entries != 0).nonzero()[0]
        return of_entries(matrix.shape, places.tobytes(), entries[places].tobytes())

    return cached


def undetermined(matrix: Matrix) -> Bools:
    """Mark the columns whose value can change while matrix·x stays the same.

    These are the columns in which some vector of the null space is not 0.

    >>> undetermined(np.array([[1.0, 1.0, 0.0], [0.0, 0.0, 1.0]])).tolist()
    [True, True, False]
    """
    rows, columns = matrix.shape
    if not rows or not columns:
        return np.ones(columns, dtype=bool)
    if isinstance(matrix, np.ndarray):
        return _undetermined_in_dense(matrix)
    return _undetermined(matrix)


def _undetermined(matrix: Matrix) -> Bools:
    """Use the singular value decomposition, or a sparse projection if the matrix is large."""
    if min(matrix.shape) > DENSE_ROWS:
        return _undetermined_by_projection(matrix)
    _, singular, directions = np.linalg.svd(dense(matrix), full_matrices=False)
    spanned = (directions[singular > _ZERO_SINGULAR_VALUE] ** 2).sum(axis=0)
    return np.asarray(spanned < 1 - 1e-13)


_undetermined_in_dense = _cached(_undetermined)


def _undetermined_by_projection(matrix: Matrix) -> Bools:
    """Project two arbitrary vectors on the null space, and see which entries survive."""
    rows, columns = matrix.shape
    damping = 1e-9
    diagonal = np.concatenate([np.full(columns, damping), np.full(rows, -damping)])
    solve = factorise_saddle(matrix, diagonal, ordering="COLAMD")
    probes = np.random.default_rng(0).normal(size=(columns, 2))
    for _ in range(2):
        probes = solve(np.vstack([damping * probes, np.zeros((rows, 2))]))[:columns]
    return np.asarray(np.abs(probes).max(axis=1) > 1e-8)


@_cached
def unaffected_rows(matrix: Floats) -> Floats:
    """Return the weighted sums of rows that no column can change, as [sum, row].

    The weights are an orthonormal basis of the left null space.

    >>> np.abs(unaffected_rows(np.array([[3.0], [-4.0]]))).round(9).tolist()
    [[0.8, 0.6]]
    """
    sums, singular, _ = np.linalg.svd(matrix)
    return np.array(sums[:, (singular > _ZERO_SINGULAR_VALUE).sum() :].T)
