"""Public facts on how far a zone's price gives way: its demand curve, and its links."""

import numpy as np

from networks.arrays import Floats, ratio, sum_by
from simulator.system import PowerSystem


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
