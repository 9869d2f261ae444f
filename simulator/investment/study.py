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
HOURS_PER_YEAR = 8760
Builder = Literal["investors", "auction", "merchant", "tso"]
Aim = Literal["project", "portfolio", "welfare"]


@dataclass(frozen=True)
class Candidate:
    """A plant or line that can be built, in blocks of `size` MW.

    - `capital_cost` is per MW, and `fixed_cost` is the fixed O&M cost per MW and year.
    - `lifetime` counts years from opening, and `build_years` those from order to opening.
    - `max_capacity` limits the MW that are added.
    - `builder` is the kind of investor that may build it. What is built under an `auction` is the
      twin of the ordinary candidate whose model is `twin_of`, and shares its `max_capacity`.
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
    twin_of: int | None = None

    @property
    def site(self) -> int:
        """A number that is the same for the candidates that share a `max_capacity`."""
        return self.model if self.twin_of is None else self.twin_of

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
    - `risk_aversion` is the weight that it gives to the worst case, against the mean.
    """

    name: str
    hurdle_rate: float
    foresight: int
    budget: float = np.inf
    aim: Aim = "project"
    builder: Builder = "investors"
    risk_aversion: float = 0.0


class Conditions(NamedTuple):
    """One year's values of the study's paths. None leaves the scenario's own value.

    `demand` is a factor by zone, `fuel_prices` are by column of the system's fuel prices, and
    `support` is the premium per MWh by unit. `emission_cap` is tonnes in the year.
    """

    demand: tuple[float, ...]
    fuel_prices: tuple[float | None, ...]
    carbon_price: float | None
    price_cap: float | None
    support: tuple[float, ...]
    emission_cap: float | None = None

    def applied_to(self, system: PowerSystem) -> PowerSystem:
        """The system with this year's demand, fuel and carbon prices, and support.

        Flexible loads stay as they are.
        """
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


class Weather(NamedTuple):
    """A weather year: the column to read for each profile, and its share of all years."""

    columns: tuple[int, ...]
    probability: float


class AlternativePath(NamedTuple):
    """A course of demand and prices that investors reckon with, but that does not come about."""

    conditions: tuple[Conditions, ...]
    probability: float


class Auction(NamedTuple):
    """Yearly auctions of contracts for difference, which keep a technology's MW at its target.

    `target` is MW by year of the study. No strike price exceeds `price_cap`. If `is_uniform`, all
    winners get the highest winning bid.
    """

    technology: str
    target: tuple[float, ...]
    price_cap: float
    is_uniform: bool


class StrategicReserve(NamedTuple):
    """Firm plant that the TSO keeps outside the market, for at most `price_cap` per MW and year.

    It tops the market's firm capacity up to peak demand × (1 + `margin`).
    """

    margin: float
    price_cap: float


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

    - `paths` has each year's conditions, and `alternatives` those that might have come instead.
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
    - With `plans_like_market`, it sees only the grid and the plant of the first energy market.
    """

    catalogue: PowerSystem
    markets: tuple[Market, ...]
    timeline: Timeline
    years: range
    candidates: tuple[Candidate, ...]
    existing: tuple[Existing, ...]
    investors: tuple[InvestorSettings, ...]
    paths: tuple[Conditions, ...]
    alternatives: tuple[AlternativePath, ...]
    cost_factors: Floats
    store_technology: Mapping[str, str]
    phase_out: Mapping[str, int]
    weather: tuple[tuple[int, ...], ...]
    capacity_market: CapacityMarket | None
    strategic_reserve: StrategicReserve | None
    auctions: tuple[Auction, ...]
    use_charge: float | None
    discount_rate: float
    value_of_lost_load: float
    loss_years: int
    price_impact: float
    forecast_hours: int
    representative_days: int | None
    planner_years: int | None
    plans_like_market: bool
    seed: int

    def conditions(self, year: int) -> Conditions:
        """The paths' values in a year. After the study's last year, they stay as they were."""
        return self.paths[self.row_of(year)]

    def row_of(self, year: int) -> int:
        """Where a year is found in the paths. Years outside the study take the nearest."""
        return min(max(year - self.years.start, 0), len(self.years) - 1)

    def futures(self, now: int, year: int) -> list[Conditions]:
        """A year's conditions on the true path and then on each alternative, as seen from `now`.

        What has happened is known, so only an alternative's divergence after `now` counts:

            demand = alternative[year] × true[now] / alternative[now]
            price = alternative[year] + true[now] − alternative[now]
        """
        true = self.conditions(now)
        futures = [self.conditions(year)]
        for path, _ in self.alternatives:
            then = path[self.row_of(now)]
            later = path[self.row_of(year)]
            demand = np.array(later.demand) * true.demand / then.demand
            fuels = map(_rebased, later.fuel_prices, true.fuel_prices, then.fuel_prices)
            carbon = _rebased(later.carbon_price, true.carbon_price, then.carbon_price)
            rebased = later._replace(
                demand=tuple(demand.tolist()), fuel_prices=tuple(fuels), carbon_price=carbon
            )
            futures.append(rebased if year > now else futures[0])
        return futures

    @cached_property
    def probabilities(self) -> Floats:
        """The probability of each of the `futures` in each weather, as [path, weather]."""
        others = [each.probability for each in self.alternatives]
        of_paths = [max(1 - sum(others), 0.0), *others]
        return np.outer(of_paths, self.weather_probabilities)

    @cached_property
    def weather_probabilities(self) -> Floats:
        """The probability of each of the `weathers`."""
        return np.array([each.probability for each in self.weathers])

    @cached_property
    def weathers(self) -> tuple[Weather, ...]:
        """The distinct weather years. A study that names none has that of the plain profiles."""
        turns = self.weather or (tuple(range(self.catalogue.profiles.shape[1])),)
        return tuple(Weather(each, turns.count(each) / len(turns)) for each in dict.fromkeys(turns))

    def weather_in(self, year: int) -> int:
        """The number among `weathers` of a year's weather. Weather years are taken in turn."""
        if not self.weather:
            return 0
        columns = self.weather[(year - self.years.start) % len(self.weather)]
        return [each.columns for each in self.weathers].index(columns)

    def in_weather(self, weather: int) -> PowerSystem:
        """The catalogue with the profiles of one of the `weathers`."""
        columns = list(self.weathers[weather].columns)
        return replace(self.catalogue, profiles=self.catalogue.profiles[:, columns])

    def markets_under(self, conditions: Conditions) -> tuple[Market, ...]:
        """The markets, of which those that trade energy get the year's price cap, if it has one."""
        if (cap := conditions.price_cap) is None:
            return self.markets
        return tuple(
            replace(each, rules=replace(each.rules, price_cap=cap))
            if each.product.trades_energy
            else each
            for each in self.markets
        )

    def capital_cost(self, candidate: int, ordered: int) -> float:
        """A candidate's capital cost per MW, if it is ordered in that year."""
        factor = self.cost_factors[self.row_of(ordered), candidate]
        return self.candidates[candidate].capital_cost * float(factor)

    def is_foreseen(self, last_seen: int) -> bool:
        """Whether nothing but the weather can surprise someone who knows the paths up to a year."""
        row = self.row_of(last_seen)
        is_steady = (
            len(set(self.paths[row:])) == 1 and not np.ptp(self.cost_factors[row:], axis=0).any()
        )
        is_steady = is_steady and all(len(set(each.target[row:])) == 1 for each in self.auctions)
        return is_steady and not self.alternatives

    def is_firm(self, model: int) -> bool:
        """Whether a model is a generating unit whose availability follows no profile."""
        return model < self.first_store and not self.catalogue.units.profile[model]

    def is_open_to_entry(self, candidate: Candidate) -> bool:
        """Whether a candidate is built for as long as the market's prices pay for it."""
        strikes = self.catalogue.units.strike_price
        has_contract = candidate.model < self.first_store and np.isfinite(strikes[candidate.model])
        return candidate.builder in ("investors", "tso") and not has_contract

    def auctioned(self, auction: Auction) -> list[int]:
        """The numbers of the candidates that can win an auction."""
        return [
            number
            for number, each in enumerate(self.candidates)
            if each.builder == "auction" and self.technology[each.model] == auction.technology
        ]

    def link_sizes(self, capacity: Floats) -> Floats:
        """The factor on each link's limits: a new line's MW in a fleet, and 1 for any other."""
        is_new = np.isin(np.arange(len(capacity)), [each.model for each in self.candidates])
        return np.where(is_new, capacity, 1.0)[self.first_link :]

    def capacity_of(self, technology: str, capacity: Floats) -> float:
        """The MW of one technology in a fleet of `capacity` MW by model."""
        return float(capacity[np.array(self.technology) == technology].sum())

    @cached_property
    def entrants_rate(self) -> float:
        """The hurdle rate that caps returns in the long run: the lowest that no budget limits."""
        builders = [each for each in self.investors if each.builder == "investors"]
        unlimited = [each.hurdle_rate for each in builders if each.budget == np.inf]
        return min(unlimited) if unlimited else max(each.hurdle_rate for each in builders)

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


def _rebased(later: float | None, true: float | None, then: float | None) -> float | None:
    """Shift a price by how far the truth has left its path, but not from above 0 to below."""
    if later is None or true is None or then is None:
        return later
    return max(later + true - then, min(later, 0.0))
