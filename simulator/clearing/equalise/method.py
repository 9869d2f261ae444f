"""Method `equalise`: a local optimum by the paper's algorithm, with its global bound."""

from contextlib import suppress

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.clearing.dispatching import Dispatcher
from simulator.clearing.equalise.chains import equalise
from simulator.clearing.equalise.regions import Regions
from simulator.clearing.net_curve import NetCurve
from simulator.clearing.one_way_prices import priced_one_way
from simulator.clearing.problem import Dispatch, Problem, Solved
from simulator.clearing.ties import break_ties
from simulator.clearing.transmission import Transmission
from simulator.clearing.two_way import directed_by_net_flow, flow_both_ways, one_way
from simulator.errors import InfeasibleError, SolveError
from simulator.solving.active_set import refine
from simulator.solving.program import PRICE_TOLERANCE
from simulator.solving.pulp_bridge import INFEASIBLE


def dispatch_by_equalising(
    problem: Problem, transmission: Transmission, dispatcher: Dispatcher
) -> Solved:
    """The dispatcher serves the tie rules only."""
    regions = Regions(problem, transmission)
    flows = np.array(equalise(regions))
    if regions.cost_and_shortfall(flows)[1] > 1e-4:
        raise InfeasibleError(INFEASIBLE)
    start = _dispatch_at(flows, regions, problem, transmission)
    solved = Solved(*_finished(start, problem, dispatcher), is_convex=False)
    return solved._replace(gap=max(0.0, -_least_cost(regions, problem) - solved.welfare))


def _finished(start: Dispatch, whole: Problem, dispatcher: Dispatcher) -> tuple[Dispatch, Problem]:
    """Add the last digits and break the ties. An idle link that would flow both ways gets one."""
    pairs = whole.network.two_way
    problem = one_way(whole, start.network)
    while (exact := refine(problem.program, start.as_solution(), steps=500)) is not None:
        dispatch = Dispatch.of(exact, problem)
        with suppress(InfeasibleError):
            dispatch = break_ties(dispatch, problem, dispatcher.optimise)
        both_ways = flow_both_ways(dispatch.network, pairs)
        if not both_ways.any():
            return priced_one_way(dispatch, whole, problem)
        problem = directed_by_net_flow(problem, pairs[:, [both_ways.argmax()]], dispatch.network)
    raise SolveError("equalising found no prices for its flows; use the default method")


def _dispatch_at(
    flows: Floats, regions: Regions, problem: Problem, transmission: Transmission
) -> Dispatch:
    """Fill each node's steps in merit order, up to the injection that the flows ask of it."""
    steps, injections = problem.steps, regions.injections(flows)
    curves = zip(regions.curves, injections, strict=True)
    prices = np.array([np.interp(injection, c.quantity, c.price) for c, injection in curves])
    tied = (np.abs(prices[steps.node] - steps.price) <= PRICE_TOLERANCE) & (steps.slope == 0)
    values = np.where(tied, steps.lower, steps.wanted_at(prices))
    room = (steps.upper - steps.lower) * tied
    missing = injections - sum_by(steps.node, values, len(prices))
    available = sum_by(steps.node, room, len(prices))
    values += room * np.clip(missing / np.maximum(available, 1e-12), 0.0, 1.0)[steps.node]
    arcs = np.clip(flows[transmission.arc_link], problem.lower, problem.upper)
    return Dispatch(values, arcs, prices)


def _least_cost(regions: Regions, problem: Problem) -> float:
    """The dynamic-programming bound: no grid, and the best of all totals that losses allow.

    The zones' costs are convex, so Bellman's recursion over them merges their curves by price.
    """
    zones, losses = problem.network.zones, regions.grid.losses
    merged = NetCurve(problem.steps, problem.steps.node < zones)
    with np.errstate(divide="ignore", invalid="ignore"):
        troughs = np.nan_to_num(
            -(losses.linear + np.outer([1, -1], losses.rate)) / (2 * losses.quadratic)
        )
    turns = np.vstack([regions.lowest, regions.highest, 0 * regions.lowest, troughs])
    lost = losses.at(np.clip(turns, regions.lowest, regions.highest))
    total = np.clip(merged.injection_at(0.0), lost.min(axis=0).sum(), lost.max(axis=0).sum())
    bids = sum(float(curve.cost(curve.injection_at(0.0))) for curve in regions.curves[zones:])
    return float(merged.cost(total)) + bids
