"""Which unknowns a set of equations leaves open: the test for a degenerate auction."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import TypeVar

import numpy as np

from networks.arrays import Bools, Floats, Matrix
from simulator.solving.kkt import factorise_saddle
from simulator.solving.program import DENSE_ROWS, dense

_Answer = TypeVar("_Answer", Bools, Floats)
_PATTERNS_REMEMBERED = 256
_ZERO_SINGULAR_VALUE = 1e-9


def _remembering(function: Callable[[Floats], _Answer]) -> Callable[[Floats], _Answer]:
    """A year meets the same few patterns of congestion again and again."""

    @lru_cache(_PATTERNS_REMEMBERED)
    def of_entries(shape: tuple[int, ...], places: bytes, entries: bytes) -> _Answer:
        matrix = np.zeros(shape)
        matrix.flat[np.frombuffer(places, np.intp)] = np.frombuffer(entries)
        answer = function(matrix)
        answer.flags.writeable = False
        return answer

    @wraps(function)
    def remembered(matrix: Floats) -> _Answer:
        entries = np.asarray(matrix, float).ravel()
        places = (entries != 0).nonzero()[0]
        return of_entries(matrix.shape, places.tobytes(), entries[places].tobytes())

    return remembered


def undetermined(matrix: Matrix) -> Bools:
    """For each column, whether its value can change while matrix·x stays the same.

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
    if min(matrix.shape) > DENSE_ROWS:
        return _undetermined_by_projection(matrix)
    _, singular, directions = np.linalg.svd(dense(matrix), full_matrices=False)
    spanned = (directions[singular > _ZERO_SINGULAR_VALUE] ** 2).sum(axis=0)
    return np.asarray(spanned < 1 - 1e-13)


_undetermined_in_dense = _remembering(_undetermined)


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


@_remembering
def unaffected_rows(matrix: Floats) -> Floats:
    """The weighted sums of rows that no column can change, as orthonormal rows of weights.

    >>> np.abs(unaffected_rows(np.array([[3.0], [-4.0]]))).round(9).tolist()
    [[0.8, 0.6]]
    """
    sums, singular, _ = np.linalg.svd(matrix)
    return np.array(sums[:, (singular > _ZERO_SINGULAR_VALUE).sum() :].T)
