"""A delivered day's rows of the tables on operating limits.

`storage` has the stores' state of charge. `breaches` lists where a unit or a link changed faster
than its ramp limit, and `unit_breaches` where a unit broke its minimum stable output or its
minimum up or down time. Such limits give way to availability and to the energy balance.
"""

from collections.abc import Iterator

import numpy as np

from simulator.records import Columns, Labels, every_cell
from simulator.system.operating_limits import OperatingLimits, PlantState
from simulator.system.positions import Day, InitialConditions
from simulator.system.power_system import RUNNING, PowerSystem

_TOLERANCE = 1e-6
_CAUSES = ("energy balance", "availability", "link limit")
_MINIMUMS = ("min_output", "min_up", "min_down")
_NO_ROWS = np.zeros(0, dtype=np.intp)
_NO_RAMP_BREACHES: Columns = {
    "time": _NO_ROWS,
    "kind": Labels(_NO_ROWS, ()),
    "id": Labels(_NO_ROWS, ()),
    "change": np.zeros(0),
    "allowed": np.zeros(0),
    "cause": Labels(_NO_ROWS, ()),
}


def ramp_breaches(
    system: PowerSystem, day: Day, before: InitialConditions, period_hours: float
) -> Columns:
    """Find each change of output or flow beyond its ramp limit, with the limit that forced it."""
    units = system.units
    grid = system.grid
    columns = system.assets.units
    # An element is a unit or, after the units, a link. Tables are MW as [period, element].
    ramp_up = np.concatenate([units.ramp_up, grid.ramp])
    ramp_down = np.concatenate([units.ramp_down, grid.ramp])
    at_start = np.append(units.most_at_start(period_hours), grid.ramp * period_hours)
    at_stop = np.append(units.most_at_stop(period_hours), grid.ramp * period_hours)
    if np.isinf([ramp_up, ramp_down, at_start, at_stop]).all():
        return _NO_RAMP_BREACHES
    power = np.hstack([day.position[:, columns], day.flows])
    initial = np.append(before.plant.output, before.flows)
    change = np.diff(power, axis=0, prepend=initial[None])
    allowed = np.where(change > 0, ramp_up, ramp_down) * period_hours
    # A unit's first and last period on have limits of their own.
    starts_or_stops = np.minimum(np.abs(power), np.abs(power - change)) <= _TOLERANCE
    allowed = np.where(starts_or_stops, np.where(change > 0, at_start, at_stop), allowed)
    breached = np.nonzero(np.abs(change) > allowed + _TOLERANCE)
    row, element = breached

    link_share = np.min([trades.link_share for trades in day.trades.values()], axis=0)
    forward = system.limits.capacity[day.span] * link_share
    backward = -system.limits.capacity_back[day.span] * link_share
    free = np.maximum(day.available - day.reserve, 0.0)
    highest = np.hstack([free[:, columns], forward])
    lowest = np.hstack([0 * day.reserve[:, columns], backward])
    # A bound is the cause if it binds: the upper one after a fall, or the lower one after a rise.
    bound = np.where(change[breached] < 0, highest[breached], lowest[breached])
    at_bound = (power[breached] - bound) * np.sign(change[breached]) <= _TOLERANCE
    is_link = (element >= len(units.ids)).astype(np.intp)
    return {
        "time": row + day.periods.start,
        "kind": Labels(is_link, ("unit", "link")),
        "id": Labels(element, (*units.ids, *(link.id for link in grid.links))),
        "change": change[breached],
        "allowed": allowed[breached],
        "cause": Labels(at_bound * (1 + is_link), _CAUSES),
    }


def plant_tables(
    system: PowerSystem, operating_limits: OperatingLimits, day: Day, before: PlantState
) -> Iterator[tuple[str, Columns]]:
    """Yield the stores' tables if there are any, and `unit_breaches` if any unit has a minimum."""
    if not system.stores.is_load.all():
        yield from _storage(system, operating_limits, day, before)
    if any(getattr(system.units, limit).any() for limit in _MINIMUMS):
        yield "unit_breaches", _minimum_breaches(system, operating_limits, day, before)


def _storage(
    system: PowerSystem, operating_limits: OperatingLimits, day: Day, before: PlantState
) -> Iterator[tuple[str, Columns]]:
    """Each store's output in MW, and the MWh that it holds after each period and spills in it."""
    stores = system.stores
    sales = day.position[:, system.assets.stores]
    path = operating_limits.storage.path(before.level, sales, day.periods.start)
    row, store = every_cell(sales[:, ~stores.is_load])
    yield (
        "storage",
        {
            "time": row + day.periods.start,
            "unit": Labels(store, stores.ids),
            "output": sales[row, store],
            "level": path.level[row, store],
        },
    )
    if stores.has_inflow.any():
        row, store = np.nonzero(path.spilled > _TOLERANCE)
        yield (
            "spill",
            {
                "time": row + day.periods.start,
                "unit": Labels(store, stores.ids),
                "energy": path.spilled[row, store],
            },
        )


def _minimum_breaches(
    system: PowerSystem, operating_limits: OperatingLimits, day: Day, before: PlantState
) -> Columns:
    """Find where a unit ran below its minimum stable output, or stopped or started too soon."""
    units = system.units
    output = day.position[:, system.assets.units]
    switch = operating_limits.switches(before, output)
    hours_at_start = operating_limits.hours_before(before, output)
    # The last axis follows _MINIMUMS.
    actual = np.stack([output, hours_at_start, hours_at_start], axis=2)
    required = np.stack([getattr(units, limit) for limit in _MINIMUMS], axis=1)
    applies = np.stack([output > RUNNING, switch < 0, switch > 0], axis=2)
    row, unit, limit = np.nonzero(applies & (actual < required - 10 * RUNNING))
    return {
        "time": row + day.periods.start,
        "unit": Labels(unit, units.ids),
        "limit": Labels(limit, _MINIMUMS),
        "actual": actual[row, unit, limit],
        "required": required[unit, limit],
    }
