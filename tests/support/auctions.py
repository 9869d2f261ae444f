"""Small auctions written the way one would on paper."""

from dataclasses import dataclass, field

import numpy as np

from networks import Grid, Limits, Link
from networks.limits import FlowBasedConstraints
from simulator.clearing.designs import open_auction
from simulator.markets.book import LinkBids, OrderBook
from simulator.markets.rules import Rules

FLOOR, CAP = -500, 3000


@dataclass(frozen=True)
class Order:
    side: int
    quantity: float
    price: float
    zone: str = "A"
    price_end: float | None = None
    priority: float = np.inf
    minimum: float = 0


def sell(quantity, price=FLOOR, zone="A", **more):
    return Order(1, quantity, price, zone, **more)


def buy(quantity, price=CAP, zone="A", **more):
    return Order(-1, quantity, price, zone, **more)


@dataclass(frozen=True)
class Line:
    """`ends` is two zones' letters; `bids` holds (sending zone, quantity, price)."""

    ends: str
    capacity: float = 10_000
    back: float | None = None
    bids: tuple | None = None
    more: dict = field(default_factory=dict)

    @property
    def capacity_back(self):
        return self.capacity if self.back is None else self.back


def line(ends, capacity=10_000, back=None, bids=None, **more):
    return Line(ends, capacity, back, bids, more)


@dataclass(frozen=True)
class Case:
    """`monitored` holds (factors by zone, limit)."""

    orders: list
    lines: list = ()
    monitored: list = ()

    @property
    def zones(self):
        return sorted({o.zone for o in self.orders} | {z for n in self.lines for z in n.ends})

    def grid(self):
        links = [
            Link(f"L{n}", *each.ends, merchant=each.bids is not None, **each.more)
            for n, each in enumerate(self.lines)
        ]
        return Grid(self.zones, links)

    def limits(self):
        constraints = None
        if self.monitored:
            factors = [[row.get(zone, 0) for zone in self.zones] for row, _ in self.monitored]
            ids = tuple(f"M{n}" for n in range(len(factors)))
            limit = np.array([limit for _, limit in self.monitored], float)
            constraints = FlowBasedConstraints(ids, np.array(factors, float), limit)
        forward = np.array([each.capacity for each in self.lines], float)
        return Limits(forward, np.array([n.capacity_back for n in self.lines], float), constraints)

    def book(self):
        def column(value):
            return np.array([value(order) for order in self.orders], float)

        bids = [
            (n, 1.0 if zone == each.ends[0] else -1.0, float(price), float(quantity))
            for n, each in enumerate(self.lines)
            for zone, quantity, price in each.bids or ()
        ]
        return OrderBook(
            column(lambda o: self.zones.index(o.zone)).astype(int),
            column(lambda o: o.side),
            column(lambda o: o.price),
            column(lambda o: o.quantity),
            column(lambda o: o.price if o.price_end is None else o.price_end),
            column(lambda o: o.priority),
            LinkBids(*map(np.array, zip(*bids, strict=True))) if bids else None,
            column(lambda o: o.minimum),
        )

    def clear(self, **rules):
        return open_auction(self.grid(), Rules(**rules)).clear(self.book(), self.limits())


def clear(orders, lines=(), monitored=(), **rules):
    return Case(orders, lines, monitored).clear(**rules)
