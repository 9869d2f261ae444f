"""Turns a nearly optimal point into an exact one.

Interior-point solvers stop some digits short, solvers that write files drop digits, and a
linear model of a slope or a loss is a staircase. The tie and price rules need to know exactly
which columns sit at a bound, so each such answer is finished here.

The method is a parametric active set. The starting point is optimal for a slightly different
program. Newton steps carry it to the real one, and stop wherever a column reaches a bound or
a bound stops paying. With curvature the end is a local optimum, or at least a stationary point.
"""

import numpy as np

from networks.arrays import Floats, Ints, Matrix
from simulator.solving.kkt import solve_saddle
from simulator.solving.program import Program, Solution

# Keeps Newton's equations solvable where values or duals are not unique.
_REGULARISATION = 1e-10
_PRIMAL_DUST = 1e-10
_DUAL_DUST = 1e-10
_FORGIVABLE = 2e-9
_ROUNDING = 1e-15


def refine(program: Program, start: Solution, steps: int) -> Solution | None:
    """The optimum that the start leads to, or None if it takes more than `steps` steps.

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
    """A point on the way to the optimum, and the bounds that hold there."""

    def __init__(self, program: Program, start: Solution) -> None:
        self.program = program
        self.duals = start.duals.copy()
        values = np.clip(start.values, program.lower, program.upper)
        reduced = program.reduced_costs(Solution(values, self.duals))
        # +1 for a column held at its lower bound, −1 at its upper, 0 for a free one.
        self.held = _guess_bounds(program, values, reduced)
        self.values = np.where(
            self.held > 0, program.lower, np.where(self.held < 0, program.upper, values)
        )
        self.calm_steps = 0
        self.forgiven = np.zeros(len(program.rhs))
        self.pinned = program.lower == program.upper
        # What each bound earns in the program for which this point is optimal. Unequal
        # margins keep columns that start on the wrong side from all turning at once.
        wrong_side = self.held * reduced < -_DUAL_DUST
        margin = np.where(wrong_side, np.linspace(1e-3, 2e-3, len(values)) * np.abs(reduced), 0.0)
        self.earnings = np.maximum(self.held * reduced, margin)
        self.size = max(1.0, float(abs(program.matrix).max())) if len(program.rhs) else 1.0

    def advance(self) -> bool:
        """Take one step. False once the point is optimal."""
        program = self.program
        free = (self.held == 0).nonzero()[0]
        reduced = program.reduced_costs(Solution(self.values, self.duals))
        residual = program.residual(self.values) - self.forgiven
        primal_dust = _PRIMAL_DUST + 16 * _ROUNDING * self.size * _largest(self.values)
        dual_dust = _DUAL_DUST + 16 * _ROUNDING * self.size * _largest(self.duals)
        reduced[self.pinned] = 0.0
        balanced = _largest(residual) <= primal_dust
        stationary = _largest(reduced[free]) <= dual_dust
        if balanced and stationary and (self.held * reduced).min(initial=0.0) >= -2 * dual_dust:
            return False
        # Dust must not steer: along a direction that is not determined it would be magnified.
        bends = program.bends(self.duals)[free]
        move, dual_move = _newton_step(
            program.tangent(free, self.values),
            # A concave column is followed downhill, until the bounds that hold have settled.
            bends if self.calm_steps >= 2 else np.maximum(bends, 0.0),
            reduced[free] * (not stationary),
            residual * (not balanced),
        )
        unmended = _REGULARISATION * dual_move
        is_dust = _largest(self.forgiven + unmended) < _FORGIVABLE
        if stationary and is_dust and _largest(unmended) > _largest(residual) / 10:
            # No free column can mend it: the rows and bounds agree only to within rounding.
            self.forgiven += unmended
            return True
        change = dual_move @ program.matrix
        if program.curvature is not None:
            change += 2 * (dual_move @ program.curvature) * self.values
        target = self.held * (reduced - change)
        target[self.pinned] = 0.0
        self._step(free, move, dual_move, target, primal_dust, dual_dust)
        return True

    def _step(
        self,
        free: Ints,
        move: Floats,
        dual_move: Floats,
        target: Floats,
        primal_dust: float,
        dual_dust: float,
    ) -> None:
        """Go as far as the bounds that hold allow, then change the one that is in the way."""
        bound = np.where(move > 0, self.program.upper[free], self.program.lower[free])
        room = np.maximum((bound - self.values[free]) * np.where(move > 0, 1.0, -1.0), 0.0)
        reach, blocked = _first_obstacle(room, np.abs(move), primal_dust)
        dual_reach, released = _first_obstacle(self.earnings, self.earnings - target, dual_dust)
        length = min(reach, dual_reach)
        self.values[free] += length * move
        self.duals += length * dual_move
        self.earnings = np.maximum(self.earnings + length * (target - self.earnings), 0.0)
        self.calm_steps = self.calm_steps + 1 if length == 1 else 0
        if blocked >= 0 and reach <= dual_reach:
            self.held[free[blocked]] = -1.0 if move[blocked] > 0 else 1.0
            self.values[free[blocked]] = bound[blocked]
        elif released >= 0:
            self.held[released] = self.earnings[released] = 0.0


def _guess_bounds(program: Program, values: Floats, reduced: Floats) -> Floats:
    """A bound holds where the column is at it, or is near it and pushed towards it."""
    above, below = values - program.lower, program.upper - values
    at_lower = above <= np.clip(reduced, 0.0, 1e-3)
    at_upper = below <= np.clip(-reduced, 0.0, 1e-3)
    held = np.where(at_lower & (above <= below), 1.0, np.where(at_upper, -1.0, 0.0))
    return np.asarray(held, dtype=float)


def _first_obstacle(room: Floats, speed: Floats, dust: float) -> tuple[float, int]:
    """The share of a full step at which some room is used up, and whose; (1, −1) if none is."""
    hit = (speed > room + dust).nonzero()[0]
    if not len(hit):
        return 1.0, -1
    shares = room[hit] / speed[hit]
    first = int(shares.argmin())
    return float(shares[first]), int(hit[first])


def _newton_step(
    matrix: Matrix, slope: Floats, reduced: Floats, residual: Floats
) -> tuple[Floats, Floats]:
    """The change of the free values and of the duals that makes both errors vanish."""
    rows, columns = matrix.shape
    diagonal = np.concatenate([-slope - _REGULARISATION, np.full(rows, _REGULARISATION)])
    errors = np.concatenate([reduced, residual])
    if not len(errors):
        return reduced, residual
    step = solve_saddle(matrix, diagonal, errors)
    return step[:columns], step[columns:]


def _largest(values: Floats) -> float:
    return float(np.abs(values).max(initial=0.0))
