"""What an auction decides.

Shows a cleared period with its blocks as ordinary orders, for settling and recording.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from networks import Grid
from networks.arrays import Bools, Floats, Ints
from simulator.markets.book import BookStack, DayBook, OrderBook
from simulator.markets.market import Market


@dataclass(frozen=True)
class Outcome:
    """One period: MW accepted of each order, MW flowing on each link, and each zone's price.

    `gap` is how much more welfare might be possible; 0 where the optimum is proved.
    `details` is whatever more the design can tell.
    """

    accepted: Floats
    flows: Floats
    prices: Floats
    welfare: float
    gap: float = 0.0
    details: object = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class OutcomeStack(Sequence[Outcome]):
    """The proved optima of a stack of books on a grid without links, with a row per period."""

    books: BookStack
    accepted: Floats
    prices: Floats

    @property
    def flows(self) -> Floats:
        return self.prices[:, :0]

    @property
    def gap(self) -> Floats:
        return np.zeros(len(self))

    def __len__(self) -> int:
        return len(self.prices)

    def __getitem__(self, period: Any) -> Any:
        accepted = self.accepted[period]
        welfare = -float(accepted @ (self.books.side * self.books.price[period]))
        return Outcome(accepted, self.flows[period], self.prices[period], welfare)


@dataclass(frozen=True)
class DayOutcome:
    """The periods of a day's book, which blocks are accepted, and the gap of the day as a whole."""

    periods: Sequence[Outcome]
    blocks: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    joint_gap: float = 0.0

    @property
    def welfare(self) -> float:
        return sum(period.welfare for period in self.periods)

    @property
    def gap(self) -> float:
        return self.joint_gap + sum(self.by_period("gap").tolist())

    def by_period(self, name: str) -> Floats:
        """One of the outcomes' fields, with a row per period."""
        if isinstance(self.periods, OutcomeStack):
            return getattr(self.periods, name)
        return np.array([getattr(outcome, name) for outcome in self.periods])


class FlatPeriod(NamedTuple):
    """The book's last orders stand for the blocks that `blocks` numbers."""

    book: OrderBook
    outcome: Outcome
    blocks: Ints


def flat_period(day: DayBook, outcome: DayOutcome, period: int, shown: Bools | bool) -> FlatPeriod:
    """`shown` chooses among the blocks that have a quantity in the period."""
    book, cleared, blocks = day.books[period], outcome.periods[period], day.blocks
    if blocks is None:
        return FlatPeriod(book, cleared, np.zeros(0, dtype=np.intp))
    own = np.flatnonzero(shown & (blocks.quantity[:, period] > 0))
    quantity = blocks.quantity[own, period]
    whole = OrderBook(
        np.append(book.zone, blocks.zone[own]),
        np.append(book.side, blocks.side[own]),
        np.append(book.price, blocks.price[own]),
        np.append(book.quantity, quantity),
        np.append(book.price if book.price_end is None else book.price_end, blocks.price[own]),
    )
    accepted = np.append(cleared.accepted, quantity * outcome.blocks[own])
    return FlatPeriod(whole, replace(cleared, accepted=accepted), own)


@dataclass(frozen=True)
class ClearedGate:
    """A gate as it was cleared, with the asset behind each of a period's orders and each block."""

    market: Market
    grid: Grid
    periods: range
    day: DayBook
    outcome: DayOutcome
    asset: Ints
    block_asset: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))


class Schedule(NamedTuple):
    """A gate in stretches that each have one grid, and what it gives each asset in each period."""

    stretches: list[ClearedGate]
    position: Floats

    def by_period(self, field: str) -> Floats:
        parts = [stretch.outcome.by_period(field) for stretch in self.stretches]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
