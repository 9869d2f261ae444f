"""Orders that span the periods of a day.

Order books as NumPy columns: one period's, and a day's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from networks import Limits
from networks.arrays import Bools, Floats, Ints, ratio

SELL, BUY = 1.0, -1.0
FORWARD, BACKWARD = 1.0, -1.0


@dataclass(frozen=True)
class Blocks:
    """Bids that are accepted whole or not at all. `quantity` has a column per period.

    A block needs its `parent`, and at most one of a `group` is accepted; −1 stands for none.
    Groups are numbered from 0 without gaps.
    A flexible bid is a group with one block for each period. `unit` numbers the ramped unit
    whose output a block is part of.
    """

    zone: Ints
    side: Floats
    price: Floats
    quantity: Floats
    parent: Ints
    group: Ints
    unit: Ints

    @classmethod
    def none(cls, periods: int) -> "Blocks":
        numbers, values = np.zeros(0, dtype=np.intp), np.zeros(0)
        return cls(numbers, values, values, np.zeros((0, periods)), numbers, numbers, numbers)

    def __len__(self) -> int:
        return len(self.price)

    @cached_property
    def size(self) -> Floats:
        """Each block's MW summed over the periods; never quite 0, so that it can divide."""
        return np.maximum(self.quantity.sum(axis=1), 1e-9)

    @cached_property
    def generations(self) -> list[Ints]:
        """The blocks without a parent, then their children, and so on."""
        generations = [np.flatnonzero(self.parent < 0)]
        while len(children := np.flatnonzero(np.isin(self.parent, generations[-1]))):
            generations.append(children)
        return generations

    def with_descendants(self, chosen: Bools) -> Bools:
        chosen = chosen.copy()
        for generation in self.generations[1:]:
            chosen[generation] |= chosen[self.parent[generation]]
        return chosen

    def surplus(self, prices: Floats) -> Floats:
        """What each block would gain at prices given by period and zone."""
        spread = prices.T[self.zone] - self.price[:, None]
        return self.side * (spread * self.quantity).sum(axis=1)

    def are_free_to_join(self, accepted: Bools) -> Bools:
        """The rejected blocks that neither a rejected parent nor their group keeps out."""
        has_parent = (self.parent < 0) | accepted[self.parent]
        is_taken = np.zeros(len(self) + 1, dtype=bool)
        is_taken[self.group[accepted]] = True
        return ~accepted & has_parent & ~(is_taken[self.group] & (self.group >= 0))


@dataclass(frozen=True)
class RampedUnits:
    """Sellers whose orders are linked from period to period, by a limit on their total's change.

    Ramps are MW per period. An unknown initial output is NaN. `available` is [period, unit].
    """

    zone: Ints
    ramp_up: Floats
    ramp_down: Floats
    initial_output: Floats
    available: Floats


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
