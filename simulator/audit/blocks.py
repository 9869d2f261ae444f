"""A day's block orders and flexible bids, with the MW claimed for each."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.audit.findings import Finding
from simulator.audit.tolerances import MW
from simulator.markets.book import Blocks


class BlockClaim(NamedTuple):
    """The result for the blocks, as someone states it.

    `accepted` is MW by [block, period], and `ids` names the blocks in findings. `flexible` marks
    the blocks that stand for one period of a flexible bid; they all have that bid's id.
    """

    accepted: Floats
    ids: Sequence[str] = ()
    flexible: Sequence[bool] = ()


class ClaimedBlocks:
    """The columns of `Blocks`, together with their claimed result. Without a claim, all get 0.

    `quantity` and `accepted` (MW) and `zone_price` (per MWh) are [block, period]. The other arrays
    are [block]; `energy` is a block's quantity summed over the periods.
    """

    def __init__(self, blocks: Blocks | None, claim: BlockClaim | None, prices: Floats) -> None:
        if blocks is None:
            blocks = Blocks.none(len(prices))
        claim = claim or BlockClaim(np.zeros(blocks.quantity.shape))
        self.zone = blocks.zone
        self.side = blocks.side
        self.price = blocks.price
        self.parent = blocks.parent
        self.group = blocks.group
        self.unit = blocks.unit
        self.quantity = blocks.quantity
        self.accepted = claim.accepted
        self.ids = claim.ids or [f"#{block}" for block in range(len(self.price))]
        self.flexible = claim.flexible or [False] * len(self.price)
        self.zone_price: Floats = prices.T[self.zone]
        self.energy: Floats = self.quantity.sum(axis=1)
        self._zones = prices.shape[1]

    @cached_property
    def is_whole(self) -> Bools:
        """Whether a block gets its full quantity in every period."""
        return np.all(np.abs(self.accepted - self.quantity) <= MW, axis=1)

    @cached_property
    def is_nothing(self) -> Bools:
        """Whether a block gets 0 MW in every period."""
        return np.all(np.abs(self.accepted) <= MW, axis=1)

    @cached_property
    def is_accepted(self) -> Bools:
        """Whether a block gets something in any period.

        A block of no size shows nothing, so it counts as accepted if one of its children is. Each
        round adds such a block, until none is left.
        """
        is_accepted = np.any(np.abs(self.accepted) > MW, axis=1)
        while True:
            parents: Ints = self.parent[is_accepted & (self.parent >= 0)]
            implied = parents[self.is_whole[parents] & ~is_accepted[parents]]
            if not len(implied):
                return is_accepted
            is_accepted[implied] = True

    @cached_property
    def surplus(self) -> Floats:
        """What each block gains if it is accepted whole.

        surplus = side × Σ_t quantity[t] × (zone price[t] − price)
        """
        margin = np.where(self.quantity > 0, self.zone_price - self.price[:, None], 0.0)
        return self.side * (margin * self.quantity).sum(axis=1)

    @cached_property
    def may_be_rounded(self) -> Bools:
        """Whether an accepted block's MW may carry a rounding error, as [block, period]."""
        return (self.accepted != self.quantity) & self.is_accepted[:, None]

    def mean_price(self, block: int) -> float:
        """Return the mean price of a block's zone, weighted by the block's MW in each period."""
        return self.price[block] + self.side[block] * self.surplus[block] / self.energy[block]

    def by_zone(self, of_blocks: Floats) -> Floats:
        """Add up values from [block, period] to [period, zone]."""
        return sum_by(self.zone, of_blocks.T, self._zones)

    def subject(self, block: int) -> str:
        """Name a block, or the flexible bid that it is part of, as findings do."""
        return f"{'flexible bid' if self.flexible[block] else 'block'} {self.ids[block]}"

    def about(self, block: int, check: str, message: str, period: int | None = None) -> Finding:
        """Make a finding about a block, for the whole day unless a period is given."""
        return Finding(period=period, check=check, subject=self.subject(block), message=message)
