"""The market operator: it has each gate cleared, and settles what was traded."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from agents.adjustments import NUDGE, Band, balancing_band, incs_and_decs, must_run, redispatch_band
from agents.cashier import Cashier
from agents.participant import Participant
from agents.venues.base import Call, Cleared
from agents.venues.choosing import open_venue
from agents.venues.day_books import GateState
from networks import Limits
from networks.arrays import Floats, sum_by
from simulator.bids import AnyBids, Bids, JointBids, TransferBids
from simulator.errors import SolveError
from simulator.ledger import OPERATOR
from simulator.markets import Market
from simulator.model import MarketModel, Sitting

_Kind = TypeVar("_Kind")


class MarketOperator(Participant):
    def __init__(self, model: MarketModel, markets: Sequence[Market]) -> None:
        super().__init__(model, OPERATOR)
        self._venues = {
            market.name: open_venue(market, model.system, model.plant) for market in markets
        }
        self._hours = model.timeline.period_hours
        buys_down = any(market.requirement.direction == "down" for market in model.markets)
        self._has_must_run = buys_down or bool(model.system.units.must_run.any())

    def hold(self, sitting: Sitting, bids: Sequence[AnyBids], limits: Sequence[Limits]) -> None:
        """Clear a gate, and enter its trades in the day."""
        market, call = sitting.gate.market, self._call(sitting, bids, limits)
        cashier = Cashier(sitting, self._venues[market.name], self.model.system, self._hours)
        if market.adjusts:
            self._adjust(sitting, call, cashier)
        elif market.trades_energy:
            self._schedule(sitting, call, cashier)
        else:
            self._reserve(sitting, call, cashier)

    def _call(self, sitting: Sitting, bids: Sequence[AnyBids], limits: Sequence[Limits]) -> Call:
        gate, units = sitting.gate, self.model.system.assets.units
        joint, transfers = _only(JointBids, bids), _only(TransferBids, bids)
        return Call(
            gate.periods,
            Bids.join([*(each.energy for each in joint), *_only(Bids, bids)]),
            TransferBids.join(transfers) if transfers else None,
            limits,
            GateState(
                *sitting.before, sitting.free[:, units], self._hours, sitting.known.link_share
            ),
            Bids.join([each.availability for each in joint]) if joint else None,
        )

    def _schedule(self, sitting: Sitting, call: Call, cashier: Cashier) -> None:
        day, rows, market = sitting.day, sitting.gate.rows, sitting.gate.market
        offered = call.bids
        if self._has_must_run and (needed := must_run(sitting, self.model.system)).any():
            call = call._replace(bids=offered.with_must_run(needed, market.rules.price_floor))
        cleared = self._clear(sitting, call)
        accepted_blocks, prices = cleared.stretches[0].outcome.blocks, cleared.by_period("prices")
        curves = offered.with_blocks_as_steps(accepted_blocks, cleared.position.shape[1])
        cashier.settle_energy(curves, cleared, prices)
        if market.buys_security:
            secured = [each.details for part in cleared.stretches for each in part.outcome.periods]
            day.reserve[rows] += cashier.settle_security(secured)
        day.available[rows] = sitting.known.available
        self._enter(sitting, cleared, prices)

    def _adjust(self, sitting: Sitting, call: Call, cashier: Cashier) -> None:
        day, rows, market = sitting.day, sitting.gate.rows, sitting.gate.market
        standing = np.clip(day.prices[rows], market.rules.price_floor, market.rules.price_cap)
        band, zone = self._band(sitting, call.state), self.model.system.assets.zone
        settled, nudged = incs_and_decs(call.bids, band, standing[:, zone], market.rules)
        cleared = self._clear(sitting, call._replace(bids=nudged, standing=standing))
        prices = cleared.by_period("prices")
        prices = np.where(np.abs(prices - standing) < 10 * NUDGE, standing, prices)
        cashier.settle_adjustments(settled, band.base, cleared, prices)
        if market.product == "balancing":
            day.available[rows] = sitting.known.available
        self._enter(sitting, cleared, prices)

    def _band(self, sitting: Sitting, state: GateState) -> Band:
        system = self.model.system
        if sitting.gate.market.product == "redispatch":
            return redispatch_band(sitting, system)
        return balancing_band(
            sitting, system, self.model.plant.reach(state.plant, state.available[0])
        )

    def _reserve(self, sitting: Sitting, call: Call, cashier: Cashier) -> None:
        day, rows, market = sitting.day, sitting.gate.rows, sitting.gate.market
        cleared, assets = self._clear(sitting, call), self.model.system.assets
        cashier.settle_reserve(call.bids, cleared)
        is_up = market.requirement.direction == "up"
        (day.reserve if is_up else day.reserve_down)[rows] += cleared.position * assets.sells
        if market.has_zones:
            sign, (flows, injections) = 1 if is_up else -1, day.reserve_transfers_in(market.name)
            flows[rows] = sign * cleared.by_period("flows")
            injections[rows] = sign * sum_by(assets.zone, cleared.position, injections.shape[1])

    def _clear(self, sitting: Sitting, call: Call) -> Cleared:
        name = sitting.gate.market.name
        try:
            cleared = self._venues[name].clear(call)
        except SolveError as error:
            when = self.model.timeline.label(call.periods[error.period or 0])
            raise type(error)(
                f"The market '{name}' cannot be cleared for {when}: {error}"
            ) from error
        for stretch in cleared.stretches:
            self.model.accountant.welfare_gap[name] += stretch.outcome.gap * self._hours
            for watcher in self.model.watchers:
                watcher(stretch)
        return cleared

    def _enter(self, sitting: Sitting, cleared: Cleared, prices: Floats) -> None:
        day, rows = sitting.day, sitting.gate.rows
        day.position[rows], day.flows[rows] = cleared.position, cleared.by_period("flows")
        day.losses[rows] += day.trades[sitting.gate.market.name].losses[rows]
        day.prices[rows], day.scheduled[rows] = prices, True


def _only(kind: type[_Kind], bids: Sequence[AnyBids]) -> list[_Kind]:
    return [part for part in bids if isinstance(part, kind)]
