"""Merchant interconnectors: they bid for transfers either way, and keep the price spread."""

from functools import partial

import numpy as np

from agents.participant import Participant, StrategicParticipant
from agents.strategies.base import Strategy
from agents.strategies.views import TransferView
from networks.arrays import Ints
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import TransferBids
from simulator.markets.book import BACKWARD, FORWARD
from simulator.model import MarketModel


class MerchantInterconnector(StrategicParticipant):
    """The owner of merchant links, bidding them as its strategy says."""

    role = "merchant"

    def __init__(self, model: MarketModel, owner: str, own: Ints, strategy: Strategy) -> None:
        super().__init__(model, owner, strategy)
        grid = model.system.grid
        self._own = own
        self._link = np.tile(own, 2)
        self._direction = np.repeat([FORWARD, BACKWARD], len(own))
        self._ids = tuple(grid.links[link].id for link in self._link)
        self._from_zone = np.concatenate([grid.origin[own], grid.destination[own]])
        self._to_zone = np.concatenate([grid.destination[own], grid.origin[own]])

    def bid(self, open_gate: OpenGate) -> TransferBids | None:
        if not open_gate.gate.market.product.trades_energy:
            return None
        limits, notice = self.model.system.limits, open_gate.notice
        periods = slice(notice.periods.start, notice.periods.stop)
        # Bids are for the energy taken, which at full flow includes the sender's share of the loss.
        losses = self.model.system.grid.losses
        taken = (
            losses.supplied(limits.capacity[periods]),
            -losses.received(-limits.capacity_back[periods]),
        )
        available = np.maximum(np.hstack([way[:, self._own] for way in taken]), 0.0)
        if open_gate.known.link_share is not None:
            available *= open_gate.known.link_share[:, self._link]
        replay = partial(
            self.model.archive.replay, notice.name, self._link, self._direction, notice.demand
        )
        view = TransferView(
            notice,
            self._stream,
            self._ids,
            self._from_zone,
            self._to_zone,
            available.copy(),
            replay,
        )
        offer = self.strategy.offer_transfer
        curves = self._runner.ask(offer, view, notice, available, self._ids)
        link, direction = np.tile(self._link, curves.steps), np.tile(self._direction, curves.steps)
        return TransferBids(link, direction, curves.price, curves.quantity)

    def observe(self, open_gate: OpenGate) -> None:
        if not self._runner.listens or not open_gate.gate.market.product.trades_energy:
            return
        trades, rows = open_gate.day.trades[open_gate.gate.market.name], open_gate.gate.rows
        traded = np.maximum(trades.flows[rows, self._link] * self._direction, 0.0)
        profit = trades.link_income[rows, self._link] * (traded > 0)
        self._runner.tell(open_gate, traded, profit)


class ScriptedInterconnector(Participant):
    """Hands in the transfer bids that the scenario fixes in advance."""

    def __init__(self, model: MarketModel, script: TransferBids) -> None:
        super().__init__(model, "fixed link bids")
        self._script = script

    def bid(self, open_gate: OpenGate) -> TransferBids | None:
        if not open_gate.gate.market.product.trades_energy:
            return None
        script, periods = self._script, open_gate.gate.periods
        rows = slice(periods.start, periods.stop)
        return TransferBids(
            script.link, script.direction, script.price[rows], script.quantity[rows]
        )
