"""Shows a strategy some units, and turns its offers into bids for energy and reserve."""

from collections.abc import Callable
from functools import partial

import numpy as np

from agents.strategies.supervision import Curves, Supervisor
from agents.strategies.views import EnergyView, Portfolio, ReserveView
from networks.arrays import Floats, Ints
from simulator.bids import Bids, JointBids
from simulator.book import SELL
from simulator.model import MarketModel, Sitting
from simulator.notices import Notice
from simulator.plant import RUNNING
from simulator.replay import Replay


class UnitDesk:
    def __init__(
        self, model: MarketModel, own: Ints, supervisor: Supervisor, stream: np.random.Generator
    ) -> None:
        self._model, self._supervisor, self._stream = model, supervisor, stream
        units = model.system.units
        self._own, self._side = own, np.full(len(own), SELL)
        self._holds_reserve = bool(units.reserve_capacity[own].any())
        self._is_scheduled = 1.0 - units.standby[own]
        self._portfolio = Portfolio(
            supervisor.owner,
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

    def bid(self, sitting: Sitting) -> Bids | JointBids | None:
        if not self._takes_part(sitting):
            return None
        market, free = sitting.gate.market, sitting.free.take(self._own, axis=1)
        if not market.trades_energy:
            return self._reserve_bids(sitting, self._spare_for_reserve(sitting, free))
        if market.product == "balancing":
            return self._energy_bids(sitting, free)
        energy = self._energy_bids(sitting, free * self._is_scheduled)
        if not market.buys_security:
            return energy
        standing_by = np.minimum(free, self._model.system.units.headroom[self._own])
        available = np.where(self._is_scheduled, free, standing_by)
        return JointBids(energy, self._reserve_bids(sitting, available))

    def _energy_bids(self, sitting: Sitting, available: Floats) -> Bids:
        day, notice, strategy = sitting.day, sitting.notice, self._supervisor.strategy
        cost, position = self._mine(day.marginal_cost, sitting), self._mine(day.position, sitting)
        if sitting.gate.market.product == "redispatch":
            # What has failed since it was sold is for real time to make up.
            available = np.maximum(available, position)
        facts = (available.copy(), cost, position, sitting.before.plant.output.take(self._own))
        view = EnergyView(notice, self._stream, self._portfolio, *facts, self._replay(notice))
        offer = strategy.offer_changes if sitting.gate.market.adjusts else strategy.offer_energy
        curves = self._supervisor.ask(offer, view, notice, available, self._portfolio.ids)
        return self._as_bids(curves, notice)

    def _reserve_bids(self, sitting: Sitting, available: Floats) -> Bids:
        notice, cost = sitting.notice, self._mine(sitting.day.marginal_cost, sitting)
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
        offer = self._supervisor.strategy.offer_reserve
        curves = self._supervisor.ask(offer, view, notice, available, self._portfolio.ids)
        return self._as_bids(curves, notice)

    def _replay(self, notice: Notice) -> Callable[[int], Replay | None]:
        return partial(self._model.archive.replay, notice.name, self._own, None, notice.demand)

    def _as_bids(self, curves: Curves, notice: Notice) -> Bids:
        price = self._supervisor.within_price_limits(curves.price, notice)
        asset = self._own if curves.steps == 1 else np.tile(self._own, curves.steps)
        blocks = curves.blocks and self._as_bids(curves.blocks, notice).without_empty_steps()
        side = self._side if curves.steps == 1 else np.full(len(asset), SELL)
        price_end = (
            price
            if curves.rise is None
            else np.clip(curves.price + curves.rise, price, notice.price_cap)
        )
        return Bids(asset, side, price, price_end, curves.quantity, curves.ahead, blocks)

    def observe(self, sitting: Sitting) -> None:
        if not (self._supervisor.listens and self._takes_part(sitting)):
            return
        trades = sitting.day.trades[sitting.gate.market.name]
        traded, profit = self._mine(trades.quantity, sitting), self._mine(trades.payment, sitting)
        if sitting.gate.market.trades_energy:
            energy = traded * self._model.timeline.period_hours
            profit -= energy * self._mine(sitting.day.marginal_cost, sitting)
        self._supervisor.tell(sitting, traded, profit)

    def _takes_part(self, sitting: Sitting) -> bool:
        return self._holds_reserve or sitting.gate.market.trades_energy

    def _mine(self, by_asset: Floats, sitting: Sitting) -> Floats:
        return by_asset[sitting.gate.rows].take(self._own, axis=1)

    def _spare_for_reserve(self, sitting: Sitting, free: Floats) -> Floats:
        """Upward, what is not needed for output; downward, output that is or can be scheduled."""
        units, own, day = self._model.system.units, self._own, sitting.day
        position, held_down = (
            self._mine(day.position, sitting),
            self._mine(day.reserve_down, sitting),
        )
        is_known, length = day.scheduled[sitting.gate.rows, None], self._model.timeline.period_hours
        if sitting.gate.market.requirement.direction == "down":
            output = np.where(is_known, np.minimum(position, free), free * self._is_scheduled)
            most = np.minimum(units.reserve_capacity, units.ramp_down * length)[own]
            return np.maximum(np.minimum(output - units.min_output[own], most) - held_down, 0.0)
        hours = np.arange(1, len(free) + 1)[:, None] * length
        unshed = sitting.before.plant.output[own] - hours * units.ramp_down[own]
        committed = np.fmax(unshed, np.maximum(position, held_down))
        most = np.minimum(units.reserve_capacity, units.ramp_up * length)[own]
        is_slow = ((units.min_output + units.min_down > 0) & ~units.standby)[own]
        most = most * ~(is_slow & is_known & (position <= RUNNING))
        return np.maximum(
            np.minimum(free - committed, most - self._mine(day.reserve, sitting)), 0.0
        )
