"""The Mesa model: it holds the agents, and takes each gate through its steps."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from mesa.agent import Agent
from mesa.model import Model

from networks import Limits
from simulator.calendar import Calendar
from simulator.information.availability import AvailabilityForecast
from simulator.information.notice import Notice, PriceHistory
from simulator.information.open_gate import OpenGate
from simulator.information.price_forecast import Forecaster
from simulator.information.replay import Archive
from simulator.markets.bids import AnyBids
from simulator.markets.market import Gate, Market
from simulator.markets.outcome import ClearedGate
from simulator.recording.recorder import Recorder
from simulator.records import Sink
from simulator.settlement.accounting import Accountant
from simulator.system.operating_limits import OperatingLimits
from simulator.system.positions import Positions
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline


class Bidder(Protocol):
    def bid(self, open_gate: OpenGate) -> AnyBids | None: ...

    def observe(self, open_gate: OpenGate) -> None: ...


class LimitProvider(Protocol):
    def limits(self, open_gate: OpenGate) -> Sequence[Limits]: ...


class Operator(Protocol):
    def clear(
        self, open_gate: OpenGate, bids: Sequence[AnyBids], limits: Sequence[Limits]
    ) -> None: ...


class MarketModel(Model):  # type: ignore[misc]
    """A power system, its markets and the agents that trade in them.

    `observers` are told of every gate once it has been cleared.
    """

    limit_provider: LimitProvider
    operator: Operator

    def __init__(
        self, system: PowerSystem, markets: Sequence[Market], timeline: Timeline, seed: int
    ) -> None:
        super().__init__(rng=seed)
        self.system = system
        self.markets = markets
        self.timeline = timeline
        self.bidders: list[Bidder] = []
        self.archive = Archive(system.assets)
        self.observers: list[Callable[[ClearedGate], None]] = [self.archive]
        self.operating_limits = OperatingLimits(system, timeline.period_hours)
        self.positions = Positions(system, self.operating_limits)
        self.accountant = Accountant(system, markets, timeline, self.operating_limits)
        names = [market.name for market in markets]
        self.history = PriceHistory(names, timeline.count, len(system.grid.zones))
        self._root_seed = seed
        self._availability = AvailabilityForecast(system, timeline, self.random_stream)
        self._forecaster = Forecaster(
            system, timeline, self._availability.available, self.history.latest
        )

    def random_stream(self, name: str) -> np.random.Generator:
        """A generator spawned by name, so that adding one agent changes no other's draws."""
        key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16], "big")
        return np.random.default_rng(np.random.SeedSequence(self._root_seed, spawn_key=(key,)))

    def limit_forecasts(self, horizon: Callable[[Gate], int]) -> None:
        """A gate's price forecasts will end before the period that `horizon` gives for it."""
        self._forecaster.horizon = horizon

    def simulate(self, sink: Sink, on_progress: Callable[[int], None]) -> Recorder:
        """Run to the end. `on_progress` is given the number of periods delivered so far."""
        calendar, recorder = self.start(sink, on_progress)
        calendar.run()
        return recorder

    def start(self, sink: Sink, on_progress: Callable[[int], None]) -> tuple[Calendar, Recorder]:
        """The same, for a caller who runs the calendar."""
        # Mesa 3.3 numbers agents in a table of the class, which would keep every model alive.
        getattr(Agent, "_ids", {}).pop(self, None)
        recorder = Recorder(self.system, self.markets, self.timeline, self.operating_limits, sink)

        def close_day(periods: range) -> None:
            before = self.positions.before(periods.start)
            day = self.positions.deliver(periods)
            self.accountant.post(day, before.plant)
            recorder.record(day, before, self._availability.board.begun_before(periods.stop))
            on_progress(periods.stop)

        calendar = Calendar(self.timeline, self.markets, self._close_gate, close_day)
        for outages in self._availability.outages():
            calendar.schedule(outages, self._availability.board)
        return calendar, recorder

    def open_gate(self, gate: Gate) -> OpenGate:
        """How things stand for a gate now."""
        day = self.positions.day(gate.day)
        known = self._availability.at(gate, day)
        withheld_reserve = 0.0 if gate.market.product.is_real_time else day.reserve[gate.rows]
        free = np.maximum(known.available - withheld_reserve, 0.0)
        before = self.positions.before(gate.periods.start)
        notice = Notice(
            gate, self.system, known.available, self.timeline, self.history, self._forecaster
        )
        return OpenGate(gate, day, notice, known, free, before)

    def _close_gate(self, gate: Gate) -> None:
        open_gate = self.open_gate(gate)
        bids = [bids for bidder in self.bidders if (bids := bidder.bid(open_gate)) is not None]
        self.operator.clear(open_gate, bids, self.limit_provider.limits(open_gate))
        prices = open_gate.day.trades[gate.market.name].prices[gate.rows]
        self.history.publish(gate.market.name, gate.periods, prices)
        for bidder in self.bidders:
            bidder.observe(open_gate)
