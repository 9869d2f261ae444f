"""The market operator, which collects a gate's bids, clears them and settles the trades.

The auctions themselves are run by each market's scheduler, from `simulator.scheduling`. The
operator prepares the bids for the market's product (energy, reserve, or redispatch and balancing),
and enters the result in the day's positions.
"""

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
    """The counterparty of every trade, with a scheduler for each of the `markets`."""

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
        """Clear and settle a gate, and enter its trades in the day.

        `bids` are those of all bidders, and `limits` the grid's limits in each period of the gate.
        """
        gate = open_gate.gate
        market = gate.market
        submission = self._submission(open_gate, bids, limits)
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
        """Join all bidders' bids, and add the initial conditions of plant and flows."""
        joint = _only(JointBids, bids)
        transfers = _only(TransferBids, bids)
        state = GateState(
            plant=open_gate.before.plant,
            flows=open_gate.before.flows,
            available=open_gate.free[:, self.model.system.assets.units],
            period_hours=self._hours,
            link_share=open_gate.known.link_share,
        )
        return Submission(
            periods=open_gate.gate.periods,
            bids=Bids.join([*(each.energy for each in joint), *_only(Bids, bids)]),
            transfers=TransferBids.join(transfers) if transfers else None,
            limits=limits,
            state=state,
            availability=Bids.join([each.availability for each in joint]) if joint else None,
        )

    def _trade_energy(
        self, open_gate: OpenGate, submission: Submission, settlement: GateSettlement
    ) -> None:
        """Clear an energy auction. Must-run output takes any price, but is settled as offered."""
        day = open_gate.day
        rows = open_gate.gate.rows
        market = open_gate.gate.market
        offered = submission.bids
        if self._has_must_run and (needed := must_run(open_gate, self.model.system)).any():
            submission = submission._replace(
                bids=offered.with_must_run(needed, market.rules.price_floor)
            )
        schedule = self._run_auction(open_gate, submission)
        accepted_blocks = schedule.stretches[0].outcome.blocks
        prices = schedule.by_period("prices")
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
        """Clear redispatch or balancing, as incs and decs around the schedule that stands."""
        day = open_gate.day
        rows = open_gate.gate.rows
        market = open_gate.gate.market
        standing = np.clip(day.prices[rows], market.rules.price_floor, market.rules.price_cap)
        allowed = self._adjustment_range(open_gate, submission.state)
        zone = self.model.system.assets.zone
        settled, nudged = incs_and_decs(submission.bids, allowed, standing[:, zone], market.rules)
        schedule = self._run_auction(open_gate, submission._replace(bids=nudged, standing=standing))
        prices = schedule.by_period("prices")
        # A price that differs from the standing one only by the nudge has not changed.
        prices = np.where(np.abs(prices - standing) < 10 * NUDGE, standing, prices)
        settlement.settle_adjustments(settled, allowed.base, schedule, prices)
        if market.product.is_real_time:
            day.available[rows] = open_gate.known.available
        self._enter(open_gate, schedule, prices)

    def _adjustment_range(self, open_gate: OpenGate, state: GateState) -> AdjustmentRange:
        """How far each asset may be moved, in redispatch or else in balancing."""
        system = self.model.system
        if open_gate.gate.market.product.is_redispatch:
            return redispatch_range(open_gate, system)
        operating_range = self.model.operating_limits.operating_range(
            state.plant, state.available[0]
        )
        return balancing_range(open_gate, system, operating_range)

    def _buy_reserve(
        self, open_gate: OpenGate, submission: Submission, settlement: GateSettlement
    ) -> None:
        """Clear a reserve market, and note the flows that activating all its awards would cause."""
        day = open_gate.day
        rows = open_gate.gate.rows
        market = open_gate.gate.market
        assets = self.model.system.assets
        schedule = self._run_auction(open_gate, submission)
        settlement.settle_reserve(submission.bids, schedule)
        is_up = market.requirement.direction == "up"
        awarded = day.reserve if is_up else day.reserve_down
        awarded[rows] += schedule.position * assets.sells
        if market.has_zones:
            sign = 1 if is_up else -1
            flows, injections = day.reserve_transfers_in(market.name)
            flows[rows] = sign * schedule.by_period("flows")
            injections[rows] = sign * sum_by(assets.zone, schedule.position, injections.shape[1])

    def _run_auction(self, open_gate: OpenGate, submission: Submission) -> Schedule:
        """Clear the submission and tell the observers. A failure names the market and the time."""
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
        """Make this schedule, with its flows and prices, the one that stands."""
        day = open_gate.day
        rows = open_gate.gate.rows
        day.position[rows] = schedule.position
        day.flows[rows] = schedule.by_period("flows")
        day.losses[rows] += day.trades[open_gate.gate.market.name].losses[rows]
        day.prices[rows] = prices
        day.scheduled[rows] = True


def _only(kind: type[_Kind], bids: Sequence[AnyBids]) -> list[_Kind]:
    return [part for part in bids if isinstance(part, kind)]
