"""The market operator, which collects a gate's bids, clears them and settles the trades.

The auctions themselves are run by each market's scheduler, from `simulator.scheduling`. The
operator prepares the bids for the market's product (energy, reserve, or redispatch and balancing),
and enters the result in the day's positions.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from agents.participant import Participant
from networks import Grid, Limits
from networks.arrays import Floats, sum_by
from simulator.errors import SolveError
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import AnyBids, Bids, JointBids, ThreePartBids, TransferBids
from simulator.markets.market import Market
from simulator.markets.outcome import Schedule
from simulator.model import ClosedGate, MarketModel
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
from simulator.system.storage import BELOW_CAP

_Kind = TypeVar("_Kind")
# Per MWh, on the MW beyond those that the plan for an emission cap gives a tied unit. It outweighs
# the ticks by which strategies follow their own plans.
_BEYOND_PLAN = 4e-3


class MarketOperator(Participant):
    """The counterparty of every trade, with a scheduler for each of the `markets`."""

    def __init__(self, model: MarketModel, markets: Sequence[Market]) -> None:
        super().__init__(model, OPERATOR)
        partners = {market.cleared_with for market in model.markets}
        self._schedulers = {
            market.name: choose_scheduler(
                market, model.system, model.operating_limits, market.name in partners
            )
            for market in markets
            if market.cleared_with is None
        }
        self._hours = model.timeline.period_hours
        self._has_must_run = bool(model.system.units.must_run.any())

    def clear(
        self, closed: ClosedGate, limits: Sequence[Limits], reserves: Sequence[ClosedGate]
    ) -> None:
        """Clear and settle a gate and the `reserves` cleared with it, and enter their trades.

        `limits` are the grid's limits in each period of the gate.
        """
        open_gate = closed.open_gate
        market = open_gate.gate.market
        submission = self._submission(open_gate, closed.bids, limits)
        settlement = self._settlement(open_gate, self._schedulers[market.name].grid)
        if market.product.adjusts:
            self._adjust(open_gate, submission, settlement)
        elif reserves or market.design.commits_units:
            self._trade_jointly(open_gate, submission, settlement, reserves)
        elif market.product.trades_energy:
            self._trade_energy(open_gate, submission, settlement)
        else:
            submission = self._with_commitment_order(open_gate, submission)
            schedule = self._run_auction(open_gate, submission)
            self._enter_reserve(open_gate, submission.bids, schedule, settlement)

    def _settlement(self, open_gate: OpenGate, grid: Grid) -> GateSettlement:
        gate = open_gate.gate
        system = self.model.system
        if open_gate.known.link_share is not None:
            trades = open_gate.day.trades_in(gate.market.name)
            trades.link_share[gate.rows] = open_gate.known.link_share
        zone = system.assets.zone * gate.market.has_zones
        return GateSettlement(gate, open_gate.day, grid, zone, system, self._hours)

    def _submission(
        self, open_gate: OpenGate, bids: Sequence[AnyBids], limits: Sequence[Limits]
    ) -> Submission:
        """Join all bidders' bids, and add the initial conditions of plant and flows."""
        joint = _only(JointBids, bids)
        three_part = _only(ThreePartBids, bids)
        energy = [each.energy for each in joint] + [each.energy for each in three_part]
        transfers = _only(TransferBids, bids)
        state = GateState(
            plant=open_gate.before.plant,
            flows=open_gate.before.flows,
            available=open_gate.free[:, self.model.system.assets.units],
            period_hours=self._hours,
            corridor=open_gate.corridor,
            link_share=open_gate.known.link_share,
            duties=open_gate.duties,
        )
        return Submission(
            periods=open_gate.gate.periods,
            bids=self._within_emission_cap(open_gate, Bids.join([*energy, *_only(Bids, bids)])),
            transfers=TransferBids.join(transfers) if transfers else None,
            limits=limits,
            state=state,
            horizon=partial(self.model.planner.horizon, open_gate.gate),
            energy_left=partial(self.model.planner.energy_left, open_gate.gate),
            three_part=three_part,
            availability=Bids.join([each.availability for each in joint]) if joint else None,
        )

    def _within_emission_cap(self, open_gate: OpenGate, bids: Bids) -> Bids:
        """Split the ties that an allowance price causes, in favour of the MW that meet the cap."""
        day = open_gate.day
        gate = open_gate.gate
        if day.planned_share is None or not gate.market.product.trades_energy:
            return bids
        system = self.model.system
        units = system.assets.units
        cap = gate.market.rules.price_cap
        planned = np.full(open_gate.free.shape, np.nan)
        planned[:, units] = day.planned_share[gate.rows] * open_gate.known.available[:, units]
        is_last = np.zeros(planned.shape, dtype=bool)
        is_last[:, units] = day.marginal_cost[gate.rows] > cap - _BEYOND_PLAN
        has_contract = system.units.strike_on_output & (system.units.emission_factor > 0)
        if has_contract.any():
            is_first = ~day.scheduled[gate.rows, None]
            contracted = np.full(planned.shape, np.nan)
            contracted[:, units] = np.where(has_contract & is_first, planned[:, units], np.nan)
            bids = self._under_contract(open_gate, bids, contracted)
        return bids.dearer_beyond(planned, _BEYOND_PLAN, cap, is_last)

    def _under_contract(self, open_gate: OpenGate, bids: Bids, planned: Floats) -> Bids:
        """Split the ties of emitters with contracts on output, in a period's first auction.

        `planned` is their MW, [period, asset], and otherwise NaN. A unit whose strike price just
        covers its cost would as soon offer at the price cap as at the floor, so its MW beyond the
        plan go to the cap. Offers at the cap are lowered a little, to leave room for a split.
        """
        system = self.model.system
        gate = open_gate.gate
        rules = gate.market.rules
        costs = system.units.costs_in(rules, system.cost_curves(gate.span)[0], None)
        is_even = np.zeros(planned.shape, dtype=bool)
        margin = system.units.strike_price[:, None] - costs
        is_even[:, system.assets.units] = (np.abs(margin) < _BEYOND_PLAN).any(axis=2)
        highest = rules.price_cap - _BEYOND_PLAN * np.isfinite(planned[:, bids.asset])
        price = np.minimum(bids.price, highest)
        bids = replace(bids, price=price, price_end=np.minimum(bids.price_end, highest))
        span = rules.price_cap - rules.price_floor
        stopping = np.where(is_even, planned, np.nan)
        return bids.dearer_beyond(stopping, span, rules.price_cap, np.zeros_like(is_even))

    def _trade_energy(
        self, open_gate: OpenGate, submission: Submission, settlement: GateSettlement
    ) -> None:
        """Clear an energy auction. Must-run output takes any price, but is settled as offered."""
        day = open_gate.day
        rows = open_gate.gate.rows
        market = open_gate.gate.market
        offered = submission.bids
        has_must_run = self._has_must_run or open_gate.duties is not None
        if has_must_run and (needed := must_run(open_gate, self.model.system)).any():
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

    def _trade_jointly(
        self,
        open_gate: OpenGate,
        submission: Submission,
        settlement: GateSettlement,
        reserves: Sequence[ClosedGate],
    ) -> None:
        """Clear energy and its reserve markets on the operation model, and make units whole."""
        offers = [(gate.gate.market, Bids.join(_only(Bids, bids))) for gate, bids in reserves]
        schedule = self._run_auction(open_gate, submission._replace(reserves=offers))
        joint = schedule.joint
        assert joint is not None
        for (gate, _), (_, bids, awards) in zip(reserves, joint.reserves, strict=True):
            (cleared,) = awards.stretches
            self._enter_reserve(gate, bids, awards, self._settlement(gate, cleared.grid))
            for observer in self.model.observers:
                observer(cleared)
        settlement.settle_energy(submission.bids, schedule, joint.prices)
        if joint.costs is not None:
            settlement.settle_make_whole(joint.costs, schedule.position)
        open_gate.day.available[open_gate.gate.rows] = open_gate.known.available
        self._enter(open_gate, schedule, joint.prices)

    def _adjust(
        self, open_gate: OpenGate, submission: Submission, settlement: GateSettlement
    ) -> None:
        """Clear redispatch or balancing, as incs and decs around the schedule that stands."""
        day = open_gate.day
        rows = open_gate.gate.rows
        market = open_gate.gate.market
        standing = np.clip(day.prices[rows], market.rules.price_floor, market.rules.price_cap)
        allowed = self._adjustment_range(open_gate, submission.state)
        assets = self.model.system.assets
        by_asset = standing[:, assets.zone]
        if market.product.is_real_time and self.model.system.risks.can_surprise:
            # News changes what stored energy is worth, whereas it changes no unit's cost.
            by_asset[:, assets.stores][:, self.model.storage_planner.follows_plan] = np.nan
        by_asset[:, list(self.model.system.last_resort)] = market.rules.price_cap - BELOW_CAP
        settled, nudged = incs_and_decs(submission.bids, allowed, by_asset, market.rules)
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
            state.plant, state.available[0], None, state.corridor.at(0)
        )
        return balancing_range(open_gate, system, operating_range)

    def _with_commitment_order(self, open_gate: OpenGate, submission: Submission) -> Submission:
        """Rank tied reserve offers, so that an award forces as few units on as possible.

        Units that need not run go first and share pro rata. The others follow in merit order.
        """
        system = self.model.system
        rows = open_gate.gate.rows
        if not system.units.is_spinning.any() or open_gate.day.scheduled[rows].all():
            return submission
        rank = np.zeros(open_gate.free.shape)
        by_cost = np.argsort(open_gate.day.marginal_cost[rows], axis=1, kind="stable")
        rank[:, system.assets.units] = (1 + np.argsort(by_cost, axis=1)) * system.units.is_spinning
        bids = submission.bids
        return submission._replace(bids=replace(bids, priority=rank[:, bids.asset]))

    def _enter_reserve(
        self, open_gate: OpenGate, bids: Bids, schedule: Schedule, settlement: GateSettlement
    ) -> None:
        """Settle reserve awards, and note the flows that activating them all would cause."""
        day = open_gate.day
        rows = open_gate.gate.rows
        market = open_gate.gate.market
        assets = self.model.system.assets
        settlement.settle_reserve(bids, schedule)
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
        if schedule.joint is not None:
            schedule.stretches[0] = replace(schedule.stretches[0], joint=schedule.joint)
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
