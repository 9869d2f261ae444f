"""Sloped orders as flat steps, so that the surplus at given prices is a linear program."""

import numpy as np

from networks.arrays import Floats, Ints, sum_by
from simulator.clearing.core.problem import Steps
from simulator.markets.book import OrderBook

STEPS_PER_SLOPE = 20


def cut_into_steps(book: OrderBook) -> tuple[OrderBook, Ints]:
    """Cut each sloped order into equal flat steps; return that book and each step's order.

    A step has the price of its last MWh, so no part of it ever trades at a loss.
    """
    count = np.where(book.slope > 0, STEPS_PER_SLOPE, 1)
    order = np.repeat(np.arange(len(count)), count)
    first_step = np.cumsum(count) - count
    share_at_end = (1 + np.arange(len(order)) - first_step[order]) / count[order]
    price = book.price[order]
    if book.price_end is not None:
        price_end = book.price_end[order]
        price = price_end - (price_end - price) * (1 - share_at_end)
    flat = OrderBook(
        zone=book.zone[order],
        side=book.side[order],
        price=price,
        quantity=(book.quantity / count)[order],
        priority=None if book.priority is None else book.priority[order],
        link_bids=book.link_bids,
    )
    return flat, order


def welfare_of(book: OrderBook, accepted: Floats) -> float:
    """Value the `accepted` MW [order] on the book's own curves: purchases less sales."""
    return -float(accepted @ (book.side * book.price + 0.5 * book.slope * accepted))


def merged(steps: Steps) -> Steps:
    """Merge the steps of each node, price and side, and sort them by those three.

    Empty steps are dropped. The order of a book's rows then has no say in the search.
    """
    real = steps.lower < steps.upper
    keys = np.column_stack([steps.node, steps.price, steps.side])[real]
    levels, level = np.unique(keys, axis=0, return_inverse=True)
    node, price, side = levels.T
    return Steps(
        node=node.astype(np.intp),
        side=side,
        price=price,
        slope=np.zeros(len(levels)),
        lower=sum_by(level.ravel(), steps.lower[real], len(levels)),
        upper=sum_by(level.ravel(), steps.upper[real], len(levels)),
    )
