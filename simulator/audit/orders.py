"""The orders of all audited periods as one set of columns, with the MW claimed for each."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.audit.tolerances import MW, PRICE
from simulator.markets.book import OrderBook


class Orders:
    """Step and sloped orders, period after period. Arrays are [order], in MW or per MWh.

    `first[period]` is the number of a period's first order, and its last entry counts all orders.
    `cell` numbers each order's period and zone, as in a flattened [period, zone] array. `side` is
    1 for a sale and −1 for a purchase. The other columns are those of `OrderBook`.

    `unit` numbers the ramped unit that an order is a step of, or is −1. Such steps can neither
    rise nor fall by themselves: they are judged with their unit.
    """

    def __init__(self, books: Sequence[OrderBook], accepted: Floats, prices: Floats) -> None:
        self._books = books
        sizes = [len(book.price) for book in books]
        self.first: Ints = np.cumsum([0, *sizes])
        self.period: Ints = np.repeat(np.arange(len(books)), sizes)
        self.zone: Ints = np.concatenate([book.zone for book in books])
        self.cell: Ints = self.period * prices.shape[1] + self.zone
        self.side: Floats = np.concatenate([book.side for book in books])
        self.price: Floats = np.concatenate([book.price for book in books])
        self.quantity: Floats = np.concatenate([book.quantity for book in books])
        self.minimum = self._optional("min_quantity", 0.0)
        self.priority = self._optional("priority", np.inf)
        self.unit: Ints = self._optional("unit", -1).astype(np.intp)
        self.price_end: Floats = np.concatenate(
            [book.price if book.price_end is None else book.price_end for book in books]
        )
        rise = self.price_end - self.price
        self.rise_per_mw: Floats = np.divide(
            rise, self.quantity, out=np.zeros(len(rise)), where=self.quantity > 0
        )
        self.accepted = accepted
        self.zone_price: Floats = prices.ravel()[self.cell]

    def price_at(self, quantity: Floats) -> Floats:
        """Return the price that each order puts on the MWh at that point of its quantity.

        price(q) = price + rise_per_mw × q, with q clipped to between 0 and the order's quantity
        """
        return self.price + self.rise_per_mw * np.minimum(np.maximum(quantity, 0), self.quantity)

    def gain_at(self, quantity: Floats) -> Floats:
        """Return what each order earns on that MWh at its zone's price; positive in the money.

        gain(q) = side × (zone price − price(q))
        """
        return self.side * (self.zone_price - self.price_at(quantity))

    @cached_property
    def left_out(self) -> Bools:
        """Whether an order has a minimum quantity and got nothing, which it may at any price."""
        return (self.minimum > 0) & (self.accepted <= MW)

    @cached_property
    def can_rise(self) -> Bools:
        """Whether an order could get a little more."""
        return (self.accepted < self.quantity - MW) & ~self.left_out & (self.unit < 0)

    @cached_property
    def can_fall(self) -> Bools:
        """Whether an order could get a little less, without going below its minimum quantity."""
        return (self.accepted > self.minimum + MW) & (self.unit < 0)

    @cached_property
    def at_the_money(self) -> Bools:
        """Whether an order's price at its accepted quantity equals its zone's price."""
        return np.abs(self.gain_at(self.accepted)) <= PRICE

    @cached_property
    def may_be_rounded(self) -> Bools:
        """Whether an order's accepted quantity may carry a rounding error.

        An order that the price sends exactly to 0 or to its full quantity carries none, unless it
        is tiny. This keeps the tolerance of a large book small.
        """
        at_an_end = (self.accepted == 0) | (self.accepted == self.quantity)
        return (self.quantity > 0) & (~at_an_end | self.at_the_money | (self.quantity < MW))

    def _optional(self, column: str, default: float) -> Floats:
        """Join a column that books may lack, with `default` for the orders of those that do."""
        parts = [getattr(book, column) for book in self._books]
        if all(part is None for part in parts):
            return np.full(len(self.price), default)
        return np.concatenate(
            [
                np.full(len(book.price), default) if part is None else part
                for book, part in zip(self._books, parts, strict=True)
            ]
        )
