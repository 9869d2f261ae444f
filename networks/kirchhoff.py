"""DC power flow in the cycle formulation: Kirchhoff's voltage law, with no voltage angles.

It applies to the links that have a reactance. Each link outside a spanning forest closes one loop,
and those loops form a cycle basis.
"""

from itertools import pairwise
from typing import TYPE_CHECKING

from networks.grid import Grid

if TYPE_CHECKING:
    import networkx as nx


def loop_equations(grid: Grid) -> list[dict[int, float]]:
    """Return Kirchhoff's voltage law for each independent loop, as {link: coefficient}.

    Σ coefficient[link] × flow[link] = 0

    A coefficient is the link's reactance, signed by its direction around the loop and scaled so
    that the loop's largest is 1 in size.

    >>> from networks import Link
    >>> pair = [Link("thin", "A", "B", reactance=0.4), Link("thick", "A", "B", reactance=0.1)]
    >>> loop_equations(Grid("AB", pair))
    [{1: 0.25, 0: -1.0}]
    """
    reactance = {n: link.reactance for n, link in enumerate(grid.links) if link.reactance}
    if not reactance:
        return []
    import networkx as nx

    meshed = nx.MultiGraph()
    for number in reactance:
        meshed.add_edge(grid.links[number].from_zone, grid.links[number].to_zone, key=number)
    tree = _breadth_first_forest(meshed)
    in_tree = {number for _, _, number in tree.edges(data="link")}
    equations = []
    for closing in sorted(reactance.keys() - in_tree):
        loop = {closing: reactance[closing]}
        closing_link = grid.links[closing]
        way_back = nx.shortest_path(tree, closing_link.to_zone, closing_link.from_zone)
        for here, there in pairwise(way_back):
            number = tree.edges[here, there]["link"]
            direction = 1 if grid.links[number].from_zone == here else -1
            loop[number] = direction * reactance[number]
        largest = max(map(abs, loop.values()))
        equations.append({number: value / largest for number, value in loop.items()})
    return equations


def _breadth_first_forest(meshed: "nx.MultiGraph") -> "nx.Graph":
    """Return spanning trees with short branches, which keep the loop equations sparse."""
    import networkx as nx

    forest = nx.Graph()
    for root in meshed:
        if root not in forest:
            for here, there in nx.bfs_edges(meshed, root):
                forest.add_edge(here, there, link=min(meshed[here][there]))
    return forest
