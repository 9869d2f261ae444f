"""A MATPOWER case as one hour whose auction is the case's DC optimal power flow."""

import math
import re
from pathlib import Path

import numpy as np

from experiments.importers.branches import BASE_POWER, add_controlled_link, add_line
from experiments.importers.draft import ANY_DAY, Draft, timeline_from
from experiments.importers.matpower.generators import add_generators
from experiments.importers.matpower.parsing import MOST_CASE_BYTES, CaseText, parse_case
from experiments.importers.notes import Notes
from experiments.importers.options import Options
from experiments.importers.source_table import SourceTable
from experiments.reading.files import read_text
from experiments.reading.problems import InputError, Place, Problems

_BUS = "BUS_I BUS_TYPE PD QD GS"
_GEN = "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"
_BRANCH = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX"
_DCLINE = "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1"
_ISOLATED = 4
_CHANGED_MATRIX = re.compile(r"(\w+\.)?(bus|gen|branch|gencost|dcline)")


def read_matpower(source: Path, _: Options) -> Draft:
    case = _read_case(source)
    draft = Draft(timeline_from(ANY_DAY, 1), Notes())
    base = case.matrix("baseMVA", ["baseMVA"], 1).numbers("baseMVA", least=1e-6)[0]
    live = _add_buses(draft, case.matrix("bus", _BUS.split(), 5))
    units = case.matrix("gen", _GEN.split(), 10)
    costs = case.matrix("gencost", ["MODEL", "STARTUP", "SHUTDOWN", "NCOST"], 5)
    working = _in_service(draft, "gen", units, "GEN_STATUS", ("GEN_BUS",), live)
    add_generators(draft, units, costs, working)
    _add_branches(draft, case.matrix("branch", _BRANCH.split(), 11), live, base)
    _add_dc_lines(draft, case.matrix("dcline", _DCLINE.split(), 17), live)
    draft.add_open_market(gate="hourly")
    text = "a DC model has no voltages, reactive power, resistance or line charging"
    draft.notes.add(case.file, f"{text}; RATE_B, RATE_C, ramps, areas and set points are not used")
    others = (name for name in case.fields if name != "version")
    draft.notes.add_if_any(case.file, "these fields are not carried over", others)
    lines = (str(statement[0][0]) for statement in case.code)
    draft.notes.add_if_any(case.file, "the statements on these lines are not carried out", lines)
    return draft


def _read_case(source: Path) -> CaseText:
    if source.is_dir() or source.suffix.lower() == ".mat":
        remedy = "Give one case as a .m file; MATPOWER's savecase writes one."
        raise InputError.about(source, "this is not a case in text form", remedy)
    case = parse_case(read_text(source, MOST_CASE_BYTES, None, Problems()), source.name)
    for name in ("baseMVA", "bus", "gen", "branch", "gencost"):
        is_empty = all(text in "[]\n;," for _, text in case.fields.get(name, []))
        if name not in case.fields or (is_empty and name != "branch"):
            remedy = "Give a case with the data of an optimal power flow."
            raise InputError.about(case.file, f"mpc.{name} is missing or empty", remedy)
    # Some cases convert their kW and ohms in code; read without it, they would be far off.
    for (line, first), *_ in case.code:
        if _CHANGED_MATRIX.fullmatch(first):
            remedy = "Load the case in MATPOWER, and import what savecase writes."
            cause = f"{first} is changed by code, which is not run"
            raise InputError.at(Place(case.file, line), cause, remedy)
    return case


def _bus_names(table: SourceTable, column: str) -> list[str]:
    return [f"{number:.15g}" for number in table.numbers(column)]


def _add_buses(draft: Draft, table: SourceTable) -> dict[str, bool]:
    """Whether each bus is in service."""
    live: dict[str, bool] = {}
    kinds, loads = table.numbers("BUS_TYPE"), table.numbers("PD") + table.numbers("GS")
    for row, name in enumerate(_bus_names(table, "BUS_I")):
        if name in live:
            table.refuse(row, "BUS_I", f"bus {name} appears twice", "Give each its own number.")
        live[name] = kinds[row] != _ISOLATED
        if live[name]:
            draft.add_demand(f"bus {name} injection", name, loads[row])
        else:
            draft.notes.add("mpc.bus", "left out with their load, being isolated", name)
    return live


def _in_service(
    draft: Draft,
    kind: str,
    table: SourceTable,
    status: str,
    columns: tuple[str, ...],
    live: dict[str, bool],
) -> dict[int, tuple[str, ...]]:
    """The buses of each row that is in service."""
    ends = [_bus_names(table, column) for column in columns]
    for column, names in zip(columns, ends, strict=True):
        known = np.array([name in live for name in names], dtype=bool)
        table.require(known, column, "is not a bus", "Add it to mpc.bus, or correct the number.")
    working, is_on = {}, table.numbers(status) > 0
    for row, buses in enumerate(zip(*ends, strict=True)):
        if is_on[row] and all(live[bus] for bus in buses):
            working[row] = buses
        else:
            text = "left out, being out of service or at an isolated bus"
            draft.notes.add(f"mpc.{kind}", text, f"{kind} {row + 1}")
    return working


def _add_branches(draft: Draft, table: SourceTable, live: dict[str, bool], base: float) -> None:
    taps, shifts = table.numbers("TAP"), table.numbers("SHIFT")
    reactances = table.numbers("BR_X") * np.where(taps == 0, 1, taps) * BASE_POWER / base
    ratings = table.numbers("RATE_A", least=0, most=math.inf)
    angles = np.column_stack(
        [table.numbers(name, 0.0, -math.inf, math.inf) for name in ("ANGMIN", "ANGMAX")]
    )
    working = _in_service(draft, "branch", table, "BR_STATUS", ("F_BUS", "T_BUS"), live)
    for row, (origin, destination) in working.items():
        name, rating = f"branch {row + 1}", ratings[row] or math.inf
        low, high = _flows_within(angles[row, 0], angles[row, 1], shifts[row], reactances[row])
        if low > 0 or high < 0:
            draft.notes.add("mpc.branch", "angle limits that force a flow are eased to 0 MW", name)
        limits = (min(rating, high), min(rating, -low))
        add_line(draft, name, (origin, destination), limits, reactances[row], shifts[row])


def _flows_within(least: float, most: float, shift: float, reactance: float) -> list[float]:
    """The least and the most MW that limits on the angle difference allow. Two zeros are none."""
    if not reactance or least == most == 0:
        return [-math.inf, math.inf]
    angles = (least if least > -360 else -math.inf, most if most < 360 else math.inf)
    return sorted(BASE_POWER * math.radians(angle - shift) / reactance for angle in angles)


def _add_dc_lines(draft: Draft, table: SourceTable, live: dict[str, bool]) -> None:
    low, high = table.numbers("PMIN", least=-math.inf), table.numbers("PMAX", most=math.inf)
    table.require(low <= high, "PMIN", "is above PMAX", "Lower it.")
    fixed_loss, loss = table.numbers("LOSS0"), table.numbers("LOSS1", least=-1, most=0.999)
    working = _in_service(draft, "dcline", table, "BR_STATUS", ("F_BUS", "T_BUS"), live)
    for row, (origin, destination) in working.items():
        name = f"dcline {row + 1}"
        add_controlled_link(
            draft, name, (origin, destination), (low[row], high[row]), 1 - loss[row]
        )
        draft.add_demand(f"{name} loss", destination, fixed_loss[row])
        draft.notes.add("mpc.dcline", "in use, as after MATPOWER's toggle_dcline", name)
