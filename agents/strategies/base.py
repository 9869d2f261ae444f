"""The class that every strategy extends. Left as it is, it bids cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from agents.strategies.storage_plans import storage_bids
from agents.strategies.views import EnergyView, Feedback, ReserveView, StorageView, TransferView
from networks.arrays import Floats
from simulator.information.notice import Notice


@dataclass(frozen=True)
class Offers:
    """One step for each asset: a price and a quantity, each of the view's shape or broadcast to it.

    For a curve of several steps, return a list of these. With `price_end`, a unit's price rises in
    a straight line from its first MWh to its last.
    """

    price: ArrayLike
    quantity: ArrayLike
    price_end: ArrayLike | None = None


@dataclass(frozen=True)
class Block:
    """For each unit, output that is sold in all its periods or in none, at one price per unit.

    Only a market that `takes_blocks` accepts these, in a list beside any `Offers`.
    """

    price: ArrayLike
    quantity: ArrayLike


class Strategy:
    """Override the methods for the products in which the owner should not bid cost."""

    # How stores are planned; `Arbitrage` says what these mean.
    look_ahead: int = 24
    price_impact: float = 1.0
    tolerance: float = 0.1

    def offer_energy(self, view: EnergyView) -> Offers | Sequence[Offers | Block]:
        """The whole output that each unit wants to sell, whatever it has sold before."""
        return offers_above_cost(
            view.marginal_cost, view.marginal_cost, view.available, view.market
        )

    def offer_changes(self, view: EnergyView) -> Offers | list[Offers]:
        """For redispatch and balancing, each unit's whole curve again.

        Below `view.position` it is what the unit pays to be turned down, and above it what it asks.
        """
        return offers_above_cost(
            view.marginal_cost, view.marginal_cost, view.available, view.market
        )

    def offer_reserve(self, view: ReserveView) -> Offers | list[Offers]:
        """The further reserve that each unit would hold, priced per MW and hour."""
        return offers_above_cost(
            view.reserve_price, view.reserve_price, view.available, view.market
        )

    def offer_storage(self, view: StorageView) -> Offers | list[Offers]:
        """What each store would sell and buy. The operator cuts that to what its level allows."""
        steps = storage_bids(view, self.look_ahead, self.price_impact, self.tolerance)
        return [Offers(price, quantity) for price, quantity in zip(*steps, strict=True)]

    def offer_transfer(self, view: TransferView) -> Offers | list[Offers]:
        """The price spread that a merchant link asks in each direction."""
        return Offers(0.0, view.available)

    def observe(self, feedback: Feedback) -> None:
        """Learn from a gate that has just been cleared."""

    def learned(self) -> dict[str, list[float]]:
        """What a later run should start from, as named lists of numbers."""
        return {}

    def recall(self, learned: dict[str, list[float]]) -> None:
        """Take up what `learned` gave in an earlier run. Raise ValueError if it does not fit."""


def offers_above_cost(price: Floats, cost: Floats, available: Floats, market: Notice) -> Offers:
    """Offers within the market's limits. What costs more than the cap is not offered."""
    price = np.minimum(np.maximum(price, market.price_floor), market.price_cap)
    return Offers(price, available * (cost <= market.price_cap))
