"""A lossless transport grid as a graph, in which zones are joined by links with limits only."""

from collections.abc import Iterable, Sequence

from networks.arrays import Floats


class LinkGraph:
    """The graph of an incidence matrix [zone, link], with −1 at a link's origin and +1 at its end.

    `exits` lists each zone's links as (link, zone at the other end, sign of a flow that leaves).

    >>> import numpy as np
    >>> graph = LinkGraph(np.array([[-1.0, 0.0], [1.0, -1.0], [0.0, 1.0]]))
    >>> graph.areas([0, 1, 2], is_open=[True, False])
    [[0, 1], [2]]
    """

    def __init__(self, incidence: Floats) -> None:
        self.incidence = incidence
        self.exits: list[list[tuple[int, int, int]]] = [[] for _ in incidence]
        ends = zip(
            incidence.argmin(axis=0).tolist(), incidence.argmax(axis=0).tolist(), strict=True
        )
        for link, (origin, destination) in enumerate(ends):
            self.exits[origin].append((link, destination, 1))
            self.exits[destination].append((link, origin, -1))

    def areas(self, zones: Iterable[int], is_open: Sequence[bool]) -> list[list[int]]:
        """Return the groups of zones that the open links join to any of the given zones."""
        areas = []
        seen = set()
        for first in zones:
            if first in seen:
                continue
            seen.add(first)
            area = [first]
            # The list grows while it is read, but by each zone only once.
            for zone in area:
                for link, neighbour, _ in self.exits[zone]:
                    if is_open[link] and neighbour not in seen:
                        seen.add(neighbour)
                        area.append(neighbour)
            areas.append(area)
        return areas
