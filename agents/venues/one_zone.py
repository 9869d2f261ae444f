"""Clears a market of one zone by its merit order, wherever the books are plain enough."""

from collections.abc import Sequence

from agents.venues.base import Call, Cleared
from agents.venues.in_turn import PeriodVenue
from networks import Grid, Limits
from networks.arrays import sum_by
from simulator.book import BookStack, DayBook, OrderBook
from simulator.clearing.one_zone import OneZoneAuction
from simulator.markets import Market
from simulator.model import ClearedGate
from simulator.outcome import DayOutcome, Outcome
from simulator.plant import Plant
from simulator.system import PowerSystem


class OneZoneVenue(PeriodVenue):
    """Where no period depends on the one before, a gate's periods are cleared together."""

    def __init__(self, market: Market, system: PowerSystem, plant: Plant) -> None:
        super().__init__(market, system, plant)
        self._one_zone = OneZoneAuction()

    def clear(self, call: Call) -> Cleared:
        bids = call.bids
        if self._holds_plant or not _is_plain(call, bids.is_sloped, call.limits):
            return super().clear(call)
        books = BookStack(
            self.zone[bids.asset], bids.side, bids.price, bids.quantity, bids.priority
        )
        outcomes = self._one_zone.clear(books)
        day = DayBook(books, call.limits, self.grid.ramp, call.state.flows)
        cleared = ClearedGate(
            self._market, self.grid, call.periods, day, DayOutcome(outcomes), bids.asset
        )
        sold = bids.side * outcomes.accepted
        return Cleared([cleared], sum_by(bids.asset, sold, self._system.assets.count))

    def _clear_book(
        self, call: Call, row: int, book: OrderBook, limits: Limits
    ) -> tuple[Grid, Outcome]:
        if not _is_plain(call, book.price_end is not None, [limits]):
            return super()._clear_book(call, row, book, limits)
        return self.grid, self._one_zone.clear(BookStack.of(book))[0]


def _is_plain(call: Call, is_sloped: bool, limits: Sequence[Limits]) -> bool:
    is_monitored = any(each.constraints is not None for each in limits)
    return not (is_sloped or is_monitored or call.standing is not None)
