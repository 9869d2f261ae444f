"""Resource adequacy: each plant's capacity credit, and the capacity market's price for firm MW."""

import numpy as np

from networks.arrays import Floats
from simulator.investment.study import Study
from simulator.operation.sampling import residual_load
from simulator.system.power_system import PowerSystem

# The share of periods, those of the highest residual load, in which units' credit is measured.
_TIGHT_SHARE = 0.01
# A store that lasts this long counts in full.
_FIRM_HOURS = 4.0


class Adequacy:
    """The capacity credits under a given fleet, whose `capacity` is MW by model.

    `credit` is the firm share of a MW, by model. A unit's is its mean availability in the tightest
    periods, net of forced outages. A store's grows with its duration, and a link's is 0.
    """

    def __init__(self, study: Study, system: PowerSystem, capacity: Floats) -> None:
        self._market = study.capacity_market
        load = residual_load(system, capacity)
        tight_count = max(round(_TIGHT_SHARE * len(load)), 1)
        tight = np.argsort(-load, kind="stable")[:tight_count]
        of_units = system.profiles[tight].mean(axis=0)[system.units.profile] * study.in_service
        firm_energy = np.maximum(system.stores.power * _FIRM_HOURS, 1e-9)
        of_stores = np.minimum(system.stores.energy / firm_energy, 1.0)
        of_links = np.zeros(len(system.grid.links))
        self.credit: Floats = np.concatenate([of_units, of_stores, of_links])

    def price(self, capacity: Floats, peak: float) -> float:
        """The capacity price per firm MW and year, given MW by model; 0 with no capacity market."""
        return self._market.price(float(self.credit @ capacity), peak) if self._market else 0.0


def peak_demand(system: PowerSystem) -> float:
    """The highest price-taking demand of all zones together, in MW."""
    return float(system.demand.sum(axis=1).max())
