"""Keeps what the survivable design could not meet in a run, and its investment signals."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from experiments.results.layouts.runs import RUN_LAYOUT
from experiments.results.rows import as_columns
from networks import Limits
from simulator.markets.outcome import ClearedGate
from simulator.model import MarketModel
from simulator.records import NOTHING, Sink

if TYPE_CHECKING:
    from simulator.scheduling.survivable import Secured

_Row = tuple[int, str, str, str, float]


class SurvivableLog:
    """An observer of auctions. Rows wait until their day is delivered, to stay in time order."""

    def __init__(self, model: MarketModel, sink: Sink) -> None:
        self._sink, self._hours = sink, model.timeline.period_hours
        self._waiting: dict[str, list[_Row]] = defaultdict(list)
        self._insecure: set[int] = set()
        # These tables are written even if they stay empty.
        for market in model.markets:
            if market.design.co_optimises_reserve:
                self._waiting["shortfalls"] = []
            if market.signals:
                self._waiting["signals"] = []

    def __call__(self, cleared: ClearedGate) -> None:
        if not cleared.market.design.co_optimises_reserve:
            return
        name = cleared.market.name
        for period, outcome in zip(cleared.periods, cleared.outcome.periods, strict=True):
            secured = cast("Secured", outcome.details)
            for shortfall in secured.awards.shortfalls:
                self._waiting["shortfalls"].append((period, name, *shortfall))
                self._insecure.add(period)
            if secured.signals is not None:
                limits = cleared.day.limits[period - cleared.periods.start]
                rows = _signals(secured, cleared, limits)
                self._waiting["signals"] += [(period, name, *row) for row in rows]

    def store_before(self, period: int) -> None:
        for table, rows in self._waiting.items():
            due = sorted((row for row in rows if row[0] < period), key=lambda row: row[0])
            rows[:] = [row for row in rows if row[0] >= period]
            self._sink.append(table, as_columns(RUN_LAYOUT[table], due))

    @property
    def figures(self) -> dict[str, Any]:
        return {"insecure_hours": len(self._insecure) * self._hours}


def _signals(
    secured: "Secured", cleared: ClearedGate, limits: Limits
) -> Iterator[tuple[str, str, float]]:
    signals, ids = secured.signals, secured.book.suppliers.ids
    assert signals is not None
    for kind, chosen in (
        ("runs for security", signals.runs_for_security),
        ("runs for its location", signals.runs_for_location),
    ):
        yield from ((kind, ids[n], secured.awards.energy[n]) for n in np.flatnonzero(chosen))
    lines = [link.id for link in cleared.grid.links]
    lines += limits.constraints.ids if limits.constraints else ()
    for line, upgrade in zip(lines, (*signals.links, *signals.monitored_lines), strict=True):
        if upgrade.amount >= NOTHING:
            yield "needs capacity", line, upgrade.amount
