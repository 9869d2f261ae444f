"""Clears a gate period after period, each within the reach that the one before leaves."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from agents.venues.base import Call, Cleared, Venue
from agents.venues.book_writers import BookWriter, HeldBookWriter
from agents.venues.commitment import Attempt, CommitmentSearch
from networks import Grid, Limits
from networks.arrays import Floats, sum_by
from simulator.book import DayBook, OrderBook
from simulator.errors import SolveError
from simulator.markets import Market
from simulator.model import ClearedGate
from simulator.outcome import DayOutcome, Outcome
from simulator.plant import Plant, Reach
from simulator.system import PowerSystem


class Period(NamedTuple):
    """One period as it was cleared."""

    grid: Grid
    book: OrderBook
    limits: Limits
    outcome: Outcome


class PeriodVenue(Venue):
    def __init__(self, market: Market, system: PowerSystem, plant: Plant) -> None:
        super().__init__(market, system, plant)
        self._holds_plant = market.trades_energy and bool(plant.is_held.any())
        self._links_ramp = bool(np.isfinite(self.grid.ramp).any())

    def clear(self, call: Call) -> Cleared:
        writer = self._writer(call)
        position, periods = np.empty((len(call.periods), self._system.assets.count)), []
        state, flows, reach = call.state.plant, call.state.flows, None
        for row, limits in enumerate(call.limits):
            if self._links_ramp:
                limits = limits.within_ramps(flows, self.grid.ramp * call.state.period_hours)
            if self._holds_plant or self._market.buys_security:
                reach = self._plant.reach(state, call.state.available[row])
            try:
                period, position[row] = self._commit(call, row, writer, reach, limits)
            except SolveError as error:
                error.period = row
                raise
            if reach is not None:
                state = self._plant.after(state, position[row : row + 1])
            flows = period.outcome.flows
            periods.append(period)
        return Cleared(list(self._stretches(call, periods, writer)), position)

    def _commit(
        self, call: Call, row: int, writer: BookWriter, reach: Reach | None, limits: Limits
    ) -> tuple[Period, Floats]:
        if not (reach and self._plant.has_minimums and isinstance(writer, HeldBookWriter)):
            return self._clear_period(call, row, writer, reach, limits)

        def attempt(tried: Reach) -> Attempt[Period]:
            period, position = self._clear_period(call, row, writer, tried, limits)
            return Attempt(period, position, writer.welfare_as_offered(row, period.outcome))

        return CommitmentSearch(attempt, partial(writer.offered, row)).run(reach)[:2]

    def _clear_period(
        self, call: Call, row: int, writer: BookWriter, reach: Reach | None, limits: Limits
    ) -> tuple[Period, Floats]:
        book = writer.book(row, reach, call.transfers.in_period(row) if call.transfers else None)
        if call.standing is not None:
            book = replace(book, standing_prices=call.standing[row])
        grid, outcome = self._clear_book(call, row, book, limits)
        position = sum_by(writer.asset, book.side * outcome.accepted, self._system.assets.count)
        return Period(grid, book, limits, outcome), position

    def _clear_book(
        self, call: Call, row: int, book: OrderBook, limits: Limits
    ) -> tuple[Grid, Outcome]:
        grid, auction = self._auction(call, slice(row, row + 1))
        return grid, auction.clear(book, limits)

    def _stretches(
        self, call: Call, periods: list[Period], writer: BookWriter
    ) -> Iterator[ClearedGate]:
        first, ramp, flows = 0, self.grid.ramp * call.state.period_hours, call.state.flows
        for grid, alike in groupby(periods, lambda period: period.grid):
            _, books, limits, outcomes = zip(*alike, strict=True)
            stretch, day = (
                call.periods[first : first + len(books)],
                DayBook(books, limits, ramp, flows),
            )
            yield ClearedGate(self._market, grid, stretch, day, DayOutcome(outcomes), writer.asset)
            first, flows = first + len(books), outcomes[-1].flows

    def _writer(self, call: Call) -> BookWriter:
        if not self._holds_plant:
            return BookWriter(call.bids, self.zone)
        return HeldBookWriter(call.bids, self.zone, self._plant, self._market.rules.price_floor)
