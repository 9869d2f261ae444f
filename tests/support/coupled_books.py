"""Small random books for the coupled design, and a way to clear them without files."""

from itertools import product
from typing import NamedTuple

import numpy as np

from networks import Grid, Limits, Link
from simulator.clearing.designs import clear_day
from simulator.markets.book import Blocks, DayBook, OrderBook
from simulator.markets.rules import Rules


class SmallBook(NamedTuple):
    zones: str
    periods: list
    orders: list
    links: list
    blocks: list

    def day(self, rise=0.0):
        """`rise` makes every order slope by that much."""
        books = []
        for period in self.periods:
            own = [(self.zones.index(z), *rest) for z, at, *rest in self.orders if at == period]
            zone, side, price, quantity = np.array(own, float).reshape(-1, 4).T
            books.append(OrderBook(zone.astype(int), side, price, quantity, price + side * rise))
        capacity = np.array([link[2] for link in self.links], float)
        ramp = np.array([link[3] or np.inf for link in self.links], float)
        limits = [Limits(capacity, capacity)] * len(books)
        return DayBook(books, limits, ramp, 0 * capacity, self._blocks())

    def _blocks(self):
        ids, groups = (
            [b["id"] for b in self.blocks],
            sorted({b["group"] for b in self.blocks} - {""}),
        )

        def column(value, kind=float):
            return np.array([value(block) for block in self.blocks], kind)

        return Blocks(
            column(lambda b: self.zones.index(b["zone"]), int),
            column(lambda b: b["side"]),
            column(lambda b: b["price"]),
            column(lambda b: [b["quantity"].get(period, 0) for period in self.periods]),
            column(lambda b: ids.index(b["parent"]) if b["parent"] else -1, int),
            column(lambda b: groups.index(b["group"]) if b["group"] else -1, int),
            column(lambda _: -1, int),
        )

    def grid(self, **more):
        return Grid(
            self.zones, [Link(f"L{n}", *link[:2], **more) for n, link in enumerate(self.links)]
        )

    def clear(self, method, rise=0.0, link=None, **rules):
        return clear_day(self.day(rise), self.grid(**link or {}), Rules("coupled", method, **rules))


def small_book(seed, most_blocks=5, shift=0):
    """Blocks are large beside the steps, so that they move prices and the no-loss rule binds."""
    random = np.random.default_rng(seed)
    zones, periods = "ABC"[: random.integers(1, 4)], list(range(1, random.integers(2, 5)))

    def pick(*values):
        return values[random.integers(len(values))]

    orders = []
    for zone, period in product(zones, periods):
        orders += [(zone, period, 1, shift + pick(20, 35, 50, 60), pick(30, 60)) for _ in range(2)]
        orders += [
            (zone, period, -1, shift + price, pick(20, 40))
            for price in (pick(70, 100), pick(10, 25, 45))
        ]
    links = [
        (a, b, pick(10, 40), pick(None, 15))
        for a, b in ("AB", "BC", "CA")[: 2 * len(zones) - 3]
        if len(zones) > 1
    ]
    blocks = []
    for number in range(random.integers(2, most_blocks + 1)):
        side, hours = pick(1, 1, -1), random.permutation(periods)[: pick(1, 2, 3)]
        blocks.append(
            {
                "id": f"b{number}",
                "zone": pick(*zones),
                "side": side,
                "price": shift + (pick(15, 28, 33, 42) if side > 0 else pick(38, 47, 55)),
                "quantity": {int(hour): pick(20, 45, 70) for hour in hours},
                "parent": pick("", "", f"b{random.integers(number)}") if number else "",
                "group": pick("", "", "", "g"),
            }
        )
    return SmallBook(zones, periods, orders, links, blocks)


def stepped_book(seed):
    """One zone whose curves are like an exchange's: a few large steps among many tiny ones.

    Prices crowd around a few levels, with wide gaps between them, so that a range is often valid.
    """
    random = np.random.default_rng(seed)
    periods = [1, 2]
    orders = []
    for period, side in product(periods, (1, -1)):
        count = random.integers(8, 20)
        prices = random.choice([-2, 0, 65, 110, 200], count) + random.integers(0, 5, count) * 0.05
        quantities = np.where(random.random(count) < 0.3, 800, 1) * random.uniform(0.1, 1, count)
        steps = zip(prices.round(2), quantities.round(1), strict=True)
        orders += [("A", period, side, price, quantity) for price, quantity in steps]
    blocks = [
        {"id": f"b{number}", "zone": "A", "side": 1, "parent": "", "group": ""}
        | {"price": random.choice([1, 60, 100, 197]), "quantity": dict.fromkeys(periods, size)}
        for number, size in enumerate(random.choice([5, 170, 600], random.integers(1, 4)))
    ]
    return SmallBook("A", periods, orders, [], blocks)
