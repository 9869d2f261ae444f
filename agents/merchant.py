"""Merchant interconnectors, which bid for transfers either way and keep the congestion rent."""

from functools import partial

import numpy as np

from agents.participant import Participant, StrategicParticipant
from agents.strategies.base import Strategy
from agents.strategies.views import TransferView
from networks.arrays import Floats, Ints
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import TransferBids
from simulator.markets.book import BACKWARD, FORWARD
from simulator.model import MarketModel


class MerchantInterconnector(StrategicParticipant):
    """An owner of merchant links, which offers their capacity as its strategy says.

    `own` holds the numbers of its links in the grid. Its arrays have a column for each link
    forward, and then one for each link backward.
    """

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
        """Offer transfers (MW) at a price spread (per MWh), in every market for energy."""
        if not open_gate.gate.market.product.trades_energy:
            return None
        notice = open_gate.notice
        available = self._available(open_gate)
        replay = partial(
            self.model.archive.replay, notice.name, self._link, self._direction, notice.demand
        )
        view = TransferView(
            market=notice,
            rng=self._stream,
            links=self._ids,
            from_zone=self._from_zone,
            to_zone=self._to_zone,
            available=available.copy(),
            replay=replay,
        )
        curves = self._runner.ask(self.strategy.offer_transfer, view, notice, available, self._ids)
        link = np.tile(self._link, curves.steps)
        direction = np.tile(self._direction, curves.steps)
        return TransferBids(link, direction, curves.price, curves.quantity)

    def _available(self, open_gate: OpenGate) -> Floats:
        """The MW that can be offered, as [period, link and direction], net of known outages.

        Bids are for the energy taken, which at full flow includes the sender's share of the loss.
        """
        limits = self.model.system.limits
        losses = self.model.system.grid.losses
        periods = slice(open_gate.notice.periods.start, open_gate.notice.periods.stop)
        forward = losses.supplied(limits.capacity[periods])
        backward = -losses.received(-limits.capacity_back[periods])
        available = np.maximum(np.hstack([forward[:, self._own], backward[:, self._own]]), 0.0)
        if open_gate.known.link_share is not None:
            available *= open_gate.known.link_share[:, self._link]
        return available

    def observe(self, open_gate: OpenGate) -> None:
        """Tell the strategy what the links carried and earned in each direction at this gate."""
        if not self._runner.listens or not open_gate.gate.market.product.trades_energy:
            return
        trades = open_gate.day.trades[open_gate.gate.market.name]
        rows = open_gate.gate.rows
        traded = np.maximum(trades.flows[rows, self._link] * self._direction, 0.0)
        profit = trades.link_income[rows, self._link] * (traded > 0)
        self._runner.tell(open_gate, traded, profit)


class ScriptedInterconnector(Participant):
    """The bidder of the merchant links whose bids the scenario fixes in link_bids.csv."""

    def __init__(self, model: MarketModel, script: TransferBids) -> None:
        super().__init__(model, "fixed link bids")
        self._script = script

    def bid(self, open_gate: OpenGate) -> TransferBids | None:
        """The fixed bids for this gate's periods, in every market for energy."""
        if not open_gate.gate.market.product.trades_energy:
            return None
        script = self._script
        periods = open_gate.gate.periods
        rows = slice(periods.start, periods.stop)
        return TransferBids(
            script.link, script.direction, script.price[rows], script.quantity[rows]
        )
