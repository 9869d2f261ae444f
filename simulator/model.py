"""The agent-based model: a Mesa model that holds the agents and takes each gate through its steps.

At gate closure the bidders bid, the TSO gives the grid's limits, and the market operator clears and
settles. Then the prices are published, and the bidders observe the outcome. The agents live in
the package `agents`, and the protocols here say what the model needs of them.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np
from mesa.agent import Agent
from mesa.model import Model

from networks import Limits
from networks.arrays import Floats
from simulator.calendar import Calendar
from simulator.information.allowances import AllowanceMarket
from simulator.information.availability import AvailabilityForecast
from simulator.information.knowledge import Knowledge
from simulator.information.notice import Notice, PriceHistory
from simulator.information.open_gate import OpenGate
from simulator.information.plan import Planner
from simulator.information.price_forecast import Forecaster
from simulator.information.replay import Archive
from simulator.information.storage_plan import StoragePlanner
from simulator.markets.bids import AnyBids
from simulator.markets.market import Gate, Market
from simulator.markets.outcome import ClearedGate
from simulator.recording.recorder import Recorder
from simulator.records import NullSink, Sink
from simulator.settlement.accounting import Accountant
from simulator.settlement.undelivered import cancel_undelivered, forfeit_uplift
from simulator.system.operating_limits import OperatingLimits
from simulator.system.positions import Day, InitialConditions, Positions
from simulator.system.power_system import PowerSystem
from simulator.system.reserve_duties import Duties, reserve_duties
from simulator.timeline import Timeline


class ClosedGate(NamedTuple):
    """A gate with all the bids that were handed in for it."""

    open_gate: OpenGate
    bids: Sequence[AnyBids]


class Bidder(Protocol):
    """A market participant, as the model sees it."""

    def bid(self, open_gate: OpenGate) -> AnyBids | None:
        """Return the bids for a gate, or None to stay out of it."""

    def observe(self, open_gate: OpenGate) -> None:
        """Take note of a gate's outcome, once it is settled and its prices are published."""


class LimitProvider(Protocol):
    """The agent that tells the markets what the grid can carry: the TSO."""

    def limits(self, open_gate: OpenGate) -> Sequence[Limits]:
        """Return the grid's limits in each of the gate's periods."""


class Operator(Protocol):
    """The agent that holds the auctions: the market operator."""

    def clear(
        self, closed: ClosedGate, limits: Sequence[Limits], reserves: Sequence[ClosedGate]
    ) -> None:
        """Clear and settle a gate and the `reserves` cleared with it, and enter their trades."""


class MarketModel(Model):  # type: ignore[misc]
    """A power system, its markets and the agents that trade in them.

    `bidders`, `limit_provider` and `operator` must be filled in before a run. `observers` are
    called with every gate once it has been cleared, and `delivery_observers` with every delivered
    day and the conditions before it. `positions` holds the days that are being
    traded, `history` the published prices, `archive` each market's last gate, and `accountant` the
    ledger and the run's totals. `planner` makes the units' public plan for each gate, and
    `storage_planner` that of the stores.

    Under an emission cap, `system` is a copy of the `stated_system`, whose carbon price includes
    the allowance price as far as that is known.
    """

    limit_provider: LimitProvider
    operator: Operator

    def __init__(
        self, system: PowerSystem, markets: Sequence[Market], timeline: Timeline, seed: int
    ) -> None:
        super().__init__(rng=seed)
        self.stated_system = system
        if system.emission_cap is not None:
            system = replace(system, carbon_price=system.carbon_price.astype(float))
        self.system = system
        self.markets = markets
        self.timeline = timeline
        self.bidders: list[Bidder] = []
        self.archive = Archive(system.assets)
        self.observers: list[Callable[[ClearedGate], None]] = [self.archive]
        self.delivery_observers: list[Callable[[Day, InitialConditions], None]] = []
        self.operating_limits = OperatingLimits(system, timeline.period_hours)
        self.positions = Positions(system, self.operating_limits)
        self.accountant = Accountant(system, markets, timeline, self.operating_limits)
        names = [market.name for market in markets]
        self.history = PriceHistory(names, timeline.count, len(system.grid.zones))
        self._root_seed = seed
        self._has_reserve_markets = not all(market.product.trades_energy for market in markets)
        self._availability = AvailabilityForecast(system, timeline, self.random_stream)
        knowledge = Knowledge(
            system=system,
            markets=markets,
            timeline=timeline,
            availability=self._availability,
            positions=self.positions,
            end_of=lambda gate: self._forecaster.horizon(gate),
        )
        self._forecaster: Forecaster = Forecaster(
            system,
            timeline,
            self._availability.available,
            self.history.latest,
            knowledge.marginal_cost,
        )
        self.planner = Planner(knowledge)
        self.storage_planner = StoragePlanner(knowledge, self.planner, self.history.latest)
        self._allowances = None
        if system.emission_cap is not None:
            self._allowances = AllowanceMarket(knowledge, self.stated_system)

    def random_stream(self, name: str) -> np.random.Generator:
        """Return a random generator that depends only on the seed and the name.

        Adding an agent therefore changes no other agent's draws.
        """
        key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16], "big")
        return np.random.default_rng(np.random.SeedSequence(self._root_seed, spawn_key=(key,)))

    def limit_forecasts(self, horizon: Callable[[Gate], int]) -> None:
        """Make each gate's price forecasts end before the period that `horizon` gives for it."""
        self._forecaster.horizon = horizon

    def simulate(self, sink: Sink, on_progress: Callable[[int], None]) -> Recorder:
        """Run to the end, with the result tables going to `sink`, and return the recorder.

        After each day, `on_progress` is called with the number of periods delivered so far.
        """
        calendar, recorder = self.start(sink, on_progress)
        calendar.run()
        return recorder

    def start(self, sink: Sink, on_progress: Callable[[int], None]) -> tuple[Calendar, Recorder]:
        """Set up a run as `simulate` does, but leave it to the caller to run the calendar."""
        # Mesa 3.3 numbers agents in a table of the class, which would keep every model alive.
        getattr(Agent, "_ids", {}).pop(self, None)
        recorder = Recorder(self.system, self.markets, self.timeline, self.operating_limits, sink)

        def close_day(periods: range) -> None:
            before = self.positions.before(periods.start)
            day = self.positions.deliver(periods)
            hours = self.timeline.period_hours
            storage = self.operating_limits.storage
            cancel_undelivered(day, self.markets, self.system, storage, before.plant, hours)
            forfeit_uplift(day, self.system)
            self.accountant.post(day, before.plant)
            for observer in self.delivery_observers:
                observer(day, before)
            begun = self._availability.board.begun_before(periods.stop)
            if not isinstance(sink, NullSink):
                recorder.record(day, before, begun)
            on_progress(periods.stop)

        calendar = Calendar(self.timeline, self.markets, self._close_gate, close_day)
        for outages in self._availability.outages():
            calendar.schedule(outages, self._availability.board)
        return calendar, recorder

    def open_gate(self, gate: Gate) -> OpenGate:
        """Gather what is known for a gate at the calendar's present time."""
        day = self.positions.day(gate.day)
        if self._allowances is not None:
            self._allowances.open(gate, day, float(self.accountant.emissions.sum()))
        known = self._availability.at(gate, day)
        withheld_reserve = 0.0 if gate.market.product.is_real_time else day.reserve[gate.rows]
        free = np.maximum(known.available - withheld_reserve, 0.0)
        before = self.positions.before(gate.periods.start)
        notice = Notice(
            gate, self.system, known.available, self.timeline, self.history, self._forecaster
        )
        duties = self._duties(gate, day, known.available)
        return OpenGate(
            gate=gate,
            day=day,
            notice=notice,
            known=known,
            free=free,
            before=before,
            duties=duties,
            corridor=self.positions.corridor(gate.periods, not gate.market.product.is_real_time),
            system=self.system,
        )

    def _duties(self, gate: Gate, day: Day, available: Floats) -> Duties | None:
        """What the reserve sold for the rest of the day asks of the gate's periods."""
        if not self._has_reserve_markets or gate.market.product.is_real_time:
            return None
        cells = (slice(gate.rows.start, None), self.system.assets.units)
        up = day.reserve[cells]
        down = day.reserve_down[cells]
        if not (up.any() or down.any()):
            return None
        if len(up) > len(available):
            available = self._availability.available(gate, gate.day[gate.rows.start :])
        hours = self.timeline.period_hours
        duties = reserve_duties(self.system.units, available[:, cells[1]], up, down, hours)
        return duties.at(slice(len(gate.periods)))

    def _close_gate(self, gate: Gate) -> None:
        """Collect the bids, clear them, publish the prices and let the bidders observe."""
        reserves = [
            self._with_bids(replace(gate, market=market.rules_at(gate.periods.start)))
            for market in self.markets
            if market.cleared_with == gate.market.name
        ]
        closed = self._with_bids(gate)
        self.operator.clear(closed, self.limit_provider.limits(closed.open_gate), reserves)
        if self._allowances is not None:
            self._allowances.close(gate)
        for open_gate, _ in (closed, *reserves):
            name = open_gate.gate.market.name
            self.history.publish(name, gate.periods, open_gate.day.trades[name].prices[gate.rows])
            for bidder in self.bidders:
                bidder.observe(open_gate)

    def _with_bids(self, gate: Gate) -> ClosedGate:
        open_gate = self.open_gate(gate)
        answers = [bidder.bid(open_gate) for bidder in self.bidders]
        return ClosedGate(open_gate, [answer for answer in answers if answer is not None])
