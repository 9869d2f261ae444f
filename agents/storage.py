"""Owners of stores and of flexible loads, which bid to charge and to discharge."""

from functools import partial

import numpy as np

from agents.participant import AssetOwner
from agents.strategies.base import Strategy
from agents.strategies.runner import StrategyRunner
from agents.strategies.views import Portfolio, ReserveView, StorageView
from networks.arrays import Floats, Ints
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import Bids
from simulator.markets.book import BUY, SELL
from simulator.model import MarketModel


class StorageOwner(AssetOwner):
    """An owner of stores, such as batteries or reservoirs, or else of flexible loads.

    `own` holds their numbers among the system's stores.
    """

    role = "storage"

    def __init__(self, model: MarketModel, owner: str, own: Ints, strategy: Strategy) -> None:
        super().__init__(model, owner, own, strategy)
        follows_plan = type(strategy).offer_storage is Strategy.offer_storage
        model.storage_planner.declare(own, strategy.price_impact, follows_plan)

    def bidder_for(self, own: Ints) -> "StoreBidder":
        """A bidder that offers these stores by this owner's strategy and random stream."""
        return StoreBidder(self.model, own, self._runner, self._stream)


class StoreBidder:
    """The bidder of a group of stores that are offered by one strategy, in every market.

    Its arrays for energy have a column for each store discharging, and then one for each charging.
    """

    def __init__(
        self, model: MarketModel, own: Ints, runner: StrategyRunner, stream: np.random.Generator
    ) -> None:
        stores = model.system.stores
        self._model = model
        self._runner = runner
        self._stream = stream
        self._own = own
        self._asset = np.tile(own + model.system.assets.stores.start, 2)
        self._side = np.repeat([SELL, BUY], len(own))
        self._ids = tuple(stores.ids[store] for store in own)
        self._holds_reserve = bool(stores.reserve_capacity[own].any())

    def bid(self, open_gate: OpenGate) -> Bids | None:
        """The stores' bids for this gate; None in a reserve market if they have no capacity."""
        market = open_gate.gate.market
        if not market.product.trades_energy:
            return self._reserve_bids(open_gate) if self._holds_reserve else None
        if market.design.commits_units:
            return self._whole_power(open_gate)
        return self._energy_bids(open_gate)

    def _power(self, open_gate: OpenGate) -> Floats:
        """The MW that may be sold and bought beside the reserve that is held, [period, column]."""
        corridor = open_gate.corridor
        each_way = [corridor.highest.take(self._own, 1), -corridor.lowest.take(self._own, 1)]
        return np.maximum(np.concatenate(each_way, axis=1), 0.0)

    def _energy_bids(self, open_gate: OpenGate) -> Bids:
        notice = open_gate.notice
        stores = self._model.system.stores
        own = self._own
        available = self._power(open_gate)
        view = StorageView(
            market=notice,
            rng=self._stream,
            stores=self._ids,
            zone=stores.zone[own],
            energy=stores.energy[own],
            efficiency=stores.efficiency[own],
            level=open_gate.before.plant.level[own],
            available=available.copy(),
            position=open_gate.day.position[open_gate.gate.rows].take(self._asset[: len(own)], 1),
            plan=partial(self._model.storage_planner.of_stores, open_gate, own),
        )
        strategy = self._runner.strategy
        adjusts = open_gate.gate.market.product.adjusts
        offer = strategy.offer_storage_changes if adjusts else strategy.offer_storage
        curves = self._runner.ask(offer, view, notice, available, self._ids * 2)
        shape = (len(available), curves.steps, -1)
        quantity = curves.quantity.reshape(shape)
        start = curves.start_mw.reshape(shape)
        # The curves come from cheap to dear, and a buyer's begins at the dear end.
        from_the_top = np.maximum(quantity.sum(axis=1, keepdims=True) - start - quantity, 0.0)
        price = self._runner.within_price_limits(curves.price, notice).reshape(shape).copy()
        buying = price[..., len(own) :]
        np.minimum(buying, stores.highest_bid(notice.price_cap)[own], out=buying)
        within = np.maximum(price, notice.price_floor).reshape(curves.price.shape)
        return Bids(
            asset=np.tile(self._asset, curves.steps),
            side=np.tile(self._side, curves.steps),
            price=within,
            price_end=within,
            quantity=curves.quantity,
            start_mw=np.where(self._side == SELL, start, from_the_top).reshape(within.shape),
        )

    def _whole_power(self, open_gate: OpenGate) -> Bids:
        """Bids at the running cost, which leave it to the operator to plan the state of charge."""
        system = self._model.system
        charging = system.store_series.charge_power[open_gate.gate.span, self._own]
        nothing = 0 * charging
        price = np.hstack([nothing + system.stores.variable_cost[self._own], nothing])
        return Bids(
            asset=self._asset,
            side=self._side,
            price=price,
            price_end=price,
            quantity=np.hstack([nothing + system.stores.power[self._own], charging]),
            start_mw=0 * price,
        )

    def _reserve_bids(self, open_gate: OpenGate) -> Bids:
        notice = open_gate.notice
        stores = self._model.system.stores
        own = self._own
        available, cost = (each[:, own] for each in self._spare_reserve(open_gate))
        nothing = np.zeros(len(own))
        portfolio = Portfolio(
            owner=self._runner.owner,
            ids=self._ids,
            technology=("storage",) * len(own),
            zone=stores.zone[own],
            capacity=stores.power[own],
            ramp_up=nothing + np.inf,
            ramp_down=nothing + np.inf,
            contract=nothing,
            min_output=nothing,
            start_cost=nothing,
            min_up=nothing,
            min_down=nothing,
            start_costs=nothing[:, None],
        )
        view = ReserveView(
            market=notice,
            rng=self._stream,
            units=portfolio,
            available=available.copy(),
            marginal_cost=0 * cost + stores.variable_cost[own],
            reserve_price=cost.copy(),
            replay=lambda _: None,
            cost_steps=[(cost, available.copy())],
        )
        offer = self._runner.strategy.offer_reserve
        curves = self._runner.ask(offer, view, notice, available, self._ids)
        return self._runner.as_sales(curves, self._asset[: len(own)], notice)

    def _spare_reserve(self, open_gate: OpenGate) -> tuple[Floats, Floats]:
        """The MW of further reserve that all stores can back, and its cost; [period, store].

        It must fit beside the schedule, or beside the plan if energy has yet to clear. A store
        without a `reserve_price` then asks what it forgoes. A market that is cleared with energy
        finds out for itself what fits, and the central design also what is forgone.
        """
        system = self._model.system
        stores = system.stores
        storage = self._model.operating_limits.storage
        gate = open_gate.gate
        day = open_gate.day
        cells = (gate.rows, system.assets.stores)
        is_up = gate.market.requirement.direction == "up"
        held = (day.reserve if is_up else day.reserve_down)[cells]
        most = system.most_reserve(gate.market.requirement, open_gate.notice.period_hours)[cells[1]]
        cost = stores.reserve_price + 0 * held
        sales = day.position[cells]
        is_central = any(
            m.name == gate.market.cleared_with and m.design.commits_units
            for m in self._model.markets
        )
        if not (is_central or day.scheduled[gate.rows].all()):
            hours = self._runner.strategy.look_ahead
            sales, forgone = self._model.storage_planner.for_reserve(open_gate, hours)
            cost = np.where(stores.has_reserve_price, cost, forgone)
        if gate.market.cleared_with is not None:
            return np.maximum(most - held, 0.0), cost
        level = open_gate.before.plant.level
        levels = np.vstack([level, storage.path(level, sales, gate.periods.start).level[:-1]])
        up, down = storage.deliverable_reserve(levels, sales, gate.periods.start)
        return np.maximum(np.minimum(up if is_up else down, most) - held, 0.0), cost

    def observe(self, open_gate: OpenGate) -> None:
        """Tell the strategy what the stores traded and were paid, if it listens and was asked."""
        market = open_gate.gate.market
        if not self._runner.listens or market.design.commits_units:
            return
        trades = open_gate.day.trades[market.name]
        quantity = trades.quantity[open_gate.gate.rows][:, self._asset]
        payment = trades.payment[open_gate.gate.rows][:, self._asset]
        if market.product.sets_schedule:
            traded = np.maximum(quantity * self._side, 0.0)
            self._runner.tell(open_gate, traded, payment * (traded > 0))
        elif self._holds_reserve and not market.product.trades_energy:
            selling = self._side == SELL
            self._runner.tell(open_gate, quantity[:, selling], payment[:, selling])
