"""The grid's equations, derived here afresh from the links' ends and reactances."""

from functools import lru_cache
from typing import NamedTuple

import networkx as nx
import numpy as np

from networks import Grid
from networks.arrays import Bools, Floats
from simulator.audit.loops import loops_of


class Circuit(NamedTuple):
    """`exports` @ flows are the zones' injections, and `loops` @ flows is 0.

    `detour[l, k]` is the flow on link l per MW sent between link k's ends by Kirchhoff's laws.
    """

    exports: Floats
    loops: Floats
    detour: Floats


@lru_cache(maxsize=8)
def circuit_of(grid: Grid) -> Circuit:
    links = np.arange(len(grid.links))
    exports = np.zeros((len(grid.zones), len(links)))
    exports[grid.origin, links], exports[grid.destination, links] = 1.0, -1.0
    loops = loops_of(grid).reactance
    loops = loops / np.abs(loops).sum(axis=1, keepdims=True)
    is_meshed = grid.meshed
    detour = np.zeros((len(links), len(links)))
    if is_meshed.any():
        equations = np.vstack([exports, loops])[:, is_meshed]
        sent = np.vstack([exports, np.zeros(loops.shape)])
        detour[is_meshed] = np.linalg.lstsq(equations, sent, rcond=None)[0]
    return Circuit(exports, loops, detour)


def splitting_links(grid: Grid, in_service: Bools) -> Bools:
    graph = nx.Graph()
    # A node in the middle of each link keeps parallel links apart.
    for link in np.flatnonzero(in_service).tolist():
        graph.add_edge(int(grid.origin[link]), -1 - link)
        graph.add_edge(int(grid.destination[link]), -1 - link)
    middles = [-1 - min(edge) for edge in nx.bridges(graph)]
    return np.isin(np.arange(len(grid.links)), middles)
