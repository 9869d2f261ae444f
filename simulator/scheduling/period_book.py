"""How the operator turns bids into order books that hold units and stores within their reach.

The prices of a part of a sloped step, for those who cut curves.
"""

from dataclasses import replace

import numpy as np

from networks.arrays import Floats, Ints, ratio
from simulator.markets.bids import Bids
from simulator.markets.book import SELL, LinkBids, OrderBook
from simulator.markets.outcome import Outcome
from simulator.system.operating_limits import OperatingLimits, OperatingRange

# The priority of output that a unit cannot shed.
FORCED_FIRST = -1e14


class BookWriter:
    """Writes one gate's bids as a book per period; `asset` names who is behind each order."""

    def __init__(self, bids: Bids, zone: Ints) -> None:
        self.asset = bids.asset
        self._bids = bids
        self._zone = zone[bids.asset]
        self._is_sloped = bids.is_sloped

    def book(
        self, row: int, operating_range: OperatingRange | None, link_bids: LinkBids | None
    ) -> OrderBook:
        bids, quantity = self._bids, self._quantity(row, operating_range)
        price_end = bids.price_end[row] if self._is_sloped else None
        priority = None if bids.priority is None else bids.priority[row]
        return OrderBook(
            self._zone, bids.side, bids.price[row], quantity, price_end, priority, link_bids
        )

    def _quantity(self, row: int, operating_range: OperatingRange | None) -> Floats:
        return self._bids.quantity[row]


class ConstrainedBookWriter(BookWriter):
    """Cuts each curve to the range that its unit or store can reach.

    Output that a unit cannot shed becomes an order at the floor that is served first.
    """

    def __init__(
        self, bids: Bids, zone: Ints, operating_limits: OperatingLimits, floor: float
    ) -> None:
        self._forced, self._floor = np.flatnonzero(operating_limits.can_be_forced), floor
        at_floor = np.full((len(bids.price), len(self._forced)), floor)
        must_run = Bids.single_steps(self._forced, SELL, at_floor, np.zeros(at_floor.shape))
        must_run = replace(must_run, priority=np.full(at_floor.shape, FORCED_FIRST))
        super().__init__(Bids.join([bids, must_run]), zone)
        self._cut = np.flatnonzero(
            np.isin(bids.asset, np.flatnonzero(operating_limits.is_constrained))
        )
        self._cut_asset, self._sells = bids.asset[self._cut], bids.side[self._cut] == SELL
        self._starts = bids.start_mw[:, self._cut]
        self._ends = self._starts + bids.quantity[:, self._cut]
        self._first_forced, self._held_count = len(bids.asset), len(operating_limits.is_constrained)

    def book(
        self, row: int, operating_range: OperatingRange | None, link_bids: LinkBids | None
    ) -> OrderBook:
        """What is left of a sloped step keeps its own prices."""
        book = super().book(row, operating_range, link_bids)
        if book.price_end is None or operating_range is None:
            return book
        whole, skipped = self._bids.quantity[row], np.zeros(len(book.price))
        skipped[self._cut] = operating_range.lowest[self._cut_asset] - self._starts[row]
        skipped = np.maximum(skipped, 0.0)
        price = price_along(book.price, book.price_end, whole, skipped)
        cut_end = price_along(book.price, book.price_end, whole, skipped + book.quantity)
        end = np.where(book.quantity == whole, book.price_end, cut_end)
        return replace(book, price=price, price_end=end)

    def _quantity(self, row: int, operating_range: OperatingRange | None) -> Floats:
        assert operating_range is not None
        lowest, highest = (
            operating_range.lowest[self._cut_asset],
            operating_range.highest[self._cut_asset],
        )
        end = np.minimum(self._ends[row], np.where(self._sells, highest, -lowest))
        quantity = self._bids.quantity[row].copy()
        quantity[self._cut] = np.maximum(end - np.maximum(self._starts[row], lowest), 0.0)
        quantity[self._first_forced :] = operating_range.lowest[self._forced]
        return quantity

    def offered(self, row: int, unit: int) -> float:
        return float(self._ends[row][self._cut_asset == unit].max(initial=0.0))

    def welfare_as_offered(self, row: int, outcome: Outcome) -> float:
        """With forced output at its owner's prices, in place of the floor."""
        forced = np.zeros(self._held_count)
        forced[self._forced] = outcome.accepted[self._first_forced :]
        taken = np.minimum(forced[self._cut_asset], self._ends[row]) - self._starts[row]
        cost = np.maximum(taken, 0.0) @ self._bids.price[row, self._cut]
        return float(outcome.welfare + self._floor * forced.sum() - cost)


def price_along(price: Floats, price_end: Floats, quantity: Floats, distance: Floats) -> Floats:
    """The price so many MW into each step; beyond an end, the price at that end.

    >>> price_along(*np.array([[20.0], [40.0], [100.0], [25.0]])).tolist()
    [25.0]
    """
    rise = ratio(price_end - price, quantity)
    return price + rise * np.minimum(np.maximum(distance, 0.0), quantity)
