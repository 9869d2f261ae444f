"""A short cut for rules 2 to 5 on a lossless transport grid, which needs no solver.

A price area is a set of zones joined by links whose flows can change at no cost in welfare. Within
it, one MW more in one zone is one MW less in another. Rules 2 and 3 then only put the tied steps in
a queue: first the sales to make, by priority, and then the purchases to give up, by reverse
priority. Steps with the same place in the queue share pro rata, which is rule 4.

Each area is first served from its queue as if its links had no limits. If they cannot carry the
result, a maximum flow finds the most overloaded cut. That cut is full in the optimum too, so its
flows are fixed, and the zones on each side are served anew. This is the decomposition algorithm
for a separable convex objective on a base polyhedron. Rule 5 then sets the other flows.

An area has few zones and tied steps, so the work is done on lists, which are faster than arrays
at that size.
"""

from math import inf

import numpy as np

from networks.arrays import Bools, Ints
from simulator.clearing.core.link_graph import LinkGraph
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.markets.book import BUY
from simulator.solving.least_squares import least_squares_from

# A surplus or a spare capacity of no more MW than this is a rounding error.
_NOTHING = 1e-10

# A step at its zone's price: (zone, side, priority, lower bound, upper bound, signed MW accepted).
TiedStep = tuple[int, float, float, float, float, float]
# A step's place in the queue; the lowest is served first.
_Place = tuple[float, float]
# How a search entered each zone: (from which zone, by which link, the flow's sign, spare MW).
_Trail = dict[int, tuple[int, int, int, float] | None]


def break_ties_by_area(
    dispatch: Dispatch, problem: WelfareProblem, tied: Ints, movable: Bools
) -> Dispatch | None:
    """Return the dispatch that rules 2 to 5 choose, or None if the general rules must find it.

    `tied` lists the steps at their zone's price, and `movable` marks the links between equal
    prices. The short cut needs a network that is a plain graph, and tied steps that start at 0.
    """
    graph = problem.network.graph
    if graph is None:
        return None
    steps = problem.steps
    side = steps.side[tied]
    lower = steps.lower[tied]
    upper = steps.upper[tied]
    if np.count_nonzero(np.where(side == BUY, upper, lower)):
        return None
    tied_steps = zip(
        steps.node[tied].tolist(),
        side.tolist(),
        [inf] * len(tied) if steps.priority is None else steps.priority[tied].tolist(),
        lower.tolist(),
        upper.tolist(),
        dispatch.steps[tied].tolist(),
        strict=True,
    )
    flow = dispatch.network.tolist()
    is_open = movable.tolist()
    areas = PriceAreas(
        graph, list(tied_steps), flow, is_open, problem.lower.tolist(), problem.upper.tolist()
    )
    values = dispatch.steps.copy()
    values[tied] = lower + areas.share_out()
    flows = np.array(flow)
    is_fixed = ~np.array(is_open, bool)
    least = least_squares_from(
        graph.incidence,
        flows,
        np.where(is_fixed, flows, problem.lower),
        np.where(is_fixed, flows, problem.upper),
    )
    return None if least is None else Dispatch(values, least, dispatch.duals)


class PriceAreas:
    """Applies rules 2 to 4 to one period's dispatch of the greatest welfare.

    A step's supply is the MW of a sale that is made, or of a purchase that is given up. The other
    lists are [link], and two of them are changed in place: `flow` always carries the zones' supply
    between `lower` and `upper`, and `is_open` marks the links whose flow may still change.
    """

    def __init__(
        self,
        graph: LinkGraph,
        tied: list[TiedStep],
        flow: list[float],
        is_open: list[bool],
        lower: list[float],
        upper: list[float],
    ) -> None:
        self._graph = graph
        self._flow = flow
        self._is_open = is_open
        self._lower = lower
        self._upper = upper
        self._step_supply = [0.0] * len(tied)
        self._zone_supply: dict[int, float] = {}
        # Each zone's tied steps, as (number, place, MW on offer).
        self._steps: dict[int, list[tuple[int, _Place, float]]] = {}
        for number, (zone, side, priority, least, most, value) in enumerate(tied):
            place = (-side, side * priority)
            self._steps.setdefault(zone, []).append((number, place, most - least))
            self._zone_supply[zone] = self._zone_supply.get(zone, 0.0) + (value - least)

    def share_out(self) -> list[float]:
        """Return each tied step's supply in MW, and change the flows to carry it."""
        areas = self._graph.areas(self._steps, self._is_open)
        # An area is only ever replaced by smaller ones, so this ends.
        while areas:
            zones = [zone for zone in areas.pop() if zone in self._steps]
            surplus = self._serve(zones)
            if len(zones) > 1 and (exporters := self._route(surplus)):
                for zone in exporters:
                    for link, neighbour, _ in self._graph.exits[zone]:
                        self._is_open[link] &= neighbour in exporters
                areas += self._graph.areas(zones, self._is_open)
        return self._step_supply

    def _serve(self, zones: list[int]) -> dict[int, float]:
        """Take the zones' total supply from one queue, and return how many MW more each gives."""
        left = 0.0
        offered: dict[_Place, float] = {}
        for zone in zones:
            left += self._zone_supply[zone]
            for _, place, size in self._steps[zone]:
                offered[place] = offered.get(place, 0.0) + size
        share = {}
        for place in sorted(offered):
            share[place] = min(max(left / offered[place], 0.0), 1.0)
            left -= offered[place]
        surplus = {}
        for zone in zones:
            surplus[zone] = -self._zone_supply[zone]
            for number, place, size in self._steps[zone]:
                self._step_supply[number] = share[place] * size
                surplus[zone] += share[place] * size
        return surplus

    def _route(self, surplus: dict[int, float]) -> set[int]:
        """Send the zones' surplus to those with a deficit, as far as the links allow.

        If some is left, it returns the zones that the rest can reach, whose exits are all full.
        Each round uses up a surplus, a deficit or a shortest path. As in the maximum flow
        algorithm of Edmonds and Karp, the rounds are then of the order of zones × links at most.
        """
        while min(surplus.values()) < -_NOTHING:
            trail, sink = self._search(surplus)
            if sink is None:
                return set(trail)
            path = []
            source = sink
            amount = -surplus[sink]
            while hop := trail[source]:
                source, link, sign, spare = hop
                path.append((link, sign))
                amount = min(amount, spare)
            amount = min(amount, surplus[source])
            for link, sign in path:
                self._flow[link] += sign * amount
            surplus[source] -= amount
            surplus[sink] += amount
            self._zone_supply[source] += amount
            self._zone_supply[sink] -= amount
        return set()

    def _search(self, surplus: dict[int, float]) -> tuple[_Trail, int | None]:
        """Search breadth first from the zones with a surplus, for the nearest with a deficit."""
        reached = [zone for zone, more in surplus.items() if more > _NOTHING]
        trail: _Trail = dict.fromkeys(reached)
        # The list grows while it is read, but by each zone only once.
        for zone in reached:
            for link, neighbour, sign in self._graph.exits[zone]:
                if not self._is_open[link] or neighbour in trail:
                    continue
                limit = self._upper[link] if sign > 0 else self._lower[link]
                spare = sign * (limit - self._flow[link])
                if spare > _NOTHING:
                    trail[neighbour] = (zone, link, sign, spare)
                    if surplus.get(neighbour, 0.0) < -_NOTHING:
                        return trail, neighbour
                    reached.append(neighbour)
        return trail, None
