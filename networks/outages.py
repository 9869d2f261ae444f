"""N-1 line contingencies: where a lost link's flow goes, and which outages split the grid.

The flows after an outage follow from line outage distribution factors (LODFs).
"""

import networkx as nx
import numpy as np

from networks.arrays import Bools, Floats
from networks.grid import Grid
from networks.kirchhoff import loop_equations
from networks.limits import Limits
from networks.sensitivities import exports_per_flow, reference_zones, sensitivities

# A distribution factor below this is rounding error.
_FACTOR_TOLERANCE = 1e-11


def in_service(grid: Grid, limits: Limits) -> Bools:
    """Mark the links in service, [link]: all but the controllable links that have no capacity."""
    return grid.meshed | (limits.capacity != 0) | (limits.capacity_back != 0)


def bridges(grid: Grid, present: Bools) -> Bools:
    """Mark the links that are the only path between their ends, among those `present`, [link].

    >>> from networks import Link
    >>> grid = Grid("ABC", [Link("1", "A", "B"), Link("2", "B", "A"), Link("3", "B", "C")])
    >>> bridges(grid, np.ones(3, dtype=bool)).tolist()
    [False, False, True]
    """
    ends = list(zip(grid.origin.tolist(), grid.destination.tolist(), strict=True))
    graph = nx.MultiGraph([ends[link] for link in np.flatnonzero(present)])
    found = {frozenset(pair) for pair in nx.bridges(graph)}
    return present & np.array([frozenset(pair) in found for pair in ends], dtype=bool)


class Outages:
    """A grid's linear response to the outage of any one of the links that are `present`.

    flow[l] after the outage of k = flow[l] + lodf[l, k] × flow[k]

    - `lodf` are the LODFs, [link, lost link]: PTDF[l, k] / (1 − PTDF[k, k]), where PTDF[l, k]
      is the flow on l per MW sent from the start of k to its end. The diagonal is −1.
    - `exports` [zone, link] turns flows into net injections.
    - `loops` [loop, link] is Kirchhoff's voltage law: loops @ flows = 0.
    - `splitting` marks the links whose outage would split the grid, and `contingencies` numbers
      the other links that are present.
    - `controllable` numbers the links that are present and have no reactance.
    - `steering[l, c]` is the flow that link l gains per MW more on the c-th controllable link.
      Such changes must add up to 0 in each row of `areas`, [synchronous area, controllable link].
    - `steered` marks the links whose flow Kirchhoff's laws cannot reroute, so that controllable
      links must take it over. Their LODFs on other links are 0.
    - `has_free_flows` says whether a controllable link lies on a loop, so that the net injections
      leave a choice of flows.

    >>> from networks import Link
    >>> pair = [Link("thin", "A", "B", reactance=4), Link("thick", "A", "B", reactance=1)]
    >>> Outages(Grid("AB", pair), np.ones(2, dtype=bool)).lodf.round(9).tolist()
    [[-1.0, 1.0], [1.0, -1.0]]
    """

    def __init__(self, grid: Grid, present: Bools) -> None:
        meshed = grid.meshed
        synchronous = Grid(grid.zones, [link for link in grid.links if link.reactance])
        self.exports = exports_per_flow(grid)
        self.loops = _loop_matrix(grid)
        self.splitting = bridges(grid, present)
        self.contingencies = np.flatnonzero(present & ~self.splitting)
        self.controllable = np.flatnonzero(present & ~meshed)
        self.steered = ~meshed | bridges(grid, meshed)
        link_ptdf = np.zeros((len(meshed), len(meshed)))
        if meshed.any():
            zone_ptdf = sensitivities(synchronous, reference_zones(synchronous))
            link_ptdf[meshed] = zone_ptdf @ self.exports
        share_on_other_paths = np.where(self.steered, np.inf, 1 - link_ptdf.diagonal())
        self.lodf = _without_rounding_error(link_ptdf / share_on_other_paths)
        np.fill_diagonal(self.lodf, -1.0)
        steering = _without_rounding_error(np.eye(len(meshed)) - link_ptdf)
        self.steering = steering[:, self.controllable]
        members = synchronous.island == np.unique(synchronous.island)[:, None]
        areas = members @ self.exports[:, self.controllable]
        self.areas: Floats = areas[areas.any(axis=1)]
        self.has_free_flows = bool((~self.splitting[self.controllable]).any())


def _loop_matrix(grid: Grid) -> Floats:
    """Return the loop equations as a dense matrix, [loop, link]."""
    equations = loop_equations(grid)
    loops = np.zeros((len(equations), len(grid.links)))
    for row, equation in zip(loops, equations, strict=True):
        row[list(equation)] = list(equation.values())
    return loops


def _without_rounding_error(factors: Floats) -> Floats:
    return np.where(np.abs(factors) < _FACTOR_TOLERANCE, 0.0, factors)
