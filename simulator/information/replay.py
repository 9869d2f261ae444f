"""Past auctions, published without names, in which an owner can try other offers of its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks import Grid
from networks.arrays import Floats, Ints
from simulator.clearing.zonal.auction import ZonalAuction
from simulator.markets.book import SELL, LinkBids, OrderBook
from simulator.markets.outcome import ClearedGate, flat_period
from simulator.settlement.payments import link_trades
from simulator.system.power_system import Assets

_NO_BIDS = LinkBids(np.zeros(0, dtype=np.intp), *np.zeros((3, 0)))


class Replayed(NamedTuple):
    """By asset: the MW sold, what they are paid in an hour, and the price or spread there."""

    sold: Floats
    revenue: Floats
    price: Floats


class Replay:
    """One period with the owner's orders taken out. It clears by the zonal auction's rules.

    `own` numbers units, or with a `direction` for each, merchant links.
    """

    def __init__(
        self,
        archive: "Archive",
        gate: ClearedGate,
        row: int,
        own: Ints,
        direction: Floats | None = None,
        demand: Floats | None = None,
    ) -> None:
        self._auction, self._grid = archive.auction(gate), gate.grid
        self._own, self._direction = own, direction
        self._limits = replace(gate.day.limits[row], ramp_window=None)
        self._as_bid = (
            gate.market.rules.pricing == "pay_as_bid"
            and not gate.market.design.co_optimises_reserve
        )
        book, _, blocks = flat_period(gate.day, gate.outcome, row, gate.outcome.blocks)
        asset, assets = np.append(gate.asset, gate.block_asset[blocks]), archive.assets
        quantity, bids = book.quantity.copy(), gate.day.books[row].link_bids or _NO_BIDS
        if demand is not None:
            takers = (assets.demand.start <= asset) & (asset < assets.demand.stop)
            quantity[takers] = demand[assets.zone[asset[takers]]]
        if direction is None:
            quantity[np.isin(asset, own)] = 0.0
            self._zone = assets.zone[own] * gate.market.has_zones
        else:
            bids = replace(bids, quantity=bids.quantity * ~np.isin(bids.link, own))
        self._book = replace(book, quantity=quantity, link_bids=bids, unit=None)

    @property
    def price_levels(self) -> Floats:
        """Where others' curves have their corners, in rising order; for a link, their spreads."""
        book, real = self._book, self._book.quantity > 0
        ends = book.price if book.price_end is None else book.price_end
        levels = np.append(book.price[real], ends[real])
        if self._direction is None:
            return np.unique(levels)
        idle = self.outcome(*np.zeros((2, len(self._own))))
        return np.unique(np.append(0.0, np.maximum(idle.price, 0.0)))

    def outcome(self, price: Floats, quantity: Floats) -> Replayed:
        """What one step for each of the owner's assets would have got."""
        if self._direction is not None:
            return self._of_links(LinkBids(self._own, self._direction, price, quantity))
        book, added = self._book, {"zone": self._zone, "side": SELL, "priority": np.inf}
        added |= {"price": price, "price_end": price, "quantity": quantity}
        columns = {
            name: np.append(old, np.broadcast_to(new, len(price)))  # type: ignore[call-overload]
            for name, new in added.items()
            if (old := getattr(book, name)) is not None
        }
        cleared = self._auction.clear(OrderBook(**columns, link_bids=book.link_bids), self._limits)
        sold, zonal = cleared.accepted[len(book.zone) :], cleared.prices[self._zone]
        return Replayed(sold, sold * (price if self._as_bid else zonal), zonal)

    def _of_links(self, own: LinkBids) -> Replayed:
        others, grid = self._book.link_bids or _NO_BIDS, self._grid
        bids = LinkBids(
            *(
                np.append(*pair)
                for pair in zip(vars(others).values(), vars(own).values(), strict=True)
            )
        )
        cleared = self._auction.clear(replace(self._book, link_bids=bids), self._limits)
        prices, flows = cleared.prices, cleared.flows
        income = link_trades(grid, prices[None], 0 * flows[None], flows[None]).income[0, own.link]
        sold = np.maximum(flows[own.link] * own.direction, 0.0)
        spread = (prices[grid.destination] - prices[grid.origin])[own.link] * own.direction
        return Replayed(sold, income * (sold > 0), spread)


class Archive:
    """An observer that keeps each market's last gate."""

    def __init__(self, assets: Assets) -> None:
        self.assets = assets
        self._last: dict[str, ClearedGate] = {}
        self._auctions: dict[str, tuple[Grid, ZonalAuction]] = {}

    def __call__(self, cleared: ClearedGate) -> None:
        self._last[cleared.market.name] = cleared

    def replay(
        self, market: str, own: Ints, direction: Floats | None, demand: Floats, row: int
    ) -> Replay | None:
        """The same row of the last gate, with the price-taking demand that is expected now."""
        if (gate := self._last.get(market)) is None:
            return None
        return Replay(self, gate, min(row, len(gate.periods) - 1), own, direction, demand[row])

    def auction(self, gate: ClearedGate) -> ZonalAuction:
        name = gate.market.name
        if name not in self._auctions or self._auctions[name][0] is not gate.grid:
            rules = replace(gate.market.rules, method=None)
            self._auctions[name] = gate.grid, ZonalAuction(gate.grid, rules)
        return self._auctions[name][1]
