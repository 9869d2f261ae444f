"""The inputs of an investment study, which have been checked and are trusted.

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

# The year of a retirement or phase-out that does not come.
NEVER = 100_000
# The owner of new merchant lines.
MERCHANT = "Merchant lines"
Builder = Literal["investors", "merchant", "tso"]
Aim = Literal["project", "portfolio", "welfare"]


@dataclass(frozen=True)
class Candidate:
    """A plant or line that can be built, in blocks of `size` MW.

    - `capital_cost` is per MW, and `fixed_cost` is the fixed O&M cost per MW and year.
    - `lifetime` counts years from opening, and `build_years` those from order to opening.
    - `max_capacity` limits the MW that are added.
    - `builder` is the kind of investor that may build it.
    - `phase_out` is the first year in which its technology may not run.
    """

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
        """The year in which a block that opens then is retired, by age or by the phase-out."""
        return min(opens + self.lifetime, self.phase_out)


class Existing(NamedTuple):
    """A plant that exists at the start, and may close `size` MW at a time.

    `fixed_cost` is the fixed O&M cost per MW and year, and `ends` the first year after its life.
    """

    model: int
    size: float
    fixed_cost: float
    ends: int


class InvestorSettings(NamedTuple):
    """An investor's settings.

    - `hurdle_rate` is the return that it asks.
    - `foresight` is how many years of the paths it knows.
    - `budget` is the most capital that it commits in a year.
    - `aim` tells whether it judges a block by the block's cash, by all its own, or by welfare.
    - `builder` tells which candidates it may build.
    """

    name: str
    hurdle_rate: float
    foresight: int
    budget: float = np.inf
    aim: Aim = "project"
    builder: Builder = "investors"


class Conditions(NamedTuple):
    """One year's values of the study's paths. None leaves the scenario's own value.

    `demand` is a factor by zone, `fuel_prices` are by column of the system's fuel prices, and
    `support` is the premium per MWh by unit.
    """

    demand: tuple[float, ...]
    fuel_prices: tuple[float | None, ...]
    carbon_price: float | None
    price_cap: float | None
    support: tuple[float, ...]

    def applied_to(self, system: PowerSystem) -> PowerSystem:
        """The system with this year's demand, fuel and carbon prices, and support."""
        fuel = system.fuel_prices.copy()
        for column, price in enumerate(self.fuel_prices):
            if price is not None:
                fuel[:, column] = price
        carbon = system.carbon_price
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
    """A yearly auction in which all firm capacity is offered against a sloping demand curve.

    The target is peak demand × (1 + `margin`). The price is half of `price_cap` there. It is the
    cap at a share `width` below the target, and 0 at as much above.
    """

    margin: float
    price_cap: float
    width: float

    def price(self, firm_capacity: float, peak: float) -> float:
        """The clearing price per firm MW and year, given firm capacity and peak demand in MW.

        >>> round(CapacityMarket(0.1, 80_000.0, 0.05).price(1100.0, 1000.0))
        40000
        """
        excess = firm_capacity / max(peak * (1 + self.margin), 1e-9) - 1
        return self.price_cap * float(np.clip(0.5 - excess / (2 * self.width), 0, 1))


@dataclass(frozen=True)
class Study:
    """All that an investment study is given. The periods of `timeline` stand for each year.

    - `paths` has each year's conditions.
    - `cost_factors` scale capital costs, as [year, candidate].
    - `store_technology` names the technology of each candidate store, by its id.
    - `phase_out` gives, by technology, the first year without it.
    - `weather` gives, for each weather year in turn, the column to read for each profile.
    - `use_charge` is what new lines get per MWh carried; None if they get the congestion rent.
    - `loss_years` is the number of years of losses in a row after which a plant may close.
    - `price_impact` is the share of a block whose effect on prices an investor allows for.
    - `forecast_hours` is how many periods forecasts sample; the planner may take fewer.
    - `representative_days` is how many days of a year are simulated; None for all.
    - `planner_years` is the planner's number of milestone years; None lets it choose.
    """

    catalogue: PowerSystem
    markets: tuple[Market, ...]
    timeline: Timeline
    years: range
    candidates: tuple[Candidate, ...]
    existing: tuple[Existing, ...]
    investors: tuple[InvestorSettings, ...]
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
        """The paths' values in a year. After the study's last year, they stay as they were."""
        return self.paths[min(year, self.years[-1]) - self.years.start]

    def capital_cost(self, candidate: int, ordered: int) -> float:
        """A candidate's capital cost per MW, if it is ordered in that year."""
        factor = self.cost_factors[ordered - self.years.start, candidate]
        return self.candidates[candidate].capital_cost * float(factor)

    def price_cap(self, conditions: Conditions) -> float:
        """The main market's price cap under a year's conditions."""
        return conditions.price_cap or main_market(self.markets).rules.price_cap

    @property
    def first_store(self) -> int:
        """The model at which the stores begin."""
        return len(self.catalogue.units.ids)

    @property
    def first_link(self) -> int:
        """The model at which the links begin."""
        return self.first_store + len(self.catalogue.stores.ids)

    @cached_property
    def technology(self) -> tuple[str, ...]:
        """Each model's technology; a link's is its id."""
        system = self.catalogue
        stores = (self.store_technology.get(name, "storage") for name in system.stores.ids)
        return (*system.units.technology, *stores, *(link.id for link in system.grid.links))

    @cached_property
    def place(self) -> tuple[str, ...]:
        """The name of each model's zone, or of a link's two."""
        system = self.catalogue
        zones = (system.grid.zones[zone] for zone in system.assets.zone[system.assets.plant])
        return (*zones, *(f"{link.from_zone}–{link.to_zone}" for link in system.grid.links))

    @cached_property
    def in_service(self) -> Floats:
        """Each unit's share of time in service: 1 − its forced outage rate."""
        failures = self.catalogue.risks.failures
        return np.array([1 - failures.get(n, (0.0, 0.0))[0] for n in range(self.first_store)])
