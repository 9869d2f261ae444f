"""Power transfer distribution factors: how an injection in a zone spreads over the links."""

import networkx as nx
import numpy as np

from networks.arrays import Floats, Ints
from networks.grid import Grid


def reference_zones(grid: Grid, preferred: str | None = None) -> Ints:
    """For each zone, its island's reference: the preferred zone if it is there, or the first."""
    reference = np.unique(grid.island, return_index=True)[1]
    if preferred is not None:
        reference[grid.island[grid.zone_number[preferred]]] = grid.zone_number[preferred]
    return reference[grid.island]


def exports_per_flow(grid: Grid) -> Floats:
    """[zone, link]: 1 at a link's start and −1 at its end."""
    zones = np.arange(len(grid.zones))[:, None]
    return (zones == grid.origin).astype(float) - (zones == grid.destination)


def sensitivities(grid: Grid, reference: Ints) -> Floats:
    """The flow on each link per MW injected in each zone and taken out at its reference.

    A controllable link carries a share only where no links with a reactance join its ends.

    >>> from networks import Link
    >>> triangle = Grid("ABC", [Link(ends, *ends, reactance=1) for ends in ("AB", "BC", "AC")])
    >>> (3 * sensitivities(triangle, reference_zones(triangle, "C"))).round(9)[:, 0].tolist()
    [1.0, 1.0, 2.0]
    """
    incidence = exports_per_flow(grid).T
    others = reference != np.arange(len(grid.zones))
    flow_per_angle = _susceptances(grid)[:, None] * incidence[:, others]
    factors = np.zeros(incidence.shape)
    factors[:, others] = flow_per_angle @ np.linalg.pinv(incidence[:, others].T @ flow_per_angle)
    return factors


def _susceptances(grid: Grid) -> Floats:
    meshed = nx.utils.UnionFind(grid.zones)
    for link in grid.links:
        if link.reactance:
            meshed.union(link.from_zone, link.to_zone)
    typical = float(np.median([abs(n.reactance) for n in grid.links if n.reactance] or [1.0]))
    return np.array(
        [
            typical / link.reactance
            if link.reactance
            else meshed[link.from_zone] != meshed[link.to_zone]
            for link in grid.links
        ],
        dtype=float,
    )
