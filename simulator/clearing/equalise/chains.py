"""Finds a chain of links whose ends have unequal reduced prices, and moves its flows.

A zone's reduced price towards a link is its price times the link's marginal draw there. Along a
chain the zones in between keep their injections, and the marginal losses multiply.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulator.clearing.equalise.regions import NEAR, PENALTY, End, Regions

# Reduced prices closer than this are equal; Newton's method then adds the last digits.
_EQUAL = 1e-3
_MOST_MOVES = 3000
_HALVINGS = 60
_NUDGE = 0.5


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
