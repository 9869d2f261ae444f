"""The base of strategies that bid energy, reserve and transfers by one rule, and its helpers."""

from abc import ABC, abstractmethod
from typing import TypeAlias

import numpy as np

from agents.strategies.base import Offers, Strategy
from agents.strategies.views import EnergyView, ReserveView, TransferView
from networks.arrays import Floats

View: TypeAlias = EnergyView | ReserveView | TransferView


class AlikeInAllMarkets(Strategy, ABC):
    """A strategy whose one method `offer` serves for energy, reserve and merchant links.

    Redispatch and balancing are still offered at cost, and stores are planned as in `Strategy`.
    """

    @abstractmethod
    def offer(self, view: View, cost: Floats) -> Offers | list[Offers]:
        """The offers for `view.available`, given the product's `cost` as [period, asset]."""

    def offer_energy(self, view: EnergyView) -> Offers | list[Offers]:
        """Offer energy by the rule, from each unit's marginal cost."""
        return self.offer(view, view.marginal_cost)

    def offer_reserve(self, view: ReserveView) -> Offers | list[Offers]:
        """Offer reserve by the rule, with each unit's `reserve_price` as its cost."""
        return self.offer(view, view.reserve_price)

    def offer_transfer(self, view: TransferView) -> Offers | list[Offers]:
        """Offer transfers by the rule, at a cost of 0."""
        return self.offer(view, np.zeros(view.available.shape))


def contracted(view: View) -> Floats:
    """The MW under a contract for difference, [period, asset]; 0 for reserve and transfers."""
    if isinstance(view, EnergyView):
        return np.broadcast_to(view.units.contract + view._hedged, view.available.shape)
    return np.zeros(view.available.shape)


def cheaper_capacity(cost: Floats, available: Floats) -> Floats:
    """The MW that come before each asset in the portfolio's merit order, as [period, asset]."""
    order = np.argsort(cost, axis=1, kind="stable")
    sizes = np.take_along_axis(available, order, axis=1)
    before = np.empty(cost.shape)
    np.put_along_axis(before, order, sizes.cumsum(axis=1) - sizes, axis=1)
    return before


def dearest_part(view: View, cost: Floats, share: Floats | float) -> Floats:
    """The MW of each asset in the dearest `share` of uncontracted capacity, as [period, asset].

        Σ dearest part = share × max(Σ available − Σ contracted, 0)

    It is taken from the top of the portfolio's merit order. Links have no merit order, so each
    gives that share of its own capacity.
    """
    available = view.available
    if isinstance(view, TransferView):
        return available * share
    total = available.sum(axis=1, keepdims=True)
    rest = total - share * np.maximum(total - contracted(view).sum(axis=1, keepdims=True), 0.0)
    return np.clip(cheaper_capacity(cost, available) + available - rest, 0.0, available)
