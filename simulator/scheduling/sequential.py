"""Clears a gate period after period, with no look-ahead.

Each period's result sets the next one's operating range: ramp limits, minimum up and down times
and the state of charge. Where units have a minimum stable output, a period may take several
auctions to settle its unit commitment. A market of one zone with flat steps takes a short cut, and
is cleared by its merit order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from networks import Grid, Limits
from networks.arrays import Bools, Floats, sum_by
from simulator.clearing.zonal.merit_order import MeritOrderAuction
from simulator.clearing.zonal.transport import TransportAuction
from simulator.errors import SolveError
from simulator.markets.book import BookStack, DayBook, OrderBook
from simulator.markets.market import Market
from simulator.markets.outcome import ClearedGate, DayOutcome, Outcome, Schedule
from simulator.operation.horizon import Horizon
from simulator.scheduling.period_book import BookWriter, ConstrainedBookWriter
from simulator.scheduling.scheduler import Scheduler, Submission
from simulator.scheduling.unit_commitment import (
    Attempt,
    AuctionSearch,
    committed_range,
    horizon_as_bid,
    shunning_price_limits,
    within_range,
)
from simulator.system.operating_limits import OperatingLimits, OperatingRange
from simulator.system.positions import InitialConditions
from simulator.system.power_system import PowerSystem

if TYPE_CHECKING:
    from simulator.operation.optimiser import Optimiser


class Period(NamedTuple):
    """One period as it was cleared."""

    grid: Grid
    book: OrderBook
    limits: Limits
    outcome: Outcome


class SequentialScheduler(Scheduler):
    """Clears each period on its own, within the operating limits that the one before leaves."""

    def __init__(
        self, market: Market, system: PowerSystem, operating_limits: OperatingLimits
    ) -> None:
        super().__init__(market, system, operating_limits)
        any_constrained = bool(operating_limits.is_constrained.any())
        self._constrains_plant = market.product.trades_energy and any_constrained
        self._optimiser: Optimiser | None = None
        self._stated: tuple[Submission, Horizon] | None = None
        self._has_link_ramps = bool(np.isfinite(self.grid.ramp).any())

    def clear(self, submission: Submission) -> Schedule:
        """Clear the periods in time order. A `SolveError` is given the row in which it arose."""
        writer = self._writer(submission)
        position = np.empty((len(submission.periods), self._system.assets.count))
        periods = []
        state = submission.state.plant
        flows = submission.state.flows
        operating_range = None
        for row, limits in enumerate(submission.limits):
            if self._has_link_ramps:
                limits = limits.within_ramps(flows, self.grid.ramp * submission.state.period_hours)
            if self._constrains_plant or self._market.design.co_optimises_reserve:
                available = submission.state.available[row]
                duties = submission.state.duties and submission.state.duties.at(row)
                operating_range = self._operating_limits.operating_range(
                    state, available, duties, submission.state.corridor.at(row)
                )
            try:
                period, position[row] = self._commit_units(
                    submission,
                    row,
                    writer,
                    operating_range,
                    limits,
                    InitialConditions(state, flows),
                )
            except SolveError as error:
                error.period = row
                raise
            if operating_range is not None:
                state = self._operating_limits.after(state, position[row : row + 1])
            flows = period.outcome.flows
            periods.append(period)
        return Schedule(list(self._stretches(submission, periods, writer)), position)

    def _writer(self, submission: Submission) -> BookWriter:
        if not self._constrains_plant:
            return BookWriter(submission.bids, self.zone)
        return ConstrainedBookWriter(
            submission.bids, self._system, self._operating_limits, self._market.rules
        )

    def _commit_units(
        self,
        submission: Submission,
        row: int,
        writer: BookWriter,
        operating_range: OperatingRange | None,
        limits: Limits,
        initial: InitialConditions,
    ) -> tuple[Period, Floats]:
        """Clear one period, with a search for its unit commitment where units have minimums."""
        if (
            operating_range is None
            or not self._operating_limits.has_minimums
            or not isinstance(writer, ConstrainedBookWriter)
        ):
            return self._clear_period(submission, row, writer, operating_range, limits)

        def attempt(tried: OperatingRange) -> Attempt[Period]:
            period, position = self._clear_period(submission, row, writer, tried, limits)
            return Attempt(period, position, writer.welfare_as_offered(row, period.outcome))

        search = AuctionSearch(attempt, partial(writer.offered, row))
        best = search.run(operating_range)
        if best is None or (search.has_branched and self._reaches_price_limit(best.cleared)):
            is_on = self._exact_commitment(submission, row, operating_range, initial)
            best = attempt(committed_range(operating_range, is_on))
        return self._priced_off_the_floor(submission, row, writer, best.cleared), best.position

    def _reaches_price_limit(self, period: Period) -> bool:
        rules = self._market.rules
        prices = period.outcome.prices
        return bool(prices.min() <= rules.price_floor or prices.max() >= rules.price_cap)

    def _exact_commitment(
        self, submission: Submission, row: int, allowed: OperatingRange, initial: InitialConditions
    ) -> Bools:
        """Commit one period by the operation model, within the units' operating range."""
        from simulator.operation.optimiser import Optimiser, Task

        if self._optimiser is None:
            self._optimiser = Optimiser(self._market.rules.solver)
        if self._stated is None or self._stated[0] is not submission:
            self._stated = submission, horizon_as_bid(submission)
        horizon = self._stated[1].excerpt(slice(row, row + 1), initial)
        horizon = within_range(horizon, allowed, submission.state.available[row])
        return self._optimiser.solve(shunning_price_limits(horizon), Task(0.0)).is_on[0]

    def _priced_off_the_floor(
        self, submission: Submission, row: int, writer: ConstrainedBookWriter, period: Period
    ) -> Period:
        """Take the valid price nearest to the dearest offer that is held at its minimum.

        Such output is in the book at the floor, which is then the lowest valid price even if
        nothing is in surplus.
        """
        prices = period.outcome.prices
        is_floor = prices <= self._market.rules.price_floor
        if submission.standing is not None or not is_floor.any():
            return period
        dearest = writer.dearest_forced(row, period.outcome)
        book = replace(period.book, standing_prices=np.where(is_floor, dearest, prices))
        _, outcome = self._clear_book(submission, row, book, period.limits)
        return period._replace(book=book, outcome=outcome)

    def _clear_period(
        self,
        submission: Submission,
        row: int,
        writer: BookWriter,
        operating_range: OperatingRange | None,
        limits: Limits,
    ) -> tuple[Period, Floats]:
        """Run one auction. Also returns each asset's position in MW, with sales positive."""
        link_bids = submission.transfers.in_period(row) if submission.transfers else None
        book = writer.book(row, operating_range, link_bids)
        if submission.standing is not None:
            book = replace(book, standing_prices=submission.standing[row])
        grid, outcome = self._clear_book(submission, row, book, limits)
        position = sum_by(writer.asset, book.side * outcome.accepted, self._system.assets.count)
        return Period(grid, book, limits, outcome), position

    def _clear_book(
        self, submission: Submission, row: int, book: OrderBook, limits: Limits
    ) -> tuple[Grid, Outcome]:
        grid, auction = self._auction(submission, slice(row, row + 1))
        return grid, auction.clear(book, limits)

    def _stretches(
        self, submission: Submission, periods: list[Period], writer: BookWriter
    ) -> Iterator[ClearedGate]:
        """Group consecutive periods that have the same grid; a line outage changes the grid."""
        ramp = self.grid.ramp * submission.state.period_hours
        flows = submission.state.flows
        first = 0
        for grid, alike in groupby(periods, lambda period: period.grid):
            _, books, limits, outcomes = zip(*alike, strict=True)
            yield ClearedGate(
                market=self._market,
                grid=grid,
                periods=submission.periods[first : first + len(books)],
                day=DayBook(books=books, limits=limits, ramp=ramp, initial_flow=flows),
                outcome=DayOutcome(outcomes),
                asset=writer.asset,
            )
            first += len(books)
            flows = outcomes[-1].flows


class MeritOrderScheduler(SequentialScheduler):
    """The zonal design's scheduler, which takes a short cut for one zone or a transport grid."""

    def __init__(
        self, market: Market, system: PowerSystem, operating_limits: OperatingLimits
    ) -> None:
        super().__init__(market, system, operating_limits)
        self._merit_order = MeritOrderAuction()
        self._market_suits = MeritOrderAuction.suits(self.grid, market.rules)
        grid_suits = TransportAuction.suits(self.grid, market.rules)
        self._transport = TransportAuction(self.grid) if grid_suits else None
        # The same auction, during a gate whose flows and prices can wait for its last period.
        self._drafter: TransportAuction | None = None

    def clear(self, submission: Submission) -> Schedule:
        """Clear all periods together if a short cut suffices and none depends on another."""
        bids = submission.bids
        suits = self._market_suits or (self._transport is not None and len(submission.periods) > 1)
        suffices = suits and self._is_plain(submission, bids.is_sloped, submission.limits)
        if self._constrains_plant or not suffices:
            # The search for a unit commitment reads each period's prices.
            can_wait = suffices and not self._operating_limits.has_minimums
            self._drafter = self._transport if can_wait else None
            return super().clear(submission)
        books = BookStack(
            zone=self.zone[bids.asset],
            side=bids.side,
            price=bids.price,
            quantity=bids.quantity,
            priority=bids.priority,
        )
        outcome = DayOutcome(
            self._transport.clear(books, submission.limits)
            if self._transport
            else self._merit_order.clear(books)
        )
        day = DayBook(
            books=books,
            limits=submission.limits,
            ramp=self.grid.ramp,
            initial_flow=submission.state.flows,
        )
        cleared = ClearedGate(
            market=self._market,
            grid=self.grid,
            periods=submission.periods,
            day=day,
            outcome=outcome,
            asset=bids.asset,
        )
        sold = bids.side * outcome.by_period("accepted")
        return Schedule([cleared], sum_by(bids.asset, sold, self._system.assets.count))

    def _clear_book(
        self, submission: Submission, row: int, book: OrderBook, limits: Limits
    ) -> tuple[Grid, Outcome]:
        if self._drafter:
            return self.grid, self._drafter.draft(book, limits)
        suits = self._market_suits and book.standing_prices is None
        if not (suits and self._is_plain(submission, book.price_end is not None, [limits])):
            return super()._clear_book(submission, row, book, limits)
        return self.grid, self._merit_order.clear(BookStack.of(book))[0]

    def _stretches(
        self, submission: Submission, periods: list[Period], writer: BookWriter
    ) -> Iterator[ClearedGate]:
        """Complete the periods' flows and prices first, if they were only drafted."""
        if self._drafter:
            grids, books, limits, drafts = zip(*periods, strict=True)
            outcomes = self._drafter.complete(books, limits, drafts)
            periods = list(map(Period, grids, books, limits, outcomes))
        return super()._stretches(submission, periods, writer)

    def _is_plain(self, submission: Submission, is_sloped: bool, limits: Sequence[Limits]) -> bool:
        """The short cuts take flat steps, no standing prices and no flow-based constraints."""
        if is_sloped or submission.standing is not None:
            return False
        return all(each.constraints is None for each in limits)
