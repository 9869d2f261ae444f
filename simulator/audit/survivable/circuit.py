"""The DC power flow equations, derived apart from the solvers from the links' own data."""

from functools import lru_cache
from typing import NamedTuple

import networkx as nx
import numpy as np

from networks import Grid
from networks.arrays import Bools, Floats
from simulator.audit.loops import loops_of


class Circuit(NamedTuple):
    """Kirchhoff's two laws as matrices, and the PTDFs that follow from them.

    `incidence` is [zone, link], and `incidence @ flows` gives the zones' net injections. `loops`
    is [loop, link], and `loops @ flows` is 0. `ptdf[l, k]` is the flow on link l per MW sent from
    link k's `from` zone to its `to` zone over the links with a reactance. It has that meaning only
    if such links join those two zones.
    """

    incidence: Floats
    loops: Floats
    ptdf: Floats


@lru_cache(maxsize=8)
def circuit_of(grid: Grid) -> Circuit:
    """Build a grid's matrices, finding the PTDFs by least squares on Kirchhoff's laws."""
    links = np.arange(len(grid.links))
    incidence = np.zeros((len(grid.zones), len(links)))
    incidence[grid.origin, links] = 1.0
    incidence[grid.destination, links] = -1.0
    loops = loops_of(grid).reactance
    loops = loops / np.abs(loops).sum(axis=1, keepdims=True)
    is_meshed = grid.meshed
    ptdf = np.zeros((len(links), len(links)))
    if is_meshed.any():
        equations = np.vstack([incidence, loops])[:, is_meshed]
        sent = np.vstack([incidence, np.zeros(loops.shape)])
        ptdf[is_meshed] = np.linalg.lstsq(equations, sent, rcond=None)[0]
    return Circuit(incidence, loops, ptdf)


def splitting_links(grid: Grid, in_service: Bools) -> Bools:
    """Mark the bridges: the links in service whose loss would split the grid into more islands."""
    graph = nx.Graph()
    # A node in the middle of each link keeps parallel links apart.
    for link in np.flatnonzero(in_service).tolist():
        graph.add_edge(int(grid.origin[link]), -1 - link)
        graph.add_edge(int(grid.destination[link]), -1 - link)
    middles = [-1 - min(edge) for edge in nx.bridges(graph)]
    return np.isin(np.arange(len(grid.links)), middles)
