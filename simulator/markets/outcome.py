"""What auctions decide: accepted quantities, flows and prices, for a period, a day and a gate.

Welfare and optimality gaps are money per hour of delivery. For settling and recording,
`flat_period` shows a cleared period with its block orders as ordinary orders.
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
    """The result of one period's auction.

    `accepted` [order] and `flows` [link] are in MW, and `prices` is [zone]. `gap` is the optimality
    gap: how much more welfare might be possible, and 0 where the optimum is proved. `details` is
    whatever more the design can tell.
    """

    accepted: Floats
    flows: Floats
    prices: Floats
    welfare: float
    gap: float = 0.0
    details: object = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class OutcomeStack(Sequence[Outcome]):
    """The outcomes of a stack of books on a grid without links, each a proved optimum.

    `accepted` is MW, [period, order], and `prices` is [period, zone].
    """

    books: BookStack
    accepted: Floats
    prices: Floats

    @property
    def flows(self) -> Floats:
        """An empty array [period, 0], since there are no links."""
        return self.prices[:, :0]

    @property
    def gap(self) -> Floats:
        """The optimality gap of each period, which is 0."""
        return np.zeros(len(self))

    def __len__(self) -> int:
        return len(self.prices)

    def __getitem__(self, period: Any) -> Any:
        accepted = self.accepted[period]
        welfare = -float(accepted @ (self.books.side * self.books.price[period]))
        return Outcome(
            accepted=accepted, flows=self.flows[period], prices=self.prices[period], welfare=welfare
        )


@dataclass(frozen=True)
class DayOutcome:
    """The result of a day's book: an outcome for each period, and which `blocks` are accepted.

    `joint_gap` is the optimality gap that belongs to the day as a whole, and to no one period.
    """

    periods: Sequence[Outcome]
    blocks: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    joint_gap: float = 0.0

    @property
    def welfare(self) -> float:
        """The sum of the periods' welfare."""
        return sum(period.welfare for period in self.periods)

    @property
    def gap(self) -> float:
        """The whole optimality gap: the joint gap and those of the periods."""
        return self.joint_gap + sum(self.by_period("gap").tolist())

    def by_period(self, name: str) -> Floats:
        """Return the named field of the outcomes, with a row per period."""
        if isinstance(self.periods, OutcomeStack):
            return getattr(self.periods, name)
        return np.array([getattr(outcome, name) for outcome in self.periods])


@dataclass(frozen=True)
class ClearedGate:
    """A gate as it was cleared on one grid: its books and their outcome.

    `asset` [order] is the asset behind each order, which is the same in every period, and
    `block_asset` [block] the asset behind each block.
    """

    market: Market
    grid: Grid
    periods: range
    day: DayBook
    outcome: DayOutcome
    asset: Ints
    block_asset: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))


class Schedule(NamedTuple):
    """The result of a whole gate.

    `stretches` are its runs of consecutive periods that cleared on the same grid. There are several
    only where a line outage begins or ends within the gate. `position` is what the gate gives each
    asset, in MW with sales positive, [period, asset].
    """

    stretches: list[ClearedGate]
    position: Floats

    def by_period(self, field: str) -> Floats:
        """Return the named field of the outcomes, with a row for each of the gate's periods."""
        parts = [stretch.outcome.by_period(field) for stretch in self.stretches]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


class FlatPeriod(NamedTuple):
    """A cleared period in which block orders appear as ordinary orders.

    The book's last orders stand for the blocks that `blocks` numbers.
    """

    book: OrderBook
    outcome: Outcome
    blocks: Ints


def flat_period(day: DayBook, outcome: DayOutcome, period: int, shown: Bools | bool) -> FlatPeriod:
    """Return one period of a cleared day, with block orders appended as ordinary orders.

    `shown` [block] chooses among the blocks that have a quantity in the period. If the day has
    blocks, the book that is returned keeps only the orders' zones, sides, prices and quantities.
    """
    book = day.books[period]
    cleared = outcome.periods[period]
    blocks = day.blocks
    if blocks is None:
        return FlatPeriod(book, cleared, np.zeros(0, dtype=np.intp))
    included = np.flatnonzero(shown & (blocks.quantity[:, period] > 0))
    quantity = blocks.quantity[included, period]
    price_end = book.price if book.price_end is None else book.price_end
    whole = OrderBook(
        zone=np.append(book.zone, blocks.zone[included]),
        side=np.append(book.side, blocks.side[included]),
        price=np.append(book.price, blocks.price[included]),
        quantity=np.append(book.quantity, quantity),
        price_end=np.append(price_end, blocks.price[included]),
    )
    accepted = np.append(cleared.accepted, quantity * outcome.blocks[included])
    return FlatPeriod(whole, replace(cleared, accepted=accepted), included)
