"""Tests whether a locally best dispatch with quadratic losses is the global optimum.

At given duals, an arc earns margin × flow − ½ × second derivative × flow². Where losses earn
money its cost is concave, so it earns most at a bound. A dispatch is the global optimum if no such
arc would gain by a jump to a distant bound. The same earnings tell the branch and bound which
flows it can exclude.
"""

import math
from dataclasses import replace

import numpy as np

from networks.arrays import Bools, Floats
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.clearing.core.ties import welfare_tolerance
from simulator.solving.active_set import refine
from simulator.solving.program import PRICE_TOLERANCE, compact, jacobian

_TOLERANCE = welfare_tolerance(0.0)
# A smaller move, in MW, is no jump.
_NEAR = 1e-3
# The least MW of range that `excluded_range` leaves on either side, where it can.
_LEAST_WIDTH = _NEAR / 2


def jump_gains(dispatch: Dispatch, problem: WelfareProblem) -> Floats | None:
    """Return what each curved arc would gain, at these prices, by jumping to a distant bound.

    It is −∞ for an arc that would lose or is not concave. None proves the dispatch best, and
    without an equal at a distant flow.
    """
    network = problem.network
    curved = network.curved
    second_derivatives = network.second_derivatives(dispatch.duals)[curved]
    is_concave = second_derivatives < -PRICE_TOLERANCE * network.quadratic_loss
    if not is_concave.any():
        return None
    margin = network.margins(dispatch)[curved]
    moves = np.array([problem.lower[curved], problem.upper[curved]]) - dispatch.network[curved]
    gains = margin * moves - second_derivatives * moves**2 / 2
    is_candidate = is_concave & (np.abs(moves) > _NEAR) & (gains > -_TOLERANCE)
    if not is_candidate.any():
        return None
    best_gains = np.where(is_candidate, gains, -np.inf).max(axis=0)
    if best_gains.max() < _TOLERANCE and is_candidate.sum(axis=0).max() == 1:
        jumps = np.zeros(network.columns)
        jumps[curved] = (moves * is_candidate).sum(axis=0)
        if not _can_jump(dispatch, problem, jumps):
            return None
    return best_gains


def refined_on_chords(relaxed: Dispatch, problem: WelfareProblem, steps: int) -> Dispatch | None:
    """Refine a relaxation whose concave arcs are all at a bound, with chords for their curves.

    Such a dispatch has a range of duals. Newton's method on the curves would end anywhere in it,
    but on the chords it ends where no jump gains. Returns None if no arc is concave, if one is off
    its bound or leaves it, or if `steps` Newton steps find no supporting duals.
    """
    network = problem.network
    program = problem.program
    is_concave = network.second_derivatives(relaxed.duals) < 0
    if not is_concave.any() or not _at_a_bound(relaxed, problem, 1e-6)[is_concave].all():
        return None
    assert program.curvature is not None
    is_chord = np.concatenate([np.zeros(len(relaxed.steps), dtype=bool), is_concave])
    low = np.where(is_chord, program.lower, 0.0)
    high = np.where(is_chord, program.upper, 0.0)
    straightened = replace(
        program,
        matrix=jacobian(program.matrix, program.curvature, (low + high) / 2),
        rhs=program.rhs + program.curvature @ (low * high),
        curvature=compact(program.curvature * ~is_chord),
    )
    if (found := refine(straightened, relaxed.as_solution(), steps)) is None:
        return None
    exact = Dispatch.of(found, problem)
    is_on_the_curves = _at_a_bound(exact, problem, 1e-9)[is_concave].all()
    return exact if is_on_the_curves and problem.is_supported(exact) else None


def _at_a_bound(dispatch: Dispatch, problem: WelfareProblem, tolerance: float) -> Bools:
    distance = np.minimum(dispatch.network - problem.lower, problem.upper - dispatch.network)
    return distance <= tolerance


def excluded_range(
    flow: float, problem: WelfareProblem, arc: int, duals: Floats, lead: float
) -> tuple[float, float]:
    """Return the ends of a range around a flow, inside which no dispatch can beat the best known.

    The welfare bound at these duals lets each column earn its most. A concave arc does so at an
    end. Where it earns less by more than the bound's `lead` over the best known, it cannot win.
    If nothing around the flow can be excluded, both ends are the flow itself.
    """
    concavity = -problem.network.second_derivatives(duals)[arc] / 2
    if concavity <= _TOLERANCE * problem.network.loss_coefficients[1][arc]:
        return flow, flow
    trough = -(duals @ problem.network.matrix)[arc] / (2 * concavity)
    low = float(problem.lower[arc])
    high = float(problem.upper[arc])
    to_far_bound = max(trough - low, high - trough)
    half_width = math.sqrt(max(to_far_bound**2 - lead / concavity, 0.0))
    if abs(flow - trough) >= half_width:
        return flow, flow
    below = float(trough - half_width)
    above = float(trough + half_width)
    # What is left must not be so narrow that the solver's tolerances would fail on it.
    if below >= low:
        below = min(flow, max(below, low + _LEAST_WIDTH))
    if above <= high:
        above = max(flow, min(above, high - _LEAST_WIDTH))
    return below, above


def _can_jump(dispatch: Dispatch, problem: WelfareProblem, jumps: Floats) -> bool:
    """Tell whether the balances leave room for jumps that gain nothing.

    An equal dispatch differs only in what is indifferent at these prices. Mostly that leaves
    no freedom: the prices are one end of a range, and the jump merely breaks even there.
    """
    network = problem.network
    steps = problem.steps
    is_indifferent = _indifferent_columns(dispatch, problem) & (jumps == 0)
    if is_indifferent[network.curved].any():
        return True
    at_the_price = np.abs(steps.price - dispatch.duals[steps.node]) <= _TOLERANCE
    open_nodes = np.bincount(steps.node[at_the_price], minlength=network.rows) > 0
    # A parabola's chord has the slope of its tangent half way.
    chords = network.tangent_at(dispatch.network + jumps / 2)
    movable = is_indifferent | (jumps != 0)
    return bool(chords.open_flows(open_nodes, movable)[jumps[movable] != 0].any())


def _indifferent_columns(dispatch: Dispatch, problem: WelfareProblem) -> Bools:
    """Mark the network columns that can move at no cost, within this module's wider tolerance."""
    network = problem.network
    is_flat = np.ones(network.columns, dtype=bool)
    second_derivatives = network.second_derivatives(dispatch.duals)[network.curved]
    is_flat[network.curved] = np.abs(second_derivatives) <= _TOLERANCE * network.quadratic_loss
    breaks_even = np.abs(network.margins(dispatch)) <= _TOLERANCE
    return is_flat & breaks_even & (problem.lower < problem.upper)
