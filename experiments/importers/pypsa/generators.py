"""A network's generators. Each carrier is one owner."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from experiments.importers.curves import Step, add_curve, step_count
from experiments.importers.draft import Draft, Row
from experiments.importers.pypsa.components import Components
from experiments.importers.source_table import EMPTY
from networks.arrays import Floats

_MOST_STEPS = 50


def add_generators(draft: Draft, units: Components, buses: Collection[str]) -> None:
    table, zones, size = units.table, units.buses("bus", buses), units.size("p_nom")
    signs, carriers = table.numbers("sign", 1.0), table.text("carrier", "")
    table.require(signs != 0, "sign", "is no sign", "Write 1 for a generator.")
    low, high = units.bounds(size)
    committable = table.flags("committable", False)
    in_order = (low <= high + 1e-9).all(axis=1) | committable
    table.require(in_order, "name", "has a p_min_pu above its p_max_pu", "Lower p_min_pu.")
    cost, curvature = (
        units.varying("marginal_cost", 0.0),
        units.constant("marginal_cost_quadratic", 0.0, 0),
    )
    ramps, commitments = _ramps(units, size * np.abs(signs)), _commitments(units)
    for row, name in units.active():
        # From here on, power is the injection in MW.
        sign, ends = signs[row], (low[row] * signs[row], high[row] * signs[row])
        least, most = ends if sign > 0 else ends[::-1]
        columns: Row = {"owner": carriers[row] or name, "technology": carriers[row] or None}
        is_committed = committable[row] and least.min() >= 0
        if is_committed:
            columns |= commitments[row] | {"min_output": float(least.mean()) or None}
            units.note("committed hour by hour; the central design commits with foresight", name)
            if np.ptp(least):
                units.note("p_min_pu varies, and is replaced by its mean", name)
            least = np.zeros_like(least)
        elif committable[row]:
            units.note("not committable here, as it can consume", name)
        span = (min(least.min(), 0.0), max(most.max(), size[row] * sign if most.any() else 0, 0.0))
        most_steps = 1 if is_committed or ramps[row] else _MOST_STEPS
        steps = _steps(span, cost[row] / sign, curvature[row] / sign**2, most_steps)
        if curvature[row]:
            units.note(f"a quadratic cost is cut into steps, {most_steps} at most", name)
        if not steps:
            units.note("left out, having no power", name)
        add_curve(
            draft, name, zones[row], steps, (np.minimum(least, most), most), **columns, **ramps[row]
        )


def _steps(span: tuple[float, float], cost: Floats, curvature: float, most: int) -> list[Step]:
    count = step_count(2 * curvature * (span[1] - span[0]), most)
    edges = pairwise(np.linspace(*span, count + 1).tolist())
    return [Step(a, b, cost + curvature * (a + b)) for a, b in edges if b > a]


def _ramps(units: Components, size: Floats) -> list[Row]:
    """PyPSA's ramps are shares of the size per snapshot."""
    ramps: list[Row] = [{} for _ in units.names]
    for way in ("up", "down"):
        shares = units.constant(f"ramp_limit_{way}", EMPTY, 0)
        for row in np.flatnonzero(~np.isnan(shares)):
            ramps[row][f"ramp_{way}"] = shares[row] * size[row] / units.snapshots.hours
            units.note("ramps hold from period to period, without looking ahead", units.names[row])
    return ramps


def _commitments(units: Components) -> list[Row]:
    table, hours = units.table, units.snapshots.hours
    columns = {
        "start_cost": table.numbers("start_up_cost", 0.0, least=0),
        "min_up": table.numbers("min_up_time", 0.0, least=0) * hours,
        "min_down": table.numbers("min_down_time", 0.0, least=0) * hours,
    }
    return [
        {key: values[row] or None for key, values in columns.items()} for row in range(len(table))
    ]
