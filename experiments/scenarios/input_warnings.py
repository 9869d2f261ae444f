"""Warnings about input that can be run, but is more often a slip than meant.

They cover a scenario's tables, such as a misspelt zone or owner, and its markets, such as reserve
that no unit can hold. In an investment study they cover plant that never retires, and keys and
paths that change nothing.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from experiments.reading.document import Document
from experiments.reading.names import fold, nearest
from experiments.reading.problems import Place, Problems, quoted
from experiments.reading.table import Table
from experiments.scenarios.investment_keys import InvestmentKeys
from experiments.scenarios.investment_paths import plain_heading
from experiments.scenarios.layouts import CARBON
from experiments.scenarios.system_tables import SystemTables
from simulator.investment.study import NEVER, Study
from simulator.markets.market import Market
from simulator.system.power_system import PowerSystem

# Each is a search through all the zones.
_MOST_HINTS = 20
_MOST_NAMES = 7
_NO_EMITTER = "no unit or candidate has an emission_factor"


def warn_of_doubts(
    tables: SystemTables, system: PowerSystem, study: Study | None, problems: Problems
) -> None:
    """For tables without problems; beside one, these would mostly be its echoes."""
    _warn_of_stray_zones(tables, system, problems)
    _warn_of_like_owners(tables, problems)
    _warn_of_assumed_efficiency(tables, problems)
    if system.emission_cap is not None or (study and study.paths[0].emission_cap is not None):
        units = study.catalogue.units if study else system.units
        if system.emission_cap is not None and not units.emission_factor.any():
            text = "no unit has an emission_factor, so the emission_cap changes nothing"
            problems.warn(Place(tables.units.file), text)
    elif study is None or all(year.carbon_price is None for year in study.paths):
        _warn_of_free_carbon(tables, problems)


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


def warn_of_markets(
    markets: Sequence[Market], system: PowerSystem, document: Document, problems: Problems
) -> None:
    first = next(market for market in markets if market.product.sets_schedule)
    for market in markets:
        place, rules = document.place(["markets", market.name]), market.rules
        if any(market.requirement.quantity) and not (
            system.units.reserve_capacity.any() or system.stores.reserve_capacity.any()
        ):
            problems.warn(place, "no unit has a reserve_capacity, so no reserve can be bought")
        if (
            market.design.commits_units
            and system.stores.ids
            and rules.look_ahead < 12
            and not market.gate_closure
        ):
            problems.warn(place, "with so short a look_ahead, the operator runs the stores poorly")
        limits = (rules.price_floor, rules.price_cap)
        if market.product.trades_energy and limits != (
            first.rules.price_floor,
            first.rules.price_cap,
        ):
            text = f"its price limits are not those of {quoted(first.name)}"
            problems.warn(place, f"{text}, so the later market undoes trades beyond its own")


def warn_of_study(
    study: Study, keys: InvestmentKeys, tables: SystemTables, document: Document, problems: Problems
) -> None:
    if names := _ageless(study):
        text = f"plant with no lifetime, fixed_cost or like candidate never retires: {names}"
        problems.warn(Place(tables.units.file), text)
    idle = [(document.place(["investment", *key]), why) for key, why in _idle_keys(study, keys)]
    for place, why in [*idle, *_idle_paths(study, tables.paths)]:
        problems.warn(place, f"it changes nothing, as {why}")


def _ageless(study: Study) -> str:
    ageless = (p for p in study.existing if p.ends == NEVER and not p.fixed_cost)
    names = sorted({study.technology[plant.model] for plant in ageless})
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + f" and {more} more" * (more > 0)


def _idle_keys(study: Study, keys: InvestmentKeys) -> Iterator[tuple[list[str], str]]:
    if keys.carbon_price and not study.catalogue.units.emission_rate.any():
        yield ["carbon_price"], _NO_EMITTER
    for name, year in keys.phase_out.items():
        if why := _why_nothing_ends(study, name, year):
            yield ["phase_out", name], why
    if keys.line_payment == "use" and all(c.model < study.first_link for c in study.candidates):
        yield ["line_payment"], "there are no line candidates"
    if keys.use_charge and keys.line_payment != "use":
        yield ["use_charge"], "line_payment is not 'use'"
    hours = study.timeline.count * study.timeline.period_hours
    if keys.representative_days and 24 * keys.representative_days >= hours:
        yield ["representative_days"], "the scenario has no more days than that"
    if keys.risk_aversion and study.probabilities.size == 1:
        yield ["risk_aversion"], "there are no weather_years or alternative_paths"
    if keys.planner_years and not keys.planner:
        yield ["planner_years"], "planner is false"


def _why_nothing_ends(study: Study, technology: str, year: int) -> str | None:
    """A phase-out after the last year still counts if the last orders reckon with it."""
    models = {n for n, name in enumerate(study.technology) if fold(name) == fold(technology)}
    last = study.years[-1]
    if any(
        c.model in models and last + c.build_years + c.lifetime > year for c in study.candidates
    ):
        return None
    if year > last + max((each.build_years for each in study.candidates), default=0):
        return f"the study ends in {last}"
    if any(plant.model in models and plant.ends == year for plant in study.existing):
        return None
    return f"all such plant has retired before {year}"


def _idle_paths(study: Study, paths: Table) -> Iterator[tuple[Place, str]]:
    system = study.catalogue
    reasons = (
        {}
        if system.units.emission_rate.any()
        else dict.fromkeys((CARBON, "emission_cap"), _NO_EMITTER)
    )
    for number, zone in enumerate(system.grid.zones):
        if not system.demand[:, number].any() and number not in system.consumers.zone:
            reasons[plain_heading(f"demand:{zone}")] = f"{quoted(zone)} has no demand"
    for heading in paths.others:
        if why := reasons.get(plain_heading(heading)):
            yield paths.place(None, heading), why
