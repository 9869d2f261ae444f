"""Finds where a delivered day changed faster than a unit's or a link's ramp allows.

The rows of the tables on stores and on units' minimum limits, for a delivered day.
"""

from collections.abc import Iterator

import numpy as np

from simulator.records import Columns, Labels, every_cell
from simulator.system.operating_limits import RUNNING, OperatingLimits, PlantState
from simulator.system.positions import Day, InitialConditions
from simulator.system.power_system import PowerSystem

_TOLERANCE = 1e-6
_CAUSES = ("energy balance", "availability", "link limit")
_NO_ROWS = np.zeros(0, dtype=np.intp)
_NONE: Columns = {
    "time": _NO_ROWS,
    "kind": Labels(_NO_ROWS, ()),
    "id": Labels(_NO_ROWS, ()),
    "change": np.zeros(0),
    "allowed": np.zeros(0),
    "cause": Labels(_NO_ROWS, ()),
}
_LIMITS = ("min_output", "min_up", "min_down")


def ramp_breaches(
    system: PowerSystem, day: Day, before: InitialConditions, period_hours: float
) -> Columns:
    """A row per breach, with the limit that won over the ramp."""
    units, grid, columns = system.units, system.grid, system.assets.units
    ramp_up = np.concatenate([units.ramp_up, grid.ramp])
    ramp_down = np.concatenate([units.ramp_down, grid.ramp])
    if np.isinf(ramp_up).all() and np.isinf(ramp_down).all():
        return _NONE
    level = np.hstack([day.position[:, columns], day.flows])
    change = np.diff(level, axis=0, prepend=np.append(before.plant.output, before.flows)[None])
    allowed = np.where(change > 0, ramp_up, ramp_down) * period_hours
    # A unit may start to its minimum output, and stop from it.
    switches = np.minimum(np.abs(level), np.abs(level - change)) <= _TOLERANCE
    allowed = np.maximum(allowed, np.append(units.min_output, 0 * day.flows[0]) * switches)
    row, who = breached = np.nonzero(np.abs(change) > allowed + _TOLERANCE)
    share = np.min([trades.link_share for trades in day.trades.values()], axis=0)
    free = np.maximum(day.available - day.reserve, 0.0)
    highest = np.hstack([free[:, columns], system.limits.capacity[day.span] * share])
    lowest = np.hstack(
        [0 * day.reserve[:, columns], -system.limits.capacity_back[day.span] * share]
    )
    # A limit is to blame if it pushed the level: a falling one down, or a rising one up.
    pushed_by = np.where(change[breached] < 0, highest[breached], lowest[breached])
    at_limit = (level[breached] - pushed_by) * np.sign(change[breached]) <= _TOLERANCE
    is_link = (who >= len(units.ids)).astype(np.intp)
    return {
        "time": row + day.periods.start,
        "kind": Labels(is_link, ("unit", "link")),
        "id": Labels(who, (*units.ids, *(link.id for link in grid.links))),
        "change": change[breached],
        "allowed": allowed[breached],
        "cause": Labels(at_limit * (1 + is_link), _CAUSES),
    }


def plant_tables(
    system: PowerSystem, operating_limits: OperatingLimits, day: Day, before: PlantState
) -> Iterator[tuple[str, Columns]]:
    if system.stores.ids:
        levels = operating_limits.levels(before.level, day.position)
        row, store = every_cell(levels)
        yield (
            "storage",
            {
                "time": row + day.periods.start,
                "unit": Labels(store, system.stores.ids),
                "output": day.position[:, system.assets.stores].ravel(),
                "level": levels.ravel(),
            },
        )
    if any(getattr(system.units, limit).any() for limit in _LIMITS):
        yield "unit_breaches", _breaches(system, operating_limits, day, before)


def _breaches(
    system: PowerSystem, operating_limits: OperatingLimits, day: Day, before: PlantState
) -> Columns:
    units, output = system.units, day.position[:, system.assets.units]
    switch = operating_limits.switches(before, output)
    lasted = np.vstack(
        [before.hours_in_state, operating_limits.hours_in_state(before, output)[:-1]]
    )
    actual = np.stack([output, lasted, lasted], axis=2)
    required = np.stack([getattr(units, limit) for limit in _LIMITS], axis=1)
    applies = np.stack([output > RUNNING, switch < 0, switch > 0], axis=2)
    row, unit, limit = cells = np.nonzero(applies & (actual < required - 10 * RUNNING))
    return {
        "time": row + day.periods.start,
        "unit": Labels(unit, units.ids),
        "limit": Labels(limit, _LIMITS),
        "actual": actual[cells],
        "required": required[unit, limit],
    }
