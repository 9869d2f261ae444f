"""Generated books for the survivable design: buses on a plane, joined to their neighbours."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, distance_matrix

from networks import Grid, Limits, Link
from networks.outages import Outages
from networks.sensitivities import reference_zones, sensitivities
from simulator.markets.survivable_book import (
    ReserveOffers,
    Suppliers,
    SupplierSteps,
    SurvivableBook,
)


def generate(
    seed: int, buses: int, lines: int, suppliers: int, load: float = 100.0
) -> tuple[SurvivableBook, Limits, Grid]:
    """`load` is the mean MW of a bus. The suppliers have 1.7 times the demand between them."""
    rng = np.random.default_rng(seed)
    grid = _grid(rng, buses, lines)
    demand = (load * rng.uniform(0.2, 1.8, buses)).round(1)
    sizes = rng.uniform(0.3, 1.7, suppliers)
    capacity = (1.7 * demand.sum() * sizes / sizes.sum()).round()
    zone, nothing = rng.integers(buses, size=suppliers), np.zeros(suppliers)
    units = Suppliers(
        tuple(f"S{n:03}" for n in range(suppliers)),
        zone,
        np.where(rng.random(suppliers) < 0.2, (0.3 * capacity).round(), 0.0),
        nothing,
        nothing,
        np.where(rng.random(suppliers) < 0.3, (0.3 * capacity).round(), np.inf),
        nothing,
        nothing + np.inf,
    )
    steps = SupplierSteps(
        np.repeat(np.arange(suppliers), 2),
        np.repeat(capacity / 2, 2),
        np.outer(rng.uniform(10, 60, suppliers), [1, 1.2]).ravel().round(2),
        np.repeat(rng.uniform(2, 12, suppliers).round(2), 2),
    )
    count = max(2, buses // 4)
    offers = ReserveOffers(
        tuple(f"R{n:03}" for n in range(count)),
        rng.integers(buses, size=count),
        np.full(count, round(0.4 * demand.sum() / count), dtype=float),
        rng.uniform(6, 20, count).round(2),
    )
    book = SurvivableBook(demand, units, steps, offers)
    return book, _limits(rng, grid, book, capacity), grid


def _grid(rng: np.random.Generator, buses: int, lines: int) -> Grid:
    """The shortest spanning tree, and other edges of the triangulation at random."""
    points = rng.random((buses, 2))
    length = distance_matrix(points, points)
    tree = {
        tuple(sorted(ends)) for ends in zip(*minimum_spanning_tree(length).nonzero(), strict=True)
    }
    sides = {
        tuple(sorted(face[[n, n - 1]])) for face in Delaunay(points).simplices for n in range(3)
    }
    ends = [*sorted(tree), *rng.permutation(sorted(sides - tree))][:lines]
    names = [f"B{n:03}" for n in range(buses)]
    links = [
        Link(f"L{n:03}", names[a], names[b], 0.02 + length[a, b]) for n, (a, b) in enumerate(ends)
    ]
    return Grid(names, links)


def _limits(
    rng: np.random.Generator, grid: Grid, book: SurvivableBook, capacity: np.ndarray
) -> Limits:
    """A little above what equal loading of all suppliers needs, so the merit order does not fit."""
    zone, demand = book.suppliers.zone, book.demand
    factors = sensitivities(grid, reference_zones(grid))
    # Row j shares the demand among all suppliers but j, and the last row among all.
    running = capacity * (1 - np.eye(len(zone) + 1, len(zone)))
    output = demand.sum() * running / running.sum(axis=1, keepdims=True)
    flows = factors[:, zone] @ output.T - (factors @ demand)[:, None]
    outages, base = Outages(grid, np.ones(len(grid.links), dtype=bool)), flows[:, -1]
    after = base[:, None] + (outages.lodf * base)[:, outages.contingencies]
    needed = np.abs(np.hstack([flows, after])).max(axis=1)
    limit = np.ceil(needed * rng.uniform(1.1, 1.6, len(needed)) + 0.2 * demand.mean())
    return Limits(limit, limit)
