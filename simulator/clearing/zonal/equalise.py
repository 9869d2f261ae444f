"""The auction with the flows as its only unknowns: each zone follows its own curve.

Finds a chain of links whose ends have unequal reduced prices, and moves its flows.

A zone's reduced price towards a link is its price times the link's marginal draw there. Along a
chain the zones in between keep their injections, and the marginal losses multiply.

Method `equalise`: a local optimum by the paper's algorithm, with its global bound.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.clearing.core.net_curve import NetCurve
from simulator.clearing.core.problem import Dispatch, Solved, WelfareProblem
from simulator.clearing.core.ties import break_ties
from simulator.clearing.core.transmission import Transmission
from simulator.clearing.losses.flow_direction import (
    directed_by_net_flow,
    flow_both_ways,
    one_way,
    priced_one_way,
)
from simulator.clearing.zonal.dispatch import Dispatcher
from simulator.errors import InfeasibleError, SolveError
from simulator.solving.active_set import refine
from simulator.solving.program import PRICE_TOLERANCE
from simulator.solving.pulp_bridge import INFEASIBLE

# The price of a MW that a zone does not have. It draws an infeasible start back into range.
PENALTY = 1e9
# Within this many MW, a flow or an injection is at a kink.
NEAR = 1e-7
# Reduced prices closer than this are equal; Newton's method then adds the last digits.
_EQUAL = 1e-3
_MOST_MOVES = 3000
_HALVINGS = 60
_NUDGE = 0.5


class End(NamedTuple):
    """One end of a link: 0 for `from` and 1 for `to`."""

    link: int
    side: int

    @property
    def far(self) -> "End":
        return End(self.link, 1 - self.side)


class Regions:
    def __init__(self, problem: WelfareProblem, transmission: Transmission) -> None:
        self.grid = grid = transmission.grid
        steps = problem.steps
        self.curves = [NetCurve(steps, steps.node == row) for row in range(problem.network.rows)]
        self.lowest, self.highest = map(transmission.flows, (problem.lower, problem.upper))
        self.bid_node = transmission.bid_node
        self.zone_at = {
            End(link, side): int(zones[link])
            for side, zones in enumerate((grid.origin, grid.destination))
            for link in range(len(grid.links))
        }
        self.ends_in = [
            [end for end, at in self.zone_at.items() if at == zone]
            for zone in range(len(grid.zones))
        ]

    def terms(self, end: End, way: float) -> tuple[float, float]:
        """The link draws a·f + b·f² from this end's zone, for flows of the sign `way`."""
        link = self.grid.links[end.link]
        share = 1 - link.loss_share if end.side else link.loss_share
        rate = link.loss_linear + math.copysign(link.loss_rate, way)
        return 1 - 2 * end.side + share * rate, share * link.loss_quadratic

    def drawn(self, end: End, flow: float) -> float:
        linear, square = self.terms(end, flow)
        return (linear + square * flow) * flow

    def marginal_draw(self, end: End, flow: float, way: float) -> float:
        """What the link draws here for one more MW of flow in the direction `way`."""
        linear, square = self.terms(end, flow + way * NEAR)
        return way * (linear + 2 * square * flow)

    def flow_drawing(self, end: End, target: float, flow: float, way: float) -> float | None:
        """The nearest flow in the direction `way` at which the link draws the target here."""
        found = []
        for sign in (1.0, -1.0):
            linear, square = self.terms(end, sign)
            if (discriminant := linear**2 + 4 * square * target) >= 0:
                half = (linear + math.copysign(math.sqrt(discriminant), linear)) / 2
                roots = [target / half, *([-half / square] if square else [])]
                found += [f for f in roots if f * sign >= 0 and (f - flow) * way >= -NEAR]
        return min(found, key=lambda each: abs(each - flow), default=None)

    def price(self, node: int, injection: float, way: float) -> float:
        """The price of the node's next MW (way > 0), or of its last."""
        price = self.curves[node].price_beside(injection + math.copysign(NEAR, way), way)
        return min(max(price, -PENALTY), PENALTY)

    def bid_cost(self, link: int, flow: float, way: float) -> float:
        """What a merchant link's bids charge for one more MW of flow in the direction `way`."""
        if not self.grid.merchant[link]:
            return 0.0
        sender = End(link, int(flow + way * NEAR < 0))
        more = self.marginal_draw(sender, flow, way)
        taken = max(self.drawn(sender, flow), 0.0)
        return more * self.price(int(self.bid_node[sender]), taken, more)

    def injection(self, zone: int, flows: list[float]) -> float:
        return sum(self.drawn(end, flows[end.link]) for end in self.ends_in[zone])

    def injections(self, flows: Floats) -> Floats:
        """By node, along the last axis: the zones' net injections, then the bids taken."""
        grid, nodes = self.grid, len(self.curves)
        supplied, returned = grid.losses.supplied(flows), -grid.losses.received(flows)
        ways = (supplied * (flows > 0), returned * (flows < 0))
        taken = sum(sum_by(self.bid_node[:, n], ways[n] * grid.merchant, nodes) for n in (0, 1))
        return (
            sum_by(grid.origin, supplied, nodes) + sum_by(grid.destination, returned, nodes) + taken
        )

    def cost_and_shortfall(self, flows: Floats) -> tuple[Floats, Floats]:
        """Minus the welfare, and the MW by which the zones' curves fall short of these flows."""
        by_node = np.moveaxis(self.injections(flows), -1, 0)
        cost, shortfall = np.zeros((2, *flows.shape[:-1]))
        for curve, injection in zip(self.curves, by_node, strict=True):
            cost = cost + curve.cost(injection)
            shortfall = shortfall + np.abs(injection - np.clip(injection, *curve.quantity[[0, -1]]))
        return np.asarray(cost), np.asarray(shortfall)


class Hop(NamedTuple):
    """A link entered at one end, its flow changing in the direction `way`."""

    entry: End
    way: float


class _Carried(NamedTuple):
    """A spare MW (sign +1) or a missing one (−1) at the end of a chain, and what it has cost."""

    cost: float
    sign: float
    chain: tuple[Hop, ...]


def equalise(regions: Regions) -> list[float]:
    """Flows that no chain improves, starting from those nearest to none."""
    flows = np.clip(0.0, regions.lowest, regions.highest).tolist()
    for _ in range(_MOST_MOVES):
        moves = (_best_move(regions, flows, chain) for chain in _unequal_chains(regions, flows))
        if (better := next(filter(None, moves), None) or _off_a_ridge(regions, flows)) is None:
            break
        flows = better
    return list(flows)


def _off_a_ridge(regions: Regions, flows: list[float]) -> list[float] | None:
    """At negative prices, reduced prices are also equal where the cost is greatest."""
    nudges = _NUDGE * np.vstack([np.zeros(len(flows)), np.eye(len(flows)), -np.eye(len(flows))])
    nudged = np.clip(flows + nudges, regions.lowest, regions.highest)
    cost, shortfall = regions.cost_and_shortfall(nudged)
    gain = np.where(shortfall <= shortfall[0] + NEAR, cost[0] - cost, 0.0)
    return list(nudged[gain.argmax()].tolist()) if gain.max() > 1e-6 else None


def _unequal_chains(regions: Regions, flows: list[float]) -> Iterator[tuple[Hop, ...]]:
    """Pairs first, then ever longer chains; of one length, the most unequal first."""
    zones = range(len(regions.ends_in))
    injections = [regions.injection(zone, flows) for zone in zones]
    front = [
        (zone, _Carried(sign * regions.price(zone, injections[zone], sign), sign, ()))
        for zone in zones
        for sign in (1.0, -1.0)
    ]
    cheapest: dict[tuple[End, float], float] = {}
    # A chain may go out and come back round a loop, so it can use each link twice.
    for _ in range(2 * len(flows)):
        reached: dict[tuple[End, float], _Carried] = {}
        for zone, carried in front:
            for onward in _extensions(regions, flows, zone, carried):
                key = (onward.chain[-1].entry.far, onward.sign)
                if onward.cost < cheapest.get(key, np.inf) - _EQUAL / 10:
                    cheapest[key], reached[key] = onward.cost, onward
        front = [(regions.zone_at[end], carried) for (end, _), carried in reached.items()]
        gains = [(_gain(regions, zone, injections[zone], each), each.chain) for zone, each in front]
        yield from (chain for gain, chain in sorted(gains, reverse=True) if gain > _EQUAL)


def _extensions(
    regions: Regions, flows: list[float], zone: int, carried: _Carried
) -> Iterator[_Carried]:
    came_by = carried.chain[-1].entry.link if carried.chain else None
    for end in regions.ends_in[zone]:
        for way in (1.0, -1.0) if end.link != came_by else ():
            if onward := _carry(regions, flows, carried, Hop(end, way)):
                yield onward


def _carry(regions: Regions, flows: list[float], carried: _Carried, hop: Hop) -> _Carried | None:
    """Pass what is carried over one more link; None if the link cannot take it that way."""
    link, flow = hop.entry.link, flows[hop.entry.link]
    room = regions.highest[link] - flow if hop.way > 0 else flow - regions.lowest[link]
    taken = regions.marginal_draw(hop.entry, flow, hop.way) * carried.sign
    if room < NEAR or taken <= 0:
        return None
    brought = -regions.marginal_draw(hop.entry.far, flow, hop.way)
    cost = carried.cost * taken + regions.bid_cost(link, flow, hop.way)
    return _Carried(
        cost / max(abs(brought), 1e-9), np.copysign(1.0, brought), (*carried.chain, hop)
    )


def _gain(regions: Regions, zone: int, injection: float, carried: _Carried) -> float:
    """The zone's price for taking up what is carried, less what it has cost."""
    return carried.sign * regions.price(zone, injection, -carried.sign) - carried.cost


def _best_move(regions: Regions, flows: list[float], chain: tuple[Hop, ...]) -> list[float] | None:
    """Move the chain's flows until its ends' reduced prices meet, or something binds."""
    low, high = 0.0, 4 * NEAR
    while _still_gains(regions, _moved(regions, flows, chain, high), chain):
        low, high = high, 2 * high
    for _ in range(_HALVINGS):
        if high - low > NEAR / 100:
            middle = (low + high) / 2
            gains = _still_gains(regions, _moved(regions, flows, chain, middle), chain)
            low, high = (middle, high) if gains else (low, middle)
    moved = _moved(regions, flows, chain, high + NEAR / 2) or _moved(regions, flows, chain, low)
    if moved is None or not low:
        return None
    cost, shortfall = regions.cost_and_shortfall(np.array([flows, moved]))
    before, after = cost + PENALTY * np.maximum(shortfall - 10 * NEAR, 0.0)
    return moved if after < before else None


def _moved(
    regions: Regions, flows: list[float], chain: tuple[Hop, ...], size: float
) -> list[float] | None:
    """The flows with the first link's moved by `size`, and the rest passing that on."""
    flows, spare = list(flows), 0.0
    for number, (entry, way) in enumerate(chain):
        old: float = flows[entry.link]
        new: float | None = old + way * size
        if number:
            new = regions.flow_drawing(entry, regions.drawn(entry, old) + spare, old, way)
        if new is None or not regions.lowest[entry.link] <= new <= regions.highest[entry.link]:
            return None
        flows[entry.link] = new
        spare = regions.drawn(entry.far, old) - regions.drawn(entry.far, new)
    return flows


def _still_gains(regions: Regions, flows: list[float] | None, chain: tuple[Hop, ...]) -> bool:
    if flows is None:
        return False
    entry, way = chain[0]
    start, end = regions.zone_at[entry], regions.zone_at[chain[-1].entry.far]
    sign = np.copysign(1.0, regions.marginal_draw(entry, flows[entry.link], way))
    price = regions.price(start, regions.injection(start, flows), sign)
    carried: _Carried | None = _Carried(sign * price, sign, ())
    for hop in chain:
        carried = carried and _carry(regions, flows, carried, hop)
    return carried is not None and _gain(regions, end, regions.injection(end, flows), carried) > 0


def dispatch_by_equalising(
    problem: WelfareProblem, transmission: Transmission, dispatcher: Dispatcher
) -> Solved:
    """The dispatcher serves the tie rules only."""
    regions = Regions(problem, transmission)
    flows = np.array(equalise(regions))
    if regions.cost_and_shortfall(flows)[1] > 1e-4:
        raise InfeasibleError(INFEASIBLE)
    start = _dispatch_at(flows, regions, problem, transmission)
    solved = Solved(*_finished(start, problem, dispatcher), is_convex=False)
    return solved._replace(gap=max(0.0, -_least_cost(regions, problem) - solved.welfare))


def _finished(
    start: Dispatch, whole: WelfareProblem, dispatcher: Dispatcher
) -> tuple[Dispatch, WelfareProblem]:
    """Add the last digits and break the ties. An idle link that would flow both ways gets one."""
    pairs = whole.network.two_way
    problem = one_way(whole, start.network)
    while (exact := refine(problem.program, start.as_solution(), steps=500)) is not None:
        dispatch = Dispatch.of(exact, problem)
        with suppress(InfeasibleError):
            dispatch = break_ties(dispatch, problem, dispatcher.optimise)
        both_ways = flow_both_ways(dispatch.network, pairs)
        if not both_ways.any():
            return priced_one_way(dispatch, whole, problem)
        problem = directed_by_net_flow(problem, pairs[:, [both_ways.argmax()]], dispatch.network)
    raise SolveError("equalising found no prices for its flows; use the default method")


def _dispatch_at(
    flows: Floats, regions: Regions, problem: WelfareProblem, transmission: Transmission
) -> Dispatch:
    """Fill each node's steps in merit order, up to the injection that the flows ask of it."""
    steps, injections = problem.steps, regions.injections(flows)
    curves = zip(regions.curves, injections, strict=True)
    prices = np.array([np.interp(injection, c.quantity, c.price) for c, injection in curves])
    tied = (np.abs(prices[steps.node] - steps.price) <= PRICE_TOLERANCE) & (steps.slope == 0)
    values = np.where(tied, steps.lower, steps.wanted_at(prices))
    room = (steps.upper - steps.lower) * tied
    missing = injections - sum_by(steps.node, values, len(prices))
    available = sum_by(steps.node, room, len(prices))
    values += room * np.clip(missing / np.maximum(available, 1e-12), 0.0, 1.0)[steps.node]
    arcs = np.clip(flows[transmission.arc_link], problem.lower, problem.upper)
    return Dispatch(values, arcs, prices)


def _least_cost(regions: Regions, problem: WelfareProblem) -> float:
    """The dynamic-programming bound: no grid, and the best of all totals that losses allow.

    The zones' costs are convex, so Bellman's recursion over them merges their curves by price.
    """
    zones, losses = problem.network.zones, regions.grid.losses
    merged = NetCurve(problem.steps, problem.steps.node < zones)
    with np.errstate(divide="ignore", invalid="ignore"):
        troughs = np.nan_to_num(
            -(losses.linear + np.outer([1, -1], losses.rate)) / (2 * losses.quadratic)
        )
    turns = np.vstack([regions.lowest, regions.highest, 0 * regions.lowest, troughs])
    lost = losses.at(np.clip(turns, regions.lowest, regions.highest))
    total = np.clip(merged.injection_at(0.0), lost.min(axis=0).sum(), lost.max(axis=0).sum())
    bids = sum(float(curve.cost(curve.injection_at(0.0))) for curve in regions.curves[zones:])
    return float(merged.cost(total)) + bids
