"""Power transfer distribution factors (PTDFs): how a zone's injection spreads over the links."""

import networkx as nx
import numpy as np

from networks.arrays import Floats, Ints
from networks.grid import Grid


def reference_zones(grid: Grid, preferred: str | None = None) -> Ints:
    """Return the reference zone (slack bus) of each zone's island, [zone].

    It is the `preferred` zone in the island that has it, and otherwise the island's first zone.
    """
    reference = np.unique(grid.island, return_index=True)[1]
    if preferred is not None:
        reference[grid.island[grid.zone_number[preferred]]] = grid.zone_number[preferred]
    return reference[grid.island]


def exports_per_flow(grid: Grid) -> Floats:
    """Return the incidence matrix, [zone, link]: 1 at a link's start and −1 at its end."""
    zones = np.arange(len(grid.zones))[:, None]
    return (zones == grid.origin).astype(float) - (zones == grid.destination)


def sensitivities(grid: Grid, reference: Ints) -> Floats:
    """Return the PTDFs, [link, zone]: the flow per MW sent from each zone to its reference zone.

    PTDF = B A (Aᵀ B A)⁻¹

    A is the incidence matrix [link, zone] without the reference zones, whose PTDFs are 0, and B is
    the diagonal matrix of susceptances. A controllable link carries a share only where no path of
    links with a reactance joins its ends.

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
    """Return each link's susceptance, in units that give a link of the median reactance 1.

    A controllable link gets 1 if it joins two synchronous areas, and 0 if it lies within one.
    """
    area = nx.utils.UnionFind(grid.zones)
    for link in grid.links:
        if link.reactance:
            area.union(link.from_zone, link.to_zone)
    reactances = [abs(link.reactance) for link in grid.links if link.reactance]
    median = float(np.median(reactances or [1.0]))
    susceptances = [
        median / link.reactance if link.reactance else area[link.from_zone] != area[link.to_zone]
        for link in grid.links
    ]
    return np.array(susceptances, dtype=float)
