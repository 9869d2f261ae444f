"""Lays a network's snapshots on periods."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from experiments.importers.draft import ANY_DAY, timeline_from
from experiments.importers.notes import Notes
from experiments.importers.source_table import SourceTable
from experiments.reading.times import looks_like_time
from networks.arrays import Floats, Ints
from simulator.timeline import Timeline

_FILE = "snapshots.csv"
_MOST_WEIGHTED_HOURS = 100_000


@dataclass(frozen=True)
class Snapshots:
    """`of_period` numbers the snapshot that holds in each period; `hours` is one's mean length."""

    labels: list[str]
    timeline: Timeline
    of_period: Ints
    hours: float


def read_snapshots(table: SourceTable, notes: Notes) -> Snapshots:
    if not len(table):
        return Snapshots(["now"], timeline_from(ANY_DAY, 1), np.zeros(1, np.intp), 1.0)
    if table.has("period") and len(set(table.text("period", ""))) > 1:
        cause = "the network has several investment periods"
        table.refuse(None, "period", cause, "Export one period as a network of its own.")
    column = next(filter(table.has, ("snapshot", "timestep", "name")), table.key)
    labels, times = table.unique(column), list[datetime]()
    if looks_like_time(labels[0]):
        times = [timeline_from(time, 0).start for time in table.times(column)]
    gaps = np.diff([time.timestamp() for time in times]) / 60
    minutes = _lengths(_weights(table, notes), gaps, notes)
    start = times[0].replace(minute=0, second=0) if times else ANY_DAY
    if not times or start != times[0] or (gaps != minutes[:-1]).any():
        notes.add(_FILE, f"the snapshots are laid end to end from {start:%Y-%m-%d %H:%M}")
    period = int(np.gcd.reduce([60, *minutes]))
    of_period = np.repeat(np.arange(len(labels)), minutes // period)
    if lacking := -len(of_period) % (60 // period):
        of_period = np.pad(of_period, (0, lacking), mode="edge")
        notes.add(_FILE, "the last snapshot is held until the hour is full")
    timeline = timeline_from(start, len(of_period), period)
    return Snapshots(labels, timeline, of_period, float(minutes.mean()) / 60)


def _weights(table: SourceTable, notes: Notes) -> Floats:
    weights = table.numbers("weightings" if table.has("weightings") else "objective", 1.0, least=0)
    others = filter(table.has, ("stores", "generators"))
    differing = (name for name in others if (table.numbers(name, 1.0) != weights).any())
    notes.add_if_any(_FILE, "these weightings give way to the objective's", differing)
    return weights


def _lengths(weights: Floats, gaps: Floats, notes: Notes) -> Ints:
    """Each snapshot's minutes: its weighting, so that the run's cost is PyPSA's objective."""
    minutes = weights * 60
    if len(set(gaps)) == 1 and gaps[0] in (5, 15, 30):
        lengths = np.full(len(weights), gaps[0])
    elif minutes.all() and not (minutes % 15).any() and weights.sum() <= _MOST_WEIGHTED_HOURS:
        lengths = minutes
    else:
        lengths = np.full(len(weights), 60.0)
    if (lengths != minutes).any():
        notes.add(_FILE, f"the weightings are not used: each snapshot lasts {lengths[0]:g} minutes")
    return lengths.astype(np.intp)
