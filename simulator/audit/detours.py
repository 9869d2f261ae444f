"""Whether one more MW can find a way round, which shows that nothing forced a ramp's breach.

It may go over links that have room, or out through an order at one end and back in through an
order at the other.
"""

import networkx as nx
import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit import losses
from simulator.audit.evidence import Evidence
from simulator.audit.loops import loops_of
from simulator.audit.physics import binding_lines
from simulator.audit.tolerances import MW
from simulator.markets.book import SELL

# Among the zones, the node through which orders take a MW out and put one back in.
ORDERS = -1


def has_way_round(day: Evidence, period: int, link: int, *, surely: bool) -> bool:
    must_rise = day.flows[period, link] < day.lowest[period, link]
    forward, backward = _room_on_links(day, period, surely)
    ends = int(day.grid.destination[link]), int(day.grid.origin[link])
    return bool((forward if must_rise else backward)[link]) and has_way(
        day, period, ends if must_rise else ends[::-1], link, surely=surely
    )


def has_way(
    day: Evidence, period: int, ends: tuple[int, int], without: int | None, *, surely: bool
) -> bool:
    """Whether one more MW can get from one end to the other, `without` the use of that link.

    Unless `surely`, Kirchhoff, losses, monitored lines and minimums are in nobody's way.
    """
    grid = day.grid
    forward, backward = _room_on_links(day, period, surely)
    if without is not None:
        forward[without] = backward[without] = False
    ways = _ways_through_orders(day, period, surely)
    ways.add_edges_from(zip(grid.origin[forward], grid.destination[forward], strict=True))
    ways.add_edges_from(zip(grid.destination[backward], grid.origin[backward], strict=True))
    return bool(nx.has_path(ways, *ends))


def plain_links(day: Evidence, period: int) -> Bools:
    """The links whose flow can change without a thought for loops, losses or monitored lines."""
    lossless = ~losses.lossy_links(day.grid)
    return ~loops_of(day.grid).holds & lossless & (not binding_lines(day, period))


def carriable(day: Evidence) -> tuple[Floats, Floats]:
    """The lowest and highest flows that capacities and merchant bids allow."""
    lowest, highest = -day.capacity_back, day.capacity.copy()
    for at, curve in day.bid_curves.items():
        lowest[at] = max(lowest[at], -curve.offered(-1))
        highest[at] = min(highest[at], curve.offered(1))
    return lowest, highest


def _room_on_links(day: Evidence, period: int, surely: bool) -> tuple[Bools, Bools]:
    """The links whose flow can rise, and those whose flow can fall, without a new breach."""
    flows: Floats = day.flows[period]
    lowest, highest = day.lowest[period].copy(), day.highest[period].copy()
    for link in np.flatnonzero(day.grid.merchant).tolist():
        curve = day.bid_curves[period, link]
        lowest[link] = max(lowest[link], -curve.offered(-1))
        highest[link] = min(highest[link], curve.offered(1))
    counts = plain_links(day, period) | (not surely)
    return counts & (flows < highest - MW), counts & (flows > lowest + MW)


def _ways_through_orders(day: Evidence, period: int, surely: bool) -> nx.DiGraph:
    orders = day.orders
    own = slice(orders.first[period], orders.first[period + 1])
    zone, sells = orders.zone[own], orders.side[own] == SELL
    rises, falls = orders.can_rise[own], orders.can_fall[own]
    if not surely:
        rises, falls = rises | orders.left_out[own], orders.accepted[own] > MW
    ways = nx.DiGraph()
    ways.add_nodes_from([ORDERS, *range(len(day.grid.zones))])
    ways.add_edges_from((ORDERS, to) for to in np.unique(zone[np.where(sells, rises, falls)]))
    ways.add_edges_from((of, ORDERS) for of in np.unique(zone[np.where(sells, falls, rises)]))
    return ways
