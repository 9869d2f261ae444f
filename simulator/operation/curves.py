"""The supply and demand curves of all assets over a horizon, in one array.

There is a curve for each unit, for each store's sales, for each consumer and each zone's demand,
in the order of the assets, and last one for each store's purchases.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks.arrays import Bools, Floats, Ints, ratio
from simulator.markets.bids import Bids
from simulator.markets.book import BUY, SELL
from simulator.system.power_system import Assets

# Cuts lie at these multiples of a spacing from the last solution, and the spacing shrinks.
_CUTS = np.array([-16.0, -8, -4, -2, -1, 0, 1, 2, 4, 8, 16])
_SHRINKAGE = 4.0
_EVEN_CUTS = np.arange(1, 16) / 16


@dataclass(frozen=True)
class Curves:
    """Steps in the order in which they are accepted, as [period, curve, step].

    A step's price (per MWh) runs in a straight line from `price` to `price_end` over its
    `quantity` (MW). Curves with fewer steps are padded with steps of 0 MW.
    """

    price: Floats
    price_end: Floats
    quantity: Floats

    @classmethod
    def of_bids(cls, bids: Bids, assets: Assets) -> "Curves":
        """Gather each asset's steps, and put them in merit order."""
        is_charging = assets.sells[bids.asset] & (bids.side == BUY)
        curve = np.where(is_charging, bids.asset - assets.stores.start + assets.tso, bids.asset)
        is_curve = bids.asset < assets.tso
        counts = np.bincount(curve[is_curve], minlength=len(curve_assets(assets)))
        steps = np.flatnonzero(is_curve)[np.argsort(curve[is_curve], kind="stable")]
        place = np.arange(len(steps)) - np.repeat(counts.cumsum() - counts, counts)
        dense = np.zeros((3, len(bids.price), len(counts), max(counts.max(), 1)))
        dense[:, :, curve[steps], place] = np.array([bids.price, bids.price_end, bids.quantity])[
            ..., steps
        ]
        merit = np.where(dense[2] > 0, dense[0] * curve_sides(assets)[:, None], np.inf)
        order = np.argsort(merit, axis=2, kind="stable")
        return cls(*np.take_along_axis(dense, order[None], axis=3))

    @property
    def ends(self) -> Floats:
        """The MW along its curve at which each step ends."""
        return self.quantity.cumsum(axis=2)

    @cached_property
    def total(self) -> Floats:
        """The MW of each whole curve, [period, curve]."""
        return self.quantity.sum(axis=2)

    @cached_property
    def is_sloped(self) -> Bools:
        """Mark the curves that have a sloped step in any period."""
        return np.asarray(((self.price != self.price_end) & (self.quantity > 0)).any(axis=(0, 2)))

    def __getitem__(self, index: slice | tuple[slice, slice]) -> "Curves":
        return Curves(self.price[index], self.price_end[index], self.quantity[index])

    def followed_by(self, later: "Curves") -> "Curves":
        """Join the curves of two spans of time."""
        steps = max(self.price.shape[2], later.price.shape[2])
        parts = [
            np.pad(
                [each.price, each.price_end, each.quantity],
                [(0, 0), (0, 0), (0, 0), (0, steps - each.price.shape[2])],
            )
            for each in (self, later)
        ]
        return Curves(*np.concatenate(parts, axis=1))

    def extended_to(self, least: Floats, price: Floats) -> "Curves":
        """Add a last step at `price`, so that each curve has `least` MW; both [period, curve]."""
        missing = np.maximum(least - self.total, 0.0)
        return Curves(
            np.dstack([self.price, price]),
            np.dstack([self.price_end, price]),
            np.dstack([self.quantity, missing]),
        )

    def beginning_with(self, megawatts: Floats, price: Floats) -> "Curves":
        """Put another `price` on the first `megawatts` of flat curves; both [period, curve]."""
        return Curves(
            np.dstack([price, self.price]),
            np.dstack([price, self.price_end]),
            np.dstack([megawatts, self.quantity - self.filled_to(megawatts)]),
        )

    def cuts_around(self, centre: Floats, rounds: int) -> Floats:
        """The MW at which to cut the sloped curves: evenly, and finely around `centre`.

        `centre` is [period, curve] and the result [period, curve, point]. The fine cuts come
        closer with each of the `rounds`.
        """
        if not (is_sloped := self.is_sloped).any():
            return np.zeros((*centre.shape, 0))
        total = self.total[..., None]
        spacing = total / (2 * _CUTS.max() * _SHRINKAGE**rounds)
        cuts = np.dstack([centre[..., None] + _CUTS * spacing, _EVEN_CUTS * total])
        return np.where(is_sloped[:, None], cuts, total)

    def cut_at(self, points: Floats) -> "Curves":
        """Cut the curves at more `points` (MW), [period, curve, point], into flat segments.

        Each segment has the price of its middle, so its cost is exact if it is taken whole.
        """
        ends = self.ends
        edges = np.sort(np.dstack([ends, np.clip(points, 0.0, ends[..., -1:])]), axis=2)
        quantity = np.diff(edges, prepend=0.0)
        middle = edges - quantity / 2
        step = (middle[..., None] > ends[:, :, None, :-1]).sum(axis=3)

        def of_step(values: Floats) -> Floats:
            return np.take_along_axis(values, step, axis=2)

        slope = ratio(self.price_end - self.price, self.quantity)
        price = of_step(self.price) + of_step(slope) * (middle - of_step(ends - self.quantity))
        return Curves(price, price, quantity)

    def filled_to(self, megawatts: Floats) -> Floats:
        """The MW of each step that lie within the first `megawatts` [period, curve]."""
        return np.clip(megawatts[..., None] - (self.ends - self.quantity), 0.0, self.quantity)

    def up_to(self, megawatts: Floats) -> "Curves":
        """Cut the curves off at `megawatts` [period, curve]."""
        filled = self.filled_to(megawatts)
        rise = (self.price_end - self.price) * ratio(filled, self.quantity)
        return Curves(self.price, self.price + rise, filled)

    def area(self, megawatts: Floats) -> Floats:
        """The area under the first `megawatts` of each curve, per hour, [period, curve]."""
        taken = self.up_to(megawatts)
        return np.asarray((taken.quantity * (taken.price + taken.price_end) / 2).sum(axis=2))

    def last_price(self, megawatts: Floats) -> Floats:
        """The price of the dearest MW among the first `megawatts` of sellers' curves, or −∞."""
        taken = self.up_to(megawatts)
        return np.asarray(np.where(taken.quantity > 1e-7, taken.price_end, -np.inf).max(axis=2))


def curve_assets(assets: Assets) -> Ints:
    """The asset behind each curve."""
    return np.append(np.arange(assets.tso), np.arange(assets.count)[assets.stores])


def curve_sides(assets: Assets) -> Floats:
    """Each curve's side: SELL or BUY."""
    return np.where(np.arange(len(curve_assets(assets))) < assets.plant.stop, SELL, BUY)
