"""The market operator: it has each gate schedule, and settles what was traded."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from agents.participant import Participant
from networks import Limits
from networks.arrays import Floats, sum_by
from simulator.errors import SolveError
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import AnyBids, Bids, JointBids, TransferBids
from simulator.markets.market import Market
from simulator.markets.outcome import Schedule
from simulator.model import MarketModel
from simulator.scheduling.choice import choose_scheduler
from simulator.scheduling.day_book import GateState
from simulator.scheduling.redispatch import (
    NUDGE,
    AdjustmentRange,
    balancing_range,
    incs_and_decs,
    must_run,
    redispatch_range,
)
from simulator.scheduling.scheduler import Submission
from simulator.settlement.gate import GateSettlement
from simulator.settlement.ledger import OPERATOR

_Kind = TypeVar("_Kind")


class MarketOperator(Participant):
    def __init__(self, model: MarketModel, markets: Sequence[Market]) -> None:
        super().__init__(model, OPERATOR)
        self._schedulers = {
            market.name: choose_scheduler(market, model.system, model.operating_limits)
            for market in markets
        }
        self._hours = model.timeline.period_hours
        buys_down = any(market.requirement.direction == "down" for market in model.markets)
        self._has_must_run = buys_down or bool(model.system.units.must_run.any())

    def clear(self, open_gate: OpenGate, bids: Sequence[AnyBids], limits: Sequence[Limits]) -> None:
        """Clear a gate, and enter its trades in the day."""
        market, submission = open_gate.gate.market, self._submission(open_gate, bids, limits)
        gate = open_gate.gate
        scheduler = self._schedulers[market.name]
        if open_gate.known.link_share is not None:
            open_gate.day.trades_in(market.name).link_share[gate.rows] = open_gate.known.link_share
        settlement = GateSettlement(
            gate, open_gate.day, scheduler.grid, scheduler.zone, self.model.system, self._hours
        )
        if market.product.adjusts:
            self._adjust(open_gate, submission, settlement)
        elif market.product.trades_energy:
            self._trade_energy(open_gate, submission, settlement)
        else:
            self._buy_reserve(open_gate, submission, settlement)

    def _submission(
        self, open_gate: OpenGate, bids: Sequence[AnyBids], limits: Sequence[Limits]
    ) -> Submission:
        gate, units = open_gate.gate, self.model.system.assets.units
        joint, transfers = _only(JointBids, bids), _only(TransferBids, bids)
        return Submission(
            gate.periods,
            Bids.join([*(each.energy for each in joint), *_only(Bids, bids)]),
            TransferBids.join(transfers) if transfers else None,
            limits,
            GateState(
                *open_gate.before, open_gate.free[:, units], self._hours, open_gate.known.link_share
            ),
            Bids.join([each.availability for each in joint]) if joint else None,
        )

    def _trade_energy(
        self, open_gate: OpenGate, submission: Submission, settlement: GateSettlement
    ) -> None:
        day, rows, market = open_gate.day, open_gate.gate.rows, open_gate.gate.market
        offered = submission.bids
        if self._has_must_run and (needed := must_run(open_gate, self.model.system)).any():
            submission = submission._replace(
                bids=offered.with_must_run(needed, market.rules.price_floor)
            )
        schedule = self._run_auction(open_gate, submission)
        accepted_blocks, prices = schedule.stretches[0].outcome.blocks, schedule.by_period("prices")
        curves = offered.with_blocks_as_steps(accepted_blocks, schedule.position.shape[1])
        settlement.settle_energy(curves, schedule, prices)
        if market.design.co_optimises_reserve:
            secured = [each.details for part in schedule.stretches for each in part.outcome.periods]
            day.reserve[rows] += settlement.settle_security(secured)
        day.available[rows] = open_gate.known.available
        self._enter(open_gate, schedule, prices)

    def _adjust(
        self, open_gate: OpenGate, submission: Submission, settlement: GateSettlement
    ) -> None:
        day, rows, market = open_gate.day, open_gate.gate.rows, open_gate.gate.market
        standing = np.clip(day.prices[rows], market.rules.price_floor, market.rules.price_cap)
        allowed, zone = (
            self._adjustment_range(open_gate, submission.state),
            self.model.system.assets.zone,
        )
        settled, nudged = incs_and_decs(submission.bids, allowed, standing[:, zone], market.rules)
        schedule = self._run_auction(open_gate, submission._replace(bids=nudged, standing=standing))
        prices = schedule.by_period("prices")
        prices = np.where(np.abs(prices - standing) < 10 * NUDGE, standing, prices)
        settlement.settle_adjustments(settled, allowed.base, schedule, prices)
        if market.product.is_real_time:
            day.available[rows] = open_gate.known.available
        self._enter(open_gate, schedule, prices)

    def _adjustment_range(self, open_gate: OpenGate, state: GateState) -> AdjustmentRange:
        system = self.model.system
        if open_gate.gate.market.product.is_redispatch:
            return redispatch_range(open_gate, system)
        return balancing_range(
            open_gate,
            system,
            self.model.operating_limits.operating_range(state.plant, state.available[0]),
        )

    def _buy_reserve(
        self, open_gate: OpenGate, submission: Submission, settlement: GateSettlement
    ) -> None:
        day, rows, market = open_gate.day, open_gate.gate.rows, open_gate.gate.market
        schedule, assets = self._run_auction(open_gate, submission), self.model.system.assets
        settlement.settle_reserve(submission.bids, schedule)
        is_up = market.requirement.direction == "up"
        (day.reserve if is_up else day.reserve_down)[rows] += schedule.position * assets.sells
        if market.has_zones:
            sign, (flows, injections) = 1 if is_up else -1, day.reserve_transfers_in(market.name)
            flows[rows] = sign * schedule.by_period("flows")
            injections[rows] = sign * sum_by(assets.zone, schedule.position, injections.shape[1])

    def _run_auction(self, open_gate: OpenGate, submission: Submission) -> Schedule:
        name = open_gate.gate.market.name
        try:
            schedule = self._schedulers[name].clear(submission)
        except SolveError as error:
            when = self.model.timeline.label(submission.periods[error.period or 0])
            raise type(error)(
                f"The market '{name}' cannot be cleared for {when}: {error}"
            ) from error
        for stretch in schedule.stretches:
            self.model.accountant.welfare_gap[name] += stretch.outcome.gap * self._hours
            for observer in self.model.observers:
                observer(stretch)
        return schedule

    def _enter(self, open_gate: OpenGate, schedule: Schedule, prices: Floats) -> None:
        day, rows = open_gate.day, open_gate.gate.rows
        day.position[rows], day.flows[rows] = schedule.position, schedule.by_period("flows")
        day.losses[rows] += day.trades[open_gate.gate.market.name].losses[rows]
        day.prices[rows], day.scheduled[rows] = prices, True


def _only(kind: type[_Kind], bids: Sequence[AnyBids]) -> list[_Kind]:
    return [part for part in bids if isinstance(part, kind)]
