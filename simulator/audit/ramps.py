"""Checks the ramp limits of links and units, which may give way only where they cannot be kept.

Where periods clear one after another, a link's ramp gives way only to a limit or to the energy
balance. Where a day clears at once, ramps give way only if they cannot be kept with all blocks
rejected, and then by the fewest MW over the day. So a breach may come hours before the limit that
forces it.

An augmenting path shows that nothing forced a breach: it is a route for one more MW that lessens
the breach. It may go over links that have room, or out through an order at one end and back in
through an order at the other. Where the audit cannot tell whether a breach was forced, it gives a
note.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit import losses
from simulator.audit.evidence import Evidence, marked
from simulator.audit.findings import Finding, figure
from simulator.audit.loops import loops_of
from simulator.audit.paths import Move, Paths
from simulator.audit.physics import binding_lines
from simulator.audit.tolerances import MW
from simulator.audit.units import ClaimedUnits
from simulator.markets.book import SELL

# Among the zones, the node through which orders take a MW out and put one back in.
_ORDERS = -1


def link_ramps(day: Evidence) -> Iterator[Finding]:
    """Check each link's ramp limit, where periods clear one after another.

    |flow[t] − flow[t−1]| ≤ ramp, unless a limit or the energy balance forces a breach

    A capacity that forces a breach has already moved the range that is checked here. A flow
    beyond its capacity is left to `physics.link_limits`.
    """
    outside = (day.flows < day.lowest - MW) | (day.flows > day.highest + MW)
    within_limits = (day.flows <= day.capacity + MW) & (day.flows >= -day.capacity_back - MW)
    for period, link in marked(outside & within_limits):
        if not _can_reroute(day, period, link, surely=False):
            continue
        at = period, link
        breach = (
            f"Its flow of {figure(day.flows[at])} MW is outside the {figure(day.lowest[at])} to "
            f"{figure(day.highest[at])} MW that its ramp allows"
        )
        if not _prices_may_forbid(day, period) and _can_reroute(day, period, link, surely=True):
            yield day.about_link(*at, "ramp", f"{breach}, and nothing forces that.")
        else:
            message = f"{breach}; the audit cannot tell whether anything forces that."
            yield replace(day.about_link(*at, "ramp", message), is_note=True)


def day_link_ramps(day: Evidence) -> Iterator[Finding]:
    """Check each link's ramp limit, where the day clears at once.

    |flow[t] − flow[t−1]| ≤ ramp, unless something forces a breach
    """
    limits = _flow_limits(day)
    is_possible = partial(_link_can_move, day, *limits)
    for at, message, is_note in _breaches(day, day.link_paths, limits, is_possible):
        yield replace(day.about_link(*at, "ramp", f"Its flow {message}"), is_note=is_note)


def day_unit_ramps(day: Evidence) -> Iterator[Finding]:
    """Check each ramped unit's ramp limits, where the day clears at once.

    −ramp_down ≤ output[t] − output[t−1] ≤ ramp_up, unless something forces a breach
    """
    if (units := day.units) is None:
        return
    limits = np.zeros(units.available.shape), np.minimum(units.available, units.offered)
    is_possible = partial(_unit_can_move, day, units)
    for at, message, is_note in _breaches(day, units.paths, limits, is_possible):
        yield replace(day.about_unit(*at, "ramp", f"Its output {message}"), is_note=is_note)


def _prices_may_forbid(day: Evidence, period: int) -> bool:
    """Tell whether prices may rule out a rerouting that the grid allows.

    It may leave an order with a minimum quantity at a loss, or need other prices than those given.
    """
    orders = day.orders
    with_minimum = (orders.period == period) & (orders.minimum > 0) & ~orders.left_out
    return bool(with_minimum.any()) or day.rules.prices is not None


def _can_reroute(day: Evidence, period: int, link: int, *, surely: bool) -> bool:
    """Tell whether a flow can move toward its ramp's range, with an augmenting path to make up."""
    must_rise = day.flows[period, link] < day.lowest[period, link]
    forward, backward = _room_on_links(day, period, surely)
    ends = int(day.grid.destination[link]), int(day.grid.origin[link])
    has_room = forward if must_rise else backward
    return bool(has_room[link]) and _has_augmenting_path(
        day, period, ends if must_rise else ends[::-1], link, surely=surely
    )


def _breaches(
    day: Evidence, paths: Paths, limits: tuple[Floats, Floats], is_possible: Callable[[Move], bool]
) -> Iterator[tuple[tuple[int, int], str, bool]]:
    """Find the ramp breaches of paths that break their ramps by more than their own limits force.

    Each comes as its (period, path), the end of its message, and whether it is only a note.
    `is_possible` tells whether the rest of the market surely has room for a move.
    """
    broken = paths.breach > MW
    if not broken.any():
        return
    avoidable = (paths.breach * broken).sum(axis=0) - paths.least_breach(*limits)
    no_trade_is_feasible = _no_trade_is_feasible(day)
    for period, path in marked(broken & (avoidable > MW * broken.sum(axis=0))):
        step = paths.step[period, path]
        verb = "rises" if step > 0 else "falls"
        ramp = paths.ramp_up if step > 0 else paths.ramp_down
        breach = f"{verb} by {figure(abs(step))} MW, more than its ramp of {figure(ramp[path])} MW"
        if no_trade_is_feasible or any(map(is_possible, paths.easing_moves(period, path))):
            yield (period, path), f"{breach}, and nothing forces that.", False
        else:
            doubt = "the audit cannot tell whether anything forces that"
            yield (period, path), f"{breach}; {doubt}.", True


def _no_trade_is_feasible(day: Evidence) -> bool:
    """Tell whether a day without any trade keeps every ramp and limit."""
    paths = [day.link_paths, *([day.units.paths] if day.units else [])]
    at_zero = (replace(each, values=np.zeros(each.values.shape)) for each in paths)
    bounds = [each.constraints.limit for each in day.limits if each.constraints]
    return not any(each.breach.any() for each in at_zero) and all(
        (each >= 0).all() for each in (*bounds, day.capacity, day.capacity_back)
    )


def _flow_limits(day: Evidence) -> tuple[Floats, Floats]:
    """Return the lowest and highest flows that capacities and merchant bids allow."""
    lowest = -day.capacity_back
    highest = day.capacity.copy()
    for at, curve in day.bid_curves.items():
        lowest[at] = max(lowest[at], -curve.offered(-1))
        highest[at] = min(highest[at], curve.offered(1))
    return lowest, highest


def _link_can_move(day: Evidence, lowest: Floats, highest: Floats, move: Move) -> bool:
    """Tell whether a link surely has room and an augmenting path in each period of a move."""
    link = move.path
    grid = day.grid
    has_room = day.flows < highest - MW if move.rises else day.flows > lowest + MW
    ends = int(grid.destination[link]), int(grid.origin[link])
    return all(
        has_room[period, link]
        and _independent_links(day, period)[link]
        and _has_augmenting_path(day, period, ends if move.rises else ends[::-1], link, surely=True)
        for period in move.periods
    )


def _unit_can_move(day: Evidence, units: ClaimedUnits, move: Move) -> bool:
    """Tell whether a unit surely has room and an augmenting path in each period of a move."""
    has_room = units.can_rise if move.rises else units.can_fall
    ends = int(units.zone[move.path]), _ORDERS
    return all(
        has_room[period, move.path]
        and _has_augmenting_path(day, period, ends if move.rises else ends[::-1], None, surely=True)
        for period in move.periods
    )


def _has_augmenting_path(
    day: Evidence, period: int, ends: tuple[int, int], without: int | None, *, surely: bool
) -> bool:
    """Tell whether one more MW can get from the first of `ends` to the second.

    It may not use the link `without`. With `surely`, only routes that are certain to be feasible
    count. Otherwise Kirchhoff's voltage law, losses, monitored lines and minimum quantities are
    ignored, so that a no is certain.
    """
    grid = day.grid
    forward, backward = _room_on_links(day, period, surely)
    if without is not None:
        forward[without] = False
        backward[without] = False
    graph = _graph_of_orders(day, period, surely)
    graph.add_edges_from(zip(grid.origin[forward], grid.destination[forward], strict=True))
    graph.add_edges_from(zip(grid.destination[backward], grid.origin[backward], strict=True))
    return bool(nx.has_path(graph, *ends))


def _independent_links(day: Evidence, period: int) -> Bools:
    """Mark the links whose flow can change without regard to loops, losses or monitored lines."""
    lossless = ~losses.lossy_links(day.grid)
    return ~loops_of(day.grid).in_loop & lossless & (not binding_lines(day, period))


def _room_on_links(day: Evidence, period: int, surely: bool) -> tuple[Bools, Bools]:
    """Mark the links whose flow can rise, and those whose flow can fall, without a new breach."""
    flows: Floats = day.flows[period]
    lowest = day.lowest[period].copy()
    highest = day.highest[period].copy()
    for link in np.flatnonzero(day.grid.merchant).tolist():
        curve = day.bid_curves[period, link]
        lowest[link] = max(lowest[link], -curve.offered(-1))
        highest[link] = min(highest[link], curve.offered(1))
    usable = _independent_links(day, period) | (not surely)
    return usable & (flows < highest - MW), usable & (flows > lowest + MW)


def _graph_of_orders(day: Evidence, period: int, surely: bool) -> nx.DiGraph:
    """Build a graph of the zones and `_ORDERS`, with an edge wherever orders can move a MW.

    An edge leads into a zone whose net injection can rise, and out of one where it can fall.
    """
    orders = day.orders
    own = slice(orders.first[period], orders.first[period + 1])
    zone = orders.zone[own]
    sells = orders.side[own] == SELL
    rises = orders.can_rise[own]
    falls = orders.can_fall[own]
    if not surely:
        rises = rises | orders.left_out[own]
        falls = orders.accepted[own] > MW
    graph = nx.DiGraph()
    graph.add_nodes_from([_ORDERS, *range(len(day.grid.zones))])
    graph.add_edges_from((_ORDERS, to) for to in np.unique(zone[np.where(sells, rises, falls)]))
    graph.add_edges_from((of, _ORDERS) for of in np.unique(zone[np.where(sells, falls, rises)]))
    return graph
