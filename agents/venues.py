"""The ways in which the operator clears a gate: period after period, or all at once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import count, groupby
from typing import Any, NamedTuple

import numpy as np

from agents.book_writers import BookWriter, HeldBookWriter
from agents.commitment import Attempt, CommitmentSearch
from agents.day_books import GateState, write_day
from networks import Grid, Limits
from networks.arrays import Floats, sum_by
from networks.views import without_kirchhoff
from simulator.bids import Bids, TransferBids
from simulator.book import BookStack, DayBook, OrderBook
from simulator.clearing.designs import DESIGNS, DayAuction
from simulator.clearing.one_zone import OneZoneAuction
from simulator.errors import SolveError
from simulator.market_grids import market_grid
from simulator.markets import Market
from simulator.model import ClearedGate
from simulator.outcome import DayOutcome, Outcome
from simulator.plant import RUNNING, Plant, Reach
from simulator.system import PowerSystem

_GRIDS_KEPT = 8
_MOST_CUTS = 12


class Call(NamedTuple):
    """All that is handed in for a gate. Prices are chosen near any `standing` ones."""

    periods: range
    bids: Bids
    transfers: TransferBids | None
    limits: Sequence[Limits]
    state: GateState
    availability: Bids | None = None
    standing: Floats | None = None


class Cleared(NamedTuple):
    """A gate in stretches that each have one grid, and what it gives each asset in each period."""

    stretches: list[ClearedGate]
    position: Floats

    def by_period(self, field: str) -> Floats:
        parts = [stretch.outcome.by_period(field) for stretch in self.stretches]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


class Period(NamedTuple):
    """One period as it was cleared."""

    grid: Grid
    book: OrderBook
    limits: Limits
    outcome: Outcome


class Venue:
    """A market's auctions, with the grid that they clear on and each asset's zone there."""

    def __init__(self, market: Market, system: PowerSystem, plant: Plant) -> None:
        self._market, self._system, self._plant = market, system, plant
        self.grid = market_grid(market, system.grid)
        self.zone = system.assets.zone * market.has_zones
        self._open_without = lru_cache(_GRIDS_KEPT)(self._open)
        self.couples_periods = isinstance(self._open_without(())[1], DayAuction)
        self._holds_plant = market.trades_energy and bool(plant.is_held.any())
        self._links_ramp = bool(np.isfinite(self.grid.ramp).any())
        self._one_zone = None
        if OneZoneAuction.suits(self.grid, market.rules) and not self._holds_plant:
            self._one_zone = OneZoneAuction()

    def clear(self, call: Call) -> Cleared:
        if self.couples_periods:
            return self._clear_within_levels(call)
        if self._one_zone is not None and _is_plain(call):
            return self._clear_as_stack(call, self._one_zone)
        return self._clear_in_turn(call)

    def _clear_as_stack(self, call: Call, auction: OneZoneAuction) -> Cleared:
        bids, state = call.bids, call.state
        books = BookStack(self.zone[bids.asset], bids.side, bids.price, bids.quantity)
        outcomes = auction.clear(books)
        day = DayBook(books, call.limits, self.grid.ramp, state.flows)
        cleared = ClearedGate(
            self._market, self.grid, call.periods, day, DayOutcome(outcomes), bids.asset
        )
        sold = bids.side * outcomes.accepted
        return Cleared([cleared], sum_by(bids.asset, sold, self._system.assets.count))

    def _clear_in_turn(self, call: Call) -> Cleared:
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
        grid, auction = self._auction(call, slice(row, row + 1))
        outcome = auction.clear(book, limits)
        position = sum_by(writer.asset, book.side * outcome.accepted, self._system.assets.count)
        return Period(grid, book, limits, outcome), position

    def _auction(self, call: Call, rows: slice) -> tuple[Grid, Any]:
        """A line that is out no longer ties the angles at its ends, so its grid is another."""
        if call.state.link_share is None or not self.grid.meshed.any():
            return self._open_without(())
        is_out = (call.state.link_share[rows] == 0).any(axis=0) & self.grid.meshed
        return self._open_without(tuple(np.flatnonzero(is_out).tolist()))

    def _open(self, lines: tuple[int, ...]) -> tuple[Grid, Any]:
        grid = self.grid
        if lines:
            grid = without_kirchhoff(grid, np.isin(np.arange(len(grid.links)), lines))
        return grid, DESIGNS[self._market.rules.design].open(grid, self._market.rules)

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

    def _clear_within_levels(self, call: Call) -> Cleared:
        """A day's auction does not know stores' levels, so their bids are cut until they fit."""
        stores = self._system.assets.stores
        for turn in count():
            cleared = self._clear_at_once(call)
            wanted = cleared.position[:, stores]
            possible = self._plant.possible_sales(call.state.plant.level, wanted)
            if (fits := np.abs(wanted - possible) <= RUNNING).all():
                break
            most = np.full(cleared.position.shape, np.inf)
            most[:, stores] = np.where(fits, np.inf, np.abs(possible)) if turn < _MOST_CUTS else 0.0
            call = call._replace(bids=call.bids.up_to(most))
        return cleared

    def _clear_at_once(self, call: Call) -> Cleared:
        """One auction has one grid, so a meshed line that is out in any period is out in all."""
        bids, market, assets = call.bids, self._market, self._system.assets.count
        grid, auction = self._auction(call, slice(None))
        kept = ~self.grid.meshed | grid.meshed
        limits = [
            replace(each, capacity=each.capacity * kept, capacity_back=each.capacity_back * kept)
            for each in call.limits
        ]
        system = replace(self._system, grid=grid) if grid is not self._system.grid else self._system
        day, asset = write_day(bids, call.transfers, limits, system, market.rules, call.state)
        outcome = auction.clear_day(day)
        accepted = np.array([period.accepted for period in outcome.periods])
        position = sum_by(asset, day.books[0].side * accepted, assets)
        cleared = ClearedGate(market, grid, call.periods, day, outcome, asset)
        if bids.blocks is not None:
            position += sum_by(bids.blocks.asset, bids.blocks.quantity * outcome.blocks, assets)
            cleared = replace(cleared, block_asset=bids.blocks.asset)
        return Cleared([cleared], position)


def _is_plain(call: Call) -> bool:
    """Whether the call has flat steps only, and nothing that ranks or limits them."""
    bids = call.bids
    return (
        bids.priority is None
        and call.standing is None
        and not bids.is_sloped
        and all(limits.constraints is None for limits in call.limits)
    )
