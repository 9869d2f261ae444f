"""Audits every auction of a run, and what it delivers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from experiments.reading.problems import InputError
from experiments.results.layouts.runs import RUN_LAYOUT
from experiments.results.rows import as_columns
from simulator.audit import CHECKS, BlockClaim, Claim, Evidence, Finding, audit
from simulator.audit.delivery import DeliveryAudit
from simulator.audit.joint import audit_joint, spreads_explained
from simulator.audit.survivable import audit_awards
from simulator.markets.market import main_market
from simulator.markets.outcome import ClearedGate
from simulator.model import MarketModel
from simulator.records import Columns, Sink
from simulator.scheduling.survivable import Secured
from simulator.system.positions import Day, InitialConditions

# Auctions are audited many at a time, which spreads NumPy's overhead and keeps memory flat.
_ORDERS_PER_BATCH = 20_000
_AUCTIONS_PER_BATCH = 500


class _Row(NamedTuple):
    period: int
    market: str
    finding: Finding


class AuditLog:
    """An observer of auctions. A gate that clears at once is one auction, and is audited as a day.

    Elsewhere each period's limits hold the ramps that it was cleared under.
    """

    def __init__(self, model: MarketModel) -> None:
        for market in model.markets:
            if market.rules.design not in CHECKS and not market.design.co_optimises_reserve:
                cause = f"the {market.rules.design} design has no audit"
                raise InputError.about("--audit", cause, "Leave it out.")
        self._ids = np.array(model.system.assets.ids, dtype=object)
        self._waiting: dict[str, list[ClearedGate]] = defaultdict(list)
        self._rows: list[_Row] = []
        self._auctions = 0
        self._system = model.system
        self._hours = model.timeline.period_hours
        self._main_market = main_market(model.markets).name
        self._with_reserves = {market.cleared_with for market in model.markets}
        self._with_zonal_reserves = {each.cleared_with for each in model.markets if each.has_zones}
        self._delivery = DeliveryAudit(model.system, model.markets, self._hours)

    def __call__(self, cleared: ClearedGate) -> None:
        market = cleared.market
        if market.cleared_with is not None:
            return
        if market.design.commits_units or market.name in self._with_reserves:
            self._audit_joint(cleared)
            return
        if cleared.market.design.clears_whole_day:
            self._auctions += 1
            self._audit_day(cleared)
            return
        self._auctions += len(cleared.periods)
        if cleared.market.design.co_optimises_reserve:
            self._audit_awards(cleared)
            return
        name = cleared.market.name
        if self._waiting.get(name) and self._waiting[name][0].grid is not cleared.grid:
            self._audit(self._waiting.pop(name))
        batch = self._waiting[name]
        batch.append(cleared)
        periods = len(batch) * len(cleared.periods)
        if periods >= _AUCTIONS_PER_BATCH or periods * len(cleared.asset) > _ORDERS_PER_BATCH:
            self._audit(self._waiting.pop(name))

    def audit_delivery(self, day: Day, before: InitialConditions) -> None:
        """Audit a delivered day. Its findings stand under the main market."""
        self._add(self._delivery.audit(day, before), day.periods, self._main_market)

    def finish(self, sink: Sink) -> dict[str, Any]:
        """Store the tables, and return the keys for the summary."""
        while self._waiting:
            self._audit(self._waiting.popitem()[1])
        rows = sorted(self._rows, key=lambda row: (row.period, row.market))
        findings = [row for row in rows if not row.finding.is_note]
        notes = [row for row in rows if row.finding.is_note]
        sink.append("audit", _columns(findings))
        sink.append("audit_notes", _columns(notes))
        return {
            "audited_auctions": self._auctions,
            "audit_findings": len(findings),
            "audit_notes": len(notes),
        }

    def _audit(self, batch: Sequence[ClearedGate]) -> None:
        market = batch[0].market
        books = [book for gate in batch for book in gate.day.books]
        limits = [each for gate in batch for each in gate.day.limits]
        periods = [period for gate in batch for period in gate.periods]
        claims = [claim for gate in batch for claim in self._claims(gate)]
        evidence = Evidence(batch[0].grid, market.rules, books, limits, claims)
        self._record(evidence, periods, market.name)

    def _audit_day(self, gate: ClearedGate) -> None:
        market, outcome, blocks = gate.market, gate.outcome, None
        if gate.day.blocks is not None:
            accepted = gate.day.blocks.quantity * outcome.blocks[:, None]
            blocks = BlockClaim(accepted, self._ids[gate.block_asset].tolist())
        grid, claims = gate.grid, self._claims(gate)
        evidence = Evidence.of_day(gate.day, grid, market.rules, claims, blocks=blocks)
        self._record(evidence, gate.periods, market.name)

    def _audit_joint(self, gate: ClearedGate) -> None:
        """Audit a stretch of a gate that the operation model cleared; the first has its record."""
        market = gate.market
        rules = replace(market.rules, design="central")
        evidence = Evidence.of_day(gate.day, gate.grid, rules, self._claims(gate))
        self._record(evidence, gate.periods, market.name)
        if market.name not in self._with_zonal_reserves:
            self._add(spreads_explained(evidence), gate.periods, market.name)
        if gate.joint is not None:
            count = len(gate.joint.position)
            self._auctions += 1 if market.design.commits_units else count
            found = audit_joint(gate.joint, market, self._system, self._hours)
            self._add(found, range(gate.periods.start, gate.periods.start + count), market.name)

    def _audit_awards(self, gate: ClearedGate) -> None:
        periods = zip(gate.periods, gate.outcome.periods, gate.day.limits, strict=True)
        for period, outcome, limits in periods:
            secured = cast(Secured, outcome.details)
            found = audit_awards(secured.book, secured.awards, gate.grid, limits, gate.market.rules)
            self._rows += [_Row(period, gate.market.name, each) for each in found]

    def _record(self, evidence: Evidence, periods: Sequence[int], market: str) -> None:
        self._add(audit(evidence), periods, market)

    def _add(self, found: Iterable[Finding], periods: Sequence[int], market: str) -> None:
        """A finding about a whole day stands at its first period."""
        self._rows += [_Row(periods[each.period or 0], market, each) for each in found]

    def _claims(self, cleared: ClearedGate) -> list[Claim]:
        ids = self._ids[cleared.asset].tolist()
        return [
            Claim(each.accepted, each.flows, each.prices, ids) for each in cleared.outcome.periods
        ]


def _columns(rows: Sequence[_Row]) -> Columns:
    cells = ((period, market, f.check, f.subject, f.message) for period, market, f in rows)
    return as_columns(RUN_LAYOUT["audit"], cells)
