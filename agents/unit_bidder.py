"""The bidding of generating units, for energy and for reserve.

At each gate this works out what the units have available, shows that to their strategy, and turns
the checked offers into bids.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from agents.strategies.runner import StrategyRunner
from agents.strategies.views import CostStep, EnergyView, Portfolio, ReserveView
from networks.arrays import Floats, Ints
from simulator.information.notice import Notice
from simulator.information.open_gate import OpenGate
from simulator.information.replay import Replay
from simulator.markets.bids import AnyBids, Bids, JointBids, ThreePartBids
from simulator.model import MarketModel
from simulator.system.power_system import RUNNING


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
        units = model.system.units
        self._has_cost_steps = bool(units.step_cost[own].any() or units.step_fuel[own].any())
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
            start_costs=units.start_costs[own],
        )

    def bid(self, open_gate: OpenGate) -> AnyBids | None:
        """The units' bids for this gate; None in a reserve market if none has reserve capacity.

        A market that co-optimises energy and reserve gets bids for both.
        """
        if not self._takes_part(open_gate):
            return None
        market = open_gate.gate.market
        free = open_gate.free.take(self._own, axis=1)
        if not market.product.trades_energy:
            return self._reserve_bids(open_gate, self._spare_reserve(open_gate, free))
        view = self._energy_view(
            open_gate, free if market.product.is_real_time else free * self._is_scheduled
        )
        energy = self._energy_bids(view, market.product.adjusts)
        if market.design.commits_units:
            return ThreePartBids(energy, self._own, *self._runner.ask_fixed_costs(view))
        if not market.design.co_optimises_reserve:
            return energy
        standing_by = np.minimum(free, self._model.system.units.headroom[self._own])
        available = np.where(self._is_scheduled, free, standing_by)
        return JointBids(energy, self._reserve_bids(open_gate, available))

    def _energy_view(self, open_gate: OpenGate, available: Floats) -> EnergyView:
        system = self._model.system
        gate = open_gate.gate
        position = self._mine(open_gate.day.position, open_gate)
        if gate.market.product.is_redispatch:
            # What has failed since it was sold is for real time to make up.
            available = np.maximum(available, position)
        rules = gate.market.rules
        premium = self._model.positions.premium(gate.periods)
        cost = self._mine(open_gate.day.marginal_cost, open_gate)
        if premium is not None or rules.transmission_charge:
            mean = system.marginal_cost(gate.span)[..., None]
            cost = system.units.costs_in(rules, mean, premium)[:, self._own, 0]
        hedged: Floats | float = 0.0
        if premium is not None:
            is_first = np.isnan(premium) & system.units.strike_on_output
            hedged = available * (is_first[:, self._own] & (cost <= rules.price_floor))
        curves = None
        if self._has_cost_steps:
            costs, ends = system.cost_curves(gate.span)
            curves = system.units.costs_in(rules, costs, premium)[:, self._own], ends[self._own]
        return EnergyView(
            market=open_gate.notice,
            rng=self._stream,
            units=self._portfolio,
            available=available,
            marginal_cost=cost,
            position=position,
            output_before=open_gate.before.plant.output.take(self._own),
            replay=self._replay(open_gate.notice),
            plan=partial(self._model.planner.of_units, gate, self._own),
            _no_load_cost=lambda: system.no_load_cost(gate.span)[:, self._own],
            _curves=curves,
            _hedged=hedged,
        )

    def _energy_bids(self, view: EnergyView, adjusts: bool) -> Bids:
        strategy = self._runner.strategy
        offer = strategy.offer_changes if adjusts else strategy.offer_energy
        # The strategy may write to its view.
        available = view.available.copy()
        curves = self._runner.ask(offer, view, view.market, available, self._portfolio.ids)
        return self._runner.as_sales(curves, self._own, view.market)

    def _reserve_bids(self, open_gate: OpenGate, available: Floats) -> Bids:
        notice = open_gate.notice
        price, steps = self._reserve_costs(open_gate, available)
        view = ReserveView(
            market=notice,
            rng=self._stream,
            units=self._portfolio,
            available=available.copy(),
            marginal_cost=self._mine(open_gate.day.marginal_cost, open_gate),
            reserve_price=price,
            replay=self._replay(notice),
            cost_steps=steps,
        )
        offer = self._runner.strategy.offer_reserve
        curves = self._runner.ask(offer, view, notice, available, self._portfolio.ids)
        return self._runner.as_sales(curves, self._own, notice)

    def _reserve_costs(
        self, open_gate: OpenGate, available: Floats
    ) -> tuple[Floats, list[CostStep]]:
        """Each unit's cost of holding reserve, as one price and as steps.

        It is the unit's `reserve_price`. Where that is empty and the market clears before energy,
        it is the opportunity cost. Co-optimisation adds that cost itself.
        """
        gate = open_gate.gate
        units = self._model.system.units
        stated = np.tile(units.reserve_price[self._own], (len(available), 1))
        is_before_energy = not (gate.market.product.trades_energy or gate.market.cleared_with)
        is_open = ~units.has_reserve_price[self._own] & ~open_gate.day.scheduled[gate.rows, None]
        if not (is_before_energy and available[is_open].any()):
            return stated, [(stated.copy(), available.copy())]
        planned, *costs = self._model.planner.reserve_costs(gate, self._own)
        first, further = np.where(is_open, np.minimum(costs, gate.market.rules.price_cap), stated)
        planned = np.where(is_open, np.minimum(planned, available), available)
        steps = [(first, planned), (further, available - planned)]
        return np.where(planned > RUNNING, first, further), steps

    def _replay(self, notice: Notice) -> Callable[[int], Replay | None]:
        return partial(self._model.archive.replay, notice.name, self._own, None, notice.demand)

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

    def _spare_reserve(self, open_gate: OpenGate, free: Floats) -> Floats:
        """The MW of further reserve that the units can hold and deliver, as [period, unit].

        A market that is cleared with energy finds out for itself what the schedule leaves.
        """
        system = self._model.system
        market = open_gate.gate.market
        direction = market.requirement.direction
        day = open_gate.day
        held = self._mine(day.reserve if direction == "up" else day.reserve_down, open_gate)
        most = system.most_reserve(market.requirement, self._model.timeline.period_hours)
        unsold = most[self._own] - held
        if market.cleared_with is not None:
            return np.clip(unsold, 0.0, free)
        room = open_gate.reserve_room[:, self._own] - held
        return np.maximum(np.minimum(room, unsold), 0.0)
