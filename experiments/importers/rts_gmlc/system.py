"""The RTS-GMLC system, with an area or a bus to a zone."""

from collections.abc import Mapping
from pathlib import Path

from experiments.importers.branches import add_line, add_link
from experiments.importers.draft import Draft, Row
from experiments.importers.notes import Notes
from experiments.importers.options import Options
from experiments.importers.rts_gmlc.generators import Generators
from experiments.importers.rts_gmlc.series import DayAhead
from experiments.importers.source_folder import SourceFolder
from experiments.importers.source_table import SourceTable
from experiments.reading.problems import InputError, quoted

_HOURS_A_YEAR = 8760
_Shares = dict[str, dict[str, float]]


def read_rts_gmlc(source: Path, options: Options) -> Draft:
    if options.by not in (None, "area", "bus"):
        raise InputError.about("--by", f"{quoted(options.by)} is no choice", "Write area or bus.")
    inner = (source / "SourceData", source / "RTS_Data" / "SourceData")
    folder, notes = (
        SourceFolder(next(filter(Path.is_dir, inner), source), "gen.csv", options.files),
        Notes(),
    )
    series, buses = DayAhead(folder, notes), folder.table("bus.csv", required=True)
    draft, names = Draft(series.timeline, notes), buses.unique("Bus ID")
    area_of = dict(zip(names, buses.text("Area"), strict=True))
    zone_of = dict(zip(names, names, strict=True)) if options.by == "bus" else area_of
    shares = _add_load(draft, buses, zone_of, series)
    reserves = folder.table("reserves.csv")
    Generators(draft, folder, series, options).add(zone_of, area_of, _reserve_minutes(reserves))
    _add_branches(draft, folder.table("branch.csv", required=True), zone_of, options)
    _add_dc_branches(draft, folder.table("dc_branch.csv"), zone_of)
    draft.add_open_market()
    if options.central:
        draft.markets["day_ahead"]["design"] = "central"
    _add_reserves(draft, reserves, shares, series, options.central)
    if not options.outages:
        notes.add("outages", "random outages are off; --outages turns them on")
    notes.add("terms", "RTS-GMLC asks that DOE/NREL/ALLIANCE be credited and its notice passed on")
    series.list_unused()
    folder.list_unread(notes)
    return draft


def _add_load(
    draft: Draft, buses: SourceTable, zone_of: Mapping[str, str], series: DayAhead
) -> _Shares:
    """Spread each area's load as the buses' MW Load is; return each zone's share of its area."""
    loads: _Shares = {}
    rows = zip(zone_of.values(), buses.text("Area"), buses.numbers("MW Load", least=0), strict=True)
    for zone, area, load in rows:
        loads.setdefault(area, {})[zone] = loads.get(area, {}).get(zone, 0.0) + float(load)
    shares: _Shares = {}
    for area, by_zone in loads.items():
        total, load = sum(by_zone.values()), series.get(area, "MW Load")
        shares[area] = {zone: own / total for zone, own in by_zone.items() if total}
        if load is None:
            draft.notes.add(buses.file, "these areas have no series, so their load is flat", area)
        elif load.any() and not total:
            buses.refuse(None, "MW Load", f"no bus of area {area} has load", "Give one some.")
        for zone, share in shares[area].items():
            if share:
                draft.add_demand(zone, zone, share * (total if load is None else load))
    return shares


def _ends(table: SourceTable, zone_of: Mapping[str, str]) -> list[tuple[str, str]]:
    ends = (table.among(end, zone_of, "a bus of bus.csv") for end in ("From Bus", "To Bus"))
    return [(zone_of[a], zone_of[b]) for a, b in zip(*ends, strict=True)]


def _add_branches(
    draft: Draft, table: SourceTable, zone_of: Mapping[str, str], options: Options
) -> None:
    ends, ratings = _ends(table, zone_of), table.numbers("Cont Rating", least=0)
    failures: list[Row] = [{} for _ in ends]
    if options.outages:
        hours = table.numbers("Duration", 0.0, least=0)
        rates = (table.numbers("Perm OutRate", 0.0, least=0) * hours / _HOURS_A_YEAR).clip(max=1)
        pairs = zip(rates, hours, strict=True)
        failures = [{"outage_rate": r, "repair_hours": h} if r else {} for r, h in pairs]
    if options.by != "bus":
        draft.notes.add(table.file, "by area, a tie line carries any flow within its rating")
        for row, name in enumerate(table.names):
            add_link(draft, name, ends[row], (ratings[row], ratings[row]), **failures[row])
        return
    reactances, ratios = table.numbers("X"), table.numbers("Tr Ratio", 0.0, least=0)
    for row, name in enumerate(table.names):
        reactance = reactances[row] * (ratios[row] or 1)
        add_line(draft, name, ends[row], (ratings[row], ratings[row]), reactance, **failures[row])


def _add_dc_branches(draft: Draft, table: SourceTable, zone_of: Mapping[str, str]) -> None:
    rows = zip(table.names, _ends(table, zone_of), table.numbers("MW Load", least=0), strict=True)
    for name, ends, rating in rows:
        add_link(draft, name, ends, (rating, rating))


def _listed(cell: str) -> list[str]:
    return [item.strip() for item in cell.strip("()").split(",")]


def _reserve_minutes(table: SourceTable) -> dict[str, float]:
    """For each category that may hold reserve, the longest time that a product gives it."""
    minutes: dict[str, float] = {}
    cells = table.text("Eligible Device SubCategories", "")
    for cell, seconds in zip(cells, table.numbers("Timeframe (sec)", least=0), strict=True):
        for category in _listed(cell):
            minutes[category] = max(minutes.get(category, 0.0), seconds / 60)
    return minutes


def _add_reserves(
    draft: Draft, table: SourceTable, shares: _Shares, series: DayAhead, is_co_optimised: bool
) -> None:
    regions, usual = table.text("Eligible Regions"), table.numbers("Requirement (MW)", least=0)
    directions = table.among("Direction", ("Up", "Down"), "a direction")
    for row, name in enumerate(table.names):
        areas, varying = _listed(regions[row]), series.get(name, "Requirement")
        if not set(areas) <= set(shares):
            table.refuse(row, "Eligible Regions", "not all are areas of bus.csv", "Correct them.")
        size, profile = draft.scaled(name, usual[row] if varying is None else varying)
        by_zone = {
            draft.zones[zone]: size * share / len(areas)
            for area in areas
            for zone, share in shares[area].items()
            if share
        }
        keys: Row = {"product": "reserve", "direction": directions[row].lower()}
        is_regional = set(areas) != set(shares)
        if is_co_optimised:
            keys |= {"cleared_with": "day_ahead", "requirement": size}
            in_areas = [draft.zones[zone] for area in areas for zone in shares[area]]
            keys |= {"zones": in_areas} if is_regional else {}
        else:
            keys |= {"gate": "13:00", "requirement": by_zone if is_regional else size}
        if size:
            draft.markets[name] = keys | ({"profile": profile} if profile else {})
        when = "together with energy" if is_co_optimised else "after energy, at a price of 0"
        draft.notes.add(
            table.file, f"bought {when}, from any unit that may hold some reserve", name
        )
