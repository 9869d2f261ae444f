"""A short cut to the least weighted sum of squares, for the small problems of the tie rules.

A column with a weight takes the value that the duals ask of it, cut to its bounds. So every
condition of optimality but the rows holds by itself, and Newton's method moves the duals until
the rows hold too. That mostly takes one or two steps. Where it fails, it says so.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from networks.arrays import Floats
from simulator.solving.degeneracy import unaffected_rows
from simulator.solving.program import DENSE_ROWS

_MOST_STEPS = 10
# Keeps Newton's equations solvable where one row follows from the others.
_REGULARISATION = 1e-13
# A longer move means that no free column reaches some row, and would cost the last digits.
_FARTHEST = 1e7
_DUST, _ROUNDING = 1e-12, 4e-15


def least_squares(
    matrix: Floats, rhs: Floats, weights: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    """Minimise Σ weight·x² with matrix·x = rhs within the bounds; None if the short cut fails.

    It succeeds only if the bounds of the columns without weight cost nothing.

    >>> total, zero = np.array([9.0]), np.zeros(2)
    >>> least_squares(np.ones((1, 2)), total, np.array([1.0, 2.0]), zero, zero + 5).round(9)
    array([5., 4.])
    """
    solve = _with_all_weighted if weights.all() else _with_some_weighted
    try:
        return solve(matrix, rhs, weights, lower, upper)
    except (np.linalg.LinAlgError, RuntimeError):
        # NumPy's and SciPy's words for singular equations.
        return None


def _with_some_weighted(
    matrix: Floats, rhs: Floats, weights: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    counts, rest = weights > 0, weights == 0
    # Were the rest unbounded, they would take up whatever these sums of rows leave open.
    sums = unaffected_rows(matrix[:, rest])
    weighted = _with_all_weighted(
        sums @ matrix[:, counts], sums @ rhs, weights[counts], lower[counts], upper[counts]
    )
    if weighted is None:
        return None
    left = rhs - matrix[:, counts] @ weighted
    others = _with_all_weighted(matrix[:, rest], left, 1 + weights[rest], lower[rest], upper[rest])
    if others is None:
        return None
    values = np.empty(len(weights))
    values[counts], values[rest] = weighted, others
    return values


def _with_all_weighted(
    matrix: Floats, rhs: Floats, weights: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    response = matrix / weights
    wanted, residual = np.zeros(len(weights)), rhs
    is_inside = np.ones(len(weights), dtype=bool)
    closing = _dual_moves(matrix, response)
    for _ in range(_MOST_STEPS):
        dual_move = closing(residual)
        if not np.abs(dual_move).max(initial=0.0) < _FARTHEST:
            return None
        wanted += dual_move @ response
        values = np.minimum(np.maximum(wanted, lower), upper)
        residual = rhs - matrix @ values
        if np.abs(residual).max(initial=0.0) <= _DUST + _ROUNDING * np.abs(values).max():
            return values
        was_inside, is_inside = is_inside, values == wanted
        if (is_inside != was_inside).any():
            closing = _dual_moves(matrix, response * is_inside)
    return None


def _dual_moves(matrix: Floats, response: Floats) -> Callable[[Floats], Floats]:
    """For any residual, the change of the duals that closes it."""
    rows = len(matrix)
    if rows <= DENSE_ROWS:
        system = response @ matrix.T
        system.flat[:: rows + 1] += _REGULARISATION
        return partial(np.linalg.solve, system)
    # At this size dense algebra would start threads, which crawl on a busy machine.
    from scipy.sparse import csr_array, eye_array
    from scipy.sparse.linalg import splu

    scattered = csr_array(response) @ csr_array(matrix).T + _REGULARISATION * eye_array(rows)
    return partial(splu(scattered.tocsc(), permc_spec="MMD_AT_PLUS_A").solve)
