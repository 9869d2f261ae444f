"""Shows a strategy some units, and turns its offers into bids for energy and reserve."""

from collections.abc import Callable
from functools import partial

import numpy as np

from agents.strategies.runner import Curves, StrategyRunner
from agents.strategies.views import EnergyView, Portfolio, ReserveView
from networks.arrays import Floats, Ints
from simulator.information.notice import Notice
from simulator.information.open_gate import OpenGate
from simulator.information.replay import Replay
from simulator.markets.bids import Bids, JointBids
from simulator.markets.book import SELL
from simulator.model import MarketModel
from simulator.system.operating_limits import RUNNING


class UnitBidder:
    def __init__(
        self, model: MarketModel, own: Ints, runner: StrategyRunner, stream: np.random.Generator
    ) -> None:
        self._model, self._runner, self._stream = model, runner, stream
        units = model.system.units
        self._own, self._side = own, np.full(len(own), SELL)
        self._holds_reserve = bool(units.reserve_capacity[own].any())
        self._is_scheduled = 1.0 - units.standby[own]
        self._portfolio = Portfolio(
            runner.owner,
            tuple(units.ids[unit] for unit in own),
            tuple(units.technology[unit] for unit in own),
            units.zone[own],
            units.capacity[own],
            units.ramp_up[own],
            units.ramp_down[own],
            units.contract[own],
            units.min_output[own],
            units.start_cost[own],
            units.min_up[own],
            units.min_down[own],
        )

    def bid(self, open_gate: OpenGate) -> Bids | JointBids | None:
        if not self._takes_part(open_gate):
            return None
        market, free = open_gate.gate.market, open_gate.free.take(self._own, axis=1)
        if not market.product.trades_energy:
            return self._reserve_bids(open_gate, self._spare_for_reserve(open_gate, free))
        if market.product.is_real_time:
            return self._energy_bids(open_gate, free)
        energy = self._energy_bids(open_gate, free * self._is_scheduled)
        if not market.design.co_optimises_reserve:
            return energy
        standing_by = np.minimum(free, self._model.system.units.headroom[self._own])
        available = np.where(self._is_scheduled, free, standing_by)
        return JointBids(energy, self._reserve_bids(open_gate, available))

    def _energy_bids(self, open_gate: OpenGate, available: Floats) -> Bids:
        day, notice, strategy = open_gate.day, open_gate.notice, self._runner.strategy
        cost, position = (
            self._mine(day.marginal_cost, open_gate),
            self._mine(day.position, open_gate),
        )
        if open_gate.gate.market.product.is_redispatch:
            # What has failed since it was sold is for real time to make up.
            available = np.maximum(available, position)
        facts = (available.copy(), cost, position, open_gate.before.plant.output.take(self._own))
        view = EnergyView(notice, self._stream, self._portfolio, *facts, self._replay(notice))
        offer = (
            strategy.offer_changes
            if open_gate.gate.market.product.adjusts
            else strategy.offer_energy
        )
        curves = self._runner.ask(offer, view, notice, available, self._portfolio.ids)
        return self._as_bids(curves, notice)

    def _reserve_bids(self, open_gate: OpenGate, available: Floats) -> Bids:
        notice, cost = open_gate.notice, self._mine(open_gate.day.marginal_cost, open_gate)
        price = np.tile(self._model.system.units.reserve_price[self._own], (len(cost), 1))
        view = ReserveView(
            notice,
            self._stream,
            self._portfolio,
            available.copy(),
            cost,
            price,
            self._replay(notice),
        )
        offer = self._runner.strategy.offer_reserve
        curves = self._runner.ask(offer, view, notice, available, self._portfolio.ids)
        return self._as_bids(curves, notice)

    def _replay(self, notice: Notice) -> Callable[[int], Replay | None]:
        return partial(self._model.archive.replay, notice.name, self._own, None, notice.demand)

    def _as_bids(self, curves: Curves, notice: Notice) -> Bids:
        price = self._runner.within_price_limits(curves.price, notice)
        asset = self._own if curves.steps == 1 else np.tile(self._own, curves.steps)
        blocks = curves.blocks and self._as_bids(curves.blocks, notice).without_empty_steps()
        side = self._side if curves.steps == 1 else np.full(len(asset), SELL)
        price_end = (
            price
            if curves.rise is None
            else np.clip(curves.price + curves.rise, price, notice.price_cap)
        )
        return Bids(asset, side, price, price_end, curves.quantity, curves.start_mw, blocks)

    def observe(self, open_gate: OpenGate) -> None:
        if not (self._runner.listens and self._takes_part(open_gate)):
            return
        trades = open_gate.day.trades[open_gate.gate.market.name]
        traded, profit = (
            self._mine(trades.quantity, open_gate),
            self._mine(trades.payment, open_gate),
        )
        if open_gate.gate.market.product.trades_energy:
            energy = traded * self._model.timeline.period_hours
            profit -= energy * self._mine(open_gate.day.marginal_cost, open_gate)
        self._runner.tell(open_gate, traded, profit)

    def _takes_part(self, open_gate: OpenGate) -> bool:
        return self._holds_reserve or open_gate.gate.market.product.trades_energy

    def _mine(self, by_asset: Floats, open_gate: OpenGate) -> Floats:
        return by_asset[open_gate.gate.rows].take(self._own, axis=1)

    def _spare_for_reserve(self, open_gate: OpenGate, free: Floats) -> Floats:
        """Upward, what is not needed for output; downward, output that is or can be scheduled."""
        units, own, day = self._model.system.units, self._own, open_gate.day
        position, held_down = (
            self._mine(day.position, open_gate),
            self._mine(day.reserve_down, open_gate),
        )
        is_known, length = (
            day.scheduled[open_gate.gate.rows, None],
            self._model.timeline.period_hours,
        )
        if open_gate.gate.market.requirement.direction == "down":
            output = np.where(is_known, np.minimum(position, free), free * self._is_scheduled)
            most = np.minimum(units.reserve_capacity, units.ramp_down * length)[own]
            return np.maximum(np.minimum(output - units.min_output[own], most) - held_down, 0.0)
        hours = np.arange(1, len(free) + 1)[:, None] * length
        unshed = open_gate.before.plant.output[own] - hours * units.ramp_down[own]
        committed = np.fmax(unshed, np.maximum(position, held_down))
        most = np.minimum(units.reserve_capacity, units.ramp_up * length)[own]
        is_slow = ((units.min_output + units.min_down > 0) & ~units.standby)[own]
        most = most * ~(is_slow & is_known & (position <= RUNNING))
        return np.maximum(
            np.minimum(free - committed, most - self._mine(day.reserve, open_gate)), 0.0
        )
