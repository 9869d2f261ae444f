"""Where to draw each zone. Zones have no coordinates, so distance stands for links apart."""

import math
from collections.abc import Iterable, Sequence

import networkx as nx
import numpy as np

from networks.arrays import Floats

_PIVOTS = 40
# Pairs of zones times rounds: well under a second.
_RELAXING_BUDGET = 2e7


def zone_positions(zones: Sequence[str], links: Iterable[tuple[str, str]]) -> Floats:
    """A row of x and y per zone, with a link about 1 long and islands side by side."""
    # Numbers, since the order of a set of names changes from process to process.
    number = {zone: place for place, zone in enumerate(zones)}
    graph = nx.empty_graph(len(zones))
    graph.add_edges_from((number[start], number[end]) for start, end in links)
    islands = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    shapes = [_island(graph, island) for island in islands]
    points = np.zeros((len(zones), 2))
    points[np.concatenate(islands)] = np.concatenate(_shelved(shapes))
    return points


def _island(graph: nx.Graph, island: list[int]) -> Floats:
    if len(island) <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[: len(island)]
    part = nx.relabel_nodes(graph.subgraph(island), {zone: n for n, zone in enumerate(island)})
    points = _relaxed(part, _projected(part))
    starts, ends = np.array(part.edges).T
    points = _lying_flat(points / np.linalg.norm(points[starts] - points[ends], axis=1).mean())
    return points - points.min(axis=0)


def _distances(graph: nx.Graph, sources: Sequence[int]) -> Floats:
    """Links apart, as [source, zone]. All searches spread together, each in a bit of its own.

    NetworkX would search in turn, and SciPy takes longer to load than the whole figure to draw.
    """
    neighbours = [list(graph[zone]) for zone in range(len(graph))]
    others, first = np.concatenate(neighbours), np.cumsum([0, *map(len, neighbours[:-1])])
    reached = np.packbits(np.equal.outer(np.arange(len(graph)), sources), axis=1)
    apart = np.zeros((len(graph), len(sources)), np.int32)
    while (is_farther := np.unpackbits(~reached, axis=1, count=len(sources))).any():
        apart += is_farther
        reached |= np.bitwise_or.reduceat(reached[others], first)
    return apart.T.astype(float)


def _projected(graph: nx.Graph) -> Floats:
    """A first guess, from the two main axes of the distances to a few zones."""
    squares = _distances(graph, range(0, len(graph), math.ceil(len(graph) / _PIVOTS))).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(weights[:2])
    # Zones with the same neighbours would lie on one spot, and never part.
    nudge = np.random.default_rng(0).normal(0, 0.01, points.shape)
    return (points / np.ptp(points) + nudge) * math.sqrt(squares.max())


def _relaxed(graph: nx.Graph, points: Floats) -> Floats:
    """Stress majorisation: each zone moves to where the others would have it."""
    rounds = min(int(_RELAXING_BUDGET / len(graph) ** 2), 150)
    if rounds < 5:
        return points
    # Single precision is twice as fast, and finer than the sheet.
    apart, moved = _distances(graph, range(len(graph))).astype("f"), points.astype("f")
    weight = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    reach, total = weight * apart, weight.sum(axis=1)[:, None]
    for _ in range(rounds):
        across, up = (np.subtract.outer(axis, axis) for axis in moved.T.copy())
        push = reach / np.sqrt(across**2 + up**2 + 1e-6)
        moved = ((weight - push) @ moved + moved * push.sum(axis=1)[:, None]) / total
    return moved.astype(float)


def _lying_flat(points: Floats) -> Floats:
    """Turned to the least height, with the first zone on the left."""
    angles = np.radians(np.arange(0, 180, 0.5))
    heights = np.ptp(points @ np.array([np.sin(angles), np.cos(angles)]), axis=0)
    sine, cosine = np.sin(angles[heights.argmin()]), np.cos(angles[heights.argmin()])
    turned = points @ np.array([[cosine, sine], [-sine, cosine]])
    return turned * np.where(turned[0] > turned.mean(axis=0), -1, 1) * [1, -1]


def _shelved(shapes: Sequence[Floats]) -> list[Floats]:
    """Islands in rows, like books on shelves that are wider than they are high."""
    sizes = np.array([shape.max(axis=0) + 0.8 for shape in shapes])
    shelf_width = max(sizes[:, 0].max(), 1.6 * math.sqrt(sizes.prod(axis=1).sum()))
    placed, x, y, shelf_height = [], 0.0, 0.0, 0.0
    for shape, (width, height) in zip(shapes, sizes, strict=True):
        if x and x + width > shelf_width:
            x, y, shelf_height = 0.0, y - shelf_height, 0.0
        placed.append(shape + np.array([x, y - height]))
        x, shelf_height = x + width, max(shelf_height, height)
    return placed
