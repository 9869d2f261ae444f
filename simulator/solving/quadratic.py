"""Convex quadratic programs, which PuLP cannot state."""

from dataclasses import replace

import numpy as np

from networks.arrays import Floats
from simulator.errors import InfeasibleError, SolveError
from simulator.solving.active_set import refine
from simulator.solving.program import Program, Solution

# From further away than this many active-set steps, an interior-point solve is cheaper.
_NEARBY_STEPS = 40
# Given millions of MW, Clarabel can call a feasible program infeasible.
_LARGEST_UNSCALED = 1e6


def solve_quadratic(program: Program, start: Solution | None = None) -> Solution:
    """The exact optimum. A start that lies near it saves the interior-point solve."""
    if start is not None and (solution := refine(program, start, _NEARBY_STEPS)):
        return solution
    rough = _in_handy_units(program)
    if solution := refine(program, rough, 200 + 2 * min(len(program.cost), 2000)):
        return solution
    raise SolveError("a quadratic program could not be solved to full precision")


def _in_handy_units(program: Program) -> Solution:
    largest = float(np.abs(program.rhs).max(initial=0.0))
    if largest <= _LARGEST_UNSCALED:
        return solve_roughly(program)
    unit = largest / 1e3
    lower, upper, rhs = program.lower / unit, program.upper / unit, program.rhs / unit
    scaled = replace(program, slope=program.slope * unit, lower=lower, upper=upper, rhs=rhs)
    # Dividing the objective as well keeps the duals near 1.
    values, duals = solve_roughly(scaled.minimising(scaled.cost / unit, scaled.slope / unit))
    return Solution(values * unit, duals * unit)


def solve_near(program: Program, duals: Floats) -> Solution:
    """As `solve_roughly`, but measured from the point that some nearly right duals ask for.

    The objective is then small, so the same number of its digits is a far better solution.
    """
    reduced = program.cost - duals @ program.matrix
    wanted = np.divide(
        -reduced, program.slope, out=np.copysign(np.inf, -reduced), where=program.slope > 0
    )
    origin = np.clip(np.where(np.abs(reduced) < 1e-6, 0.0, wanted), program.lower, program.upper)
    origin[np.isinf(origin)] = 0.0
    shifted = Program(
        program.matrix,
        program.residual(origin),
        reduced + program.slope * origin,
        program.slope,
        program.lower - origin,
        program.upper - origin,
    )
    change = solve_roughly(shifted)
    return Solution(origin + change.values, duals + change.duals)


def solve_roughly(program: Program, digits: int = 10) -> Solution:
    """Clarabel's interior-point solution, with about that many digits of the objective."""
    import clarabel
    from scipy import sparse

    moving = np.flatnonzero(program.lower < program.upper)
    values = np.where(program.lower < program.upper, 0.0, program.lower)
    if not len(moving):
        return Solution(values, np.zeros(len(program.rhs)))
    lower, upper = program.lower[moving], program.upper[moving]
    identity = sparse.eye_array(len(moving), format="csr")
    floors, ceilings = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    blocks = [sparse.csr_array(program.matrix[:, moving]), -identity[floors], identity[ceilings]]
    rhs = program.rhs - program.matrix @ values
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_rel = settings.tol_feas = 10.0**-digits
    result = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.diags_array(program.slope[moving])),
        program.cost[moving],
        sparse.csc_matrix(sparse.vstack(blocks)),
        np.concatenate([rhs, -lower[floors], upper[ceilings]]),
        [clarabel.ZeroConeT(len(rhs)), clarabel.NonnegativeConeT(len(floors) + len(ceilings))],
        settings,
    ).solve()
    if result.status == clarabel.SolverStatus.PrimalInfeasible:
        raise InfeasibleError("no solution keeps to all the limits")
    values[moving] = result.x
    duals = -np.array(result.z[: len(rhs)])
    if not (np.isfinite(values).all() and np.isfinite(duals).all()):
        raise SolveError(f"Clarabel stopped with the status '{result.status}'")
    return Solution(values, duals)
