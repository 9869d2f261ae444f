"""A network's lines, transformers and links."""

import math
from collections.abc import Collection

import numpy as np

from experiments.importers.branches import BASE_POWER, add_controlled_link, add_line, add_link
from experiments.importers.draft import Draft
from experiments.importers.pypsa.components import Components
from experiments.importers.pypsa.standard_types import LINE_TYPES, TRANSFORMER_TYPES
from experiments.importers.source_table import EMPTY, SourceTable
from networks.arrays import Floats


def _ends(branches: Components, buses: Collection[str]) -> list[tuple[str, str]]:
    return list(zip(branches.buses("bus0", buses), branches.buses("bus1", buses), strict=True))


def _types(table: SourceTable, known: Collection[str], file: str) -> list[str]:
    types = table.text("type", "")
    is_known = np.array([not name or name in known for name in types], dtype=bool)
    table.require(is_known, "type", "is not a known type", f"Add it to {file}, or give x instead.")
    return types


def add_lines(draft: Draft, lines: Components, buses: SourceTable, types: SourceTable) -> None:
    voltage = dict(zip(buses.names, buses.numbers("v_nom", 1.0, least=1e-6), strict=True))
    carrier = dict(zip(buses.names, buses.text("carrier", "AC"), strict=True))
    ends, ohms = _ends(lines, voltage), _line_reactances(lines.table, types)
    # On a DC grid, resistance shares out the flow.
    is_direct = np.array([carrier[origin] == "DC" for origin, _ in ends], dtype=bool)
    if is_direct.any():
        ohms = np.where(is_direct, lines.table.numbers("r", 0.0), ohms)
    limits = lines.varying("s_max_pu", 1.0, 0) * lines.size("s_nom")[:, None]
    for row, name in lines.active():
        both = (limits[row], limits[row])
        if ohms.any():
            add_line(
                draft, name, ends[row], both, BASE_POWER * ohms[row] / voltage[ends[row][0]] ** 2
            )
        else:
            add_link(draft, name, ends[row], both)
            lines.note("no line has a reactance, so flows are controllable")


def _line_reactances(table: SourceTable, types: SourceTable) -> Floats:
    per_km = LINE_TYPES | dict(zip(types.names, types.numbers("x_per_length"), strict=True))
    typed = np.array([per_km.get(name, EMPTY) for name in _types(table, per_km, types.file)])
    length = table.numbers("length", 0.0, least=0)
    parallel = table.numbers("num_parallel", 1.0, least=0).clip(min=1e-6)
    return np.where(np.isnan(typed), table.numbers("x", 0.0), typed * length / parallel)


def add_transformers(
    draft: Draft, transformers: Components, buses: Collection[str], types: SourceTable
) -> None:
    table, ends, size = transformers.table, _ends(transformers, buses), transformers.size("s_nom")
    reactance, ratio = table.numbers("x", 0.0), table.numbers("tap_ratio", 1.0)
    shift, share = (
        transformers.constant("phase_shift", 0.0),
        transformers.varying("s_max_pu", 1.0, 0),
    )
    position, parallel = (
        table.numbers("tap_position", 0.0),
        table.numbers("num_parallel", 1.0, 1e-6),
    )
    known = TRANSFORMER_TYPES | _own_transformer_types(types)
    for row, kind in enumerate(_types(table, known, types.file)):
        if kind:
            size[row], total, resistive, shift[row], neutral, step = known[kind]
            reactance[row] = math.sqrt(max(total**2 - resistive**2, 0)) / 100 / parallel[row]
            ratio[row] = 1 + (position[row] - neutral) * step / 100
    for row, name in transformers.active():
        if not size[row]:
            table.refuse(row, "s_nom", "x is per unit of s_nom, which is 0", "Give its rating.")
        limit, own = size[row] * share[row], BASE_POWER * reactance[row] * ratio[row] / size[row]
        add_line(draft, f"transformer {name}", ends[row], (limit, limit), own, shift[row])


def _own_transformer_types(types: SourceTable) -> dict[str, tuple[float, ...]]:
    names = ("s_nom", "vsc", "vscr", "phase_shift", "tap_neutral", "tap_step")
    rows = zip(*(types.numbers(name, 0.0) for name in names), strict=True)
    return dict(zip(types.names, rows, strict=True))


def add_links(draft: Draft, links: Components, buses: Collection[str]) -> None:
    table, ends, size = links.table, _ends(links, buses), links.size("p_nom")
    low, high = links.bounds(size)
    committable = table.flags("committable", False)
    low = np.where(committable[:, None], low.clip(max=0), low)
    table.require(
        np.all(low <= high, axis=1), "name", "has a p_min_pu above its p_max_pu", "Lower it."
    )
    efficiency, cost = links.constant("efficiency", 1.0), links.constant("marginal_cost", 0.0)
    further = [
        table.text(name, "") for name in table.header if name[:3] == "bus" and name[3:] > "1"
    ]
    for row, name in links.active():
        if not 0 < efficiency[row] <= 2:
            links.note("left out, having an efficiency that is not between 0 and 2", name)
            continue
        if any(column[row] for column in further):
            links.note("only bus0 and bus1 are joined", name)
        if committable[row]:
            links.note("not committable here, and so without a minimum flow", name)
        add_controlled_link(
            draft, name, ends[row], (low[row], high[row]), efficiency[row], cost[row]
        )
