"""A PyPSA network as a scenario whose auctions are its linear optimal power flow, hour by hour."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from experiments.importers.draft import Draft
from experiments.importers.notes import Notes
from experiments.importers.options import Options
from experiments.importers.pypsa.components import Components
from experiments.importers.pypsa.generators import add_generators
from experiments.importers.pypsa.grid import add_lines, add_links, add_transformers
from experiments.importers.pypsa.snapshots import read_snapshots
from experiments.importers.source_folder import SourceFolder

_PLANNED = "bid by a rolling plan, not optimised over all snapshots at once"
_CYCLIC = "being cyclic, it begins and ends half full"


def read_pypsa(source: Path, options: Options) -> Draft:
    folder, notes = SourceFolder(source, "buses.csv", options.files), Notes()
    snapshots = read_snapshots(folder.table("snapshots.csv"), notes)
    draft, buses = Draft(snapshots.timeline, notes), folder.table("buses.csv")

    def components(kind: str) -> Components:
        return Components(folder, kind, snapshots, notes)

    known = dict.fromkeys(buses.names)
    _add_loads(draft, components("loads"), known)
    add_generators(draft, components("generators"), known)
    _add_storage_units(draft, components("storage_units"), known)
    _add_stores(draft, components("stores"), known)
    add_lines(draft, components("lines"), buses, folder.table("line_types.csv"))
    add_transformers(
        draft, components("transformers"), known, folder.table("transformer_types.csv")
    )
    add_links(draft, components("links"), known)
    draft.add_open_market()
    carriers = zip(buses.names, buses.text("carrier", "AC"), strict=True)
    others = (name for name, carrier in carriers if carrier not in ("AC", "DC"))
    notes.add_if_any(buses.file, "other carriers are traded and counted like electricity", others)
    limits = folder.table("global_constraints.csv")
    notes.add_if_any(limits.file, "these constraints are not carried over", limits.names)
    limits.skip(limits.header)
    folder.list_unread(notes)
    return draft


def _add_loads(draft: Draft, loads: Components, buses: Collection[str]) -> None:
    zones, power = loads.buses("bus", buses), loads.varying("p_set", 0.0)
    signs = loads.table.numbers("sign", -1.0)
    for row, name in loads.active():
        draft.add_demand(f"{name} injection", zones[row], -signs[row] * power[row])


def _add_storage_units(draft: Draft, units: Components, buses: Collection[str]) -> None:
    table, zones, size = units.table, units.buses("bus", buses), units.size("p_nom")
    power, charging = size * units.constant("p_max_pu", 1.0), -size * units.constant("p_min_pu", -1)
    inward, outward = (units.constant(f"efficiency_{way}", 1.0, 0) for way in ("store", "dispatch"))
    energy = size * table.numbers("max_hours", 1.0, least=0)
    owners = table.text("carrier", "storage")
    is_cyclic = table.flags("cyclic_state_of_charge", False)
    level = np.where(is_cyclic, energy / 2, table.numbers("state_of_charge_initial", 0.0))
    inflow = units.varying("inflow", 0.0, 0)
    cost = units.constant("marginal_cost", 0.0)
    loss = units.constant("standing_loss", 0.0, 0)
    for row, name in units.active():
        if cost[row] < 0:
            units.note("a marginal_cost below 0 is not carried over", name)
        if is_cyclic[row]:
            units.note(_CYCLIC, name)
        units.note(_PLANNED, name)
        draft.add_storage(
            name,
            zones[row],
            owners[row],
            power=power[row],
            charge_power=max(charging[row], 0.0),
            energy=energy[row],
            level=level[row],
            efficiencies=(inward[row], outward[row]),
            inflow=inflow[row],
            is_cyclic=is_cyclic[row],
            variable_cost=max(cost[row], 0.0),
            self_discharge=loss[row],
        )


def _add_stores(draft: Draft, stores: Components, buses: Collection[str]) -> None:
    zones, size = stores.buses("bus", buses), stores.size("e_nom")
    empty, full = size * stores.constant("e_min_pu", 0.0), size * stores.constant("e_max_pu", 1.0)
    level, owners = stores.table.numbers("e_initial", 0.0), stores.table.text("carrier", "storage")
    is_cyclic = stores.table.flags("e_cyclic", False)
    level = np.where(is_cyclic, (empty + full) / 2, level)
    loss = stores.constant("standing_loss", 0.0, 0)
    for row, name in stores.active():
        if is_cyclic[row]:
            stores.note(_CYCLIC, name)
        # A store has no limit on power but that of filling up in one snapshot.
        energy = full[row] - empty[row]
        power = energy / stores.snapshots.hours
        stores.note(_PLANNED, name)
        draft.add_storage(
            name,
            zones[row],
            owners[row],
            power=power,
            charge_power=power,
            energy=energy,
            level=level[row] - empty[row],
            efficiencies=(1.0, 1.0),
            is_cyclic=is_cyclic[row],
            self_discharge=loss[row],
        )
