"""What an investment study is given. All of it is trusted.

The catalogue is a power system that holds every candidate beside what exists. A `model` is a
number in it: the units come first, then the stores, then the links.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.markets.market import Market, main_market
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline

NEVER = 100_000
MERCHANT = "Merchant lines"
Builder = Literal["investors", "merchant", "tso"]
Aim = Literal["project", "portfolio", "welfare"]


@dataclass(frozen=True)
class Candidate:
    """What can be built, in blocks of `size` MW. Costs are per MW."""

    model: int
    size: float
    capital_cost: float
    fixed_cost: float
    lifetime: int
    build_years: int
    max_capacity: float
    builder: Builder = "investors"
    phase_out: int = NEVER

    def end(self, opens: int) -> int:
        """The first year in which a block that opens then no longer runs."""
        return min(opens + self.lifetime, self.phase_out)


class Existing(NamedTuple):
    """A plant of the first year. It may close `size` MW at a time."""

    model: int
    size: float
    fixed_cost: float
    ends: int


class Character(NamedTuple):
    """An investor. It judges a block by its own cash, by all its owner's, or by welfare."""

    name: str
    hurdle_rate: float
    foresight: int
    budget: float = np.inf
    aim: Aim = "project"
    builder: Builder = "investors"


class Conditions(NamedTuple):
    """A year's demand factor by zone, and the prices that replace the scenario's (None: none)."""

    demand: tuple[float, ...]
    fuel_prices: tuple[float | None, ...]
    carbon_price: float | None
    price_cap: float | None
    support: tuple[float, ...]

    def applied_to(self, system: PowerSystem) -> PowerSystem:
        fuel, carbon = system.fuel_prices.copy(), system.carbon_price
        for column, price in enumerate(self.fuel_prices):
            if price is not None:
                fuel[:, column] = price
        if self.carbon_price is not None:
            carbon = np.full(len(carbon), self.carbon_price)
        growth = np.array(self.demand)
        quantity = system.consumers.quantity * growth[system.consumers.zone]
        return replace(
            system,
            units=replace(system.units, support=np.array(self.support)),
            consumers=replace(system.consumers, quantity=quantity),
            demand=system.demand * growth,
            fuel_prices=fuel,
            carbon_price=carbon,
        )


class CapacityMarket(NamedTuple):
    """A yearly auction in which all firm capacity is offered against a sloping demand curve."""

    margin: float
    price_cap: float
    width: float

    def price(self, firm_capacity: float, peak: float) -> float:
        """Half the cap at the target, and the cap or nothing a `width` to either side.

        >>> round(CapacityMarket(0.1, 80_000.0, 0.05).price(1100.0, 1000.0))
        40000
        """
        excess = firm_capacity / max(peak * (1 + self.margin), 1e-9) - 1
        return self.price_cap * float(np.clip(0.5 - excess / (2 * self.width), 0, 1))


@dataclass(frozen=True)
class Study:
    """`paths` and `cost_factors` have an entry per year, the latter with one per candidate.

    `weather` gives, for each weather year in turn, the column to read for each profile.
    `use_charge` is what line owners get per MWh carried; None if they get the congestion rent.
    """

    catalogue: PowerSystem
    markets: tuple[Market, ...]
    timeline: Timeline
    years: range
    candidates: tuple[Candidate, ...]
    existing: tuple[Existing, ...]
    investors: tuple[Character, ...]
    paths: tuple[Conditions, ...]
    cost_factors: Floats
    store_technology: Mapping[str, str]
    phase_out: Mapping[str, int]
    weather: tuple[tuple[int, ...], ...]
    capacity_market: CapacityMarket | None
    use_charge: float | None
    discount_rate: float
    value_of_lost_load: float
    loss_years: int
    price_impact: float
    forecast_hours: int
    representative_days: int | None
    planner_years: int | None
    seed: int

    def conditions(self, year: int) -> Conditions:
        """After the last year, things stay as they were."""
        return self.paths[min(year, self.years[-1]) - self.years.start]

    def capital_cost(self, candidate: int, ordered: int) -> float:
        factor = self.cost_factors[ordered - self.years.start, candidate]
        return self.candidates[candidate].capital_cost * float(factor)

    def price_cap(self, conditions: Conditions) -> float:
        return conditions.price_cap or main_market(self.markets).rules.price_cap

    @property
    def first_store(self) -> int:
        return len(self.catalogue.units.ids)

    @property
    def first_link(self) -> int:
        return self.first_store + len(self.catalogue.stores.ids)

    @cached_property
    def technology(self) -> tuple[str, ...]:
        """By model; a link's is its id."""
        system = self.catalogue
        stores = (self.store_technology.get(name, "storage") for name in system.stores.ids)
        return (*system.units.technology, *stores, *(link.id for link in system.grid.links))

    @cached_property
    def place(self) -> tuple[str, ...]:
        """By model: its zone, or a link's two."""
        system = self.catalogue
        zones = (system.grid.zones[zone] for zone in system.assets.zone[system.assets.plant])
        return (*zones, *(f"{link.from_zone}–{link.to_zone}" for link in system.grid.links))

    @cached_property
    def in_service(self) -> Floats:
        """By unit: the share of time without a random outage."""
        failures = self.catalogue.risks.failures
        return np.array([1 - failures.get(n, (0.0, 0.0))[0] for n in range(self.first_store)])
