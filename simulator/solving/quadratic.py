"""Convex quadratic programs (QP), which PuLP cannot state.

    minimise    Σ (cost × x + ½ × slope × x²)
    subject to  matrix·x = rhs
                lower ≤ x ≤ upper

Clarabel's interior-point method finds an approximate optimum, and the active-set method makes it
exact.
"""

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
    """Return the exact optimum. A start that lies near it saves the interior-point solve."""
    if start is not None and (solution := refine(program, start, _NEARBY_STEPS)):
        return solution
    rough = _solve_scaled(program)
    if solution := refine(program, rough, 200 + 2 * min(len(program.cost), 2000)):
        return solution
    raise SolveError("a quadratic program could not be solved to full precision")


def _solve_scaled(program: Program) -> Solution:
    """Solve approximately, in larger units if the right sides are too large for Clarabel."""
    largest = float(np.abs(program.rhs).max(initial=0.0))
    if largest <= _LARGEST_UNSCALED:
        return solve_roughly(program)
    unit = largest / 1e3
    scaled = replace(
        program,
        slope=program.slope * unit,
        lower=program.lower / unit,
        upper=program.upper / unit,
        rhs=program.rhs / unit,
    )
    # Dividing the objective as well keeps the duals near 1.
    values, duals = solve_roughly(scaled.minimising(scaled.cost / unit, scaled.slope / unit))
    return Solution(values * unit, duals * unit)


def solve_near(program: Program, duals: Floats) -> Solution:
    """Solve approximately, with the origin moved to the best response to nearly optimal duals.

    The objective is then small, so the same number of its digits is a far better solution than
    `solve_roughly` gives.
    """
    reduced = program.cost - duals @ program.matrix
    wanted = np.divide(
        -reduced, program.slope, out=np.copysign(np.inf, -reduced), where=program.slope > 0
    )
    origin = np.clip(np.where(np.abs(reduced) < 1e-6, 0.0, wanted), program.lower, program.upper)
    origin[np.isinf(origin)] = 0.0
    shifted = Program(
        matrix=program.matrix,
        rhs=program.residual(origin),
        cost=reduced + program.slope * origin,
        slope=program.slope,
        lower=program.lower - origin,
        upper=program.upper - origin,
    )
    change = solve_roughly(shifted)
    return Solution(origin + change.values, duals + change.duals)


def solve_roughly(program: Program, digits: int = 10) -> Solution:
    """Return Clarabel's interior-point solution, good to about `digits` digits of the objective."""
    import clarabel
    from scipy import sparse

    free = np.flatnonzero(program.lower < program.upper)
    values = np.where(program.lower < program.upper, 0.0, program.lower)
    if not len(free):
        return Solution(values, np.zeros(len(program.rhs)))
    lower = program.lower[free]
    upper = program.upper[free]
    identity = sparse.eye_array(len(free), format="csr")
    # Clarabel takes each finite bound as an inequality row.
    floors = np.flatnonzero(np.isfinite(lower))
    ceilings = np.flatnonzero(np.isfinite(upper))
    blocks = [sparse.csr_array(program.matrix[:, free]), -identity[floors], identity[ceilings]]
    rhs = program.rhs - program.matrix @ values
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_rel = 10.0**-digits
    settings.tol_feas = 10.0**-digits
    result = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.diags_array(program.slope[free])),
        program.cost[free],
        sparse.csc_matrix(sparse.vstack(blocks)),
        np.concatenate([rhs, -lower[floors], upper[ceilings]]),
        [clarabel.ZeroConeT(len(rhs)), clarabel.NonnegativeConeT(len(floors) + len(ceilings))],
        settings,
    ).solve()
    if result.status == clarabel.SolverStatus.PrimalInfeasible:
        raise InfeasibleError("no solution keeps to all the limits")
    values[free] = result.x
    duals = -np.array(result.z[: len(rhs)])
    if not (np.isfinite(values).all() and np.isfinite(duals).all()):
        raise SolveError(f"Clarabel stopped with the status '{result.status}'")
    return Solution(values, duals)
