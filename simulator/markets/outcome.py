"""What auctions decide: accepted quantities, flows and prices, for a period, a day and a gate.

Welfare and optimality gaps are money per hour of delivery. For settling and recording,
`flat_period` shows a cleared period with its block orders as ordinary orders.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from networks import Grid
from networks.arrays import Bools, Floats, Ints
from simulator.markets.bids import Bids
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
    `block_asset` [block] the asset behind each block. If the operation model cleared the gate, its
    first stretch carries the `joint` record of all its periods. Until the central design's next
    gate, `write_model` saves its program as an LP file and tells whether that worked.
    """

    market: Market
    grid: Grid
    periods: range
    day: DayBook
    outcome: DayOutcome
    asset: Ints
    block_asset: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    joint: "JointRecord | None" = None
    write_model: Callable[[Path], bool] | None = None


class OfferedCosts(NamedTuple):
    """The units' fixed offers at a central gate, and what became of them.

    `no_load_cost` and `start_cost` are as in `ThreePartBids`. `cost` [period, unit] is what all
    parts of the offers ask for the schedule, and `lost_opportunity_cost` is [unit].
    """

    no_load_cost: Floats
    start_cost: Floats
    cost: Floats
    lost_opportunity_cost: Floats


@dataclass(frozen=True)
class JointRecord:
    """A gate that the operation model cleared, with what its settlement and its audit need.

    - `bids`, `position` and `prices` are those of energy.
    - `reserves` has each reserve market that was cleared with it, with its bids and its schedule.
    - `available` and `must_run` are the MW between which earlier reserve awards leave each unit,
      and `holds_earlier_reserve` marks where it has any. All three are [period, unit].
    - `initial_output` and `initial_hours` are each unit's state before the gate.
    - `costs` are given by the central design only.
    """

    bids: Bids
    position: Floats
    prices: Floats
    reserves: "tuple[tuple[Market, Bids, Schedule], ...]"
    available: Floats
    must_run: Floats
    holds_earlier_reserve: Bools
    initial_output: Floats
    initial_hours: Floats
    costs: OfferedCosts | None = None


class Schedule(NamedTuple):
    """The result of a whole gate.

    `stretches` are its runs of consecutive periods that cleared on the same grid. There are several
    only where a line outage begins or ends within the gate. `position` is what the gate gives each
    asset, in MW with sales positive, [period, asset]. `joint` is given where the operation
    model cleared the gate.
    """

    stretches: list[ClearedGate]
    position: Floats
    joint: JointRecord | None = None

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
