"""Resource adequacy: each plant's capacity credit, and the capacity market's price for firm MW."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.investment.study import Conditions, Study
from simulator.system.power_system import PowerSystem

# The share of periods, those of the highest residual load, in which units' credit is measured.
_TIGHT_SHARE = 0.01
# A store that lasts this long counts in full.
_FIRM_HOURS = 4.0
# Up to so many zones, every set of them is a region.
_FEW_ZONES = 8
# The sloping part of the capacity market's demand curve is cut into so many flat steps.
_STEPS = 40


class CapacityDemand(NamedTuple):
    """The capacity market's demand, in steps of firm MW and their prices; `credit` is by model."""

    quantities: Floats
    prices: Floats
    credit: Floats


class Adequacy:
    """Tells what is firm under a year's conditions, in a fleet whose `capacity` is MW by model."""

    def __init__(self, study: Study) -> None:
        self._study = study
        turns = range(study.years.start, study.years.start + max(len(study.weather), 1))
        profiles = np.vstack([study.in_weather(study.weather_in(year)).profiles for year in turns])
        demand = np.tile(study.catalogue.demand, (len(turns), 1))
        self._in_all_weathers = replace(study.catalogue, profiles=profiles, demand=demand)
        self._peaks: dict[tuple[float, ...], float] = {}

    def credit(self, conditions: Conditions, capacity: Floats) -> Floats:
        """The firm share of a MW, by model.

        A unit's is its mean availability in the tightest periods of all weather years, net of
        forced outages. A store's grows with its duration, and a link's is 0.
        """
        system = conditions.applied_to(self._in_all_weathers)
        load = residual_load(system, capacity).sum(axis=1)
        least = np.sort(load)[-max(round(_TIGHT_SHARE * len(load)), 1)]
        of_profiles = system.profiles[load >= least].mean(axis=0)
        of_units = of_profiles[system.units.profile] * self._study.in_service
        firm_energy = np.maximum(system.stores.power * _FIRM_HOURS, 1e-9)
        of_stores = np.minimum(system.stores.energy / firm_energy, 1.0)
        return np.concatenate([of_units, of_stores, np.zeros(len(system.grid.links))])

    def shortage(self, conditions: Conditions, capacity: Floats) -> Floats:
        """The most MW that each zone ever lacks, in any weather; negative if it has some spare."""
        system = conditions.applied_to(self._in_all_weathers)
        load = residual_load(system, capacity)
        size = self._study.link_sizes(capacity)
        return np.asarray(
            shortage(system, load, size, np.zeros(self._study.timeline.count)).max(axis=0)
        )

    def peak(self, conditions: Conditions) -> float:
        """The highest price-taking demand of all zones together, in MW."""
        if (growth := conditions.demand) not in self._peaks:
            self._peaks[growth] = float((self._study.catalogue.demand * growth).sum(axis=1).max())
        return self._peaks[growth]

    def price(self, conditions: Conditions, firm: float) -> float:
        """The capacity price per firm MW and year, given the `firm` MW; 0 with no such market."""
        market = self._study.capacity_market
        return market.price(firm, self.peak(conditions)) if market else 0.0

    def payments(self, conditions: Conditions, capacity: Floats) -> Floats:
        """What the capacity market pays each model, per MW and year."""
        if self._study.capacity_market is None:
            return np.zeros(len(capacity))
        credit = self.credit(conditions, capacity)
        return credit * self.price(conditions, float(credit @ capacity))

    def demand(self, conditions: Conditions, capacity: Floats) -> CapacityDemand | None:
        """The capacity market's demand curve in flat steps; None if there is no such market."""
        if (market := self._study.capacity_market) is None:
            return None
        peak = self.peak(conditions)
        ends = peak * (1 + market.margin) * (1 + market.width * np.linspace(-1, 1, _STEPS + 1))
        widths = np.diff(ends, prepend=0.0)
        prices = np.array([market.price(middle, peak) for middle in ends - widths / 2])
        return CapacityDemand(widths, prices, self.credit(conditions, capacity))


def residual_load(system: PowerSystem, capacity: Floats) -> Floats:
    """Demand less the available capacity of the units in the market, in MW, [period, zone].

    `capacity` is MW by model, with the units first. Responsive demand counts in full. Stores and
    outages are left out.
    """
    units = system.units
    consumers = system.consumers
    zones = len(system.grid.zones)
    cell = np.append(units.profile, consumers.profile) * zones + np.append(
        units.zone, consumers.zone
    )
    wanted = np.append(-capacity[: len(units.ids)] * ~units.standby, consumers.quantity)
    by_profile = sum_by(cell, wanted, system.profiles.shape[1] * zones).reshape(-1, zones)
    return system.demand + system.profiles @ by_profile


def shortage(system: PowerSystem, load: Floats, size: Floats, reserve: Floats) -> Floats:
    """The MW that each zone lacks, or if negative can spare, before load is shed there.

        lack of a region = Σ its residual `load` − what its links can import
        shortage[zone] = most lack of a region with the zone − most lack of any without it

    So a zone that is always short does not hide how tight the others are. The system as a whole
    also needs its `reserve` [period]. `load` is [period, zone], and may repeat the periods.
    `size` [link] scales the links' limits. In a large grid, the only regions are one zone, all
    but one, and all.
    """
    grid = system.grid
    zones = len(grid.zones)
    regions = np.vstack([np.eye(zones), 1 - np.eye(zones), np.ones(zones)]) > 0
    if zones <= _FEW_ZONES:
        regions = (np.arange(1, 2**zones)[:, None] >> np.arange(zones)) % 2 > 0
    enters = regions[:, grid.destination] & ~regions[:, grid.origin]
    leaves = regions[:, grid.origin] & ~regions[:, grid.destination]
    limits = system.limits
    relief = (limits.capacity * size) @ enters.T + (limits.capacity_back * size) @ leaves.T
    relief -= reserve[:, None] * regions.all(axis=1)
    lack = load @ regions.T - np.tile(relief, (len(load) // len(relief), 1))
    by_zone = [
        lack[:, own].max(axis=1) - lack[:, ~own].max(axis=1, initial=0.0) for own in regions.T
    ]
    return np.column_stack(by_zone)
