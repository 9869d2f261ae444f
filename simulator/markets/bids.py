"""Bid curves: what agents hand in at a gate, with a row per period and a column per step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.markets.book import SELL, LinkBids, OrderBook


@dataclass(frozen=True)
class Bids:
    """The supply and demand curves of some assets, as steps.

    A curve states the whole position that its asset wants at each price. What is traded is the
    change from the position that stands.

    `asset` and `side` (SELL or BUY) are [step], and the other arrays [period, step].

    - A step's price runs in a straight line from `price` to `price_end` over its `quantity` (MW).
    - `start_mw` is where a step begins on its asset's curve: the MW that are taken before it.
    - Each column of `blocks` is a block order, accepted in all periods or in none.
    - Among equal prices, the lower `priority` goes first.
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
        """Make one flat step for each asset. `price` and `quantity` are [period, asset]."""
        return cls(
            asset=asset,
            side=np.full(len(asset), side),
            price=price,
            price_end=price,
            quantity=quantity,
            start_mw=np.zeros(quantity.shape),
        )

    @classmethod
    def of_book(cls, book: OrderBook) -> "Bids":
        """Turn one period's order book into bids, with each order as an asset of its own."""
        price_end = book.price if book.price_end is None else book.price_end
        quantity = book.quantity[None]
        return cls(
            asset=np.arange(len(book.side)),
            side=book.side,
            price=book.price[None],
            price_end=price_end[None],
            quantity=quantity,
            start_mw=0 * quantity,
        )

    @classmethod
    def join(cls, parts: Sequence["Bids"]) -> "Bids":
        """Put bids for the same periods side by side. Steps without a priority rank last."""
        blocks = [part.blocks for part in parts if part.blocks is not None]
        priority = None
        if any(part.priority is not None for part in parts):
            priorities = [
                np.full(part.price.shape, np.inf) if part.priority is None else part.priority
                for part in parts
            ]
            priority = np.hstack(priorities)
        price = np.concatenate([part.price for part in parts], axis=1)
        # Flat steps share one array for both prices, which spares `is_sloped` a comparison.
        price_end = price
        if any(part.price_end is not part.price for part in parts):
            price_end = np.concatenate([part.price_end for part in parts], axis=1)
        return cls(
            asset=np.concatenate([part.asset for part in parts]),
            side=np.concatenate([part.side for part in parts]),
            price=price,
            price_end=price_end,
            quantity=np.concatenate([part.quantity for part in parts], axis=1),
            start_mw=np.concatenate([part.start_mw for part in parts], axis=1),
            blocks=cls.join(blocks) if blocks else None,
            priority=priority,
        )

    @property
    def is_sloped(self) -> bool:
        """Whether any step's price changes along its quantity."""
        return self.price is not self.price_end and bool((self.price != self.price_end).any())

    def without_empty_steps(self) -> "Bids | None":
        """Return the steps that have a quantity in some period, or None if none has.

        Blocks and priorities are not carried over.
        """
        kept = self.quantity.any(axis=0)
        if not kept.any():
            return None
        return Bids(
            asset=self.asset[kept],
            side=self.side[kept],
            price=self.price[:, kept],
            price_end=self.price_end[:, kept],
            quantity=self.quantity[:, kept],
            start_mw=self.start_mw[:, kept],
        )

    def with_blocks_as_steps(self, accepted: Bools, assets: int) -> "Bids":
        """Return the curves with each accepted block as a step at the start of its asset's curve.

        `accepted` is [block], and `assets` is the number of assets in the system. A rejected block
        becomes a step of 0 MW.
        """
        if self.blocks is None:
            return self
        quantity = self.blocks.quantity * accepted
        taken = np.zeros((len(quantity), assets))
        start_mw = np.zeros(quantity.shape)
        for block, asset in enumerate(self.blocks.asset.tolist()):
            start_mw[:, block] = taken[:, asset]
            taken[:, asset] += quantity[:, block]
        steps = replace(self, start_mw=self.start_mw + taken[:, self.asset], blocks=None)
        return Bids.join([replace(self.blocks, quantity=quantity, start_mw=start_mw), steps])

    def with_must_run(self, needed: Floats, floor: float) -> "Bids":
        """Return the curves with each asset's must-run output offered at the price floor.

        `needed` is that output in MW, [period, asset]. It is taken from the start of the asset's
        curve, and what the steps lack is taken from its blocks.
        """
        asset = np.flatnonzero(needed.any(axis=0))
        taken = self.filled_by(needed)
        steps = replace(self, quantity=self.quantity - taken, start_mw=self.start_mw + taken)
        if self.blocks is not None:
            lacking = needed - sum_by(self.asset, taken, needed.shape[1])
            left = self.blocks.quantity - self.blocks.filled_by(lacking)
            steps = replace(steps, blocks=replace(self.blocks, quantity=left))
        price = np.full((len(needed), len(asset)), floor)
        return Bids.join([steps, Bids.single_steps(asset, SELL, price, needed[:, asset])])

    def dearer_beyond(self, planned: Floats, adder: float, cap: float, is_last: Bools) -> "Bids":
        """Return the curves with `adder` per MWh on the flat steps beyond the `planned` MW.

        `planned` is [period, asset], and NaN for no change. Prices stay within the `cap`, so where
        `is_last` [period, asset] marks a seller whose cost is the cap, those MW are left out.
        """
        steps = np.flatnonzero(np.isfinite(planned[:, self.asset]).any(axis=0))
        asset = self.asset[steps]
        price = self.price[:, steps]
        ends = self.start_mw[:, steps] + self.quantity[:, steps]
        beyond = np.clip(np.nan_to_num(ends - planned[:, asset]), 0.0, self.quantity[:, steps])
        beyond *= price == self.price_end[:, steps]
        quantity = self.quantity.copy()
        quantity[:, steps] -= beyond
        dearer = np.minimum(price + adder, cap)
        further = Bids.single_steps(asset, SELL, dearer, beyond * ~is_last[:, asset])
        return Bids.join(
            [replace(self, quantity=quantity), replace(further, start_mw=ends - beyond)]
        )

    def filled_by(self, position: Floats) -> Floats:
        """Return the MW of each step that the assets' positions take up, [period, step].

        `position` is [period, asset], with sales positive.
        """
        return np.clip(self.side * position[:, self.asset] - self.start_mw, 0.0, self.quantity)


@dataclass(frozen=True)
class TransferBids:
    """Merchant links' offers to carry energy, as steps.

    `link` and `direction` (FORWARD or BACKWARD) are [step]. `price`, the spread that is asked per
    MWh, and `quantity` (MW) are [period, step].
    """

    link: Ints
    direction: Floats
    price: Floats
    quantity: Floats

    @classmethod
    def join(cls, parts: Sequence["TransferBids"]) -> "TransferBids":
        """Put offers for the same periods side by side."""
        return cls(
            np.concatenate([part.link for part in parts]),
            np.concatenate([part.direction for part in parts]),
            np.concatenate([part.price for part in parts], axis=1),
            np.concatenate([part.quantity for part in parts], axis=1),
        )

    def in_period(self, row: int) -> LinkBids:
        """Return the offers for one of the gate's periods, counted from its first."""
        return LinkBids(self.link, self.direction, self.price[row], self.quantity[row])


class JointBids(NamedTuple):
    """An owner's two sets of curves for a market that co-optimises energy and reserve."""

    energy: Bids
    availability: Bids


class ThreePartBids(NamedTuple):
    """Energy curves with the fixed parts of their offers, for the units that `unit` numbers.

    `no_load_cost` is per hour, [period, unit]. `start_cost` is [unit, step], from hot to cold.
    """

    energy: Bids
    unit: Ints
    no_load_cost: Floats
    start_cost: Floats


AnyBids: TypeAlias = Bids | JointBids | ThreePartBids | TransferBids
