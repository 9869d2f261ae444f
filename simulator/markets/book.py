"""Order books: what an auction is given, as NumPy columns.

An `OrderBook` is one period's. A `DayBook` joins consecutive periods, and adds what spans them:
block orders and ramp limits. Quantities are in MW, and energy prices are per MWh.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from networks import Limits
from networks.arrays import Bools, Floats, Ints, ratio

# An order's side is the sign of its injection into its zone.
SELL = 1.0
BUY = -1.0
# A link bid's direction is the sign of its flow.
FORWARD = 1.0
BACKWARD = -1.0


@dataclass(frozen=True)
class LinkBids:
    """One period's offers to carry energy over merchant links. Arrays are [bid].

    `direction` is FORWARD or BACKWARD. `price` (per MWh) and `quantity` (MW) refer to the energy
    that is taken from the sending zone.
    """

    link: Ints
    direction: Floats
    price: Floats
    quantity: Floats


@dataclass(frozen=True)
class OrderBook:
    """The orders to sell or buy in one period. Arrays are [order], but for `standing_prices`.

    - `zone` holds the grid's zone numbers, and `side` is SELL or BUY.
    - An order's price runs in a straight line from `price` to `price_end` over its `quantity`.
    - Among equal prices the lower `priority` goes first. Infinity stands for no priority.
    - An order gets at least its `min_quantity`, or nothing.
    - `unit` numbers the day's ramped unit that an order is part of, or is −1.
    - Of the valid marginal prices, those nearest `standing_prices` [zone] are taken, if given.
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
        """How far each order's price moves per MW accepted. It is never negative."""
        if self.price_end is None:
            return np.zeros(len(self.price))
        rise = self.side * (self.price_end - self.price)
        return ratio(rise, self.quantity)


@dataclass(frozen=True)
class BookStack(Sequence[OrderBook]):
    """A sequence of order books of flat steps, kept in arrays so that they can be cleared at once.

    The books share `zone` and `side`, [order]. The other arrays are [period, order].
    """

    zone: Ints
    side: Floats
    price: Floats
    quantity: Floats
    priority: Floats | None = None

    @classmethod
    def of(cls, book: OrderBook) -> "BookStack":
        """Make a stack of one period from a book of flat steps."""
        priority = None if book.priority is None else book.priority[None]
        return cls(
            zone=book.zone,
            side=book.side,
            price=book.price[None],
            quantity=book.quantity[None],
            priority=priority,
        )

    def __len__(self) -> int:
        return len(self.price)

    def __getitem__(self, period: Any) -> Any:
        priority = None if self.priority is None else self.priority[period]
        return OrderBook(
            zone=self.zone,
            side=self.side,
            price=self.price[period],
            quantity=self.quantity[period],
            priority=priority,
        )


@dataclass(frozen=True)
class Blocks:
    """Block orders, each of which is accepted in all its periods or in none (fill-or-kill).

    `quantity` is MW, [block, period], and the other arrays are [block]. In the last three, −1
    stands for none.

    - A linked block can be accepted only with its `parent`.
    - At most one block of an exclusive `group` is accepted. Groups are numbered from 0 without
      gaps. A flexible bid is a group with one block for each period.
    - `unit` numbers the ramped unit whose output a block is part of.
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
        """Make an empty set of blocks for a day of so many periods."""
        numbers = np.zeros(0, dtype=np.intp)
        values = np.zeros(0)
        return cls(
            zone=numbers,
            side=values,
            price=values,
            quantity=np.zeros((0, periods)),
            parent=numbers,
            group=numbers,
            unit=numbers,
        )

    def __len__(self) -> int:
        return len(self.price)

    @cached_property
    def size(self) -> Floats:
        """Each block's MW summed over the periods. It is never quite 0, so that it can divide."""
        return np.maximum(self.quantity.sum(axis=1), 1e-9)

    @cached_property
    def generations(self) -> list[Ints]:
        """The numbers of the blocks without a parent, then of their children, and so on."""
        generations = [np.flatnonzero(self.parent < 0)]
        while len(children := np.flatnonzero(np.isin(self.parent, generations[-1]))):
            generations.append(children)
        return generations

    def with_descendants(self, chosen: Bools) -> Bools:
        """Mark the `chosen` blocks and all their descendants, [block]."""
        chosen = chosen.copy()
        for generation in self.generations[1:]:
            chosen[generation] |= chosen[self.parent[generation]]
        return chosen

    def surplus(self, prices: Floats) -> Floats:
        """Return what each block would gain if it were accepted at `prices`, [period, zone].

        surplus = side × Σ (prices[t, zone] − price) × quantity[t]
        """
        spread = prices.T[self.zone] - self.price[:, None]
        return self.side * (spread * self.quantity).sum(axis=1)

    def are_free_to_join(self, accepted: Bools) -> Bools:
        """Mark the rejected blocks that neither a rejected parent nor their group keeps out."""
        has_parent = (self.parent < 0) | accepted[self.parent]
        is_taken = np.zeros(len(self) + 1, dtype=bool)
        is_taken[self.group[accepted]] = True
        return ~accepted & has_parent & ~(is_taken[self.group] & (self.group >= 0))


@dataclass(frozen=True)
class RampedUnits:
    """Sellers with ramp limits, which link their orders from one period to the next.

    −ramp_down ≤ output[t] − output[t−1] ≤ ramp_up

    A unit's output is the total accepted of its orders and blocks. Ramp limits are MW per period,
    and an unknown `initial_output` is NaN. `available` is MW, [period, unit], and the other arrays
    are [unit].
    """

    zone: Ints
    ramp_up: Floats
    ramp_down: Floats
    initial_output: Floats
    available: Floats


@dataclass(frozen=True)
class DayBook:
    """The books and grid limits of consecutive periods, with the orders that span them.

    `ramp` [link] limits the change of each link's flow, in MW per period, starting from
    `initial_flow`, which is NaN where unknown.
    """

    books: Sequence[OrderBook]
    limits: Sequence[Limits]
    ramp: Floats
    initial_flow: Floats
    blocks: Blocks | None = None
    ramped_units: RampedUnits | None = None
