"""Strategies that start from cost."""

import numpy as np

from agents.strategies.base import Offers, Strategy, offers_above_cost
from agents.strategies.views import EnergyView, ReserveView, TransferView
from networks.arrays import Floats


class MarginalCost(Strategy):
    """Offer all that is available at what it costs."""


class Markup(Strategy):
    """Offer all that is available at cost + share × |cost| + adder."""

    def __init__(self, share: float = 0.1, adder: float = 0.0) -> None:
        self.share = share
        self.adder = adder

    def offer_energy(self, view: EnergyView) -> Offers:
        cost = view.marginal_cost
        return offers_above_cost(self._marked_up(cost), cost, view.available, view.market)

    def offer_changes(self, view: EnergyView) -> list[Offers]:
        cost, sold = view.marginal_cost, np.minimum(view.position, view.available)
        inc = self._marked_up(cost)
        return [
            offers_above_cost(2 * cost - inc, cost, sold, view.market),
            offers_above_cost(inc, cost, view.available - sold, view.market),
        ]

    def offer_reserve(self, view: ReserveView) -> Offers:
        cost = view.reserve_price
        return offers_above_cost(self._marked_up(cost), cost, view.available, view.market)

    def offer_transfer(self, view: TransferView) -> Offers:
        return Offers(self.adder, view.available)

    def _marked_up(self, cost: Floats) -> Floats:
        return cost + self.share * np.abs(cost) + self.adder


# These remember nothing, and a unit's offer depends on no other unit. A subclass may differ.
UNIT_BY_UNIT = (MarginalCost, Markup)
