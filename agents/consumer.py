"""Consumers: those who buy at any price, and those who bid what the energy is worth to them."""

import numpy as np

from agents.participant import Participant
from networks.arrays import Floats, Ints
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import Bids
from simulator.markets.book import BUY
from simulator.model import MarketModel
from simulator.system.power_system import CONSUMERS


class PriceTakingConsumer(Participant):
    """Buys every zone's demand, at the price cap if need be."""

    def __init__(self, model: MarketModel) -> None:
        super().__init__(model, CONSUMERS)
        assets = model.system.assets
        self._own = np.arange(assets.count)[assets.demand]

    def bid(self, open_gate: OpenGate) -> Bids | None:
        if not open_gate.gate.market.product.trades_energy:
            return None
        demand = open_gate.notice.demand
        price = np.full(demand.shape, open_gate.notice.price_cap)
        return Bids.single_steps(self._own, BUY, price, demand)


class ResponsiveConsumer(Participant):
    """Bids its true demand curves, as far as the market's price limits let it."""

    def __init__(self, model: MarketModel, owner: str, own: Ints) -> None:
        super().__init__(model, owner)
        self._assets = own + model.system.assets.consumers.start
        self._first = model.system.consumers.price[own]
        self._last = model.system.consumers.price_end[own]

    def bid(self, open_gate: OpenGate) -> Bids | None:
        if not open_gate.gate.market.product.trades_energy:
            return None
        floor, cap = open_gate.notice.price_floor, open_gate.notice.price_cap
        wanted = open_gate.known.available[:, self._assets]
        # The part of a curve above the cap is bid at the cap; a part below the floor never buys.
        capped = self._share_worth(cap)
        within = self._share_worth(floor) - capped
        start = np.broadcast_to(np.clip(self._first, floor, cap), wanted.shape)
        end = np.broadcast_to(np.clip(self._last, floor, cap), wanted.shape)
        side = np.full(len(self._assets), BUY)
        bids = Bids(self._assets, side, start, end, wanted * within, wanted * capped)
        if not capped.any():
            return bids
        return Bids.join([Bids.single_steps(self._assets, BUY, start, wanted * capped), bids])

    def _share_worth(self, price: float) -> Floats:
        """The share of each curve that is worth at least the price."""
        fall = self._first - self._last
        flat = (self._first >= price).astype(float)
        return np.clip(np.divide(self._first - price, fall, out=flat, where=fall > 0), 0.0, 1.0)
