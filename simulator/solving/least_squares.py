"""A short cut for the small bounded least-squares problems of the tie and price rules.

    minimise    Σ weight × x²
    subject to  matrix·x = rhs
                lower ≤ x ≤ upper

The method is a semismooth Newton method on the duals. A column with a weight takes the value
duals·column / weight, clipped to its bounds. So every condition of optimality but the rows holds
by itself, and Newton's method moves the duals until the rows hold too. That mostly takes one or
two steps. A step that leaps is cut short by a line search. Where the method fails, the caller turns
to a general solver.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import sqrt

import numpy as np

from networks.arrays import Bools, Floats
from simulator.solving.degeneracy import unaffected_rows
from simulator.solving.program import DENSE_ROWS

_MOST_STEPS = 20
# Full steps can go round in a cycle, so after this many a line search sets their length.
_FULL_STEPS = 5
# Keeps Newton's equations solvable where one row follows from the others.
_REGULARISATION = 1e-13
# A longer move means that no free column reaches some row. Taken in full, it would cost the last
# digits.
_FARTHEST = 1e7
# The residual's length may be this absolute tolerance, plus this share of the values' length.
_TOLERANCE = 1e-12
_ROUNDING = 4e-15


def least_squares(
    matrix: Floats, rhs: Floats, weights: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    """Minimise Σ weight·x² with matrix·x = rhs within the bounds; None if the short cut fails.

    The matrix is dense. It succeeds only if the bounds of the columns without weight have a
    shadow price of 0.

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


def least_squares_from(
    matrix: Floats, values: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    """Return the least Σ x² within the bounds with matrix·x as at `values`; None if that fails."""
    free = (lower < upper).nonzero()[0]
    least = values.copy()
    if len(free):
        matrix = matrix.take(free, axis=1)
        rhs = matrix @ values[free]
        found = least_squares(matrix, rhs, np.ones(len(free)), lower[free], upper[free])
        if found is None:
            return None
        least[free] = found
    return least


def least_squares_of_each(matrix: Floats, values: Floats, lower: Floats, upper: Floats) -> Bools:
    """Do as `least_squares_from` for many problems with one matrix, and change `values` in place.

    All arrays but the matrix are [problem, column]. Small problems take their steps together, and
    large ones are solved one by one. It returns which were solved, and leaves the others alone.

    >>> values = np.array([[8.0, 0.0], [8.0, 0.0]])
    >>> upper = np.array([[9.0, 9.0], [9.0, 3.0]])
    >>> least_squares_of_each(np.ones((1, 2)), values, 0 * upper, upper).tolist()
    [True, True]
    >>> values.round(9).tolist()
    [[4.0, 4.0], [5.0, 3.0]]
    """
    is_solved = np.zeros(len(values), dtype=bool)
    if len(matrix) <= DENSE_ROWS:
        with suppress(np.linalg.LinAlgError):
            _solve_together(matrix, values, lower, upper, is_solved)
    for problem in np.flatnonzero(~is_solved).tolist():
        found = least_squares_from(matrix, values[problem], lower[problem], upper[problem])
        if found is not None:
            values[problem] = found
            is_solved[problem] = True
    return is_solved


def _solve_together(
    matrix: Floats, values: Floats, lower: Floats, upper: Floats, is_solved: Bools
) -> None:
    """Run Newton's method on all problems at once, and store and mark each that it solves."""
    ones = np.ones(matrix.shape[1])
    regularisation = _REGULARISATION * np.eye(len(matrix))
    is_inside = lower < upper
    unclipped = np.zeros(values.shape)
    residual = (values * is_inside) @ matrix.T
    tolerance = _TOLERANCE + _ROUNDING * np.linalg.norm(values, axis=1)
    left = np.arange(len(values))
    for step in range(_MOST_STEPS):
        systems = (matrix * is_inside[left, None]) @ matrix.T + regularisation
        dual_moves = np.linalg.solve(systems, residual[left, :, None])[:, :, 0]
        moves = dual_moves @ matrix
        distance = np.linalg.norm(dual_moves, axis=1)
        for row in ((step >= _FULL_STEPS) | (distance > _FARTHEST)).nonzero()[0].tolist():
            own = left[row]
            gain = dual_moves[row] @ residual[own]
            length = _best_length(unclipped[own], moves[row], ones, lower[own], upper[own], gain)
            moves[row] *= length
            distance[row] *= length
        unclipped[left] += moves
        clipped = np.minimum(np.maximum(unclipped, lower), upper)
        residual = (values - clipped) @ matrix.T
        is_inside = (lower < upper) & (clipped == unclipped)
        left = left[distance <= _FARTHEST]
        holds = np.linalg.norm(residual[left], axis=1) <= tolerance[left]
        values[left[holds]] = clipped[left[holds]]
        is_solved[left[holds]] = True
        left = left[~holds]
        if not len(left):
            return


def _with_some_weighted(
    matrix: Floats, rhs: Floats, weights: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    """Solve for the weighted columns first, then find feasible values for the rest."""
    has_weight = weights > 0
    rest = weights == 0
    # Were the rest unbounded, they would take up whatever these sums of rows leave open.
    sums = unaffected_rows(matrix[:, rest])
    weighted = _with_all_weighted(
        sums @ matrix[:, has_weight],
        sums @ rhs,
        weights[has_weight],
        lower[has_weight],
        upper[has_weight],
    )
    if weighted is None:
        return None
    left = rhs - matrix[:, has_weight] @ weighted
    others = _with_all_weighted(matrix[:, rest], left, 1 + weights[rest], lower[rest], upper[rest])
    if others is None:
        return None
    values = np.empty(len(weights))
    values[has_weight] = weighted
    values[rest] = others
    return values


def _with_all_weighted(
    matrix: Floats, rhs: Floats, weights: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    """Run Newton's method on the duals, from duals of 0."""
    response = matrix / weights
    unclipped = np.zeros(len(weights))
    residual = rhs
    is_inside = np.ones(len(weights), dtype=bool)
    dual_move_for = _dual_moves(matrix, response)
    for step in range(_MOST_STEPS):
        dual_move = dual_move_for(residual)
        move = dual_move @ response
        distance = sqrt(dual_move @ dual_move)
        if step >= _FULL_STEPS or distance > _FARTHEST:
            gain = float(dual_move @ residual)
            length = _best_length(unclipped, move, weights, lower, upper, gain)
            if not length * distance <= _FARTHEST:
                return None
            move *= length
        unclipped += move
        values = np.minimum(np.maximum(unclipped, lower), upper)
        residual = rhs - matrix @ values
        was_inside = is_inside
        is_inside = values == unclipped
        if sqrt(residual @ residual) <= _TOLERANCE + _ROUNDING * sqrt(values @ values):
            return values
        if is_inside.tobytes() != was_inside.tobytes():
            dual_move_for = _dual_moves(matrix, response * is_inside)
    return None


def _best_length(
    start: Floats, move: Floats, weights: Floats, lower: Floats, upper: Floats, gain: float
) -> float:
    """Return the share of a move at which the dual objective peaks (an exact line search).

    `start` and `move` are the columns' values before clipping, and their change. The objective
    first rises at the rate `gain`. That rate falls in a straight line between the lengths at which
    some column meets a bound.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        lengths = np.concatenate([(lower - start) / move, (upper - start) / move, [1.0]])
    lengths = np.append(0.0, np.sort(lengths[(lengths > 0) & (lengths <= 1)]))
    values = np.minimum(np.maximum(start + lengths[:, None] * move, lower), upper)
    fall = (values - values[0]) @ (weights * move)
    return float(np.interp(gain * (1 - 1e-9), fall, lengths))


def _dual_moves(matrix: Floats, response: Floats) -> Callable[[Floats], Floats]:
    """Return a function that gives the change of the duals that removes a residual.

    `response` is [row, column]: how far each column moves per unit of each row's dual.
    """
    rows = len(matrix)
    if rows <= DENSE_ROWS:
        system = response @ matrix.T
        system.flat[:: rows + 1] += _REGULARISATION
        return partial(np.linalg.solve, system)
    # At this size dense algebra would start threads, which crawl on a busy machine.
    from scipy.sparse import csr_array, eye_array
    from scipy.sparse.linalg import splu

    sparse_system = csr_array(response) @ csr_array(matrix).T + _REGULARISATION * eye_array(rows)
    return partial(splu(sparse_system.tocsc(), permc_spec="MMD_AT_PLUS_A").solve)
