"""Checks the ramps of links and units where a day clears at once.

Ramps give way only if they cannot be kept with all blocks rejected, and then by the fewest MW over
the day. So a breach may come hours before the limit that forces it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from networks.arrays import Floats
from simulator.audit import detours
from simulator.audit.evidence import Evidence, marked
from simulator.audit.findings import Finding, figure
from simulator.audit.paths import Move, Paths
from simulator.audit.tolerances import MW
from simulator.audit.units import ClaimedUnits


def link_ramps(day: Evidence) -> Iterator[Finding]:
    limits = detours.carriable(day)
    is_possible = partial(_link_moves, day, *limits)
    for at, message, is_note in _breaches(day, day.link_paths, limits, is_possible):
        yield replace(day.about_link(*at, "ramp", f"Its flow {message}"), is_note=is_note)


def unit_ramps(day: Evidence) -> Iterator[Finding]:
    if (units := day.units) is None:
        return
    limits = np.zeros(units.available.shape), np.minimum(units.available, units.offered)
    for at, message, is_note in _breaches(
        day, units.paths, limits, partial(_unit_moves, day, units)
    ):
        yield replace(day.about_unit(*at, "ramp", f"Its output {message}"), is_note=is_note)


def _breaches(
    day: Evidence, paths: Paths, limits: tuple[Floats, Floats], is_possible: Callable[[Move], bool]
) -> Iterator[tuple[tuple[int, int], str, bool]]:
    """Each breach that the path's own limits do not force, and whether it is only a doubt."""
    broken = paths.breach > MW
    if not broken.any():
        return
    avoidable = (paths.breach * broken).sum(axis=0) - paths.least_breach(*limits)
    can_rest = _all_can_rest(day)
    for period, path in marked(broken & (avoidable > MW * broken.sum(axis=0))):
        step = paths.step[period, path]
        verb, ramp = ("rises", paths.ramp_up) if step > 0 else ("falls", paths.ramp_down)
        breach = f"{verb} by {figure(abs(step))} MW, more than its ramp of {figure(ramp[path])} MW"
        if can_rest or any(map(is_possible, paths.easing_moves(period, path))):
            yield (period, path), f"{breach}, and nothing forces that.", False
        else:
            doubt = "the audit cannot tell whether anything forces that"
            yield (period, path), f"{breach}; {doubt}.", True


def _all_can_rest(day: Evidence) -> bool:
    """Whether a day without any trade keeps every ramp and limit."""
    paths = [day.link_paths, *([day.units.paths] if day.units else [])]
    resting = (replace(each, values=np.zeros(each.values.shape)) for each in paths)
    bounds = [each.constraints.limit for each in day.limits if each.constraints]
    return not any(each.breach.any() for each in resting) and all(
        (each >= 0).all() for each in (*bounds, day.capacity, day.capacity_back)
    )


def _link_moves(day: Evidence, lowest: Floats, highest: Floats, move: Move) -> bool:
    link, grid = move.path, day.grid
    has_room = day.flows < highest - MW if move.rises else day.flows > lowest + MW
    ends = int(grid.destination[link]), int(grid.origin[link])
    return all(
        has_room[period, link]
        and detours.plain_links(day, period)[link]
        and detours.has_way(day, period, ends if move.rises else ends[::-1], link, surely=True)
        for period in move.periods
    )


def _unit_moves(day: Evidence, units: ClaimedUnits, move: Move) -> bool:
    has_room = units.can_rise if move.rises else units.can_fall
    ends = int(units.zone[move.path]), detours.ORDERS
    return all(
        has_room[period, move.path]
        and detours.has_way(day, period, ends if move.rises else ends[::-1], None, surely=True)
        for period in move.periods
    )
