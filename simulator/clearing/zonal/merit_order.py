"""The zonal rules for one zone and flat steps, applied to many periods at once.

With no grid, most orders are settled by their place in the merit order. Only those where supply
meets demand enter the PuLP model, in which each period is a node of its own.
"""

from functools import lru_cache

import numpy as np

from networks import Grid
from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.core.problem import Steps, WelfareProblem
from simulator.clearing.core.welfare import WelfareModel
from simulator.markets.book import BookStack
from simulator.markets.outcome import OutcomeStack
from simulator.markets.rules import Rules, Solver
from simulator.solving.program import PRICE_TOLERANCE, QUANTITY_TOLERANCE, at_bounds

# Orders this near to the crossing enter the model, so that one on each side bounds the price.
_REACH = 100 * QUANTITY_TOLERANCE
_LENGTHS_KEPT = 8


class MeritOrderAuction:
    """Gives what `ZonalAuction` gives for each of the books.

    >>> price, quantity = np.array([[20.0, 40.0, 3000.0]] * 2), np.full((2, 3), 100.0)
    >>> quantity[1, 2] = 150.0
    >>> books = BookStack(np.zeros(3, int), np.array([1.0, 1.0, -1.0]), price, quantity)
    >>> outcomes = MeritOrderAuction().clear(books)
    >>> outcomes.accepted.tolist(), outcomes.prices.tolist()
    ([[100.0, 0.0, 100.0], [100.0, 50.0, 150.0]], [[20.0], [40.0]])
    """

    def __init__(self) -> None:
        self._model_of = lru_cache(_LENGTHS_KEPT)(self._model)

    @staticmethod
    def suits(grid: Grid, rules: Rules) -> bool:
        """Other solvers and methods keep to the whole model of each period."""
        is_usual = rules.method in (None, "linear-program") and rules.solver == Solver()
        return is_usual and len(grid.zones) == 1 and not grid.links

    def clear(self, books: BookStack) -> OutcomeStack:
        sells = books.side > 0
        dual = self._clearing_price(books, sells)
        gain = (dual[:, None] - books.price) * books.side
        accepted = books.quantity * (gain > PRICE_TOLERANCE)
        row, order = _cells((np.abs(gain) <= PRICE_TOLERANCE) & (books.quantity > 0))
        size = books.quantity[row, order]
        priority = None if books.priority is None else books.priority[row, order]
        taken = _tied_shares(2 * row + sells[order], size, priority, accepted @ books.side)
        accepted[row, order] = taken
        # An order that is accepted in part leaves one valid price.
        is_partial = np.minimum(taken, size - taken) > _REACH
        for period in (np.bincount(row, is_partial, len(dual)) == 0).nonzero()[0].tolist():
            dual[period] = _lowest_price(books, period, accepted[period], dual[period])
        return OutcomeStack(books, accepted, dual[:, None])

    def _clearing_price(self, books: BookStack, sells: Bools) -> Floats:
        """Rule 1: a dual of the greatest welfare in each period.

        Along the net curve, each further MW is a sale made or a purchase given up.
        """
        periods, count = books.price.shape
        by_price = books.price.argsort(axis=1)
        size = books.quantity.take(by_price + count * np.arange(periods)[:, None])
        edges = np.zeros((periods, count + 1))
        size.cumsum(axis=1, out=edges[:, 1:])
        # The two sums round differently, and the curve must not end short of 0 for that.
        edges -= np.minimum(books.quantity @ ~sells, edges[:, -1])[:, None]
        starts, ends = edges[:, :-1], edges[:, 1:]
        row, rank = _cells((starts < _REACH) & (ends > -_REACH) & (size > 0))
        price, size = books.price[row, by_price[row, rank]], size[row, rank]
        nothing, lacking = np.zeros(len(row)), np.zeros(periods)
        steps = Steps(row, nothing + 1, price, nothing, nothing, size)
        np.maximum.at(lacking, row, -starts[row, rank])
        lacking = np.minimum(lacking, sum_by(row, size, periods))
        network, model = self._model_of(periods)
        return model.estimate(
            WelfareProblem(steps, network, nothing[:0], nothing[:0], lacking)
        ).duals

    def _model(self, periods: int) -> tuple[NetworkRows, WelfareModel]:
        network = NetworkRows(
            np.zeros((periods, 0)), periods, np.zeros(0, dtype=bool), transport=True
        )
        return network, WelfareModel(network, Solver())


def _cells(chosen: Bools) -> tuple[Ints, Ints]:
    return np.divmod(chosen.ravel().nonzero()[0], chosen.shape[1])


def _tied_shares(pool: Ints, size: Floats, priority: Floats | None, surplus: Floats) -> Floats:
    """Rules 2 to 4 for the orders at the price, which take up the others' surplus.

    Each period has two pools: its tied purchases, then its tied sales.
    """
    offered = sum_by(pool, size, 2 * len(surplus))
    wanted, supplied = offered[::2], offered[1::2]
    traded = np.empty(len(offered))
    traded[::2] = np.minimum(wanted, supplied + surplus)
    traded[1::2] = np.minimum(supplied, wanted - surplus)
    left = np.maximum(traded, 0.0)
    if priority is None:
        return left[pool] * (size / offered[pool])
    taken = np.zeros(len(size))
    for rank in sorted(set(priority.tolist())):
        is_next = priority == rank
        own, own_size = pool[is_next], size[is_next]
        offered = sum_by(own, own_size, len(left))
        served = np.minimum(left, offered)
        taken[is_next], left = served[own] * (own_size / offered[own]), left - served
    return taken


def _lowest_price(books: BookStack, period: int, accepted: Floats, dual: float) -> float:
    """Rule 6. A sale made or a purchase refused bounds the price from below."""
    price, sells = books.price[period], books.side > 0
    is_refused, is_filled = at_bounds(accepted, 0 * accepted, books.quantity[period])
    lowest = price[~np.where(sells, is_refused, is_filled)].max(initial=-np.inf)
    highest = price[~np.where(sells, is_filled, is_refused)].min(initial=np.inf)
    if highest - lowest <= PRICE_TOLERANCE:
        return dual
    return float(lowest if lowest > -np.inf else min(highest, 0.0))
