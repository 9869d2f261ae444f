"""The paper's two pricing models: the least loss of accepted blocks, then least squared prices.

Each zone's price is its dual, cut off at the zone's floor and cap.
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
    """Prices by period and zone, and the accepted blocks that lose money at them."""

    prices: Floats
    losing: Bools


def priced_at(day: DayProblem, duals: Floats, accepted: Bools) -> Priced:
    prices = np.clip(duals[day.zone_rows], day.floor, day.cap)
    return Priced(
        prices, accepted & (day.blocks.surplus(prices) < -LOSS_TOLERANCE * day.blocks.size)
    )


def best_prices(
    day: DayProblem, dispatch: Dispatch, problem: WelfareProblem, accepted: Bools, *, unique: bool
) -> Priced:
    """Valid prices that leave the blocks the least loss; if `unique`, the nearest to 0 of them."""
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
    """The valid duals with the open zones' prices and the movable blocks' losses beside them."""
    zones, base = np.flatnonzero(is_open), valid.program
    floor, cap = (np.tile(limit, day.periods) for limit in (day.floor, day.cap))
    duals = valid.start[: len(is_open)]
    prices = np.clip(duals, floor, cap)
    matrix = MatrixBuilder.extending(base.matrix)
    # dual = price + what lies above the cap − what lies below the floor
    rows = matrix.add_rows(len(zones))
    price, above, below = (matrix.add_columns(len(zones)) for _ in range(3))
    matrix.put(rows, [zones, price, above, below], [[1.0], [-1.0], [-1.0], [1.0]])
    # per MWh: receipts − cost = gain − loss
    size = day.blocks.size[movable]
    rows = matrix.add_rows(len(size))
    gain, loss = matrix.add_columns(len(size)), matrix.add_columns(len(size))
    matrix.put_matrix(rows, price, (day.receipts[zones][:, np.flatnonzero(movable)] / size).T)
    matrix.put(rows, [gain, loss], [[-1.0], [1.0]])
    margin = day.blocks.surplus(prices.reshape(day.zone_rows.shape))[movable] / size
    excess = (duals - prices)[zones]
    parts = np.maximum(np.concatenate([excess, -excess, margin, -margin]), 0.0)
    start = np.concatenate([valid.start, prices[zones], parts])
    lower = np.concatenate([base.lower, floor[zones], 0 * parts])
    upper = np.concatenate([base.upper, cap[zones], parts + np.inf])
    whole = compact(matrix.build())
    beyond, lost, squares = np.zeros((3, len(start)))
    beyond[above] = beyond[below] = squares[price] = 1.0
    lost[loss] = size / size.max(initial=1.0)
    objectives = [Objective(beyond), Objective(lost), Objective(squares, squared=True)]
    return Program(whole, whole @ start, 0 * start, 0 * start, lower, upper), start, objectives
