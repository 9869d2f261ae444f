"""A draft as the texts of a scenario's files."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta

import numpy as np
import yaml

from experiments.importers.draft import Draft, Row
from experiments.reading.settings import INPUT_FORMAT_VERSION
from experiments.scenarios.layouts import LAYOUTS
from networks.arrays import Floats


def scenario_files(draft: Draft) -> dict[str, str]:
    timeline = draft.timeline
    step = timedelta(minutes=timeline.minutes)
    times = [f"{timeline.start + n * step:%Y-%m-%d %H:%M}" for n in range(timeline.count)]
    files = {"scenario.yaml": _settings(draft, times[0])}
    files |= {
        f"{name}.csv": _table(f"{name}.csv", rows) for name, rows in draft.rows.items() if rows
    }
    series = {"demand.csv": _demand(draft), "profiles.csv": draft.profiles.columns}
    files |= {name: _series(times, columns) for name, columns in series.items() if columns}
    if draft.fuels.columns:
        files["fuel_prices.csv"] = _series(times, draft.fuels.columns, changes_only=True)
    if draft.inflows:
        files["inflows.csv"] = _series(times, draft.inflows, changes_only=True)
    return files


def _settings(draft: Draft, start: str) -> str:
    timeline = draft.timeline
    settings = {
        "format_version": INPUT_FORMAT_VERSION,
        "start": start,
        "hours": timeline.count * timeline.minutes // 60,
        "period_minutes": timeline.minutes,
        "timezone": "UTC",
        **draft.settings,
        "markets": draft.markets,
        "strategies": draft.strategies,
    }
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)


def _demand(draft: Draft) -> dict[str, Floats]:
    """A zone that links do not define beyond doubt gets a column, if only of zeros."""
    links = {row["id"]: row for row in draft.rows["links"]}.values()
    ends = Counter(row[end] for row in links for end in ("from", "to"))
    zones = [row["zone"] for name in ("units", "storage") for row in draft.rows[name]]
    lonely = [zone for zone in (*zones, *ends) if ends[zone] < 2] or zones[:1]
    used = {zone: power for zone, power in draft.demand.items() if power.any()}
    return used | {zone: draft.series(0.0) for zone in lonely if zone not in used}


def _table(file: str, rows: Sequence[Row]) -> str:
    filled = {name for row in rows for name, value in row.items() if value is not None}
    layout = next(layout for layout in LAYOUTS if layout.file == file)
    order = [column.name for column in layout.columns]
    header = sorted(filled, key=order.index)
    return _csv([header, *([_cell(row.get(name)) for name in header] for row in rows)])


def _series(times: list[str], columns: Mapping[str, Floats], changes_only: bool = False) -> str:
    values = np.column_stack(list(columns.values()))
    kept = np.append(True, np.diff(values, axis=0).any(axis=1) | (not changes_only))
    rows = ([times[n], *map(_cell, values[n].tolist())] for n in np.flatnonzero(kept))
    return _csv([["time", *columns]]) + _csv(rows)


def _cell(value: object) -> str:
    if isinstance(value, float):
        # Adding 0 turns −0 into 0.
        return f"{value + 0.0:.13g}"
    return "" if value is None else str(value)


def _csv(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
