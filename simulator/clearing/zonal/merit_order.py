"""Merit-order clearing: the zonal rules for one zone and flat steps, for many periods at once.

With no grid, most orders are settled by their place in the merit order. Only the marginal orders,
where supply meets demand, enter the linear program, in which each period is a node of its own:

    minimise    Σ price × q
    subject to  Σ q = the residual demand that the other orders leave, in each period
                0 ≤ q ≤ quantity

Here q is the MW of a sale made or of a purchase given up. The duals are the marginal prices.
Rules 2 to 6 are then applied in closed form.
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

# Orders within this many MW of where supply meets demand enter the model, so that one on each
# side bounds the price.
_NEAR_CROSSING = 100 * QUANTITY_TOLERANCE
# A model is kept alive for each of this many different numbers of periods.
_LENGTHS_KEPT = 8


class MeritOrderAuction:
    """Clears a stack of one-zone books, with the result that `ZonalAuction` gives for each.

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
        """Tell whether this auction can stand in for the zonal one: one zone and no links.

        Solvers and methods other than the default keep to the whole model of each period.
        """
        is_usual = rules.method in (None, "linear-program") and rules.solver == Solver()
        return is_usual and len(grid.zones) == 1 and not grid.links

    def clear(self, books: BookStack) -> OutcomeStack:
        """Return the accepted MW, [period, order], and the marginal prices, [period, 1]."""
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
        is_partial = np.minimum(taken, size - taken) > _NEAR_CROSSING
        for period in (np.bincount(row, is_partial, len(dual)) == 0).nonzero()[0].tolist():
            dual[period] = _lowest_price(books, period, accepted[period], dual[period])
        return OutcomeStack(books, accepted, dual[:, None])

    def _clearing_price(self, books: BookStack, sells: Bools) -> Floats:
        """Apply rule 1, and return a dual of the greatest welfare in each period.

        Along the net curve, each further MW is a sale made or a purchase given up.
        """
        periods, count = books.price.shape
        by_price = books.price.argsort(axis=1)
        size = books.quantity.take(by_price + count * np.arange(periods)[:, None])
        edges = np.zeros((periods, count + 1))
        size.cumsum(axis=1, out=edges[:, 1:])
        # The two sums round differently, and the curve must not end short of 0 for that.
        edges -= np.minimum(books.quantity @ ~sells, edges[:, -1])[:, None]
        starts = edges[:, :-1]
        ends = edges[:, 1:]
        row, rank = _cells((starts < _NEAR_CROSSING) & (ends > -_NEAR_CROSSING) & (size > 0))
        price = books.price[row, by_price[row, rank]]
        size = size[row, rank]
        zeros = np.zeros(len(row))
        steps = Steps(node=row, side=zeros + 1, price=price, slope=zeros, lower=zeros, upper=size)
        residual_demand = np.zeros(periods)
        np.maximum.at(residual_demand, row, -starts[row, rank])
        residual_demand = np.minimum(residual_demand, sum_by(row, size, periods))
        network, model = self._model_of(periods)
        no_bounds = zeros[:0]
        problem = WelfareProblem(
            steps=steps, network=network, lower=no_bounds, upper=no_bounds, rhs=residual_demand
        )
        return model.estimate(problem).duals

    def _model(self, periods: int) -> tuple[NetworkRows, WelfareModel]:
        network = NetworkRows(
            matrix=np.zeros((periods, 0)),
            zones=periods,
            is_flow=np.zeros(0, dtype=bool),
            transport=True,
        )
        return network, WelfareModel(network, Solver())


def _cells(chosen: Bools) -> tuple[Ints, Ints]:
    """Return the rows and columns of a table's true cells."""
    return np.divmod(chosen.ravel().nonzero()[0], chosen.shape[1])


def _tied_shares(pool: Ints, size: Floats, priority: Floats | None, surplus: Floats) -> Floats:
    """Apply rules 2 to 4 to the orders at the marginal price, and return their accepted MW.

    They take up `surplus`, [period], which is the other orders' sales less their purchases. Each
    period has two pools: its tied purchases, then its tied sales.
    """
    offered = sum_by(pool, size, 2 * len(surplus))
    wanted = offered[::2]
    supplied = offered[1::2]
    traded = np.empty(len(offered))
    traded[::2] = np.minimum(wanted, supplied + surplus)
    traded[1::2] = np.minimum(supplied, wanted - surplus)
    left = np.maximum(traded, 0.0)
    if priority is None:
        return left[pool] * (size / offered[pool])
    taken = np.zeros(len(size))
    for rank in sorted(set(priority.tolist())):
        is_next = priority == rank
        own = pool[is_next]
        own_size = size[is_next]
        offered = sum_by(own, own_size, len(left))
        served = np.minimum(left, offered)
        taken[is_next] = served[own] * (own_size / offered[own])
        left = left - served
    return taken


def _lowest_price(books: BookStack, period: int, accepted: Floats, dual: float) -> float:
    """Apply rule 6 to a period. A sale made or a purchase refused bounds the price from below."""
    price = books.price[period]
    sells = books.side > 0
    is_refused, is_filled = at_bounds(accepted, 0 * accepted, books.quantity[period])
    lowest = price[~np.where(sells, is_refused, is_filled)].max(initial=-np.inf)
    highest = price[~np.where(sells, is_filled, is_refused)].min(initial=np.inf)
    if highest - lowest <= PRICE_TOLERANCE:
        return dual
    return float(lowest if lowest > -np.inf else min(highest, 0.0))
