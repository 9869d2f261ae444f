"""Outage factors: where the flow of a lost link goes, and which losses split the grid."""

import networkx as nx
import numpy as np

from networks.arrays import Bools, Floats
from networks.grid import Grid
from networks.kirchhoff import loop_equations
from networks.limits import Limits
from networks.sensitivities import exports_per_flow, reference_zones, sensitivities


def in_service(grid: Grid, limits: Limits) -> Bools:
    """A controllable link without capacity is out of service."""
    return grid.meshed | (limits.capacity != 0) | (limits.capacity_back != 0)


def bridges(grid: Grid, present: Bools) -> Bools:
    """Which of the links that are present are the only way between their ends.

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
    """A grid's linear response to the loss of one of the links that are present.

    - `exports` (zones × links) turns flows into net injections; `loops` @ flows is 0.
    - `factors[l, k]` is the share of link k's flow that link l takes over when k is lost.
    - `steering[l, c]` is the flow that link l gains per MW more on controllable link c.
      Such changes must add up to 0 in each row of `areas`, a row per synchronous area.
    - Kirchhoff's laws find no way round a `steered` link: controllable links must take its flow.

    >>> from networks import Link
    >>> pair = [Link("thin", "A", "B", reactance=4), Link("thick", "A", "B", reactance=1)]
    >>> Outages(Grid("AB", pair), np.ones(2, dtype=bool)).factors.round(9).tolist()
    [[-1.0, 1.0], [1.0, -1.0]]
    """

    def __init__(self, grid: Grid, present: Bools) -> None:
        meshed = grid.meshed
        synchronous = Grid(grid.zones, [link for link in grid.links if link.reactance])
        self.exports, self.loops = exports_per_flow(grid), _loops(grid)
        self.splitting = bridges(grid, present)
        self.contingencies = np.flatnonzero(present & ~self.splitting)
        self.controllable = np.flatnonzero(present & ~meshed)
        self.steered = ~meshed | bridges(grid, meshed)
        transfer = np.zeros((len(meshed), len(meshed)))
        if meshed.any():
            transfer[meshed] = (
                sensitivities(synchronous, reference_zones(synchronous)) @ self.exports
            )
        self.factors = _without_dust(
            transfer / np.where(self.steered, np.inf, 1 - transfer.diagonal())
        )
        np.fill_diagonal(self.factors, -1.0)
        self.steering = _without_dust(np.eye(len(meshed)) - transfer)[:, self.controllable]
        members = synchronous.island == np.unique(synchronous.island)[:, None]
        areas = members @ self.exports[:, self.controllable]
        self.areas: Floats = areas[areas.any(axis=1)]
        self.has_free_flows = bool((~self.splitting[self.controllable]).any())


def _loops(grid: Grid) -> Floats:
    equations = loop_equations(grid)
    loops = np.zeros((len(equations), len(grid.links)))
    for row, equation in zip(loops, equations, strict=True):
        row[list(equation)] = list(equation.values())
    return loops


def _without_dust(factors: Floats) -> Floats:
    return np.where(np.abs(factors) < 1e-11, 0.0, factors)
