"""How far an owner's sales would lower the price: the slope of the supply curve around it.

The curve is that of the zones that links with room to spare join to the owner's. It holds the
units' costs and what responsive consumers would give up. Rivals' stores keep their quantities, as
in Cournot's model. A merit order has steps, so its slope is smoothed over the owner's own power w:

    slope = (cost(Q + w) − 2 × cost(Q) + cost(Q − w)) / w²

Here Q is the MW that are dispatched. The span is cut to the curve, and so excludes the price cap.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from networks.arrays import Floats, Ints, ratio, sum_by
from simulator.operation.horizon import Horizon
from simulator.operation.outlook import Outlook, PriceImpact

# A link with fewer MW to spare is congested.
_SPARE = 1e-3


def price_impact(horizon: Horizon, outlook: Outlook, conduct: Floats) -> PriceImpact:
    """Find the slopes around a dispatch, and scale them by each store's `conduct`, from 0 to 1.

    An owner's stores in the zones of one price area are taken to move together.
    """
    stores = horizon.system.stores
    strategic = np.flatnonzero(conduct > 0)
    owner = np.unique(stores.owner, return_inverse=True)[1]
    keys = owner[strategic] * len(horizon.grid.zones) + stores.zone[strategic]
    _, first, member_of = np.unique(keys, return_index=True, return_inverse=True)
    leader = strategic[first]
    group = np.full(len(conduct), -1)
    group[strategic] = member_of
    power = sum_by(member_of, stores.larger_power[strategic], len(leader))
    areas = _price_areas(horizon, outlook.flows)
    area = areas[:, stores.zone[leader]]
    holding = np.unique(area * len(owner) + owner[leader], return_inverse=True)[1]
    holding = holding.reshape(area.shape)
    reach = sum_by(holding.ravel(), np.tile(power, len(area)), holding.size)[holding]
    slope = _slopes(horizon, outlook.position, areas, area, reach)
    return PriceImpact(group, conduct[leader] * slope * ratio(reach, power + 0 * reach))


def _price_areas(horizon: Horizon, flows: Floats) -> Ints:
    """Number the groups of zones that no congestion parts, [period, zone], over all periods."""
    grid = horizon.grid
    node = np.arange(horizon.periods * len(grid.zones)).reshape(horizon.periods, -1)
    forward = np.array([each.capacity for each in horizon.limits])
    back = np.array([each.capacity_back for each in horizon.limits])
    has_room = (flows < forward - _SPARE) & (flows > _SPARE - back)
    ends = node[:, grid.origin][has_room], node[:, grid.destination][has_room]
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(node.size, node.size))
    return np.asarray(connected_components(graph, directed=False)[1], np.intp).reshape(node.shape)


def _slopes(horizon: Horizon, position: Floats, areas: Ints, area: Ints, reach: Floats) -> Floats:
    """The slope of each `area`'s supply curve, smoothed over `reach` MW either way.

    All areas' merit orders are laid end to end, so that one cost curve serves them all.
    """
    assets = horizon.system.assets
    curves = horizon.curves.cut_at(horizon.curves.cuts_around(horizon.curves.total / 2, 0))
    own = np.r_[assets.units, assets.consumers]
    unmoved = np.zeros(curves.total.shape)
    unmoved[:, assets.units] = horizon.must_run
    size = (curves.quantity - curves.filled_to(unmoved))[:, own]
    price = np.clip(curves.price[:, own], horizon.price_floor, horizon.price_cap)
    supplied = position[:, own] - unmoved[:, own] + size.sum(axis=2) * ~assets.sells[own]
    of_asset = areas[:, assets.zone[own]]
    count = int(areas.max()) + 1
    length = sum_by(of_asset.ravel(), size.sum(axis=2).ravel(), count)
    dispatched = sum_by(of_asset.ravel(), supplied.ravel(), count)
    order = np.lexsort((price.ravel(), np.broadcast_to(of_asset[..., None], price.shape).ravel()))
    edges = np.append(0.0, size.ravel()[order].cumsum())
    cost = np.append(0.0, (size * price).ravel()[order].cumsum())
    start = (length.cumsum() - length)[area]
    low = start + np.clip(dispatched[area] - reach, 0.0, length[area])
    high = start + np.clip(dispatched[area] + reach, 0.0, length[area])
    at_low, at_middle, at_high = np.interp([low, (low + high) / 2, high], edges, cost)
    bend = np.maximum(at_low - 2 * at_middle + at_high, 0.0)
    return ratio(bend, (high - low) ** 2 / 4, tolerance=_SPARE)
