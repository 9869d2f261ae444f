"""Warnings about input that can be run, but is more often a slip than meant."""

import re
from collections.abc import Sequence

import numpy as np

from experiments.reading.document import Document
from experiments.reading.names import fold, nearest
from experiments.reading.problems import Place, Problems, quoted
from experiments.scenarios.layouts import CARBON
from experiments.scenarios.system_tables import SystemTables
from simulator.investment.study import Study
from simulator.markets import Market
from simulator.system import PowerSystem

# Each is a search through all the zones.
_MOST_HINTS = 20


def warn_of_doubts(
    tables: SystemTables, system: PowerSystem, study: Study | None, problems: Problems
) -> None:
    """For tables without problems; beside one, these would mostly be its echoes."""
    _warn_of_stray_zones(tables, system, problems)
    _warn_of_like_owners(tables, problems)
    _warn_of_assumed_efficiency(tables, problems)
    if study is None or all(year.carbon_price is None for year in study.paths):
        _warn_of_free_carbon(tables, problems)


def warn_of_markets(
    markets: Sequence[Market], system: PowerSystem, document: Document, problems: Problems
) -> None:
    first = next(market for market in markets if market.product == "energy")
    for market in markets:
        place, rules = document.place(["markets", market.name]), market.rules
        if any(market.requirement.quantity) and not system.units.reserve_capacity.any():
            problems.warn(place, "no unit has a reserve_capacity, so no reserve can be bought")
        limits = (rules.price_floor, rules.price_cap)
        if market.trades_energy and limits != (first.rules.price_floor, first.rules.price_cap):
            text = f"its price limits are not those of {quoted(first.name)}"
            problems.warn(place, f"{text}, so the later market undoes trades beyond its own")


def _warn_of_stray_zones(tables: SystemTables, system: PowerSystem, problems: Problems) -> None:
    """Naming a zone defines it, so a misspelt one shows only in having nobody to trade with."""
    grid = system.grid
    ends = np.concatenate([grid.origin, grid.destination])
    with_demand = set(map(fold, tables.demand.table.others))
    hints_left = _MOST_HINTS
    for number, zone in enumerate(grid.zones):
        links = np.count_nonzero(ends == number)
        buys = fold(zone) in with_demand or number in system.consumers.zone
        if number in system.units.zone or number in system.stores.zone or links + buys > 1:
            continue
        lacks = "no unit and no link" if buys else "nothing but the end of one link"
        others, hints_left = (other for other in grid.zones if other != zone), hints_left - 1
        like = nearest(zone, others, cutoff=0.6) if hints_left >= 0 else None
        remedy = "give it a unit or a link, or remove its demand" if buys else "check its name"
        hint = f"; did you mean {quoted(like)}?" if like else f"; {remedy}"
        problems.warn(_first_mention(tables, zone), f"the zone {quoted(zone)} has {lacks}{hint}")


def _first_mention(tables: SystemTables, zone: str) -> Place:
    for table, column in ((tables.consumers, "zone"), (tables.links, "from"), (tables.links, "to")):
        if zone in table.text[column]:
            return table.place(table.text[column].index(zone), column)
    return tables.demand.table.place(None, zone)


def _warn_of_like_owners(tables: SystemTables, problems: Problems) -> None:
    owners, by_letters = tables.units.text["owner"], dict[str, str]()
    for owner in dict.fromkeys(owners):
        like = by_letters.setdefault(re.sub(r"[\W_]", "", fold(owner)), owner)
        if fold(like) != fold(owner):
            place = tables.units.place(owners.index(owner), "owner")
            problems.warn(place, f"{quoted(owner)} and {quoted(like)} are taken as two firms")


def _warn_of_assumed_efficiency(tables: SystemTables, problems: Problems) -> None:
    units = tables.units
    unstated = np.flatnonzero(units.is_filled("fuel") & ~units.is_filled("efficiency"))
    if len(unstated):
        text = f"an efficiency of 1 is taken for {len(unstated)} of the units with a fuel"
        problems.warn(units.place(int(unstated[0]), "efficiency"), text)


def _warn_of_free_carbon(tables: SystemTables, problems: Problems) -> None:
    units, prices = tables.units, tables.fuel_prices.table
    if units.numbers["emission_factor"].any() and CARBON not in map(fold, prices.others):
        burnt = set(map(fold, units.text["fuel"]))
        unused = [name for name in prices.others if fold(name) not in burnt]
        hint = f"; nothing uses {', '.join(unused)}" if unused else ""
        problems.warn(Place(prices.file), f"there is no co2 column, so carbon is free{hint}")
