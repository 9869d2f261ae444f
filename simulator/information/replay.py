"""Counterfactual clearing: a past auction in which an owner can try other offers of its own.

The others' bids stay as they were, and are published without names. Best-response strategies and
the measure of regret rest on this.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from networks import Grid
from networks.arrays import Floats, Ints
from simulator.clearing.zonal.auction import ZonalAuction
from simulator.markets.book import SELL, LinkBids, OrderBook
from simulator.markets.outcome import ClearedGate, flat_period
from simulator.settlement.payments import link_trades
from simulator.system.power_system import Assets

_NO_BIDS = LinkBids(np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0), np.zeros(0))


class Replayed(NamedTuple):
    """What an owner's offers would have got, with an entry for each offer.

    `sold` is in MW, and `revenue` is per hour. `price` is that of the unit's zone, or for a link
    the price spread in the offer's direction.
    """

    sold: Floats
    revenue: Floats
    price: Floats


class Replay:
    """One period of a past gate with the owner's orders taken out, ready to be cleared again.

    It clears by the zonal auction's rules, whatever the market's design. Accepted blocks count as
    ordinary orders, and the links' ramp limits are dropped.

    `row` is the period within the gate. `own` numbers units, or with a `direction` for each,
    merchant links. `demand` (MW, [zone]) replaces the price-taking demand, if it is given.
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
        market = gate.market
        assets = archive.assets
        self._auction = archive.auction(gate)
        self._grid = gate.grid
        self._own = own
        self._direction = direction
        self._limits = replace(gate.day.limits[row], ramp_window=None)
        self._as_bid = (
            market.rules.pricing == "pay_as_bid" and not market.design.co_optimises_reserve
        )
        book, _, blocks = flat_period(gate.day, gate.outcome, row, gate.outcome.blocks)
        asset = np.append(gate.asset, gate.block_asset[blocks])
        quantity = book.quantity.copy()
        bids = gate.day.books[row].link_bids or _NO_BIDS
        if demand is not None:
            takers = (assets.demand.start <= asset) & (asset < assets.demand.stop)
            quantity[takers] = demand[assets.zone[asset[takers]]]
        if direction is None:
            quantity[np.isin(asset, own)] = 0.0
            self._zone = assets.zone[own] * market.has_zones
        else:
            bids = replace(bids, quantity=bids.quantity * ~np.isin(bids.link, own))
        self._book = replace(book, quantity=quantity, link_bids=bids, unit=None)

    @property
    def price_levels(self) -> Floats:
        """The prices at which the others' curves have their corners, in rising order.

        For links, they are 0 and the positive price spreads if the owner carries nothing.
        """
        book = self._book
        has_quantity = book.quantity > 0
        ends = book.price if book.price_end is None else book.price_end
        levels = np.append(book.price[has_quantity], ends[has_quantity])
        if self._direction is None:
            return np.unique(levels)
        idle = self.outcome(np.zeros(len(self._own)), np.zeros(len(self._own)))
        return np.unique(np.append(0.0, np.maximum(idle.price, 0.0)))

    def outcome(self, price: Floats, quantity: Floats) -> Replayed:
        """Clear the period with one flat offer for each of the owner's units or links."""
        if self._direction is not None:
            return self._of_links(LinkBids(self._own, self._direction, price, quantity))
        cleared = self._auction.clear(self._with_offers(price, quantity), self._limits)
        sold = cleared.accepted[len(self._book.zone) :]
        zonal = cleared.prices[self._zone]
        return Replayed(sold, sold * (price if self._as_bid else zonal), zonal)

    def _with_offers(self, price: Floats, quantity: Floats) -> OrderBook:
        """Return the others' orders, followed by the owner's offers, which have no priority."""
        book = self._book

        def extended(others: Floats | Ints, own: ArrayLike) -> Any:
            return np.append(others, np.broadcast_to(own, len(price)))

        return OrderBook(
            zone=extended(book.zone, self._zone),
            side=extended(book.side, SELL),
            price=extended(book.price, price),
            quantity=extended(book.quantity, quantity),
            price_end=None if book.price_end is None else extended(book.price_end, price),
            priority=None if book.priority is None else extended(book.priority, np.inf),
            link_bids=book.link_bids,
        )

    def _of_links(self, own: LinkBids) -> Replayed:
        """Clear the period with the owner's link bids added to the others'."""
        grid = self._grid
        others = self._book.link_bids or _NO_BIDS
        bids = LinkBids(
            link=np.append(others.link, own.link),
            direction=np.append(others.direction, own.direction),
            price=np.append(others.price, own.price),
            quantity=np.append(others.quantity, own.quantity),
        )
        cleared = self._auction.clear(replace(self._book, link_bids=bids), self._limits)
        prices = cleared.prices
        flows = cleared.flows
        income = link_trades(grid, prices[None], 0 * flows[None], flows[None]).income[0, own.link]
        sold = np.maximum(flows[own.link] * own.direction, 0.0)
        spread = (prices[grid.destination] - prices[grid.origin])[own.link] * own.direction
        return Replayed(sold, income * (sold > 0), spread)


class Archive:
    """An observer of the model that keeps each market's last cleared gate, for replays."""

    def __init__(self, assets: Assets) -> None:
        self.assets = assets
        self._last: dict[str, ClearedGate] = {}
        self._auctions: dict[str, tuple[Grid, ZonalAuction]] = {}

    def __call__(self, cleared: ClearedGate) -> None:
        """Keep a cleared gate in place of its market's previous one."""
        self._last[cleared.market.name] = cleared

    def replay(
        self, market: str, own: Ints, direction: Floats | None, demand: Floats, row: int
    ) -> Replay | None:
        """Return a replay of one row of the market's last gate, or None before its first.

        `demand` [period, zone] is the price-taking demand that the present gate expects, which
        replaces the past one. If the last gate was shorter, its last row stands in.
        """
        if (gate := self._last.get(market)) is None:
            return None
        return Replay(self, gate, min(row, len(gate.periods) - 1), own, direction, demand[row])

    def auction(self, gate: ClearedGate) -> ZonalAuction:
        """Return the zonal auction for a market's replays, which is kept until the grid changes."""
        name = gate.market.name
        if name not in self._auctions or self._auctions[name][0] is not gate.grid:
            rules = replace(gate.market.rules, method=None)
            self._auctions[name] = gate.grid, ZonalAuction(gate.grid, rules)
        return self._auctions[name][1]
