"""Seeded coupled books and scenarios, with everything that can make a price hard to explain."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks import Grid, Limits, Link
from networks.limits import FlowBasedConstraints
from simulator.audit import BlockClaim, Claim, Evidence, audit
from simulator.clearing.designs import clear_day
from simulator.markets.book import DayBook, LinkBids
from simulator.markets.rules import Rules
from tests.support.coupled_books import small_book
from tests.support.scenarios import link, unit

FEATURES = ("mesh", "lines", "losses", "negative", "merchant", "limits", "forced", "sloped")


class RandomDay(NamedTuple):
    day: DayBook
    grid: Grid
    rules: Rules

    def clear(self):
        return clear_day(*self)

    def audit(self, outcome, decimals=12):
        claims = [
            Claim(*(part.round(decimals) for part in (each.accepted, each.flows, each.prices)))
            for each in outcome.periods
        ]
        blocks = BlockClaim((self.day.blocks.quantity * outcome.blocks[:, None]).round(decimals))
        welfare, bound = round(outcome.welfare, 2), outcome.welfare + outcome.gap
        return audit(Evidence.of_day(*self, claims, welfare, bound=bound, blocks=blocks))


def picker(seed):
    random = np.random.default_rng([seed, 1])
    return lambda *values: values[random.integers(len(values))]


def random_day(seed, features, method=None):
    pick, shift = picker(seed), -45 if "negative" in features else 0
    book = small_book(seed, shift=shift)
    day = book.day(7.0 if "sloped" in features else 0.0)
    grid = Grid(book.zones, [_link(pick, features, n, *each) for n, each in enumerate(book.links)])
    limits = [_limits(pick, features, each, len(book.zones)) for each in day.limits]
    books = [replace(each, link_bids=_bids(pick, grid)) for each in day.books]
    day, rules = DayBook(books, limits, grid.ramp, grid.initial_flow, day.blocks), Rules("coupled")
    if "limits" in features:
        narrow = {zone: (shift + pick(10, 30), shift + pick(40, 55)) for zone in book.zones[::2]}
        rules = replace(rules, zone_limits=narrow)
        day = _within(day, *map(np.array, rules.price_limits(book.zones)))
    return RandomDay(day, grid, replace(rules, method=method))


def _link(pick, features, number, start, end, _, ramp):
    more = {"ramp": ramp or np.inf, "initial_flow": pick(0, 0, np.nan)}
    if "forced" in features:
        more = {"ramp": pick(5, 15, np.inf), "initial_flow": pick(0, 40, -40, 150)}
    if "merchant" in features and pick(True, False):
        more["merchant"] = True
    elif "mesh" in features:
        more["reactance"] = pick(1.0, 2.0)
    if "losses" in features:
        more |= {"loss_rate": pick(0, 0.03, 0.1), "loss_share": pick(0, 0.5, 1)}
    return Link(f"L{number}", start, end, **more)


def _limits(pick, features, limits, zones):
    capacity, lines = limits.capacity, None
    if "forced" in features:
        capacity = capacity * [pick(0, 1, 1, 4) for _ in capacity]
    if "lines" in features:
        factors = np.array([[pick(0, 0.5, -0.5, 1) for _ in range(zones)] for _ in range(2)], float)
        lines = FlowBasedConstraints(("M0", "M1"), factors, np.array([pick(0, 5, 20), 10.0]))
    return Limits(capacity, limits.capacity_back, lines)


def _bids(pick, grid):
    rows = [
        (number, way, pick(0, 5, 12, -7), pick(0, 10, 25))
        for number in np.flatnonzero(grid.merchant)
        for way in (1, 1, -1)
    ]
    number, *rest = np.array(rows, float).reshape(-1, 4).T
    return LinkBids(number.astype(int), *rest) if rows else None


def _within(day, floor, cap):
    def clipped(bids, *columns):
        limits = floor[bids.zone], cap[bids.zone]
        return replace(bids, **{name: np.clip(getattr(bids, name), *limits) for name in columns})

    books = [clipped(book, "price", "price_end") for book in day.books]
    return replace(day, books=books, blocks=clipped(day.blocks, "price"))


def random_scenario(seed, hours=30):
    """The parts for `write_scenario`: slow units, some of them in blocks, and jumpy demand."""
    pick = picker(seed)
    zones = "ABC"[: pick(1, 2, 3)]
    market = {"design": "coupled", "gate": pick("12:00", "12:00", "12:00", "hourly")}
    if pick(True, False, False):
        market["zone_limits"] = {"A": {"price_floor": -20, "price_cap": 70}}
    blocks = {"name": "inflexible_blocks", "share": pick(0.3, 1.0), "hours": pick(4, 12, 24)}
    mesh = pick({}, {"reactance": 1}, {"loss_rate": 0.02})
    return {
        "hours": hours,
        "markets": {"day_ahead": market},
        "strategies": {"default": pick(blocks, blocks, "marginal_cost")},
        "units": [_unit(pick, zone, number) for zone in zones for number in range(3)],
        "demand": {zone: [pick(30, 90, 120, 150, 260) for _ in range(hours)] for zone in zones},
        "profiles": {"wind": [pick(0.1, 0.6, 1, 1) for _ in range(hours)]},
        "consumers": [{"id": "mill", "zone": "A", "quantity": 30, "price": 45, "price_end": 15}],
        "links": [
            link(name, pick(30, 80), ramp=pick(None, 20), initial_flow=pick(0, 30), **mesh)
            for name in ("AB", "BC", "CA")[: max(2 * len(zones) - 3, 0)]
        ],
    }


def _unit(pick, zone, number):
    return unit(
        f"{zone}{number}",
        pick(80, 120),
        pick(5, 20, 35, 60),
        zone,
        technology=pick("coal", "gas", "gas"),
        ramp_up=pick(None, 15, 50),
        ramp_down=pick(None, 15, 50),
        initial_output=pick(None, 0, 80),
        profile=pick(None, None, None, "wind"),
    )
