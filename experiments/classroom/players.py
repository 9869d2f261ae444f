"""Teams as the simulation meets them: a strategy for what they sell, an agent for what they buy."""

from collections.abc import Mapping, Sequence

import numpy as np

from agents.strategies.base import Block, Offers, Strategy
from agents.strategies.views import EnergyView, Feedback, ReserveView, StorageView, TransferView
from experiments.classroom.lots import Sheet, lot_key
from networks.arrays import Floats, Ints
from simulator.information.notice import Notice
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import AnyBids, Bids
from simulator.markets.book import BUY
from simulator.model import Bidder
from simulator.system.power_system import PowerSystem

_Step = tuple[Floats, Floats]


def _two_steps(
    sheet: Sheet, keys: Sequence[str], available: Floats, notice: Notice, sign: int = 1
) -> list[_Step]:
    """Kept bids may no longer fit: prices move to the limits, and the worse step is cut first."""
    bids = np.zeros((len(keys), 2, 2))
    for row, key in enumerate(keys):
        for place, step in enumerate(sorted(sheet.get(key, ()), key=lambda s: sign * s[0])):
            bids[row, place] = step
    steps, left = [], available
    for prices, sizes in bids.transpose(1, 2, 0):
        quantity = np.minimum(sizes, left)
        left = left - quantity
        prices = np.clip(prices, notice.price_floor, notice.price_cap)
        steps.append((np.broadcast_to(prices, available.shape), quantity))
    return steps


class TeamStrategy(Strategy):
    """Offers a team's sheet for each period that has one. Else, and for stores, its bot bids."""

    def __init__(self, sheets: Mapping[int, Sheet], bot: Strategy) -> None:
        self._sheets, self._bot = sheets, bot
        self.look_ahead = bot.look_ahead
        self.price_impact = bot.price_impact

    def offer_energy(self, view: EnergyView) -> Offers | Sequence[Offers | Block]:
        own = self._offers("energy", view.units.ids, view.units.zone, view)
        return own or self._bot.offer_energy(view)

    def offer_changes(self, view: EnergyView) -> Offers | list[Offers]:
        own = self._offers("energy", view.units.ids, view.units.zone, view)
        return own or self._bot.offer_changes(view)

    def offer_reserve(self, view: ReserveView) -> Offers | list[Offers]:
        own = self._offers("reserve", view.units.ids, view.units.zone, view)
        return own or self._bot.offer_reserve(view)

    def offer_transfer(self, view: TransferView) -> Offers | list[Offers]:
        own = self._offers("transfer", view.links, view.from_zone, view)
        return own or self._bot.offer_transfer(view)

    def offer_storage(self, view: StorageView) -> Offers | list[Offers]:
        return self._bot.offer_storage(view)

    def observe(self, feedback: Feedback) -> None:
        if feedback.market.periods.start not in self._sheets:
            self._bot.observe(feedback)

    def _offers(
        self,
        kind: str,
        names: Sequence[str],
        zones: Ints,
        view: EnergyView | ReserveView | TransferView,
    ) -> list[Offers]:
        sheet = self._sheets.get(view.market.periods.start, {})
        keys = [lot_key(kind, name, zone) for name, zone in zip(names, zones, strict=True)]
        if not any(key in sheet for key in keys):
            return []
        return [Offers(*step) for step in _two_steps(sheet, keys, view.available, view.market)]


class Retailer:
    """Buys for an owner's consumers by a team's sheet, and without one as its bot does."""

    def __init__(
        self, system: PowerSystem, owner: str, sheets: Mapping[int, Sheet], bot: Bidder
    ) -> None:
        buyers, self._sheets, self._bot = system.consumers, sheets, bot
        own = [n for n, name in enumerate(buyers.owner) if name == owner]
        self._keys = [lot_key("purchase", buyers.ids[n], buyers.zone[n]) for n in own]
        self._assets = np.array(own, dtype=np.intp) + system.assets.consumers.start

    def bid(self, open_gate: OpenGate) -> AnyBids | None:
        sheet = self._sheets.get(open_gate.gate.periods.start)
        if sheet is None or not open_gate.gate.market.product.trades_energy:
            return self._bot.bid(open_gate)
        wanted, side = open_gate.known.available[:, self._assets], np.full(len(self._assets), BUY)
        (high, first), (low, second) = _two_steps(sheet, self._keys, wanted, open_gate.notice, -1)
        steps = ((high, first, 0 * first), (low, second, first))
        return Bids.join([Bids(self._assets, side, p, p, size, ahead) for p, size, ahead in steps])

    def observe(self, open_gate: OpenGate) -> None:
        self._bot.observe(open_gate)
