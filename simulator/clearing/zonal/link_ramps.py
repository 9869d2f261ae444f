"""The energy balance wins over a link's ramp: the least breach that lets an auction clear."""

from dataclasses import replace

import numpy as np

from networks import Limits
from simulator.clearing.core.problem import Steps, WelfareProblem
from simulator.clearing.core.transmission import Transmission
from simulator.clearing.zonal.dispatch import Dispatcher
from simulator.markets.book import SELL, OrderBook
from simulator.markets.rules import Solver
from simulator.solving.program import MatrixBuilder

# The widened window only just touches the balance, which rounding could then miss.
_CLEARANCE = 4e-9


def relax_ramps(book: OrderBook, limits: Limits, transmission: Transmission) -> Limits:
    """Widen the ramp window by the least sum of MW, spread as evenly as possible."""
    problem = _breach_auction(book, limits, transmission)
    steps = Dispatcher(problem.network, Solver()).dispatch(problem).dispatch.steps
    lowest, highest = limits.flow_range
    above, below = steps[-2 * len(lowest) :].reshape(2, -1)
    lowest = np.maximum(lowest + below - _CLEARANCE, -limits.capacity_back)
    highest = np.minimum(highest + above + _CLEARANCE, limits.capacity)
    return replace(limits, ramp_window=(lowest, highest))


def _breach_auction(book: OrderBook, limits: Limits, transmission: Transmission) -> WelfareProblem:
    """An auction in which the orders are free, and each MW outside a window costs 1."""
    lowest, highest = limits.flow_range
    unramped = transmission.problem(book, replace(limits, ramp_window=None))
    steps, nothing = unramped.steps, np.zeros(len(lowest))
    matrix = MatrixBuilder.extending(unramped.network.matrix)
    # a flow inside the window + the excess above or below it = the link's flow
    rows = matrix.add_rows(len(lowest))
    matrix.put(rows[transmission.arc_link], np.arange(len(transmission.arc_link)), -1.0)
    # Equal sizes make rule 4 spread the breach evenly.
    room = nothing + (limits.capacity + limits.capacity_back).max()
    free = np.zeros(len(steps.node) + len(rows))
    breaching = Steps(
        node=np.concatenate([steps.node, rows, rows, rows]),
        side=np.concatenate([free, nothing + SELL, nothing + SELL]),
        price=np.concatenate([free, nothing + 1, nothing - 1]),
        slope=np.concatenate([free, nothing, nothing]),
        lower=np.concatenate([steps.lower, lowest, nothing, -room]),
        upper=np.concatenate([steps.upper, highest, room, nothing]),
    )
    network, rhs = unramped.network.with_rows(matrix.build()), np.append(unramped.rhs, nothing)
    return WelfareProblem(breaching, network, unramped.lower, unramped.upper, rhs)
