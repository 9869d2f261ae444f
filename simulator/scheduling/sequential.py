"""Clears a gate period after period, each within the reach that the one before leaves.

Clears a market of one zone by its merit order, wherever the books are plain enough.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats, sum_by
from simulator.clearing.zonal.merit_order import MeritOrderAuction
from simulator.errors import SolveError
from simulator.markets.book import BookStack, DayBook, OrderBook
from simulator.markets.market import Market
from simulator.markets.outcome import ClearedGate, DayOutcome, Outcome, Schedule
from simulator.scheduling.period_book import BookWriter, ConstrainedBookWriter
from simulator.scheduling.scheduler import Scheduler, Submission
from simulator.scheduling.unit_commitment import Attempt, CommitmentSearch
from simulator.system.operating_limits import OperatingLimits, OperatingRange
from simulator.system.power_system import PowerSystem


class Period(NamedTuple):
    """One period as it was cleared."""

    grid: Grid
    book: OrderBook
    limits: Limits
    outcome: Outcome


class SequentialScheduler(Scheduler):
    def __init__(
        self, market: Market, system: PowerSystem, operating_limits: OperatingLimits
    ) -> None:
        super().__init__(market, system, operating_limits)
        self._holds_plant = market.product.trades_energy and bool(
            operating_limits.is_constrained.any()
        )
        self._links_ramp = bool(np.isfinite(self.grid.ramp).any())

    def clear(self, submission: Submission) -> Schedule:
        writer = self._writer(submission)
        position, periods = np.empty((len(submission.periods), self._system.assets.count)), []
        state, flows, operating_range = submission.state.plant, submission.state.flows, None
        for row, limits in enumerate(submission.limits):
            if self._links_ramp:
                limits = limits.within_ramps(flows, self.grid.ramp * submission.state.period_hours)
            if self._holds_plant or self._market.design.co_optimises_reserve:
                operating_range = self._operating_limits.operating_range(
                    state, submission.state.available[row]
                )
            try:
                period, position[row] = self._commit(
                    submission, row, writer, operating_range, limits
                )
            except SolveError as error:
                error.period = row
                raise
            if operating_range is not None:
                state = self._operating_limits.after(state, position[row : row + 1])
            flows = period.outcome.flows
            periods.append(period)
        return Schedule(list(self._stretches(submission, periods, writer)), position)

    def _commit(
        self,
        submission: Submission,
        row: int,
        writer: BookWriter,
        operating_range: OperatingRange | None,
        limits: Limits,
    ) -> tuple[Period, Floats]:
        if not (
            operating_range
            and self._operating_limits.has_minimums
            and isinstance(writer, ConstrainedBookWriter)
        ):
            return self._clear_period(submission, row, writer, operating_range, limits)

        def attempt(tried: OperatingRange) -> Attempt[Period]:
            period, position = self._clear_period(submission, row, writer, tried, limits)
            return Attempt(period, position, writer.welfare_as_offered(row, period.outcome))

        return CommitmentSearch(attempt, partial(writer.offered, row)).run(operating_range)[:2]

    def _clear_period(
        self,
        submission: Submission,
        row: int,
        writer: BookWriter,
        operating_range: OperatingRange | None,
        limits: Limits,
    ) -> tuple[Period, Floats]:
        book = writer.book(
            row,
            operating_range,
            submission.transfers.in_period(row) if submission.transfers else None,
        )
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
        first, ramp, flows = (
            0,
            self.grid.ramp * submission.state.period_hours,
            submission.state.flows,
        )
        for grid, alike in groupby(periods, lambda period: period.grid):
            _, books, limits, outcomes = zip(*alike, strict=True)
            stretch, day = (
                submission.periods[first : first + len(books)],
                DayBook(books, limits, ramp, flows),
            )
            yield ClearedGate(self._market, grid, stretch, day, DayOutcome(outcomes), writer.asset)
            first, flows = first + len(books), outcomes[-1].flows

    def _writer(self, submission: Submission) -> BookWriter:
        if not self._holds_plant:
            return BookWriter(submission.bids, self.zone)
        return ConstrainedBookWriter(
            submission.bids, self.zone, self._operating_limits, self._market.rules.price_floor
        )


class MeritOrderScheduler(SequentialScheduler):
    """Where no period depends on the one before, a gate's periods are cleared together."""

    def __init__(
        self, market: Market, system: PowerSystem, operating_limits: OperatingLimits
    ) -> None:
        super().__init__(market, system, operating_limits)
        self._merit_order = MeritOrderAuction()
        self._suits = MeritOrderAuction.suits(self.grid, market.rules)

    def clear(self, submission: Submission) -> Schedule:
        bids = submission.bids
        if self._holds_plant or not self._is_plain(submission, bids.is_sloped, submission.limits):
            return super().clear(submission)
        books = BookStack(
            self.zone[bids.asset], bids.side, bids.price, bids.quantity, bids.priority
        )
        outcomes = self._merit_order.clear(books)
        day = DayBook(books, submission.limits, self.grid.ramp, submission.state.flows)
        cleared = ClearedGate(
            self._market, self.grid, submission.periods, day, DayOutcome(outcomes), bids.asset
        )
        sold = bids.side * outcomes.accepted
        return Schedule([cleared], sum_by(bids.asset, sold, self._system.assets.count))

    def _clear_book(
        self, submission: Submission, row: int, book: OrderBook, limits: Limits
    ) -> tuple[Grid, Outcome]:
        if not self._is_plain(submission, book.price_end is not None, [limits]):
            return super()._clear_book(submission, row, book, limits)
        return self.grid, self._merit_order.clear(BookStack.of(book))[0]

    def _is_plain(self, submission: Submission, is_sloped: bool, limits: Sequence[Limits]) -> bool:
        """Whether the merit order alone settles the books: one zone, flat steps and no lines."""
        if not self._suits or is_sloped or submission.standing is not None:
            return False
        return all(each.constraints is None for each in limits)
