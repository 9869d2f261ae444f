"""Storage owners, which bid to charge and to discharge as their strategies say."""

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
    """An owner of stores, such as batteries or pumped hydro.

    It trades in the first energy market for a period, keeps its position in later ones, and offers
    no reserve. `own` holds the numbers of its stores among those of the system. Its arrays have a
    column for each store discharging, and then one for each store charging.
    """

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
        """The strategy's bids, or bids that keep the position if the periods are scheduled."""
        self._has_bid = False
        if not open_gate.gate.market.product.trades_energy:
            return None
        if open_gate.day.scheduled[open_gate.gate.rows].all():
            return self._standing_position(open_gate)
        if open_gate.gate.market.design.commits_units:
            return self._whole_power(len(open_gate.gate.periods))
        notice = open_gate.notice
        stores = self.model.system.stores
        own = self._own
        available = np.tile(self._power, (len(notice.periods), 1))
        view = StorageView(
            market=notice,
            rng=self._stream,
            stores=self._ids,
            zone=stores.zone[own],
            energy=stores.energy[own],
            efficiency=stores.efficiency[own],
            level=open_gate.before.plant.level[own],
            available=available.copy(),
        )
        offer = self.strategy.offer_storage
        curves = self._runner.ask(offer, view, notice, available, self._ids * 2)
        self._has_bid = True
        side = np.tile(self._side, curves.steps)
        total = curves.quantity.reshape(len(available), curves.steps, -1).sum(axis=1)
        # The curves come from cheap to dear, and a buyer's begins at the dear end.
        from_the_top = np.tile(total, curves.steps) - curves.start_mw - curves.quantity
        price = self._runner.within_price_limits(curves.price, notice)
        return Bids(
            asset=np.tile(self._asset, curves.steps),
            side=side,
            price=price,
            price_end=price,
            quantity=curves.quantity,
            start_mw=np.where(side == SELL, curves.start_mw, np.maximum(from_the_top, 0.0)),
        )

    def _whole_power(self, periods: int) -> Bids:
        """Bids that leave the stores to the operator, who plans their state of charge."""
        nothing = np.zeros((periods, len(self._asset)))
        return Bids(
            asset=self._asset,
            side=self._side,
            price=nothing,
            price_end=nothing,
            quantity=nothing + self._power,
            start_mw=nothing,
        )

    def _standing_position(self, open_gate: OpenGate) -> Bids:
        """Bids that repeat what each store has traded: sales at the floor, purchases at the cap."""
        quantity = self._each_way(open_gate.day.position[open_gate.gate.rows])
        # Just under the cap, so that it stops charging before any load is shed.
        limit = np.where(
            self._side == SELL, open_gate.notice.price_floor, open_gate.notice.price_cap - 0.01
        )
        price = np.broadcast_to(limit, quantity.shape)
        return Bids(
            asset=self._asset,
            side=self._side,
            price=price,
            price_end=price,
            quantity=quantity,
            start_mw=np.zeros(quantity.shape),
        )

    def _each_way(self, by_asset: Floats) -> Floats:
        """Split net sales [period, asset] into the MW discharged and the MW charged."""
        return np.maximum(by_asset[:, self._asset] * self._side, 0.0)

    def observe(self, open_gate: OpenGate) -> None:
        """Tell the strategy what the stores traded and were paid, if it bid at this gate."""
        if self._runner.listens and self._has_bid:
            trades = open_gate.day.trades[open_gate.gate.market.name]
            rows = open_gate.gate.rows
            traded = self._each_way(trades.quantity[rows])
            profit = trades.payment[rows][:, self._asset] * (traded > 0)
            self._runner.tell(open_gate, traded, profit)
