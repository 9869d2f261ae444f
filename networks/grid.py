"""The grid's topology: arrays for the auctions, and a NetworkX multigraph on request."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from networks.arrays import Floats, Ints
from networks.links import Link
from networks.losses import Losses

if TYPE_CHECKING:
    import networkx as nx


class Grid:
    """Zones and the links between them. Parallel links and islands are allowed.

    Zones and links are numbered in the order given, and every array follows that order.
    These arrays are [link]:

    - `origin` and `destination` are the zones that a positive flow leaves and enters.
    - `merchant` marks the links that carry only accepted bids.
    - `meshed` marks the links with a reactance, whose flows obey Kirchhoff's voltage law.
    - `ramp` is the ramp limit in MW per hour, and `initial_flow` the MW before the first period.

    >>> grid = Grid(["A", "B", "C"], [Link("AB", "A", "B"), Link("BA", "B", "A")])
    >>> grid.island.tolist()
    [0, 0, 1]
    """

    def __init__(self, zones: Iterable[str], links: Iterable[Link] = ()) -> None:
        self.zones = tuple(zones)
        self.links = tuple(links)
        self.zone_number = {zone: number for number, zone in enumerate(self.zones)}
        self.origin = self._numbers(link.from_zone for link in self.links)
        self.destination = self._numbers(link.to_zone for link in self.links)
        self.merchant = np.array([link.merchant for link in self.links], dtype=bool)
        self.meshed = np.array([bool(link.reactance) for link in self.links], dtype=bool)
        self.ramp: Floats = np.array([link.ramp for link in self.links], dtype=float)
        self.initial_flow: Floats = np.array(
            [link.initial_flow for link in self.links], dtype=float
        )
        self.losses = Losses(self.links)

    @cached_property
    def graph(self) -> "nx.MultiDiGraph":
        """The grid as a multigraph, in which an edge's key is its link's number.

        A run that never asks for it need not load NetworkX.
        """
        import networkx as nx

        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self.zones)
        for number, link in enumerate(self.links):
            graph.add_edge(link.from_zone, link.to_zone, key=number, link=link)
        return graph

    @cached_property
    def island(self) -> Ints:
        """The number of each zone's island, [zone]. An island is a group of connected zones."""
        island = np.arange(len(self.zones))
        if self.links:
            import networkx as nx

            for number, zones in enumerate(nx.weakly_connected_components(self.graph)):
                island[self._numbers(zones)] = number
        return island

    def _numbers(self, zones: Iterable[str]) -> Ints:
        return np.array([self.zone_number[zone] for zone in zones], dtype=np.intp)
