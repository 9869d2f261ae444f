"""Builds the stores and the flexible loads from their tables, with their series.

Each kind is in the order of its ids, so that the order of rows makes no difference. The loads
follow the storage units.
"""

from datetime import timedelta
from typing import Any

import numpy as np

from experiments.reading.names import Names, suggest
from experiments.reading.problems import Place, quoted
from experiments.reading.table import Table
from experiments.scenarios.layouts import A_ZONE, STORAGE
from experiments.scenarios.series import Series, series_column
from networks.arrays import Floats, Ints
from simulator.system.power_system import CONSUMERS, TSO
from simulator.system.storage import Stores, StoreSeries
from simulator.timeline import Timeline


def build_stores(
    storage: Table,
    loads: Table,
    zones: Names,
    owners: Names,
    inflows: Floats | None,
    series: StoreSeries | None,
) -> Stores:
    """Join the two tables. `inflows` and the loads' `series` are None if there are none."""
    numbers = storage.numbers
    for column in ("initial_level", "final_level"):
        too_full = numbers[column] > numbers["energy"]
        storage.refuse(too_full, column, "{} is above the energy", "Lower it.")
    charging = np.where(
        storage.is_filled("charge_power"), numbers["charge_power"], numbers["power"]
    )
    too_much = numbers["reserve_capacity"] > numbers["power"] + charging
    cause = "{} is above power and charge_power together"
    storage.refuse(too_much, "reserve_capacity", cause, "Lower it.")
    of_storage: dict[str, Any] = {n: numbers[n] for n in numbers if n in Stores.__annotations__} | {
        "charge_power": charging,
        "has_reserve_price": storage.is_filled("reserve_price"),
        "is_load": False,
        "worth": np.inf,
    }
    of_loads: dict[str, Any] = {column.name: column.default for column in STORAGE.columns} | {
        "power": 0.0,
        "charge_power": loads.numbers["power"],
        "energy": 0.0,
        "has_reserve_price": False,
        "is_load": True,
        "worth": np.nan_to_num(loads.numbers["price"], nan=np.inf),
    }
    tables = ((storage, of_storage, TSO), (loads, of_loads, CONSUMERS))
    columns: dict[str, Any] = {
        name: np.concatenate(
            [np.broadcast_to(own[name], len(table))[table.rows_by_id()] for table, own, _ in tables]
        )
        for name in of_storage
    }
    if series is not None:
        columns["energy"][len(storage) :] = series.need.max(axis=0, initial=0.0)
    rows = [(table, row, payer) for table, _, payer in tables for row in table.rows_by_id()]
    zone = [table.look_up("zone", zones, A_ZONE)[table.rows_by_id()] for table, _, _ in tables]
    return Stores(
        ids=tuple(table.text["id"][row] for table, row, _ in rows),
        owner=tuple(
            owners.canonical(table.text["owner"][row] or payer) for table, row, payer in rows
        ),
        zone=np.concatenate(zone),
        has_inflow=np.zeros(len(rows), dtype=bool) if inflows is None else inflows.sum(axis=0) > 0,
        **columns,
    )


def natural_inflows(
    series: Series, storage: Table, loads: int, timeline: Timeline | None
) -> Floats | None:
    """The MW of inflow, [period, store], with a column of 0 for each of so many `loads`."""
    table = series.table
    if not table.others or timeline is None:
        return None
    ids = [storage.text["id"][row] for row in storage.rows_by_id()]
    known = Names(ids)
    inflows = np.zeros((timeline.count, len(ids) + loads))
    given = series.averaged(list(table.others), timeline, gaps_allowed=True)
    for name, values in zip(table.others, given.T, strict=True):
        if known.number(name) >= 0:
            inflows[:, ids.index(name if name in ids else known.canonical(name))] = values
        elif storage.is_whole:
            cause = f"{quoted(name)} is not an id of storage.csv"
            table.problems.add(Place(table.file, None, name), cause, suggest(name, ids))
    return inflows


def warn_of_final_levels(
    storage: Table, stores: Stores, inflows: Floats | None, timeline: Timeline
) -> None:
    """Name each store that could not reach its final level even by charging all the time."""
    gained = timeline.count * stores.charge_power * stores.efficiency
    gained += 0.0 if inflows is None else inflows.sum(axis=0)
    most = stores.initial_level + gained * timeline.period_hours
    for store, row in enumerate(storage.rows_by_id()):
        if stores.final_level[store] > most[store] + 1e-6:
            text = f"it is out of reach, as the store can get to {most[store]:g} MWh at most"
            storage.problems.warn(storage.place(row, "final_level"), text)


def load_series(
    table: Table, shares: Floats, profiles: Names, timeline: Timeline | None
) -> StoreSeries | None:
    """Lay the loads' needs on their windows. `shares` are the profiles, [period, profile].

    A window that the run's start or end cuts short needs its share of `energy`.
    """
    has_energy = table.is_filled("energy")
    remedy = "Give energy for a need in each window, or quantity for demand that is shifted."
    is_unclear = has_energy == table.is_filled("quantity")
    table.refuse(is_unclear & has_energy, "quantity", "the load has an energy too", remedy)
    table.refuse(is_unclear & ~has_energy, "energy", "the load has no need", remedy)
    remedy = "Empty the cell, or give quantity in place of energy."
    is_unused = has_energy & table.is_filled("profile")
    table.refuse(is_unused, "profile", "a profile scales only a quantity", remedy)
    if not len(table) or timeline is None or table.problems.concern(table.file):
        return None
    numbers = table.numbers
    hours = timeline.period_hours
    power = numbers["power"] * shares[:, series_column(table, "availability", profiles)]
    unshifted = numbers["quantity"] * shares[:, series_column(table, "profile", profiles)]
    need, room = np.zeros((2, *power.shape))
    clock = _minutes_on_the_clock(timeline)
    for row, length in enumerate(numbers["window"].tolist()):
        window = np.unique(clock[:-1] // (60 * length), return_inverse=True)[1]
        last = np.flatnonzero(np.diff(window, append=-1))
        spanned = np.diff(np.append(clock[0], clock[last + 1])) / (60 * length)
        due = numbers["energy"][row] * np.minimum(spanned, 1.0)
        if not has_energy[row]:
            due = hours * np.bincount(window, unshifted[:, row])
        most = hours * np.bincount(window, power[:, row])
        # A window that is cut short or loses an hour in spring needs only what it can draw.
        is_whole = np.bincount(window) * hours >= length
        is_beyond_power = numbers["energy"][row] > numbers["power"][row] * length
        is_refused = (due > most + 1e-6) & (is_whole | is_beyond_power | ~has_energy[row])
        for short in np.flatnonzero(is_refused)[:1]:
            cause = (
                f"it needs {due[short]:g} MWh in the window that includes "
                f"{timeline.label(int(last[short]))}, but can draw only {most[short]:g}"
            )
            remedy = "Raise power or its availability, or lower the need."
            table.problems.add(table.place(row, "power"), cause, remedy)
        need[last, row] = np.minimum(due, most)
        room[:, row] = need[last, row][window] - need[:, row]
    order = table.rows_by_id()
    return StoreSeries(0 * need, power[:, order], need[:, order], room[:, order])


def _minutes_on_the_clock(timeline: Timeline) -> Ints:
    """The local time of each period's start and of the run's end, from the first midnight.

    It stands still while the hour in autumn repeats.
    """
    times = [timeline.local_time(n).replace(tzinfo=None) for n in range(timeline.count + 1)]
    midnight = times[0].replace(hour=0, minute=0)
    minutes = [(time - midnight) // timedelta(minutes=1) for time in times]
    return np.maximum.accumulate(np.array(minutes, dtype=np.intp))
