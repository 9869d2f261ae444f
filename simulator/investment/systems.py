"""The power system of one year, and of one day in it."""

from collections import defaultdict
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from networks import Grid
from networks.arrays import Floats, Ints
from simulator.investment.fleet import Fleet
from simulator.investment.study import Study
from simulator.system.power_system import PowerSystem, Risks

_IN_PROPORTION = (
    *("capacity", "ramp_up", "ramp_down", "initial_output", "reserve_capacity", "headroom"),
    *("contract", "min_output", "start_cost", "power", "charge_power", "energy", "initial_level"),
)


class Holding(NamedTuple):
    """All of one model that an owner runs. It bids as one, so a year's size stays bounded."""

    model: int
    owner: str
    capacity: float


def holdings_of(fleet: Fleet, year: int) -> list[Holding]:
    held: dict[tuple[int, str], float] = defaultdict(float)
    for asset in fleet.running(year):
        held[asset.model, asset.owner] += asset.capacity_in(year)
    return [Holding(*key, held[key]) for key in sorted(held)]


def in_weather_of(study: Study, year: int) -> PowerSystem:
    """The catalogue under a year's paths and weather."""
    system = study.conditions(year).applied_to(study.catalogue)
    if not study.weather:
        return system
    columns = study.weather[(year - study.years.start) % len(study.weather)]
    return replace(system, profiles=system.profiles[:, list(columns)])


def system_of(study: Study, system: PowerSystem, holdings: list[Holding]) -> PowerSystem:
    """The holdings in their order; new lines follow the scenario's own links."""
    new = {candidate.model for candidate in study.candidates}
    # The hourly markets need a unit, even if the last one has closed.
    units = [h for h in holdings if h.model < study.first_store]
    units = units or [Holding(0, system.units.owner[0], 0.0)]
    stores = [h for h in holdings if study.first_store <= h.model < study.first_link]
    lines = [h for h in holdings if h.model >= study.first_link]
    old = [n for n in range(len(system.grid.links)) if n + study.first_link not in new]
    rows = old + [line.model - study.first_link for line in lines]
    links = [system.grid.links[row] for row in rows]
    size = np.array([1.0] * len(old) + [line.capacity for line in lines])
    limits = replace(
        system.limits,
        capacity=system.limits.capacity[:, rows] * size,
        capacity_back=system.limits.capacity_back[:, rows] * size,
    )
    elements = [unit.model for unit in units] + [study.first_store + row for row in rows]
    return replace(
        system,
        grid=Grid(system.grid.zones, links),
        limits=limits,
        units=_picked(system.units, system.units.capacity, units, 0, new),
        stores=_picked(system.stores, system.stores.power, stores, study.first_store, new),
        risks=_renumbered(system.risks, elements),
    )


def _picked(table: Any, nominal: Floats, held: list[Holding], first: int, new: set[int]) -> Any:
    rows: Ints = np.array([holding.model - first for holding in held], dtype=np.intp)
    share = np.array([holding.capacity for holding in held]) / np.maximum(nominal[rows], 1e-9)
    columns = {}
    for name in (each.name for each in fields(table)):
        column = getattr(table, name)
        if isinstance(column, tuple):
            columns[name] = tuple(column[row] for row in rows)
        else:
            # An infinite ramp times no capacity would be NaN.
            scale = np.maximum(share, 1e-30)
            columns[name] = column[rows] * scale if name in _IN_PROPORTION else column[rows]
    ids = zip(columns["ids"], held, strict=True)
    columns["ids"] = tuple(f"{name} of {h.owner}" if h.model in new else name for name, h in ids)
    return replace(table, **columns | {"owner": tuple(holding.owner for holding in held)})


def _renumbered(risks: Risks, elements: list[int]) -> Risks:
    number = {old: new for new, old in enumerate(elements)}
    return replace(
        risks,
        failures={number[old]: each for old, each in risks.failures.items() if old in number},
        scripted=tuple(
            each._replace(element=number[each.element])
            for each in risks.scripted
            if each.element in number
        ),
    )


def excerpt(system: PowerSystem, first: int, count: int) -> PowerSystem:
    """The system over some of its periods, numbered from 0."""
    rows, limits, bids = slice(first, first + count), system.limits, system.fixed_transfer_bids
    dated = limits.constraints_by_period
    outages = tuple(
        each._replace(start=max(each.start - first, 0), stop=min(each.stop - first, count))
        for each in system.risks.scripted
        if each.start < rows.stop and each.stop > first
    )
    return replace(
        system,
        limits=replace(
            limits,
            capacity=limits.capacity[rows],
            capacity_back=limits.capacity_back[rows],
            constraints_by_period={n: dated[first + n] for n in range(count) if first + n in dated},
        ),
        demand=system.demand[rows],
        profiles=system.profiles[rows],
        fuel_prices=system.fuel_prices[rows],
        carbon_price=system.carbon_price[rows],
        fixed_transfer_bids=bids
        and replace(bids, price=bids.price[rows], quantity=bids.quantity[rows]),
        risks=replace(system.risks, scripted=outages),
    )
