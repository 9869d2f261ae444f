"""Builds the power system that the hourly markets simulate in one year of a study.

The catalogue's models are scaled to the MW that each owner has in service. For a representative
day, the series are then cut to that day.
"""

from collections import defaultdict
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from networks import Grid
from networks.arrays import Floats, Ints, ratio
from simulator.investment.fleet import Asset, Fleet
from simulator.investment.study import Study
from simulator.system.power_system import PowerSystem, Risks, Units

# The fields of units and stores that scale with their capacity.
_IN_PROPORTION = (
    *("capacity", "ramp_up", "ramp_down", "initial_output", "reserve_capacity", "headroom"),
    *("contract", "min_output", "start_cost", "power", "charge_power", "energy", "initial_level"),
    *(
        "final_level",
        "no_load_cost",
        "no_load_fuel",
        "start_limit",
        "stop_limit",
        "step_output",
        "cold_cost",
    ),
)


class Holding(NamedTuple):
    """All the MW of one model that an owner has in service, on the same terms.

    It bids as one asset, so the size of a year's system stays bounded.
    """

    model: int
    owner: str
    capacity: float
    strike_price: float | None = None
    is_reserve: bool = False

    @classmethod
    def of(cls, asset: Asset) -> "Holding":
        """The holding that an asset belongs to, without its MW."""
        return cls(
            asset.model, asset.owner, 0.0, asset.strike_price, asset.reserve_price is not None
        )


def holdings_of(fleet: Fleet, year: int) -> list[Holding]:
    """Merge the assets in service in a year into holdings, sorted by model and then by owner."""
    capacity: dict[Holding, float] = defaultdict(float)
    for asset in fleet.running(year):
        capacity[Holding.of(asset)] += asset.capacity_in(year)
    in_order = sorted(
        capacity, key=lambda h: (h.model, h.owner, h.strike_price or 0.0, h.is_reserve)
    )
    return [each._replace(capacity=capacity[each]) for each in in_order]


def system_of(study: Study, system: PowerSystem, holdings: list[Holding]) -> PowerSystem:
    """Turn a catalogue into the system that has one unit, store or new line for each holding.

    They keep the order of the holdings. Flexible loads follow the stores, and new lines the
    scenario's own links.
    """
    candidates = {candidate.model for candidate in study.candidates}
    units = [h for h in holdings if h.model < study.first_store]
    # The hourly markets need a unit, even if the last one has closed.
    units = units or [Holding(0, system.units.owner[0], 0.0)]
    stores = [h for h in holdings if study.first_store <= h.model < study.first_link]
    loads = range(system.assets.flexible.start, system.assets.flexible.stop)
    stores += [Holding(model, system.assets.owner[model], 0.0) for model in loads]
    lines = [h for h in holdings if h.model >= study.first_link]

    own_links = [n for n in range(len(system.grid.links)) if n + study.first_link not in candidates]
    links = own_links + [line.model - study.first_link for line in lines]
    # The catalogue holds one MW of each candidate line.
    scale = np.array([1.0] * len(own_links) + [line.capacity for line in lines])
    limits = replace(
        system.limits,
        capacity=system.limits.capacity[:, links] * scale,
        capacity_back=system.limits.capacity_back[:, links] * scale,
    )
    inflows = system.inflows
    if inflows is not None:
        rows = [store.model - study.first_store for store in stores]
        in_service = np.array([store.capacity for store in stores])
        inflows = inflows[:, rows] * ratio(in_service, system.stores.power[rows])
    elements = [unit.model for unit in units] + [study.first_store + link for link in links]
    return replace(
        system,
        grid=Grid(system.grid.zones, [system.grid.links[link] for link in links]),
        limits=limits,
        units=_on_their_terms(
            _scaled(system.units, system.units.capacity, units, 0, candidates), units
        ),
        stores=_scaled(system.stores, system.stores.power, stores, study.first_store, candidates),
        risks=_renumbered(system.risks, elements),
        inflows=inflows,
        last_resort=tuple(n for n, unit in enumerate(units) if unit.is_reserve),
    )


def excerpt(system: PowerSystem, first: int, count: int) -> PowerSystem:
    """Cut the system's series and scripted outages to `count` periods, numbered from 0."""
    rows = slice(first, first + count)
    dated = system.limits.constraints_by_period
    limits = replace(
        system.limits,
        capacity=system.limits.capacity[rows],
        capacity_back=system.limits.capacity_back[rows],
        constraints_by_period={n: dated[first + n] for n in range(count) if first + n in dated},
    )
    bids = system.fixed_transfer_bids
    if bids is not None:
        bids = replace(bids, price=bids.price[rows], quantity=bids.quantity[rows])
    outages = tuple(
        each._replace(start=max(each.start - first, 0), stop=min(each.stop - first, count))
        for each in system.risks.scripted
        if each.start < rows.stop and each.stop > first
    )
    return replace(
        system,
        limits=limits,
        demand=system.demand[rows],
        profiles=system.profiles[rows],
        fuel_prices=system.fuel_prices[rows],
        carbon_price=system.carbon_price[rows],
        inflows=None if system.inflows is None else system.inflows[rows],
        flexible_demand=None if system.flexible_demand is None else system.flexible_demand.at(rows),
        fixed_transfer_bids=bids,
        risks=replace(system.risks, scripted=outages),
    )


def resized(table: Any, rows: Ints, factor: Floats) -> Any:
    """Take some rows of the units or stores, each with its size times a `factor`."""
    # An infinite ramp times no capacity would be NaN.
    factor = np.maximum(factor, 1e-30)
    columns = {}
    for name in (each.name for each in fields(table)):
        column = getattr(table, name)
        if isinstance(column, tuple):
            columns[name] = tuple(column[row] for row in rows)
        else:
            columns[name] = (column[rows].T * factor).T if name in _IN_PROPORTION else column[rows]
    return replace(table, **columns)


def _scaled(
    table: Any, nominal: Floats, holdings: list[Holding], first_model: int, candidates: set[int]
) -> Any:
    """Take a row of the units or stores for each holding, scaled from `nominal` MW to its own.

    A flexible load has no nominal MW, and stays as it is.
    """
    rows: Ints = np.array([holding.model - first_model for holding in holdings], dtype=np.intp)
    capacity = np.array([holding.capacity for holding in holdings])
    table = resized(table, rows, ratio(capacity, nominal[rows], otherwise=1.0))
    ids = tuple(
        name
        + f" of {holding.owner}" * (holding.model in candidates)
        + (f" at {holding.strike_price}" if holding.strike_price is not None else "")
        + " in reserve" * holding.is_reserve
        for name, holding in zip(table.ids, holdings, strict=True)
    )
    return replace(table, ids=ids, owner=tuple(holding.owner for holding in holdings))


def _on_their_terms(units: Units, holdings: list[Holding]) -> Units:
    """Give units the strike prices that they won, and put the strategic reserve on standby."""
    won = np.array([each.strike_price for each in holdings], dtype=float)
    is_reserve = np.array([each.is_reserve for each in holdings])
    return replace(
        units,
        strike_price=np.where(np.isnan(won), units.strike_price, won),
        standby=units.standby | is_reserve,
        reserve_capacity=units.reserve_capacity * ~is_reserve,
        must_run=units.must_run * ~is_reserve,
    )


def _renumbered(risks: Risks, elements: list[int]) -> Risks:
    """Keep the outages of these units and links, numbered by their places in the list."""
    return replace(
        risks,
        failures={
            n: risks.failures[old] for n, old in enumerate(elements) if old in risks.failures
        },
        scripted=tuple(
            each._replace(element=new)
            for each in risks.scripted
            for new, old in enumerate(elements)
            if old == each.element
        ),
    )
