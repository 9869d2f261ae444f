"""Keeps the order books of chosen periods, for the report's curves and for users' own study."""

import numpy as np

from experiments.reading.names import Names
from simulator.markets.book import SELL
from simulator.markets.outcome import ClearedGate, flat_period
from simulator.model import MarketModel
from simulator.records import Columns, Labels, Sink
from simulator.solving.program import QUANTITY_TOLERANCE
from simulator.system.power_system import PowerSystem


def peak_period(system: PowerSystem) -> int:
    """The period with the most demand, counting all that responsive consumers want."""
    wanted = system.demand.sum(axis=1) + system.profiles @ np.bincount(
        system.consumers.profile, system.consumers.quantity, system.profiles.shape[1]
    )
    return int(wanted.argmax())


class OrderLog:
    """An observer of auctions. Books wait until their day is delivered, to stay in time order."""

    def __init__(self, model: MarketModel, which: str, sink: Sink) -> None:
        self._system = system = model.system
        self._sink = sink
        self._markets = [market.name for market in model.markets]
        self._owners = Names(system.assets.owner)
        self._owner = np.array([self._owners.number(owner) for owner in system.assets.owner])
        self._waiting: list[tuple[int, ClearedGate]] = []
        every = range(model.timeline.count)
        self._periods = {"peak": [peak_period(system)], "all": every, "none": []}[which]

    def __call__(self, cleared: ClearedGate) -> None:
        self._waiting += [
            (period, cleared) for period in cleared.periods if period in self._periods
        ]

    def store_before(self, period: int) -> None:
        due = [entry for entry in self._waiting if entry[0] < period]
        self._waiting = [entry for entry in self._waiting if entry[0] >= period]
        for entry in sorted(due, key=lambda entry: entry[0]):
            self._sink.append("orders", self._columns(*entry))

    def _columns(self, period: int, cleared: ClearedGate) -> Columns:
        row, assets = period - cleared.periods.start, self._system.assets
        book, outcome, blocks = flat_period(cleared.day, cleared.outcome, row, shown=True)
        real = np.flatnonzero(book.quantity > QUANTITY_TOLERANCE)
        asset = np.append(cleared.asset, cleared.block_asset[blocks])[real]
        market = np.full(len(real), self._markets.index(cleared.market.name))
        return {
            "time": np.full(len(real), period),
            "market": Labels(market, self._markets),
            "kind": Labels((real >= len(cleared.asset)).astype(np.intp), ("order", "block")),
            "zone": Labels(assets.zone[asset], self._system.grid.zones),
            "owner": Labels(self._owner[asset], self._owners.names),
            "unit": Labels(asset, assets.ids),
            "side": Labels((book.side[real] == SELL).astype(np.intp), ("buy", "sell")),
            "price": book.price[real],
            "price_end": (book.price if book.price_end is None else book.price_end)[real],
            "quantity": book.quantity[real],
            "accepted": outcome.accepted[real],
        }
