"""The bidding of generating units, for energy and for reserve.

At each gate this works out what the units have available, shows that to their strategy, and turns
the checked offers into bids.
"""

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
    """The bidder of a group of units that are offered by one strategy.

    `own` holds the units' numbers. They are those of one firm, or of several that price alike.
    """

    def __init__(
        self, model: MarketModel, own: Ints, runner: StrategyRunner, stream: np.random.Generator
    ) -> None:
        self._model = model
        self._runner = runner
        self._stream = stream
        self._own = own
        self._side = np.full(len(own), SELL)
        units = model.system.units
        self._holds_reserve = bool(units.reserve_capacity[own].any())
        # 0 for a standby unit, which sells no energy before real time, and otherwise 1.
        self._is_scheduled = 1.0 - units.standby[own]
        self._portfolio = Portfolio(
            owner=runner.owner,
            ids=tuple(units.ids[unit] for unit in own),
            technology=tuple(units.technology[unit] for unit in own),
            zone=units.zone[own],
            capacity=units.capacity[own],
            ramp_up=units.ramp_up[own],
            ramp_down=units.ramp_down[own],
            contract=units.contract[own],
            min_output=units.min_output[own],
            start_cost=units.start_cost[own],
            min_up=units.min_up[own],
            min_down=units.min_down[own],
        )

    def bid(self, open_gate: OpenGate) -> Bids | JointBids | None:
        """The units' bids for this gate; None in a reserve market if none has reserve capacity.

        A market that co-optimises energy and reserve gets bids for both.
        """
        if not self._takes_part(open_gate):
            return None
        market = open_gate.gate.market
        free = open_gate.free.take(self._own, axis=1)
        if not market.product.trades_energy:
            is_down = market.requirement.direction == "down"
            spare = self._downward_reserve if is_down else self._upward_reserve
            return self._reserve_bids(open_gate, spare(open_gate, free))
        if market.product.is_real_time:
            return self._energy_bids(open_gate, free)
        energy = self._energy_bids(open_gate, free * self._is_scheduled)
        if not market.design.co_optimises_reserve:
            return energy
        standing_by = np.minimum(free, self._model.system.units.headroom[self._own])
        available = np.where(self._is_scheduled, free, standing_by)
        return JointBids(energy, self._reserve_bids(open_gate, available))

    def _energy_bids(self, open_gate: OpenGate, available: Floats) -> Bids:
        notice = open_gate.notice
        product = open_gate.gate.market.product
        position = self._mine(open_gate.day.position, open_gate)
        if product.is_redispatch:
            # What has failed since it was sold is for real time to make up.
            available = np.maximum(available, position)
        view = EnergyView(
            market=notice,
            rng=self._stream,
            units=self._portfolio,
            available=available.copy(),
            marginal_cost=self._mine(open_gate.day.marginal_cost, open_gate),
            position=position,
            output_before=open_gate.before.plant.output.take(self._own),
            replay=self._replay(notice),
        )
        strategy = self._runner.strategy
        offer = strategy.offer_changes if product.adjusts else strategy.offer_energy
        curves = self._runner.ask(offer, view, notice, available, self._portfolio.ids)
        return self._as_bids(curves, notice)

    def _reserve_bids(self, open_gate: OpenGate, available: Floats) -> Bids:
        notice = open_gate.notice
        cost = self._mine(open_gate.day.marginal_cost, open_gate)
        price = np.tile(self._model.system.units.reserve_price[self._own], (len(cost), 1))
        view = ReserveView(
            market=notice,
            rng=self._stream,
            units=self._portfolio,
            available=available.copy(),
            marginal_cost=cost,
            reserve_price=price,
            replay=self._replay(notice),
        )
        offer = self._runner.strategy.offer_reserve
        curves = self._runner.ask(offer, view, notice, available, self._portfolio.ids)
        return self._as_bids(curves, notice)

    def _replay(self, notice: Notice) -> Callable[[int], Replay | None]:
        return partial(self._model.archive.replay, notice.name, self._own, None, notice.demand)

    def _as_bids(self, curves: Curves, notice: Notice) -> Bids:
        """Checked offers as sell bids, with their prices moved within the market's limits."""
        price = self._runner.within_price_limits(curves.price, notice)
        asset = self._own if curves.steps == 1 else np.tile(self._own, curves.steps)
        blocks = curves.blocks and self._as_bids(curves.blocks, notice).without_empty_steps()
        side = self._side if curves.steps == 1 else np.full(len(asset), SELL)
        price_end = (
            price
            if curves.rise is None
            else np.clip(curves.price + curves.rise, price, notice.price_cap)
        )
        return Bids(
            asset=asset,
            side=side,
            price=price,
            price_end=price_end,
            quantity=curves.quantity,
            start_mw=curves.start_mw,
            blocks=blocks,
        )

    def observe(self, open_gate: OpenGate) -> None:
        """Tell the strategy what each unit traded and earned at this gate, if it listens.

            profit = payment − marginal cost × MW traded × hours

        In a reserve market the profit is the whole payment.
        """
        if not (self._runner.listens and self._takes_part(open_gate)):
            return
        trades = open_gate.day.trades[open_gate.gate.market.name]
        traded = self._mine(trades.quantity, open_gate)
        profit = self._mine(trades.payment, open_gate)
        if open_gate.gate.market.product.trades_energy:
            energy = traded * self._model.timeline.period_hours
            profit -= energy * self._mine(open_gate.day.marginal_cost, open_gate)
        self._runner.tell(open_gate, traded, profit)

    def _takes_part(self, open_gate: OpenGate) -> bool:
        return self._holds_reserve or open_gate.gate.market.product.trades_energy

    def _mine(self, by_asset: Floats, open_gate: OpenGate) -> Floats:
        """The gate's rows and these units' columns of one of the day's arrays, as a copy."""
        return by_asset[open_gate.gate.rows].take(self._own, axis=1)

    def _upward_reserve(self, open_gate: OpenGate, free: Floats) -> Floats:
        """The MW of further upward reserve that the units can hold, as [period, unit].

            min(free − committed output, min(reserve_capacity, ramp_up × hours) − reserve held)

        Output is committed if it is sold, backs downward reserve, or cannot be ramped down in
        time. A unit that is scheduled off holds none if it has a minimum stable output or a
        minimum down time, unless it is a standby unit.
        """
        units = self._model.system.units
        own = self._own
        day = open_gate.day
        hours = self._model.timeline.period_hours
        position = self._mine(day.position, open_gate)
        elapsed = np.arange(1, len(free) + 1)[:, None] * hours
        ramp_floor = open_gate.before.plant.output[own] - elapsed * units.ramp_down[own]
        reserve_down = self._mine(day.reserve_down, open_gate)
        committed = np.fmax(ramp_floor, np.maximum(position, reserve_down))
        is_slow = ((units.min_output + units.min_down > 0) & ~units.standby)[own]
        is_off = day.scheduled[open_gate.gate.rows, None] & (position <= RUNNING)
        most = np.minimum(units.reserve_capacity, units.ramp_up * hours)[own] * ~(is_slow & is_off)
        unsold = most - self._mine(day.reserve, open_gate)
        return np.maximum(np.minimum(free - committed, unsold), 0.0)

    def _downward_reserve(self, open_gate: OpenGate, free: Floats) -> Floats:
        """The MW of further downward reserve that the units can hold, as [period, unit].

            min(output − min_output, reserve_capacity, ramp_down × hours) − reserve held

        The output is what is scheduled or, before any energy market, what can be scheduled.
        """
        units = self._model.system.units
        own = self._own
        day = open_gate.day
        hours = self._model.timeline.period_hours
        position = self._mine(day.position, open_gate)
        has_schedule = day.scheduled[open_gate.gate.rows, None]
        output = np.where(has_schedule, np.minimum(position, free), free * self._is_scheduled)
        most = np.minimum(units.reserve_capacity, units.ramp_down * hours)[own]
        reserve_down = self._mine(day.reserve_down, open_gate)
        return np.maximum(np.minimum(output - units.min_output[own], most) - reserve_down, 0.0)
