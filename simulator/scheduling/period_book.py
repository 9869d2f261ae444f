"""Writes a gate's bids as one order book for each period.

An auction of one period knows nothing of ramp limits, minimum up and down times or the state of
charge. They enter through its book: each curve is cut to its asset's operating range.
"""

from dataclasses import replace

import numpy as np

from networks.arrays import Floats, Ints, ratio
from simulator.markets.bids import Bids
from simulator.markets.book import BUY, SELL, LinkBids, OrderBook
from simulator.markets.outcome import Outcome
from simulator.markets.rules import Rules
from simulator.system.operating_limits import OperatingLimits, OperatingRange
from simulator.system.power_system import PowerSystem

# The priority of output that a unit cannot shed. Among equal prices, the lowest goes first.
FORCED_FIRST = -1e14


class BookWriter:
    """Writes one gate's bids as a book per period, just as they were handed in.

    `asset` is the asset behind each order, which is the same in every period.
    """

    def __init__(self, bids: Bids, zone: Ints) -> None:
        self.asset = bids.asset
        self._bids = bids
        self._zone = zone[bids.asset]
        self._is_sloped = bids.is_sloped

    def book(
        self, row: int, operating_range: OperatingRange | None, link_bids: LinkBids | None
    ) -> OrderBook:
        """Write the book of one period; `row` counts from the gate's first."""
        bids = self._bids
        return OrderBook(
            zone=self._zone,
            side=bids.side,
            price=bids.price[row],
            quantity=self._quantity(row, operating_range),
            price_end=bids.price_end[row] if self._is_sloped else None,
            priority=None if bids.priority is None else bids.priority[row],
            link_bids=link_bids,
        )

    def _quantity(self, row: int, operating_range: OperatingRange | None) -> Floats:
        return self._bids.quantity[row]


class ConstrainedBookWriter(BookWriter):
    """Writes books in which each unit's or store's curve is cut to its operating range.

    Output that a unit cannot shed becomes an order at the price floor that is served first, and
    so does a sale that a store cannot avoid. What a store must buy becomes an order at its highest
    bid. These forced orders follow the owners' own steps in the book.
    """

    def __init__(
        self, bids: Bids, system: PowerSystem, operating_limits: OperatingLimits, rules: Rules
    ) -> None:
        self._floor = rules.price_floor
        self._plant_count = len(operating_limits.is_constrained)
        is_owing = operating_limits.storage.can_be_forced
        self._forced_units = np.flatnonzero(np.append(operating_limits.can_be_forced, is_owing))
        self._forced_buyers = np.flatnonzero(is_owing) + system.assets.stores.start
        self._first_forced = len(bids.asset) + len(self._forced_buyers)
        parts = [bids]
        if len(self._forced_buyers):
            limit = system.stores.highest_bid(rules.price_cap)[is_owing] + 0 * bids.price[:, :1]
            parts.append(Bids.single_steps(self._forced_buyers, BUY, limit, 0 * limit))
        if len(self._forced_units):
            at_floor = np.full((len(bids.price), len(self._forced_units)), self._floor)
            forced = Bids.single_steps(self._forced_units, SELL, at_floor, 0 * at_floor)
            parts.append(replace(forced, priority=np.full(at_floor.shape, FORCED_FIRST)))
        super().__init__(Bids.join(parts) if parts[1:] else bids, system.assets.zone)
        # The steps that may be cut, and where each lies on its curve, in MW as [period, step].
        is_constrained = np.zeros(system.assets.count, dtype=bool)
        is_constrained[system.assets.plant] = operating_limits.is_constrained
        self._cut = np.flatnonzero(is_constrained[bids.asset])
        self._cut_asset = bids.asset[self._cut]
        self._sells = bids.side[self._cut] == SELL
        self._starts = bids.start_mw[:, self._cut]
        self._ends = self._starts + bids.quantity[:, self._cut]

    def book(
        self, row: int, operating_range: OperatingRange | None, link_bids: LinkBids | None
    ) -> OrderBook:
        """Write one period's cut book. What is left of a sloped step keeps its own prices."""
        book = super().book(row, operating_range, link_bids)
        if book.price_end is None or operating_range is None:
            return book
        whole = self._bids.quantity[row]
        skipped = np.zeros(len(book.price))
        skipped[self._cut] = operating_range.lowest[self._cut_asset] - self._starts[row]
        skipped = np.maximum(skipped, 0.0)
        price = price_along(book.price, book.price_end, whole, skipped)
        cut_end = price_along(book.price, book.price_end, whole, skipped + book.quantity)
        end = np.where(book.quantity == whole, book.price_end, cut_end)
        return replace(book, price=price, price_end=end)

    def offered(self, row: int, unit: int) -> float:
        """The MW at which a constrained unit's curve ends in a period, before it is cut."""
        return float(self._ends[row][self._cut_asset == unit].max(initial=0.0))

    def welfare_as_offered(self, row: int, outcome: Outcome) -> float:
        """The period's welfare per hour, with forced output costed at its owner's prices.

        The auction costs that output at the price floor, which would favour every commitment
        that forces more of it.
        """
        taken = self._forced_steps(row, outcome)
        bids = self._bids
        steps = (
            bids.price[row, self._cut],
            bids.price_end[row, self._cut],
            bids.quantity[row, self._cut],
        )
        cost = taken @ price_along(*steps, taken / 2)
        return float(
            outcome.welfare + self._floor * outcome.accepted[self._first_forced :].sum() - cost
        )

    def dearest_forced(self, row: int, outcome: Outcome) -> float:
        """The highest price that an owner asks for a unit whose output is forced, or the floor."""
        is_needed = self._forced_steps(row, outcome) > 0
        price = self._bids.price[row, self._cut]
        # Where all forced output takes any price, the cheapest other offer speaks for it.
        others = price[(price > self._floor) & self._sells & (self._ends[row] > self._starts[row])]
        asked = price[is_needed].max(initial=self._floor)
        return float(asked if asked > self._floor or not len(others) else others.min())

    def _forced_steps(self, row: int, outcome: Outcome) -> Floats:
        """The MW of the owners' own steps that the accepted forced orders stand for."""
        forced = np.zeros(self._plant_count)
        forced[self._forced_units] = outcome.accepted[self._first_forced :]
        taken = np.minimum(forced[self._cut_asset], self._ends[row]) - self._starts[row]
        return np.maximum(taken, 0.0)

    def _quantity(self, row: int, operating_range: OperatingRange | None) -> Floats:
        """Each order's MW: a step's part within the operating range, or what is forced."""
        assert operating_range is not None
        lowest = operating_range.lowest[self._cut_asset]
        highest = operating_range.highest[self._cut_asset]
        start = np.maximum(self._starts[row], np.where(self._sells, lowest, -highest))
        end = np.minimum(self._ends[row], np.where(self._sells, highest, -lowest))
        quantity = self._bids.quantity[row].copy()
        quantity[self._cut] = np.maximum(end - start, 0.0)
        if len(self._forced_units):
            purchases = -operating_range.highest[self._forced_buyers]
            forced = np.append(purchases, operating_range.lowest[self._forced_units])
            quantity[-len(forced) :] = np.maximum(forced, 0.0)
        return quantity


def price_along(price: Floats, price_end: Floats, quantity: Floats, distance: Floats) -> Floats:
    """The price `distance` MW into each sloped step; beyond an end, the price at that end.

    >>> price_along(*np.array([[20.0], [40.0], [100.0], [25.0]])).tolist()
    [25.0]
    """
    slope = ratio(price_end - price, quantity)
    return price + slope * np.minimum(np.maximum(distance, 0.0), quantity)
