"""A day's blocks and flexible bids, beside what is claimed for them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.audit.findings import Finding
from simulator.audit.tolerances import MW
from simulator.markets.book import Blocks


class BlockClaim(NamedTuple):
    """`accepted` is MW by [block, period]. All blocks of a flexible bid have its id."""

    accepted: Floats
    ids: Sequence[str] = ()
    flexible: Sequence[bool] = ()


class ClaimedBlocks:
    """`quantity`, `accepted` and `zone_price` are [block, period]."""

    def __init__(self, blocks: Blocks | None, claim: BlockClaim | None, prices: Floats) -> None:
        if blocks is None:
            blocks = Blocks.none(len(prices))
        claim = claim or BlockClaim(np.zeros(blocks.quantity.shape))
        self.zone, self.side, self.price = blocks.zone, blocks.side, blocks.price
        self.parent, self.group, self.unit = blocks.parent, blocks.group, blocks.unit
        self.quantity, self.accepted = blocks.quantity, claim.accepted
        self.ids = claim.ids or [f"#{block}" for block in range(len(self.price))]
        self.flexible = claim.flexible or [False] * len(self.price)
        self.zone_price: Floats = prices.T[self.zone]
        self.energy: Floats = self.quantity.sum(axis=1)
        self._zones = prices.shape[1]

    @cached_property
    def is_whole(self) -> Bools:
        return np.all(np.abs(self.accepted - self.quantity) <= MW, axis=1)

    @cached_property
    def is_nothing(self) -> Bools:
        return np.all(np.abs(self.accepted) <= MW, axis=1)

    @cached_property
    def taken(self) -> Bools:
        """Blocks that got something. One of no size shows nothing, so its children speak for it."""
        taken = np.any(np.abs(self.accepted) > MW, axis=1)
        while True:
            parents: Ints = self.parent[taken & (self.parent >= 0)]
            implied = parents[self.is_whole[parents] & ~taken[parents]]
            if not len(implied):
                return taken
            taken[implied] = True

    @cached_property
    def surplus(self) -> Floats:
        """What each block gains if it is accepted whole."""
        margin = np.where(self.quantity > 0, self.zone_price - self.price[:, None], 0.0)
        return self.side * (margin * self.quantity).sum(axis=1)

    @cached_property
    def may_be_rounded(self) -> Bools:
        return (self.accepted != self.quantity) & self.taken[:, None]

    def mean_price(self, block: int) -> float:
        """The zone's price, weighted by the block's MW."""
        return self.price[block] + self.side[block] * self.surplus[block] / self.energy[block]

    def by_zone(self, of_blocks: Floats) -> Floats:
        """From [block, period] to [period, zone]."""
        return sum_by(self.zone, of_blocks.T, self._zones)

    def subject(self, block: int) -> str:
        return f"{'flexible bid' if self.flexible[block] else 'block'} {self.ids[block]}"

    def about(self, block: int, check: str, message: str, period: int | None = None) -> Finding:
        return Finding(period, check, self.subject(block), message)
