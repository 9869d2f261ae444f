"""The power system that is simulated: its grid, plant, demand and series. All of it is trusted.

Public facts on how far a zone's price gives way: its demand curve, and its links.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from networks import Grid, LimitSchedule
from networks.arrays import Bools, Floats, Ints, ratio, sum_by
from simulator.markets.bids import TransferBids
from simulator.markets.market import Requirement
from simulator.system.outages import Outage

TSO = "TSO"
CONSUMERS = "consumers"


@dataclass(frozen=True)
class Units:
    """Generating units. `fuel` and `profile` are column numbers in the system's series.

    Ramps are MW per hour, infinite where there is no limit. An unknown initial output is NaN.
    `headroom` is the reserve capacity where one is stated, and otherwise infinite.
    """

    ids: tuple[str, ...]
    owner: tuple[str, ...]
    technology: tuple[str, ...]
    zone: Ints
    capacity: Floats
    variable_cost: Floats
    fuel: Ints
    efficiency: Floats
    emission_factor: Floats
    profile: Ints
    ramp_up: Floats
    ramp_down: Floats
    initial_output: Floats
    reserve_capacity: Floats
    reserve_price: Floats
    headroom: Floats
    standby: Bools
    contract: Floats
    contract_price: Floats
    min_output: Floats
    start_cost: Floats
    min_up: Floats
    min_down: Floats
    must_run: Floats
    support: Floats

    @property
    def emission_rate(self) -> Floats:
        """Tonnes of CO2 per MWh of electricity."""
        return self.emission_factor / self.efficiency


@dataclass(frozen=True)
class Stores:
    """`energy` is the MWh that a full store can deliver, and `efficiency` that of a round trip."""

    ids: tuple[str, ...]
    owner: tuple[str, ...]
    zone: Ints
    power: Floats
    charge_power: Floats
    energy: Floats
    efficiency: Floats
    initial_level: Floats


@dataclass(frozen=True)
class Consumers:
    """Demand that responds to price: worth `price` at its first MWh and `price_end` at its last."""

    ids: tuple[str, ...]
    owner: tuple[str, ...]
    zone: Ints
    quantity: Floats
    price: Floats
    price_end: Floats
    profile: Ints


@dataclass(frozen=True)
class Risks:
    """What can go otherwise than planned.

    `failures` gives elements their outage rate and mean hours of repair. The errors are standard
    deviations by zone and by profile, and `persistence` is the share of one that lasts an hour.
    """

    failures: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    scripted: tuple[Outage, ...] = ()
    demand_error: tuple[float, ...] = ()
    profile_error: tuple[float, ...] = ()
    persistence: float = 0.0

    @cached_property
    def can_surprise(self) -> bool:
        unplanned = not all(outage.planned for outage in self.scripted)
        return bool(self.failures) or unplanned or any(self.demand_error + self.profile_error)

    @property
    def any(self) -> bool:
        return self.can_surprise or bool(self.scripted)


@dataclass(frozen=True)
class PowerSystem:
    """Every series has a row per period. `demand` has a column per zone."""

    grid: Grid
    limits: LimitSchedule
    units: Units
    stores: Stores
    consumers: Consumers
    demand: Floats
    profiles: Floats
    fuel_prices: Floats
    carbon_price: Floats
    fixed_transfer_bids: TransferBids | None = None
    profile_names: tuple[str, ...] = ("",)
    risks: Risks = field(default_factory=Risks)
    value_of_lost_load: float | None = None

    @cached_property
    def assets(self) -> "Assets":
        return Assets(self)

    @property
    def most_output(self) -> float:
        return float(self.units.capacity.sum() + self.stores.power.sum())

    def required(self, requirement: Requirement, periods: slice) -> Floats:
        """The MW of reserve, with one column for the system or one for each zone."""
        return self.profiles[periods, requirement.profile, None] * requirement.quantity

    def available(self, shares: Floats, demand: Floats) -> Floats:
        """The most that each asset can sell or wants to buy, in MW, given rows of the series."""
        return np.hstack(
            [
                shares[:, self.units.profile] * self.units.capacity,
                np.tile(np.maximum(self.stores.power, self.stores.charge_power), (len(shares), 1)),
                shares[:, self.consumers.profile] * self.consumers.quantity,
                demand,
                np.zeros(demand.shape),
            ]
        )

    def running_cost(self, periods: slice | Ints) -> Floats:
        """Each unit's fuel and variable cost per MWh."""
        fuel = self.fuel_prices[periods][:, self.units.fuel]
        return self.units.variable_cost + fuel / self.units.efficiency

    def carbon_cost(self, periods: slice | Ints) -> Floats:
        """What each unit pays per MWh for its emissions."""
        return self.carbon_price[periods, None] * self.units.emission_rate


class Assets:
    """One numbering for all that can hold a position.

    The units come first, then the stores, the consumers, each zone's price-taking demand, and last
    the TSO's reserve requirement in each zone. The TSO's other money goes by the first of those.
    """

    def __init__(self, system: PowerSystem) -> None:
        traders, zones = (system.units, system.stores, system.consumers), system.grid.zones
        ends = np.cumsum([0, *(len(each.ids) for each in traders), len(zones), len(zones)]).tolist()
        self.units, self.stores, self.consumers, self.demand, self.requirement = (
            slice(*pair) for pair in pairwise(ends)
        )
        self.plant = slice(0, self.stores.stop)
        self.buyers = slice(self.consumers.start, self.demand.stop)
        self.tso, self.count = self.requirement.start, self.requirement.stop
        ids = [name for each in traders for name in each.ids]
        self.ids = (*ids, *(f"demand {zone}" for zone in zones), *["reserve"] * len(zones))
        owners = [owner for each in traders for owner in each.owner]
        self.owner = (*owners, *[CONSUMERS] * len(zones), *[TSO] * len(zones))
        numbers = np.arange(len(zones))
        self.zone: Ints = np.concatenate([*(each.zone for each in traders), numbers, numbers])
        self.sells = np.arange(self.count) < self.plant.stop


def demand_response(system: PowerSystem, available: Floats, prices: Floats) -> Floats:
    """By period and zone: the MW more that are bought if the price falls by 1 from `prices`.

    Where no curve passes through that price, all the zone's sloped curves count.
    """
    consumers, zones = system.consumers, len(system.grid.zones)
    fall, wanted = consumers.price - consumers.price_end, available[:, system.assets.consumers]
    response = ratio(wanted, fall)
    price = prices[:, consumers.zone]
    passes = (consumers.price_end <= price) & (price <= consumers.price)
    near, anywhere = (sum_by(consumers.zone, each, zones) for each in (response * passes, response))
    return np.where(near > 0, near, anywhere)


def import_capacity(system: PowerSystem, periods: slice) -> Floats:
    """By period and zone: the sum of its links' limits inward."""
    grid, limits, zones = system.grid, system.limits, len(system.grid.zones)
    forward = sum_by(grid.destination, limits.capacity[periods], zones)
    return forward + sum_by(grid.origin, limits.capacity_back[periods], zones)
