"""What an auction decides."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from networks.arrays import Bools, Floats
from simulator.book import BookStack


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
