"""Books of the survivable design, written out or drawn at random."""

from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from networks import Grid, Limits, Link
from networks.limits import FlowBasedConstraints
from simulator.clearing.survivable.auction import SurvivableAuction
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import (
    ReserveOffers,
    Suppliers,
    SupplierSteps,
    SurvivableBook,
)


@dataclass
class Supplier:
    """A step is (MW, energy price, availability price)."""

    id: str
    zone: str
    steps: list
    min_load: float = 0.0
    contract: float = 0.0
    contract_price: float = 0.0
    headroom: float = inf
    lowest: float = 0.0
    highest: float = inf


@dataclass
class Line:
    id: str
    start: str
    end: str
    capacity: float
    reactance: float | None = None
    back: float | None = None
    window: tuple = (-inf, inf)

    @property
    def range(self):
        return -(self.capacity if self.back is None else self.back), self.capacity


@dataclass
class Case:
    """A reserve offer is (id, zone, MW, price); a monitored line is (id, factor by zone, limit)."""

    demand: dict
    suppliers: list
    reserves: list = field(default_factory=list)
    lines: list = field(default_factory=list)
    monitored: list = field(default_factory=list)
    margin: float = 0.0
    share: float | None = 0.0

    def grid(self):
        return Grid(self.demand, [Link(n.id, n.start, n.end, n.reactance) for n in self.lines])

    def limits(self):
        low, high = np.array([n.range for n in self.lines], float).reshape(-1, 2).T
        window = np.array([n.window for n in self.lines], float).reshape(-1, 2).T
        monitored = None
        if self.monitored:
            ids, factors, limit = zip(*self.monitored, strict=True)
            factors = [[row.get(zone, 0.0) for zone in self.demand] for row in factors]
            monitored = FlowBasedConstraints(ids, np.array(factors, float), np.array(limit, float))
        return Limits(
            high, -low, monitored, (np.maximum(low, window[0]), np.minimum(high, window[1]))
        )

    def book(self):
        zones, units = list(self.demand), self.suppliers
        names = ("min_load", "contract", "contract_price", "headroom", "lowest", "highest")
        steps = np.array([(n, *step) for n, s in enumerate(units) for step in s.steps], float)
        steps = steps.reshape(-1, 4).T
        return SurvivableBook(
            np.array(list(self.demand.values()), float),
            Suppliers(
                tuple(s.id for s in units),
                np.array([zones.index(s.zone) for s in units], np.intp),
                *(np.array([getattr(s, name) for s in units], float) for name in names),
            ),
            SupplierSteps(steps[0].astype(np.intp), *steps[1:]),
            ReserveOffers(
                tuple(offer[0] for offer in self.reserves),
                np.array([zones.index(offer[1]) for offer in self.reserves], np.intp),
                *(np.array([offer[n] for offer in self.reserves], float) for n in (2, 3)),
            ),
        )

    def rules(self, **rules):
        return Rules("survivable", reserve_margin=self.margin, shielded_share=self.share, **rules)

    def secure(self, allow_shortfall=False, **rules):
        auction = SurvivableAuction(self.grid(), self.rules(**rules))
        return auction.secure(self.book(), self.limits(), allow_shortfall=allow_shortfall)

    def reversed(self):
        rows = ("suppliers", "reserves", "lines", "monitored")
        turned = {name: getattr(self, name)[::-1] for name in rows}
        return replace(self, demand=dict(reversed(self.demand.items())), **turned)


def one_zone(share=0.0, demand=100.5):
    bids = {"a": (100, 10, 1), "b": (100, 12, 1), "c": (100, 30, 2)}
    suppliers = [Supplier(name, "A", [step]) for name, step in bids.items()]
    return Case({"A": demand}, suppliers, [("r", "A", 100, 8)], margin=0.1, share=share)


def triangle():
    bids = {"A": (200, 10, 1), "B": (200, 20, 1), "C": (60, 40, 2)}
    lines = [Line(n, *n, limit, 1.0) for n, limit in {"AB": 100, "BC": 120, "AC": 120}.items()]
    suppliers = [Supplier(zone.lower(), zone, [step]) for zone, step in bids.items()]
    return Case({"A": 0, "B": 0, "C": 150}, suppliers, [("r", "C", 100, 5)], lines, margin=0.1)


def random_case(seed):
    """Meshed, with every feature now and then. Some are infeasible."""
    rng = np.random.default_rng(seed)
    zones = list("ABCDE"[: rng.integers(3, 6)])
    monitored = [("m", {zone: rng.uniform(-0.5, 0.5) for zone in zones}, rng.uniform(5, 30))]
    return Case(
        {zone: round(rng.uniform(0, 45), 1) for zone in zones},
        [_supplier(rng, f"s{n}", zones[n % len(zones)]) for n in range(rng.integers(5, 8))],
        [
            (f"r{n}", str(rng.choice(zones)), rng.uniform(10, 60), rng.integers(0, 9))
            for n in (0, 1)
        ],
        [_line(rng, f"l{n}", zones, n) for n in range(len(zones) + rng.integers(-1, 4))],
        monitored if rng.random() < 0.3 else [],
        margin=rng.choice([0, 0.1, 0.6]),
        share=[0.0, 0.0, 0.57, 0.7, None][rng.integers(5)],
    )


def _supplier(rng, name, zone):
    def sometimes(value, otherwise):
        return float(value) if rng.random() < 0.2 else otherwise

    count = rng.integers(1, 4)
    sizes = (rng.uniform(40, 90, count) / count).round(1)
    prices = np.sort(rng.integers(-10, 50, count)), np.sort(rng.integers(0, 7, count))
    return Supplier(
        name,
        zone,
        list(zip(sizes, *prices, strict=True)),
        min_load=sometimes(rng.uniform(5, 25), 0.0),
        contract=sometimes(rng.uniform(5, 25), 0.0),
        contract_price=25.0,
        headroom=sometimes(rng.choice([0, 0.5, 7.5]), inf),
        lowest=sometimes(rng.uniform(0, 10), 0.0),
        highest=sometimes(rng.uniform(25, 50), inf),
    )


def _line(rng, name, zones, number):
    ring = zones[number % len(zones)], zones[(number + 1) % len(zones)]
    ends = ring if number < len(zones) else map(str, rng.choice(zones, 2, replace=False))
    if rng.random() < 0.7:
        return Line(name, *ends, rng.uniform(15, 60), rng.uniform(0.1, 1), rng.uniform(15, 60))
    if rng.random() < 0.2:
        return Line(name, *ends, 0.0)
    return Line(
        name, *ends, rng.uniform(15, 60), window=(-12, 9) if rng.random() < 0.3 else (-inf, inf)
    )
