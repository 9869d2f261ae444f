"""The loops of Kirchhoff's voltage law, derived from the links' ends apart from the solvers."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from networks import Grid
from networks.arrays import Bools, Floats, Ints


class Loops(NamedTuple):
    """A fundamental cycle basis of the links that have a reactance.

    `reactance` is [loop, link]: 0 off the loop, and negated where the loop runs against a link.
    `closing` is [loop], and numbers the link that lies in that loop alone. `basis` is [link, loop];
    its columns are orthonormal, and span the rows of `reactance`. `in_loop` is [link], and marks
    the links that lie in any loop.
    """

    reactance: Floats
    closing: Ints
    basis: Floats
    in_loop: Bools


@lru_cache(maxsize=8)
def loops_of(grid: Grid) -> Loops:
    """Find one loop for each link that is left over by a minimum spanning forest."""
    reactance = np.array([link.reactance or 0.0 for link in grid.links], dtype=float)
    forest = nx.Graph()
    joined = nx.utils.UnionFind()
    closing = []
    # With the low reactances in the forest, a closing link has the largest reactance of its loop.
    # An error in its flow is then not hidden by the other links' terms.
    for link in sorted(np.flatnonzero(reactance).tolist(), key=lambda n: abs(reactance[n])):
        ends = int(grid.origin[link]), int(grid.destination[link])
        if joined[ends[0]] == joined[ends[1]]:
            closing.append(link)
        else:
            joined.union(*ends)
            forest.add_edge(*ends, link=link)
    signs = np.array([_loop_signs(grid, forest, link) for link in closing])
    matrix = signs.reshape(len(closing), len(reactance)) * reactance
    basis = np.linalg.qr(matrix.T)[0] if closing else matrix.T
    return Loops(matrix, np.array(closing, dtype=np.intp), basis, (matrix != 0).any(axis=0))


def _loop_signs(grid: Grid, forest: nx.Graph, closing: int) -> Floats:
    """Trace the loop that a link closes: by link, 1 along it, −1 against it and 0 off it."""
    signs = np.zeros(len(grid.links))
    signs[closing] = 1
    way_back = nx.shortest_path(forest, int(grid.destination[closing]), int(grid.origin[closing]))
    for here, there in pairwise(way_back):
        link = forest[here][there]["link"]
        signs[link] = 1 if grid.origin[link] == here else -1
    return signs
