"""Method `equalise`: Tsirlin and Kazakov's equalisation of reduced prices, with a global bound.

The links' flows are the only variables, and each zone follows its own net supply curve:

    minimise    Σ each zone's cost at its net injection + the cost of merchant bids
    subject to  net injection = Σ what the links draw from the zone, losses included
                flows within their limits, and injections within their curves

A zone's reduced price towards a link is its price times the link's marginal draw there. The method
finds a chain of links whose ends have unequal reduced prices, and moves its flows until they meet.
Along a chain the zones in between keep their injections, and the marginal losses multiply. The
result is a local optimum, and a dynamic-programming bound gives its optimality gap.

The method takes no Kirchhoff loops, monitored lines or minimum quantities. Throughout, `way` is +1
for a rise and −1 for a fall.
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
# The MW by which a flow is moved to test for a local maximum of the cost.
_NUDGE = 0.5


class End(NamedTuple):
    """One end of a link. `side` is 0 for its `from` zone and 1 for its `to` zone."""

    link: int
    side: int

    @property
    def far(self) -> "End":
        """The link's other end."""
        return End(self.link, 1 - self.side)


class Regions:
    """One period's zones, each with its net supply curve, and the links between them.

    `curves` has a curve for each node: the zones, then each direction of the merchant links.
    `lowest` and `highest` are the links' flow limits (MW). `zone_at` gives the zone at each link
    end, and `ends_in` the link ends in each zone.
    """

    def __init__(self, problem: WelfareProblem, transmission: Transmission) -> None:
        grid = transmission.grid
        self.grid = grid
        steps = problem.steps
        self.curves = [NetCurve(steps, steps.node == row) for row in range(problem.network.rows)]
        self.lowest = transmission.flows(problem.lower)
        self.highest = transmission.flows(problem.upper)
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
        """Return a and b, where the link draws a·f + b·f² at this end for flows f of sign `way`."""
        link = self.grid.links[end.link]
        share = 1 - link.loss_share if end.side else link.loss_share
        rate = link.loss_linear + math.copysign(link.loss_rate, way)
        return 1 - 2 * end.side + share * rate, share * link.loss_quadratic

    def drawn(self, end: End, flow: float) -> float:
        """Return the MW that the link draws from this end's zone; negative where it delivers."""
        linear, square = self.terms(end, flow)
        return (linear + square * flow) * flow

    def marginal_draw(self, end: End, flow: float, way: float) -> float:
        """Return what the link draws here for one more MW of flow in the direction `way`."""
        linear, square = self.terms(end, flow + way * NEAR)
        return way * (linear + 2 * square * flow)

    def flow_drawing(self, end: End, target: float, flow: float, way: float) -> float | None:
        """Return the nearest flow in the direction `way` that draws `target` MW here, if any."""
        found = []
        for sign in (1.0, -1.0):
            linear, square = self.terms(end, sign)
            if (discriminant := linear**2 + 4 * square * target) >= 0:
                half = (linear + math.copysign(math.sqrt(discriminant), linear)) / 2
                roots = [target / half, *([-half / square] if square else [])]
                found += [f for f in roots if f * sign >= 0 and (f - flow) * way >= -NEAR]
        return min(found, key=lambda each: abs(each - flow), default=None)

    def price(self, node: int, injection: float, way: float) -> float:
        """Return the price of the node's next MW (way > 0) or its last, within ±`PENALTY`."""
        price = self.curves[node].price_beside(injection + math.copysign(NEAR, way), way)
        return min(max(price, -PENALTY), PENALTY)

    def bid_cost(self, link: int, flow: float, way: float) -> float:
        """Return what a merchant link's bids charge for one more MW in the direction `way`."""
        if not self.grid.merchant[link]:
            return 0.0
        sender = End(link, int(flow + way * NEAR < 0))
        more = self.marginal_draw(sender, flow, way)
        taken = max(self.drawn(sender, flow), 0.0)
        return more * self.price(int(self.bid_node[sender]), taken, more)

    def injection(self, zone: int, flows: list[float]) -> float:
        """Return the zone's net injection (MW), which is what all its links draw."""
        return sum(self.drawn(end, flows[end.link]) for end in self.ends_in[zone])

    def injections(self, flows: Floats) -> Floats:
        """Return the zones' net injections, then the MW of merchant bids taken.

        `flows` is [link] or [case, link], and the result is [node] or [case, node].
        """
        grid = self.grid
        nodes = len(self.curves)
        supplied = grid.losses.supplied(flows)
        returned = -grid.losses.received(flows)
        ways = (supplied * (flows > 0), returned * (flows < 0))
        taken = sum(sum_by(self.bid_node[:, n], ways[n] * grid.merchant, nodes) for n in (0, 1))
        return (
            sum_by(grid.origin, supplied, nodes) + sum_by(grid.destination, returned, nodes) + taken
        )

    def cost_and_shortfall(self, flows: Floats) -> tuple[Floats, Floats]:
        """Return minus the welfare, and the MW by which the curves fall short of these flows.

        `flows` is [link], or [case, link] for an answer in each case.
        """
        by_node = np.moveaxis(self.injections(flows), -1, 0)
        cost = np.zeros(flows.shape[:-1])
        shortfall = np.zeros(flows.shape[:-1])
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


def dispatch_by_equalising(
    problem: WelfareProblem, transmission: Transmission, dispatcher: Dispatcher
) -> Solved:
    """Return a locally best dispatch, with its gap to the global bound on welfare.

    The dispatcher serves the tie rules only.
    """
    regions = Regions(problem, transmission)
    flows = np.array(equalise(regions))
    if regions.cost_and_shortfall(flows)[1] > 1e-4:
        raise InfeasibleError(INFEASIBLE)
    start = _dispatch_at(flows, regions, problem, transmission)
    solved = Solved(*_refined(start, problem, dispatcher), is_convex=False)
    return solved._replace(gap=max(0.0, -_least_cost(regions, problem) - solved.welfare))


def equalise(regions: Regions) -> list[float]:
    """Return flows (MW) that no chain improves, starting from those nearest to 0.

    It stops after `_MOST_MOVES` moves at the latest.
    """
    flows = np.clip(0.0, regions.lowest, regions.highest).tolist()
    for _ in range(_MOST_MOVES):
        moves = (_best_move(regions, flows, chain) for chain in _unequal_chains(regions, flows))
        if (
            better := next(filter(None, moves), None) or _leave_local_maximum(regions, flows)
        ) is None:
            break
        flows = better
    return list(flows)


def _leave_local_maximum(regions: Regions, flows: list[float]) -> list[float] | None:
    """Move one flow a little if that lowers the cost; None if no such move does.

    At negative prices, reduced prices are also equal where the cost is greatest.
    """
    nudges = _NUDGE * np.vstack([np.zeros(len(flows)), np.eye(len(flows)), -np.eye(len(flows))])
    nudged = np.clip(flows + nudges, regions.lowest, regions.highest)
    cost, shortfall = regions.cost_and_shortfall(nudged)
    gain = np.where(shortfall <= shortfall[0] + NEAR, cost[0] - cost, 0.0)
    return list(nudged[gain.argmax()].tolist()) if gain.max() > 1e-6 else None


def _unequal_chains(regions: Regions, flows: list[float]) -> Iterator[tuple[Hop, ...]]:
    """Yield the chains whose ends have unequal reduced prices, by a Bellman-Ford search.

    Single links come first, then ever longer chains; of one length, the most unequal first.
    """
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
                    cheapest[key] = onward.cost
                    reached[key] = onward
        front = [(regions.zone_at[end], carried) for (end, _), carried in reached.items()]
        gains = [(_gain(regions, zone, injections[zone], each), each.chain) for zone, each in front]
        yield from (chain for gain, chain in sorted(gains, reverse=True) if gain > _EQUAL)


def _extensions(
    regions: Regions, flows: list[float], zone: int, carried: _Carried
) -> Iterator[_Carried]:
    """Yield each way to pass what is carried out of the zone, but not by the link it came by."""
    came_by = carried.chain[-1].entry.link if carried.chain else None
    for end in regions.ends_in[zone]:
        for way in (1.0, -1.0) if end.link != came_by else ():
            if onward := _carry(regions, flows, carried, Hop(end, way)):
                yield onward


def _carry(regions: Regions, flows: list[float], carried: _Carried, hop: Hop) -> _Carried | None:
    """Pass what is carried over one more link; None if the link cannot take it that way."""
    link = hop.entry.link
    flow = flows[link]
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
    """Return the zone's price for taking up what is carried, less what it has cost."""
    return carried.sign * regions.price(zone, injection, -carried.sign) - carried.cost


def _best_move(regions: Regions, flows: list[float], chain: tuple[Hop, ...]) -> list[float] | None:
    """Move the chain's flows until its ends' reduced prices meet, or a limit binds.

    The size of the move is found by doubling and then bisection. None if the cost does not fall.
    Supply is finite, so no move gains for ever.
    """
    low = 0.0
    high = 4 * NEAR
    while _still_gains(regions, _moved(regions, flows, chain, high), chain):
        low = high
        high = 2 * high
    for _ in range(_HALVINGS):
        if high - low > NEAR / 100:
            middle = (low + high) / 2
            if _still_gains(regions, _moved(regions, flows, chain, middle), chain):
                low = middle
            else:
                high = middle
    moved = _moved(regions, flows, chain, high + NEAR / 2) or _moved(regions, flows, chain, low)
    if moved is None or not low:
        return None
    cost, shortfall = regions.cost_and_shortfall(np.array([flows, moved]))
    before, after = cost + PENALTY * np.maximum(shortfall - 10 * NEAR, 0.0)
    return moved if after < before else None


def _moved(
    regions: Regions, flows: list[float], chain: tuple[Hop, ...], size: float
) -> list[float] | None:
    """Move the first link's flow by `size` MW, and let the rest pass that on; None past a limit."""
    flows = list(flows)
    spare = 0.0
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
    """Tell whether one more MW along the chain would lower the cost at these flows."""
    if flows is None:
        return False
    entry, way = chain[0]
    start = regions.zone_at[entry]
    end = regions.zone_at[chain[-1].entry.far]
    sign = np.copysign(1.0, regions.marginal_draw(entry, flows[entry.link], way))
    price = regions.price(start, regions.injection(start, flows), sign)
    carried: _Carried | None = _Carried(sign * price, sign, ())
    for hop in chain:
        carried = carried and _carry(regions, flows, carried, hop)
    return carried is not None and _gain(regions, end, regions.injection(end, flows), carried) > 0


def _refined(
    start: Dispatch, whole: WelfareProblem, dispatcher: Dispatcher
) -> tuple[Dispatch, WelfareProblem]:
    """Add the last digits by Newton's method, break the ties, and find supporting duals.

    An idle link that would flow both ways is given one direction. That happens once for each link
    at most.
    """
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
    steps = problem.steps
    injections = regions.injections(flows)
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
    """Return the dynamic-programming lower bound on the cost.

    It drops the grid, and takes the best of all the total injections that losses allow. The
    zones' costs are convex, so Bellman's recursion over them merges their curves by price.
    """
    zones = problem.network.zones
    losses = regions.grid.losses
    merged = NetCurve(problem.steps, problem.steps.node < zones)
    with np.errstate(divide="ignore", invalid="ignore"):
        troughs = np.nan_to_num(
            -(losses.linear + np.outer([1, -1], losses.rate)) / (2 * losses.quadratic)
        )
    extreme_flows = np.vstack([regions.lowest, regions.highest, 0 * regions.lowest, troughs])
    lost = losses.at(np.clip(extreme_flows, regions.lowest, regions.highest))
    total = np.clip(merged.injection_at(0.0), lost.min(axis=0).sum(), lost.max(axis=0).sum())
    bids = sum(float(curve.cost(curve.injection_at(0.0))) for curve in regions.curves[zones:])
    return float(merged.cost(total)) + bids
