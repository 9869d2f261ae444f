"""Order books as NumPy columns: one period's, and a day's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from networks import Limits
from networks.arrays import Floats, Ints, ratio
from simulator.day_orders import Blocks, RampedUnits

SELL, BUY = 1.0, -1.0
FORWARD, BACKWARD = 1.0, -1.0


@dataclass(frozen=True)
class LinkBids:
    """Offers to carry energy over merchant links, priced per MWh taken from the sending zone."""

    link: Ints
    direction: Floats
    price: Floats
    quantity: Floats


@dataclass(frozen=True)
class OrderBook:
    """Orders to sell or buy in one period. `zone` holds the grid's zone numbers.

    An order's price moves in a straight line from `price` to `price_end`. Among equal
    prices the lower `priority` goes first; infinity stands for none. An order gets at least
    its `min_quantity`, or nothing. `unit` numbers the day's ramped unit that an order is part of,
    or is −1. Of the valid prices, those nearest `standing_prices` are taken, if it is given.
    """

    zone: Ints
    side: Floats
    price: Floats
    quantity: Floats
    price_end: Floats | None = None
    priority: Floats | None = None
    link_bids: LinkBids | None = None
    min_quantity: Floats | None = None
    unit: Ints | None = None
    standing_prices: Floats | None = None

    @property
    def slope(self) -> Floats:
        """How far each order's price moves per MW accepted; never negative."""
        if self.price_end is None:
            return np.zeros(len(self.price))
        rise = self.side * (self.price_end - self.price)
        return ratio(rise, self.quantity)


@dataclass(frozen=True)
class BookStack(Sequence[OrderBook]):
    """Books of flat steps that differ only in prices and quantities, with a row per period."""

    zone: Ints
    side: Floats
    price: Floats
    quantity: Floats
    priority: Floats | None = None

    @classmethod
    def of(cls, book: OrderBook) -> "BookStack":
        priority = None if book.priority is None else book.priority[None]
        return cls(book.zone, book.side, book.price[None], book.quantity[None], priority)

    def __len__(self) -> int:
        return len(self.price)

    def __getitem__(self, period: Any) -> Any:
        price, quantity = self.price[period], self.quantity[period]
        priority = None if self.priority is None else self.priority[period]
        return OrderBook(self.zone, self.side, price, quantity, priority=priority)


@dataclass(frozen=True)
class DayBook:
    """Periods that follow one another. Each link's `ramp` per period runs from `initial_flow`."""

    books: Sequence[OrderBook]
    limits: Sequence[Limits]
    ramp: Floats
    initial_flow: Floats
    blocks: Blocks | None = None
    ramped_units: RampedUnits | None = None
