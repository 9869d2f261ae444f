"""An owner of stores: it bids to charge and to discharge as its strategy says."""

import numpy as np

from agents.participant import StrategicParticipant
from agents.strategies.base import Strategy
from agents.strategies.views import StorageView
from networks.arrays import Floats, Ints
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import Bids
from simulator.markets.book import BUY, SELL
from simulator.model import MarketModel


class StorageOwner(StrategicParticipant):
    """It trades in the first energy market for a period, and holds its position in later ones."""

    role = "storage"

    def __init__(self, model: MarketModel, owner: str, own: Ints, strategy: Strategy) -> None:
        super().__init__(model, owner, strategy)
        stores = model.system.stores
        self._own = own
        self._asset = np.tile(own + model.system.assets.stores.start, 2)
        self._side = np.repeat([SELL, BUY], len(own))
        self._ids = tuple(stores.ids[store] for store in own)
        self._power = np.append(stores.power[own], stores.charge_power[own])
        self._has_bid = False

    def bid(self, open_gate: OpenGate) -> Bids | None:
        self._has_bid = False
        if not open_gate.gate.market.product.trades_energy:
            return None
        if open_gate.day.scheduled[open_gate.gate.rows].all():
            return self._standing_position(open_gate)
        stores, own, notice = self.model.system.stores, self._own, open_gate.notice
        available = np.tile(self._power, (len(notice.periods), 1))
        level = open_gate.before.plant.level[own]
        facts = (stores.zone[own], stores.energy[own], stores.efficiency[own], level)
        view = StorageView(notice, self._stream, self._ids, *facts, available.copy())
        offer = self.strategy.offer_storage
        curves = self._runner.ask(offer, view, notice, available, self._ids * 2)
        side, self._has_bid = np.tile(self._side, curves.steps), True
        total = curves.quantity.reshape(len(available), curves.steps, -1).sum(axis=1)
        # The curves come from cheap to dear, and a buyer's begins at the dear end.
        from_the_top = np.tile(total, curves.steps) - curves.start_mw - curves.quantity
        start_mw = np.where(side == SELL, curves.start_mw, np.maximum(from_the_top, 0.0))
        price = self._runner.within_price_limits(curves.price, notice)
        return Bids(
            np.tile(self._asset, curves.steps), side, price, price, curves.quantity, start_mw
        )

    def _standing_position(self, open_gate: OpenGate) -> Bids:
        quantity = self._each_way(open_gate.day.position[open_gate.gate.rows])
        # Just under the cap, so that it stops charging before any load is shed.
        limit = np.where(
            self._side == SELL, open_gate.notice.price_floor, open_gate.notice.price_cap - 0.01
        )
        price = np.broadcast_to(limit, quantity.shape)
        return Bids(self._asset, self._side, price, price, quantity, np.zeros(quantity.shape))

    def _each_way(self, by_asset: Floats) -> Floats:
        return np.maximum(by_asset[:, self._asset] * self._side, 0.0)

    def observe(self, open_gate: OpenGate) -> None:
        if self._runner.listens and self._has_bid:
            trades, rows = open_gate.day.trades[open_gate.gate.market.name], open_gate.gate.rows
            traded = self._each_way(trades.quantity[rows])
            profit = trades.payment[rows][:, self._asset] * (traded > 0)
            self._runner.tell(open_gate, traded, profit)
