"""Resource adequacy: each plant's capacity credit, and the capacity market's price for firm MW."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.investment.study import Conditions, Study
from simulator.system.power_system import PowerSystem

# The share of periods, those of the highest residual load, in which units' credit is measured.
_TIGHT_SHARE = 0.01
# A store that lasts this long counts in full.
_FIRM_HOURS = 4.0
# The sloping part of the capacity market's demand curve is cut into so many flat steps.
_STEPS = 40


class CapacityDemand(NamedTuple):
    """The capacity market's demand, in steps of firm MW and their prices; `credit` is by model."""

    quantities: Floats
    prices: Floats
    credit: Floats


class Adequacy:
    """The capacity credits in a year, under a fleet whose `capacity` is MW by model.

    `credit` is the firm share of a MW, by model. A unit's is its mean availability in the tightest
    periods of all weather years, net of forced outages. A store's grows with its duration, and a
    link's is 0.
    """

    def __init__(self, study: Study, year: int, capacity: Floats) -> None:
        self._study = study
        system = study.conditions(year).applied_to(study.catalogue)
        turns = range(year, year + max(len(study.weather), 1))
        weathers = [study.in_weather(study.weather_in(each)) for each in turns]
        weathers = [study.conditions(year).applied_to(each) for each in weathers]
        load = np.concatenate([residual_load(each, capacity).sum(axis=1) for each in weathers])
        least = np.sort(load)[-max(round(_TIGHT_SHARE * len(load)), 1)]
        tight = np.vstack([each.profiles for each in weathers])[load >= least]
        of_units = tight.mean(axis=0)[system.units.profile] * study.in_service
        firm_energy = np.maximum(system.stores.power * _FIRM_HOURS, 1e-9)
        of_stores = np.minimum(system.stores.energy / firm_energy, 1.0)
        of_links = np.zeros(len(system.grid.links))
        self.credit: Floats = np.concatenate([of_units, of_stores, of_links])
        self._peaks: dict[tuple[float, ...], float] = {}

    def peak(self, conditions: Conditions) -> float:
        """The highest price-taking demand of all zones together, in MW."""
        if (growth := conditions.demand) not in self._peaks:
            self._peaks[growth] = float((self._study.catalogue.demand * growth).sum(axis=1).max())
        return self._peaks[growth]

    def price(self, conditions: Conditions, capacity: Floats) -> float:
        """The capacity price per firm MW and year, given MW by model; 0 with no capacity market."""
        market = self._study.capacity_market
        return market.price(float(self.credit @ capacity), self.peak(conditions)) if market else 0.0

    def demand(self, conditions: Conditions) -> CapacityDemand | None:
        """The capacity market's demand curve in flat steps; None if there is no such market."""
        if (market := self._study.capacity_market) is None:
            return None
        peak = self.peak(conditions)
        ends = peak * (1 + market.margin) * (1 + market.width * np.linspace(-1, 1, _STEPS + 1))
        widths = np.diff(ends, prepend=0.0)
        prices = np.array([market.price(middle, peak) for middle in ends - widths / 2])
        return CapacityDemand(widths, prices, self.credit)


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
