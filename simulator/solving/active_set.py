"""A parametric active-set method, which turns a nearly optimal point into an exact one.

Interior-point solvers stop some digits short, solvers that write files drop digits, and a linear
model of a slope or a loss is only piecewise linear. The tie and price rules need to know exactly
which columns are at a bound, so each such answer is finished here.

The variables, objective and constraints are those of a `Program`. Its KKT conditions are that
every row holds, and that a column's reduced cost is 0 between its bounds, 0 or more at its lower
bound, and 0 or less at its upper.

The starting point is optimal for a slightly different program. Newton steps carry it to the real
one, and stop wherever a column reaches a bound or a bound's multiplier falls to 0. With curvature
the end is a local optimum, or at least a stationary point.
"""

import numpy as np

from networks.arrays import Floats, Ints, Matrix
from simulator.solving.kkt import solve_saddle
from simulator.solving.program import Program, Solution

# Keeps Newton's equations solvable where values or duals are not unique.
_REGULARISATION = 1e-10
_PRIMAL_TOLERANCE = 1e-10
_DUAL_TOLERANCE = 1e-10
# A residual below this is accepted if no free column can remove it.
_ACCEPTABLE_RESIDUAL = 2e-9
_ROUNDING = 1e-15


def refine(program: Program, start: Solution, steps: int) -> Solution | None:
    """Return the optimum that the start leads to, or None if it takes more than `steps` steps.

    >>> zero, slope, total = np.zeros(2), np.array([1.0, 2.0]), np.array([9.0])
    >>> shares = Program(np.ones((1, 2)), total, zero, slope, lower=zero, upper=zero + 5)
    >>> refine(shares, Solution(np.array([4.0, 5.0]), np.zeros(1)), steps=20).values.round(9)
    array([5., 4.])
    """
    path = _Path(program, start)
    for _ in range(steps):
        if not path.advance():
            return Solution(np.clip(path.values, program.lower, program.upper), path.duals)
    return None


class _Path:
    """A point on the way to the optimum, and the bounds that are active there."""

    def __init__(self, program: Program, start: Solution) -> None:
        self.program = program
        self.duals = start.duals.copy()
        values = np.clip(start.values, program.lower, program.upper)
        reduced = program.reduced_costs(Solution(values, self.duals))
        # The active set: +1 for a column at its lower bound, −1 at its upper, 0 for a free one.
        self.active = _guess_active_set(program, values, reduced)
        self.values = np.where(
            self.active > 0, program.lower, np.where(self.active < 0, program.upper, values)
        )
        # The number of steps in a row that have left the active set unchanged.
        self.full_steps = 0
        self.accepted_residual = np.zeros(len(program.rhs))
        self.is_fixed = program.lower == program.upper
        # Each bound's multiplier in the program for which this point is optimal. Unequal
        # margins keep columns that start on the wrong side from all turning at once.
        wrong_side = self.active * reduced < -_DUAL_TOLERANCE
        margin = np.where(wrong_side, np.linspace(1e-3, 2e-3, len(values)) * np.abs(reduced), 0.0)
        self.multipliers = np.maximum(self.active * reduced, margin)
        self.matrix_scale = max(1.0, float(abs(program.matrix).max())) if len(program.rhs) else 1.0

    def advance(self) -> bool:
        """Take one Newton step, or return False if the point is optimal."""
        program = self.program
        free = (self.active == 0).nonzero()[0]
        reduced = program.reduced_costs(Solution(self.values, self.duals))
        residual = program.residual(self.values) - self.accepted_residual
        relative_error = 16 * _ROUNDING * self.matrix_scale
        primal_tolerance = _PRIMAL_TOLERANCE + relative_error * _largest(self.values)
        dual_tolerance = _DUAL_TOLERANCE + relative_error * _largest(self.duals)
        reduced[self.is_fixed] = 0.0
        balanced = _largest(residual) <= primal_tolerance
        stationary = _largest(reduced[free]) <= dual_tolerance
        if (
            balanced
            and stationary
            and (self.active * reduced).min(initial=0.0) >= -2 * dual_tolerance
        ):
            return False
        hessian = program.second_derivatives(self.duals)[free]
        move, dual_move = _newton_step(
            program.tangent(free, self.values),
            # A concave column is followed downhill, until the active set has settled.
            hessian if self.full_steps >= 2 else np.maximum(hessian, 0.0),
            # Rounding errors are left out: an undetermined direction would magnify them.
            reduced[free] * (not stationary),
            residual * (not balanced),
        )
        remainder = _REGULARISATION * dual_move
        is_negligible = _largest(self.accepted_residual + remainder) < _ACCEPTABLE_RESIDUAL
        if stationary and is_negligible and _largest(remainder) > _largest(residual) / 10:
            # No free column can mend it: the rows and bounds agree only to within rounding.
            self.accepted_residual += remainder
            return True
        change = dual_move @ program.matrix
        if program.curvature is not None:
            change += 2 * (dual_move @ program.curvature) * self.values
        target = self.active * (reduced - change)
        target[self.is_fixed] = 0.0
        self._step(free, move, dual_move, target, primal_tolerance, dual_tolerance)
        return True

    def _step(
        self,
        free: Ints,
        move: Floats,
        dual_move: Floats,
        target: Floats,
        primal_tolerance: float,
        dual_tolerance: float,
    ) -> None:
        """Go as far as the active set allows, then add or release the bound that is in the way.

        `target` holds the bounds' multipliers after a full step.
        """
        bound = np.where(move > 0, self.program.upper[free], self.program.lower[free])
        room = np.maximum((bound - self.values[free]) * np.where(move > 0, 1.0, -1.0), 0.0)
        primal_length, blocked = _ratio_test(room, np.abs(move), primal_tolerance)
        dual_length, released = _ratio_test(
            self.multipliers, self.multipliers - target, dual_tolerance
        )
        length = min(primal_length, dual_length)
        self.values[free] += length * move
        self.duals += length * dual_move
        self.multipliers = np.maximum(self.multipliers + length * (target - self.multipliers), 0.0)
        self.full_steps = self.full_steps + 1 if length == 1 else 0
        if blocked >= 0 and primal_length <= dual_length:
            self.active[free[blocked]] = -1.0 if move[blocked] > 0 else 1.0
            self.values[free[blocked]] = bound[blocked]
        elif released >= 0:
            self.active[released] = 0.0
            self.multipliers[released] = 0.0


def _guess_active_set(program: Program, values: Floats, reduced: Floats) -> Floats:
    """Take a bound as active where the column is at it, or is near it and pushed towards it."""
    above = values - program.lower
    below = program.upper - values
    at_lower = above <= np.clip(reduced, 0.0, 1e-3)
    at_upper = below <= np.clip(-reduced, 0.0, 1e-3)
    active = np.where(at_lower & (above <= below), 1.0, np.where(at_upper, -1.0, 0.0))
    return np.asarray(active, dtype=float)


def _ratio_test(room: Floats, speed: Floats, tolerance: float) -> tuple[float, int]:
    """Return the share of a full step at which room first runs out, and where; else (1, −1)."""
    hit = (speed > room + tolerance).nonzero()[0]
    if not len(hit):
        return 1.0, -1
    shares = room[hit] / speed[hit]
    first = int(shares.argmin())
    return float(shares[first]), int(hit[first])


def _newton_step(
    matrix: Matrix, slope: Floats, reduced: Floats, residual: Floats
) -> tuple[Floats, Floats]:
    """Return the changes of the free values and duals that cancel reduced costs and residuals."""
    rows, columns = matrix.shape
    diagonal = np.concatenate([-slope - _REGULARISATION, np.full(rows, _REGULARISATION)])
    errors = np.concatenate([reduced, residual])
    if not len(errors):
        return reduced, residual
    step = solve_saddle(matrix, diagonal, errors)
    return step[:columns], step[columns:]


def _largest(values: Floats) -> float:
    return float(np.abs(values).max(initial=0.0))
