"""Power plants and storage."""

from collections.abc import Iterator

import numpy as np

from experiments.importers.assume.grid import Zones
from experiments.importers.assume.markets import Markets, strategies_in
from experiments.importers.assume.study_case import StudyCase, on_periods
from experiments.importers.draft import Draft, Row
from experiments.importers.source_table import SourceTable
from experiments.scenarios.layouts import CARBON
from networks.arrays import Floats

_COMMITTING = ("flexable", "heuristic")


def bidders(draft: Draft, table: SourceTable, market: str) -> Iterator[tuple[int, str]]:
    for row, strategy in enumerate(strategies_in(table, market)):
        if strategy:
            yield row, table.names[row]
        else:
            draft.notes.add(table.file, f"left out, not bidding in {market}", table.names[row])


def add_plants(
    draft: Draft, case: StudyCase, markets: Markets, zones: Zones, commitment: bool
) -> None:
    table = case.table("powerplant_units")
    capacity, zone = table.numbers("max_power", least=0), zones.of(table)
    owners, technology = table.text("unit_operator"), table.text("technology", "")
    strategies = strategies_in(table, markets.energy)
    shares = on_periods(case.table("availability_df"), table.names, draft.timeline)
    cost = table.numbers("additional_cost", 0.0)
    step_hours = case.minutes("time_step") / 60
    fuels, ramps = _fuels(draft, case, table), _ramps(table, step_hours)
    commitments = _commitments(table, capacity, step_hours)
    reserving = [strategies_in(table, market) for market in markets.reserves]
    for row, name in bidders(draft, table, markets.energy):
        columns = {"owner": owners[row], "technology": technology[row] or None}
        own: Row = columns | fuels[row] | ramps[row]
        if commitment or any(word in strategies[row] for word in _COMMITTING):
            own |= commitments[row]
            draft.strategies[owners[row]] = "commitment"
        elif commitments[row]:
            text = "minimum output, minimum times and start costs need --commitment or a heuristic"
            draft.notes.add(table.file, f"{text} strategy, and are left out", name)
        if "naive" not in strategies[row]:
            ours = "commitment" if owners[row] in draft.strategies else "marginal_cost"
            draft.notes.add(table.file, f"the strategy {strategies[row]} becomes {ours}", name)
        if ramps[row]:
            draft.notes.add(table.file, "ramps bind what is delivered, not only the offers", name)
        if any(market[row] for market in reserving):
            own["reserve_capacity"] = capacity[row]
        available = _available(draft.series(shares.get(name, 1.0)), capacity[row])
        draft.add_unit(name, zone[row], available, cost[row], capacity=capacity[row], **own)


def _available(series: Floats, capacity: float) -> Floats:
    """A series that ever exceeds 1 is in MW."""
    return (series if series.max() > 1 + 1e-9 else series * capacity).clip(0, capacity)


def _fuels(draft: Draft, case: StudyCase, table: SourceTable) -> list[Row]:
    fuels, emissions = table.text("fuel_type", "others"), table.numbers("emission_factor", 0.0, 0)
    efficiency = table.numbers("efficiency", 1.0, 0.001, 1)
    prices = on_periods(case.table("fuel_prices_df"), [*fuels, CARBON], draft.timeline, True)
    if CARBON in prices:
        draft.fuels.columns[CARBON] = prices.pop(CARBON)
    names = {fuel: draft.fuels.add(fuel, price, shared=False) for fuel, price in prices.items()}
    free = (fuel for fuel in fuels if fuel not in names)
    draft.notes.add_if_any(table.file, "these fuels have no price, and so are free", free)
    return [
        {"fuel": names.get(fuel), "efficiency": efficiency[row], "emission_factor": emissions[row]}
        for row, fuel in enumerate(fuels)
    ]


def _stated(columns: dict[str, Floats], count: int) -> list[Row]:
    """Each row's values but the zeros, which stand for no limit."""
    return [{key: col[row] for key, col in columns.items() if col[row]} for row in range(count)]


def _ramps(table: SourceTable, step_hours: float) -> list[Row]:
    ramps = {way: table.numbers(way, 0.0, least=0) / step_hours for way in ("ramp_up", "ramp_down")}
    return _stated(ramps, len(table))


def _commitments(table: SourceTable, capacity: Floats, step_hours: float) -> list[Row]:
    least = table.numbers("min_power", 0.0, least=0)
    table.require(least <= capacity, "min_power", "is above max_power", "Lower it.")
    columns = {"min_output": least}
    columns["start_cost"] = table.numbers("hot_start_cost", 0.0, least=0) * capacity
    for ours, theirs in (("min_up", "min_operating_time"), ("min_down", "min_down_time")):
        steps = table.numbers(theirs, 0.0, least=0)
        columns[ours] = np.where(steps > 1, steps * step_hours, 0.0)
    return _stated(columns, len(table))


def add_storage(draft: Draft, case: StudyCase, market: str, zones: Zones) -> None:
    table = case.table("storage_units")
    zone, owners = zones.of(table), table.text("unit_operator")
    power, charging = (np.abs(table.numbers(f"max_power_{way}")) for way in ("discharge", "charge"))
    inward, outward = (
        table.numbers(f"efficiency_{way}", 1.0, 0, 1) for way in ("charge", "discharge")
    )
    empty, full, level = _levels(table)
    costs = [
        table.numbers(f"additional_cost_{way}", 0.0, least=0) for way in ("charge", "discharge")
    ]
    for row, name in bidders(draft, table, market):
        draft.notes.add(table.file, "bid by the public plan, whatever its strategy", name)
        draft.add_storage(
            name,
            zone[row],
            owners[row],
            power=power[row],
            charge_power=charging[row],
            energy=full[row] - empty[row],
            level=level[row] - empty[row],
            efficiencies=(inward[row], outward[row]),
            variable_cost=costs[0][row] / (inward[row] * outward[row] or 1.0) + costs[1][row],
        )


def _levels(table: SourceTable) -> tuple[Floats, Floats, Floats]:
    """The least, the most and the first MWh. Versions without `capacity` give them in MWh."""
    first = table.numbers("initial_soc", 0.0, least=0)
    if table.has("capacity"):
        size = table.numbers("capacity", least=0)
        least, most = table.numbers("min_soc", 0.0, 0, 1), table.numbers("max_soc", 1.0, 0, 1)
        return size * least, size * most, size * first
    word = "volume" if table.has("max_volume") else "soc"
    most = table.numbers(f"max_{word}", least=0)
    return (
        table.numbers(f"min_{word}", 0.0, least=0),
        most,
        np.where(first > 1, first, first * most),
    )
