"""The base of strategies that treat energy, reserve and transfers alike."""

from abc import ABC, abstractmethod
from typing import TypeAlias

import numpy as np

from agents.strategies.base import Offers, Strategy
from agents.strategies.views import EnergyView, ReserveView, TransferView
from networks.arrays import Floats

View: TypeAlias = EnergyView | ReserveView | TransferView


class AlikeInAllMarkets(Strategy, ABC):
    """Reserve costs its `reserve_price`, and a transfer nothing."""

    @abstractmethod
    def offer(self, view: View, cost: Floats) -> Offers | list[Offers]: ...

    def offer_energy(self, view: EnergyView) -> Offers | list[Offers]:
        return self.offer(view, view.marginal_cost)

    def offer_reserve(self, view: ReserveView) -> Offers | list[Offers]:
        return self.offer(view, view.reserve_price)

    def offer_transfer(self, view: TransferView) -> Offers | list[Offers]:
        return self.offer(view, np.zeros(view.available.shape))


def contracted(view: View) -> Floats:
    """By asset, the MW whose price a contract has fixed."""
    if isinstance(view, EnergyView):
        return view.units.contract
    return np.zeros(view.available.shape[1])


def cheaper_capacity(cost: Floats, available: Floats) -> Floats:
    """By period and asset, the MW of the portfolio that come before it in merit order."""
    order = np.argsort(cost, axis=1, kind="stable")
    sizes, before = np.take_along_axis(available, order, axis=1), np.empty(cost.shape)
    np.put_along_axis(before, order, sizes.cumsum(axis=1) - sizes, axis=1)
    return before


def dearest_part(view: View, cost: Floats, share: Floats | float) -> Floats:
    """The MW of each asset that belong to the dearest `share` of what is not under contract."""
    available = view.available
    if isinstance(view, TransferView):
        return available * share
    total = available.sum(axis=1, keepdims=True)
    rest = total - share * np.maximum(total - contracted(view).sum(), 0.0)
    return np.clip(cheaper_capacity(cost, available) + available - rest, 0.0, available)
