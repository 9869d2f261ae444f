"""Reads what can go otherwise than planned: random outages, scripted ones and forecast errors."""

from collections.abc import Iterator

import numpy as np

from experiments.reading.names import Names, fold, suggest
from experiments.reading.problems import quoted
from experiments.reading.table import Table
from experiments.scenarios.layouts import REPAIR_HOURS
from experiments.scenarios.series import row_seconds
from experiments.scenarios.settings import ForecastErrors
from experiments.scenarios.system_tables import SystemTables
from simulator.system.outages import Outage
from simulator.system.power_system import PowerSystem, Risks
from simulator.timeline import Timeline


def read_risks(
    tables: SystemTables, system: PowerSystem, errors: ForecastErrors, timeline: Timeline | None
) -> Risks:
    spread = {fold(name): share for name, share in errors.profiles.items()}
    return Risks(
        _failures(tables, system),
        tuple(sorted(_scripted(tables, system, timeline))) if timeline else (),
        (errors.demand,) * len(system.grid.zones),
        (0.0, *(spread.get(fold(name), 0.0) for name in system.profile_names[1:])),
        errors.persistence,
    )


def _failures(tables: SystemTables, system: PowerSystem) -> dict[int, tuple[float, float]]:
    columns = ("outage_rate", "repair_hours")
    numbers = (tables.units.numbers[column].tolist() for column in columns)
    by_unit = dict(zip(tables.units.text["id"], zip(*numbers, strict=True), strict=True))
    given = [by_unit[name] for name in system.units.ids]
    given += [
        tuple(tables.grid_tables.agreed(link.id, column) for column in columns)
        for link in system.grid.links
    ]
    return {n: (rate, hours or REPAIR_HOURS) for n, (rate, hours) in enumerate(given) if rate}


def _scripted(tables: SystemTables, system: PowerSystem, timeline: Timeline) -> Iterator[Outage]:
    table, seconds = tables.outages, 60 * timeline.minutes
    start = (row_seconds(table, timeline.timezone, None) - timeline.start.timestamp()) / seconds
    length = table.numbers["hours"] / timeline.period_hours
    table.refuse(
        start % 1 > 0, "time", "{} does not begin a period", "Move it to the start of one."
    )
    table.refuse(length % 1 > 0, "hours", "{} is not a whole number of periods", "Round it.")
    elements = _elements(table, system, tables.units.fills("id") and tables.links.fills("id"))
    for row in np.flatnonzero(np.isfinite(start + length)).tolist():
        first, stop = np.clip([start[row], start[row] + length[row]], 0, timeline.count).tolist()
        if first == stop:
            table.problems.warn(table.place(row, "time"), "the outage lies outside the run")
            continue
        # One that began before the run has been known since.
        is_known = bool(table.numbers["planned"][row] == 1 or start[row] < 0)
        yield Outage(int(first), elements[row], int(stop), table.numbers["share"][row], is_known)


def _elements(table: Table, system: PowerSystem, are_all_named: bool) -> list[int]:
    units = {name: number for number, name in enumerate(system.units.ids)}
    links = Names(link.id for link in system.grid.links)
    elements = []
    for row, name in enumerate(table.text["id"]):
        place, link = table.place(row, "id"), links.number(name)
        if name in units and link >= 0:
            table.problems.add(place, f"{quoted(name)} is a unit and a link", "Rename one.")
        elif name and name not in units and link < 0 and are_all_named:
            remedy = suggest(name, [*units, *links.names])
            table.problems.add(place, f"{quoted(name)} is neither a unit nor a link", remedy)
        elements.append(units.get(name, len(units) + link))
    return elements
