"""Sloped orders as flat steps, so that the surplus at given prices is a linear program."""

from dataclasses import replace

import numpy as np

from networks.arrays import Floats, Ints, sum_by
from simulator.clearing.core.problem import Steps
from simulator.markets.book import OrderBook

STEPS_PER_SLOPE = 20


def cut_into_steps(book: OrderBook) -> tuple[OrderBook, Ints]:
    """A flat book, and the order that each of its steps is a part of.

    A step has the price of its last MWh, so no part of it ever trades at a loss.
    """
    count = np.where(book.slope > 0, STEPS_PER_SLOPE, 1)
    order = np.repeat(np.arange(len(count)), count)
    reached = (1 + np.arange(len(order)) - (np.cumsum(count) - count)[order]) / count[order]
    price = book.price[order]
    if book.price_end is not None:
        price_end = book.price_end[order]
        price = price_end - (price_end - price) * (1 - reached)
    priority = None if book.priority is None else book.priority[order]
    quantity = (book.quantity / count)[order]
    flat = OrderBook(book.zone[order], book.side[order], price, quantity, None, priority)
    return replace(flat, link_bids=book.link_bids), order


def worth(book: OrderBook, accepted: Floats) -> float:
    """The value of the purchases less the cost of the sales, on the book's own curves."""
    return -float(accepted @ (book.side * book.price + 0.5 * book.slope * accepted))


def merged(steps: Steps) -> Steps:
    """One step for each node, price and side, in that order, whatever the order of the rows."""
    real = steps.lower < steps.upper
    keys = np.column_stack([steps.node, steps.price, steps.side])[real]
    levels, level = np.unique(keys, axis=0, return_inverse=True)
    node, price, side = levels.T
    lower, upper = (
        sum_by(level.ravel(), end[real], len(levels)) for end in (steps.lower, steps.upper)
    )
    return Steps(node.astype(np.intp), side, price, np.zeros(len(levels)), lower, upper)
