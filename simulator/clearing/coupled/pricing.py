"""The pricing problem: marginal prices for a dispatch at which its blocks lose the least.

    variables   the duals, each zone's price, and each accepted block's gain and loss
    minimise    1. how far the duals lie beyond the zones' price limits
                2. the accepted blocks' losses
                3. the sum of squared prices
    subject to  the duals support the dispatch: no order or flow would rather change

The objectives are lexicographic. The second and third are the paper's two pricing models, LPPrice
and QPPrice. Each zone's price is its dual, cut off at the zone's floor and cap.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats
from simulator.clearing.core.prices import ValidPrices
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.solving.lexicographic import Objective, minimise_in_turn
from simulator.solving.program import MatrixBuilder, Program, compact

# A block that loses less than this per MWh breaks even.
LOSS_TOLERANCE = 1e-7


class Priced(NamedTuple):
    """Prices [period, zone] per MWh, and the accepted blocks [block] that lose money at them."""

    prices: Floats
    losing: Bools


def priced_at(day: DayProblem, duals: Floats, accepted: Bools) -> Priced:
    """Cut the duals [row] off at the price limits, and find the accepted blocks that then lose."""
    prices = np.clip(duals[day.zone_rows], day.floor, day.cap)
    would_lose = day.blocks.surplus(prices) < -LOSS_TOLERANCE * day.blocks.size
    return Priced(prices, accepted & would_lose)


def best_prices(
    day: DayProblem, dispatch: Dispatch, problem: WelfareProblem, accepted: Bools, *, unique: bool
) -> Priced:
    """Find prices that support the dispatch and leave the accepted blocks the least loss.

    If `unique` is set, they are those of the least sum of squares among such prices.
    """
    priced = priced_at(day, dispatch.duals, accepted)
    if not unique and not priced.losing.any():
        return priced
    valid = ValidPrices(dispatch, problem)
    is_open = np.isin(np.arange(day.zone_rows.size), valid.open_zones)
    movable = accepted & (is_open @ abs(day.receipts) > 0)
    if not (is_open.any() if unique else (movable & priced.losing).any()):
        return priced
    program, start, objectives = _price_model(day, valid, is_open, movable)
    values = minimise_in_turn(program, start, objectives if unique else objectives[:-1])
    return priced_at(day, values, accepted)


def _price_model(
    day: DayProblem, valid: ValidPrices, is_open: Bools, movable: Bools
) -> tuple[Program, Floats, list[Objective]]:
    """State the pricing problem, with a feasible start and its three objectives.

        dual = price + above the cap − below the floor, where the price is open
        (receipts − cost) / size = gain − loss, for each movable block

    A price is open if the dispatch leaves it a range. An accepted block is movable if it trades at
    an open price.
    """
    zones = np.flatnonzero(is_open)
    base = valid.program
    floor = np.tile(day.floor, day.periods)
    cap = np.tile(day.cap, day.periods)
    duals = valid.start[: len(is_open)]
    prices = np.clip(duals, floor, cap)
    matrix = MatrixBuilder.extending(base.matrix)

    rows = matrix.add_rows(len(zones))
    price = matrix.add_columns(len(zones))
    above = matrix.add_columns(len(zones))
    below = matrix.add_columns(len(zones))
    matrix.add_terms(rows, (zones, 1.0), (price, -1.0), (above, -1.0), (below, 1.0))

    size = day.blocks.size[movable]
    rows = matrix.add_rows(len(size))
    gain = matrix.add_columns(len(size))
    loss = matrix.add_columns(len(size))
    matrix.put_matrix(rows, price, (day.receipts[zones][:, np.flatnonzero(movable)] / size).T)
    matrix.add_terms(rows, (gain, -1.0), (loss, 1.0))

    margin = day.blocks.surplus(prices.reshape(day.zone_rows.shape))[movable] / size
    excess = (duals - prices)[zones]
    parts = np.maximum(np.concatenate([excess, -excess, margin, -margin]), 0.0)
    start = np.concatenate([valid.start, prices[zones], parts])
    whole = compact(matrix.build())
    program = Program(
        matrix=whole,
        rhs=whole @ start,
        cost=0 * start,
        slope=0 * start,
        lower=np.concatenate([base.lower, floor[zones], 0 * parts]),
        upper=np.concatenate([base.upper, cap[zones], parts + np.inf]),
    )

    beyond = np.zeros(len(start))
    beyond[above] = 1.0
    beyond[below] = 1.0
    lost = np.zeros(len(start))
    lost[loss] = size / size.max(initial=1.0)
    squares = np.zeros(len(start))
    squares[price] = 1.0
    return program, start, [Objective(beyond), Objective(lost), Objective(squares, squared=True)]
