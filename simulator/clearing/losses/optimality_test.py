"""Whether a distant flow on a lossy link could match or beat a locally best dispatch."""

import math
from dataclasses import replace

import numpy as np

from networks.arrays import Bools, Floats
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.clearing.core.ties import welfare_dust
from simulator.solving.active_set import refine
from simulator.solving.program import PRICE_TOLERANCE, compact, jacobian

_DUST = welfare_dust(0.0)
# A smaller move, in MW, is no jump.
_NEAR = 1e-3
_SLIVER = _NEAR / 2


def regret_of(dispatch: Dispatch, problem: WelfareProblem) -> Floats | None:
    """What each curved arc would gain, at these prices, by jumping to its far bound.

    It is −inf for an arc that would lose. None proves the dispatch best, and without an equal.
    """
    network, curved = problem.network, problem.network.curved
    bends = network.bends(dispatch.duals)[curved]
    is_concave = bends < -PRICE_TOLERANCE * network.bend
    if not is_concave.any():
        return None
    margin = network.margins(dispatch)[curved]
    moves = np.array([problem.lower[curved], problem.upper[curved]]) - dispatch.network[curved]
    gains = margin * moves - bends * moves**2 / 2
    is_rival = is_concave & (np.abs(moves) > _NEAR) & (gains > -_DUST)
    if not is_rival.any():
        return None
    regret = np.where(is_rival, gains, -np.inf).max(axis=0)
    if regret.max() < _DUST and is_rival.sum(axis=0).max() == 1:
        jumps = np.zeros(network.columns)
        jumps[curved] = (moves * is_rival).sum(axis=0)
        if not _can_jump(dispatch, problem, jumps):
            return None
    return regret


def refined_on_chords(relaxed: Dispatch, problem: WelfareProblem, steps: int) -> Dispatch | None:
    """Finish a relaxation whose concave arcs are all at a bound, with chords for their curves.

    Such a dispatch has a range of duals. Newton's method on the curves would end anywhere in it,
    but on the chords it ends where no jump gains. None if an arc is off its bound, or leaves it.
    """
    network, program = problem.network, problem.program
    is_concave = network.bends(relaxed.duals) < 0
    if not is_concave.any() or not _at_a_bound(relaxed, problem, 1e-6)[is_concave].all():
        return None
    assert program.curvature is not None
    is_chord = np.concatenate([np.zeros(len(relaxed.steps), dtype=bool), is_concave])
    low, high = np.where(is_chord, [program.lower, program.upper], 0.0)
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


def _at_a_bound(dispatch: Dispatch, problem: WelfareProblem, dust: float) -> Bools:
    return np.minimum(dispatch.network - problem.lower, problem.upper - dispatch.network) <= dust


def hopeless_around(
    flow: float, problem: WelfareProblem, arc: int, duals: Floats, lead: float
) -> tuple[float, float]:
    """The ends of a range around a flow, if only the flow itself, that holds no good dispatch.

    The welfare bound at these duals lets each column earn its most. A concave arc does so at an
    end. Where it earns less by more than the bound's `lead` over the best known, it cannot win.
    """
    depth = -problem.network.bends(duals)[arc] / 2
    if depth <= _DUST * problem.network.loss_coefficients[1][arc]:
        return flow, flow
    trough = -(duals @ problem.network.matrix)[arc] / (2 * depth)
    low, high = float(problem.lower[arc]), float(problem.upper[arc])
    reach = max(trough - low, high - trough)
    half_width = math.sqrt(max(reach**2 - lead / depth, 0.0))
    if abs(flow - trough) >= half_width:
        return flow, flow
    below, above = float(trough - half_width), float(trough + half_width)
    # What is left must not be a sliver, on which the solver's tolerances would fail.
    if below >= low:
        below = min(flow, max(below, low + _SLIVER))
    if above <= high:
        above = max(flow, min(above, high - _SLIVER))
    return below, above


def _can_jump(dispatch: Dispatch, problem: WelfareProblem, jumps: Floats) -> bool:
    """Whether the balances leave room for jumps that gain nothing.

    An equal dispatch differs only in what is indifferent at these prices. Mostly that leaves
    no freedom: the prices are one end of a range, and the jump merely breaks even there.
    """
    network, steps = problem.network, problem.steps
    is_indifferent = _indifferent_columns(dispatch, problem) & (jumps == 0)
    if is_indifferent[network.curved].any():
        return True
    at_the_price = np.abs(steps.price - dispatch.duals[steps.node]) <= _DUST
    open_nodes = np.bincount(steps.node[at_the_price], minlength=network.rows) > 0
    # A parabola's chord has the slope of its tangent half way.
    chords = network.tangent_at(dispatch.network + jumps / 2)
    movable = is_indifferent | (jumps != 0)
    return bool(chords.open_flows(open_nodes, movable)[jumps[movable] != 0].any())


def _indifferent_columns(dispatch: Dispatch, problem: WelfareProblem) -> Bools:
    network = problem.network
    is_flat = np.ones(network.columns, dtype=bool)
    is_flat[network.curved] = (
        np.abs(network.bends(dispatch.duals)[network.curved]) <= _DUST * network.bend
    )
    breaks_even = np.abs(network.margins(dispatch)) <= _DUST
    return is_flat & breaks_even & (problem.lower < problem.upper)
