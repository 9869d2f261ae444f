"""How much of each plant counts as firm, and what the capacity market pays for it."""

import numpy as np

from networks.arrays import Floats
from simulator.investment.study import Study
from simulator.operation.sampling import residual_load
from simulator.system.power_system import PowerSystem

_TIGHT_SHARE = 0.01
# A store that lasts this long counts in full.
_FIRM_HOURS = 4.0


class Adequacy:
    """A unit's credit is its availability in the tightest hours of the given fleet."""

    def __init__(self, study: Study, system: PowerSystem, capacity: Floats) -> None:
        self._market = study.capacity_market
        load, stores = residual_load(system, capacity), system.stores
        tight = np.argsort(-load, kind="stable")[: max(round(_TIGHT_SHARE * len(load)), 1)]
        units = system.profiles[tight].mean(axis=0)[system.units.profile] * study.in_service
        lasting = np.minimum(stores.energy / np.maximum(stores.power * _FIRM_HOURS, 1e-9), 1.0)
        self.credit: Floats = np.concatenate([units, lasting, np.zeros(len(system.grid.links))])

    def price(self, capacity: Floats, peak: float) -> float:
        """Per firm MW and year."""
        return self._market.price(float(self.credit @ capacity), peak) if self._market else 0.0


def peak_demand(system: PowerSystem) -> float:
    return float(system.demand.sum(axis=1).max())
