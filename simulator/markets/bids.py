"""What agents hand in at a gate: a row per period and a column per step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.markets.book import SELL, LinkBids, OrderBook


@dataclass(frozen=True)
class Bids:
    """Steps of assets' curves. `start_mw` is the MW of the same asset that are taken before a step.

    A curve states the whole position that its asset wants at each price. What is traded is
    the change from the position that stands. Each column of `blocks` is accepted in all periods
    or in none. Among equal prices, the lower `priority` goes first.
    """

    asset: Ints
    side: Floats
    price: Floats
    price_end: Floats
    quantity: Floats
    start_mw: Floats
    blocks: "Bids | None" = None
    priority: Floats | None = None

    @classmethod
    def single_steps(cls, asset: Ints, side: float, price: Floats, quantity: Floats) -> "Bids":
        """One flat step for each asset."""
        nothing = np.zeros(quantity.shape)
        return cls(asset, np.full(len(asset), side), price, price, quantity, nothing)

    @classmethod
    def of_book(cls, book: OrderBook) -> "Bids":
        """One period's orders, each as an asset of its own."""
        price_end = book.price if book.price_end is None else book.price_end
        price, quantity = book.price[None], book.quantity[None]
        return cls(
            np.arange(len(book.side)), book.side, price, price_end[None], quantity, 0 * quantity
        )

    @classmethod
    def join(cls, parts: Sequence["Bids"]) -> "Bids":
        blocks = [part.blocks for part in parts if part.blocks is not None]
        priority = None
        if any(part.priority is not None for part in parts):
            priority = np.hstack(
                [
                    np.full(p.price.shape, np.inf) if p.priority is None else p.priority
                    for p in parts
                ]
            )
        price = price_end = np.concatenate([part.price for part in parts], axis=1)
        if any(part.price_end is not part.price for part in parts):
            price_end = np.concatenate([part.price_end for part in parts], axis=1)
        return cls(
            np.concatenate([part.asset for part in parts]),
            np.concatenate([part.side for part in parts]),
            price,
            price_end,
            np.concatenate([part.quantity for part in parts], axis=1),
            np.concatenate([part.start_mw for part in parts], axis=1),
            cls.join(blocks) if blocks else None,
            priority,
        )

    @property
    def is_sloped(self) -> bool:
        return self.price is not self.price_end and bool((self.price != self.price_end).any())

    def without_empty_steps(self) -> "Bids | None":
        if not (real := self.quantity.any(axis=0)).any():
            return None
        by_period = (self.price, self.price_end, self.quantity, self.start_mw)
        price, price_end, quantity, start_mw = (column[:, real] for column in by_period)
        return Bids(self.asset[real], self.side[real], price, price_end, quantity, start_mw)

    def with_blocks_as_steps(self, accepted: Bools, assets: int) -> "Bids":
        """The curves once the blocks are decided: accepted ones come first in their assets'."""
        if self.blocks is None:
            return self
        quantity = self.blocks.quantity * accepted
        taken, start_mw = np.zeros((len(quantity), assets)), np.zeros(quantity.shape)
        for block, asset in enumerate(self.blocks.asset.tolist()):
            start_mw[:, block] = taken[:, asset]
            taken[:, asset] += quantity[:, block]
        steps = replace(self, start_mw=self.start_mw + taken[:, self.asset], blocks=None)
        return Bids.join([replace(self.blocks, quantity=quantity, start_mw=start_mw), steps])

    def with_must_run(self, needed: Floats, floor: float) -> "Bids":
        """The first `needed` MW of each asset take any price. Blocks give up what steps lack."""
        asset = np.flatnonzero(needed.any(axis=0))
        taken = self.filled_by(needed)
        steps = replace(self, quantity=self.quantity - taken, start_mw=self.start_mw + taken)
        if self.blocks is not None:
            lacking = needed - sum_by(self.asset, taken, needed.shape[1])
            left = self.blocks.quantity - self.blocks.filled_by(lacking)
            steps = replace(steps, blocks=replace(self.blocks, quantity=left))
        price = np.full((len(needed), len(asset)), floor)
        return Bids.join([steps, Bids.single_steps(asset, SELL, price, needed[:, asset])])

    def up_to(self, most: Floats) -> "Bids":
        """The curves cut off at so many MW by period and asset, on either side."""
        return replace(
            self, quantity=np.clip(most[:, self.asset] - self.start_mw, 0.0, self.quantity)
        )

    def filled_by(self, position: Floats) -> Floats:
        """The MW of each step that the assets' positions (sales positive) take up."""
        return np.clip(self.side * position[:, self.asset] - self.start_mw, 0.0, self.quantity)


@dataclass(frozen=True)
class TransferBids:
    """Steps of merchant links' offers to carry energy, forward (+1) or backward (−1)."""

    link: Ints
    direction: Floats
    price: Floats
    quantity: Floats

    @classmethod
    def join(cls, parts: Sequence["TransferBids"]) -> "TransferBids":
        return cls(
            np.concatenate([part.link for part in parts]),
            np.concatenate([part.direction for part in parts]),
            np.concatenate([part.price for part in parts], axis=1),
            np.concatenate([part.quantity for part in parts], axis=1),
        )

    def in_period(self, row: int) -> LinkBids:
        return LinkBids(self.link, self.direction, self.price[row], self.quantity[row])


class JointBids(NamedTuple):
    """For a market that buys both at once."""

    energy: Bids
    availability: Bids


AnyBids: TypeAlias = Bids | JointBids | TransferBids
