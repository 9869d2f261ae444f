"""The array types that all four packages pass around, and two operations on them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
# A NumPy matrix where it is small and a SciPy sparse array where it is large.
Matrix: TypeAlias = Any


def sum_by(group: Ints, values: Floats, groups: int) -> Floats:
    """Add up values by group number, along the last axis.

    `group` gives the group of each item. Values [item] or [row, item] become sums [group] or
    [row, group].

    >>> sum_by(np.array([0, 2, 0]), np.array([1.0, 2.0, 4.0]), 3).tolist()
    [5.0, 0.0, 2.0]
    """
    if values.ndim == 1:
        return np.bincount(group, values, groups).astype(np.float64, copy=False)
    if groups == 1:
        return values.sum(axis=1, keepdims=True, dtype=np.float64)
    rows = len(values)
    if rows == 1:
        return sum_by(group, values[0], groups)[None]
    cells = (np.arange(rows)[:, None] * groups + group).ravel()
    return sum_by(cells, values.ravel(), rows * groups).reshape(rows, groups)


def ratio(part: Floats, whole: Floats, otherwise: float = 0.0, tolerance: float = 0.0) -> Floats:
    """Return part / whole, or `otherwise` where the whole is at most `tolerance`."""
    return np.divide(part, whole, out=np.full(part.shape, otherwise), where=whole > tolerance)


def pro_rata(group: Ints, amounts: Floats, sizes: Floats) -> Floats:
    """Share each group's total of `amounts` in proportion to `sizes`; both are [row, item].

    >>> pro_rata(np.array([0, 0]), np.array([[4.0, 0.0]]), np.array([[1.0, 3.0]])).tolist()
    [[1.0, 3.0]]
    """
    count = int(group.max()) + 1
    share = ratio(sizes, sum_by(group, sizes, count)[:, group])
    return sum_by(group, amounts, count)[:, group] * share
