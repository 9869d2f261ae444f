"""Relaxes the links' ramp limits by the least that lets an auction clear.

The energy balance wins over a ramp limit. The breach is found by an elastic form of the welfare
problem, in which orders cost nothing and each link has three more variables, in MW:

    minimise    Σ (above − below)
    subject to  flow = inside + above + below
                inside within the ramp window, above ≥ 0, below ≤ 0

All the grid's other constraints hold as usual.
"""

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
    """Return the limits with the ramp windows widened by the least sum of MW.

    The breach is spread over the links as evenly as possible, and never exceeds a capacity.
    """
    problem = _breach_auction(book, limits, transmission)
    steps = Dispatcher(problem.network, Solver()).dispatch(problem).dispatch.steps
    lowest, highest = limits.flow_range
    above, below = steps[-2 * len(lowest) :].reshape(2, -1)
    lowest = np.maximum(lowest + below - _CLEARANCE, -limits.capacity_back)
    highest = np.minimum(highest + above + _CLEARANCE, limits.capacity)
    return replace(limits, ramp_window=(lowest, highest))


def _breach_auction(book: OrderBook, limits: Limits, transmission: Transmission) -> WelfareProblem:
    """State the elastic problem. Its last steps are each link's inside, above and below."""
    lowest, highest = limits.flow_range
    unramped = transmission.problem(book, replace(limits, ramp_window=None))
    steps = unramped.steps
    zeros = np.zeros(len(lowest))
    matrix = MatrixBuilder.extending(unramped.network.matrix)
    # a flow inside the window + the excess above or below it = the link's flow
    rows = matrix.add_rows(len(lowest))
    matrix.put(rows[transmission.arc_link], np.arange(len(transmission.arc_link)), -1.0)
    # Equal sizes make rule 4 spread the breach evenly.
    room = zeros + (limits.capacity + limits.capacity_back).max()
    free = np.zeros(len(steps.node) + len(rows))
    breaching = Steps(
        node=np.concatenate([steps.node, rows, rows, rows]),
        side=np.concatenate([free, zeros + SELL, zeros + SELL]),
        price=np.concatenate([free, zeros + 1, zeros - 1]),
        slope=np.concatenate([free, zeros, zeros]),
        lower=np.concatenate([steps.lower, lowest, zeros, -room]),
        upper=np.concatenate([steps.upper, highest, room, zeros]),
    )
    return WelfareProblem(
        steps=breaching,
        network=unramped.network.with_rows(matrix.build()),
        lower=unramped.lower,
        upper=unramped.upper,
        rhs=np.append(unramped.rhs, zeros),
    )
