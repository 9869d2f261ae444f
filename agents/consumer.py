"""The demand side: price-taking demand, and consumers whose demand responds to the price."""

import numpy as np

from agents.participant import Participant
from networks.arrays import Floats, Ints
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import Bids
from simulator.markets.book import BUY
from simulator.model import MarketModel
from simulator.system.power_system import CONSUMERS


class PriceTakingConsumer(Participant):
    """The buyer of every zone's inelastic demand, which pays up to the price cap."""

    def __init__(self, model: MarketModel) -> None:
        super().__init__(model, CONSUMERS)
        assets = model.system.assets
        self._own = np.arange(assets.count)[assets.demand]

    def bid(self, open_gate: OpenGate) -> Bids | None:
        """Bid each zone's forecast demand (MW) at the price cap, in every market for energy."""
        if not open_gate.gate.market.product.trades_energy:
            return None
        demand = open_gate.notice.demand
        price = np.full(demand.shape, open_gate.notice.price_cap)
        return Bids.single_steps(self._own, BUY, price, demand)


class ResponsiveConsumer(Participant):
    """An owner of price-responsive demand, which bids its true willingness to pay.

    Each consumer has a linear demand curve, in money per MWh:

        willingness to pay = price − (price − price_end) × MW bought / MW wanted

    `own` holds the numbers of the owner's consumers among those of the system.
    """

    def __init__(self, model: MarketModel, owner: str, own: Ints) -> None:
        super().__init__(model, owner)
        self._assets = own + model.system.assets.consumers.start
        self._price = model.system.consumers.price[own]
        self._price_end = model.system.consumers.price_end[own]

    def bid(self, open_gate: OpenGate) -> Bids | None:
        """Bid the demand curves in every market for energy, as far as its price limits allow."""
        if not open_gate.gate.market.product.trades_energy:
            return None
        floor = open_gate.notice.price_floor
        cap = open_gate.notice.price_cap
        wanted = open_gate.known.available[:, self._assets]
        # The part of a curve above the cap is bid at the cap; a part below the floor never buys.
        capped = self._share_worth(cap)
        within = self._share_worth(floor) - capped
        start = np.broadcast_to(np.clip(self._price, floor, cap), wanted.shape)
        end = np.broadcast_to(np.clip(self._price_end, floor, cap), wanted.shape)
        bids = Bids(
            asset=self._assets,
            side=np.full(len(self._assets), BUY),
            price=start,
            price_end=end,
            quantity=wanted * within,
            start_mw=wanted * capped,
        )
        if not capped.any():
            return bids
        return Bids.join([Bids.single_steps(self._assets, BUY, start, wanted * capped), bids])

    def _share_worth(self, price: float) -> Floats:
        """The share of each consumer's demand that is worth at least `price` per MWh."""
        fall = self._price - self._price_end
        flat = (self._price >= price).astype(float)
        return np.clip(np.divide(self._price - price, fall, out=flat, where=fall > 0), 0.0, 1.0)
