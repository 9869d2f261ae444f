"""The Mesa model: it holds the agents, and takes each gate through its steps."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from mesa.agent import Agent
from mesa.model import Model

from networks import Grid, Limits
from networks.arrays import Floats, Ints
from simulator.accounting import Accountant
from simulator.bids import AnyBids
from simulator.book import DayBook
from simulator.calendar import Calendar
from simulator.forecasts import Forecaster
from simulator.markets import Gate, Market
from simulator.notices import Notice, PriceHistory
from simulator.outcome import DayOutcome
from simulator.outlook import Known, Outlook
from simulator.plant import Plant
from simulator.positions import Before, Day, Positions
from simulator.recorder import Recorder
from simulator.records import Sink
from simulator.replay import Archive
from simulator.system import PowerSystem
from simulator.timeline import Timeline


@dataclass(frozen=True)
class Sitting:
    """A gate that is closing, with the day that it trades and its public notice.

    `free` is what each asset is known to have available, less the reserve that it must keep back.
    """

    gate: Gate
    day: Day
    notice: Notice
    known: Known
    free: Floats
    before: Before


@dataclass(frozen=True)
class ClearedGate:
    """A gate as it was cleared, with the asset behind each of a period's orders and each block."""

    market: Market
    grid: Grid
    periods: range
    day: DayBook
    outcome: DayOutcome
    asset: Ints
    block_asset: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))


class Bidder(Protocol):
    def bid(self, sitting: Sitting) -> AnyBids | None: ...

    def observe(self, sitting: Sitting) -> None: ...


class GridKeeper(Protocol):
    def limits(self, sitting: Sitting) -> Sequence[Limits]: ...


class Auctioneer(Protocol):
    def hold(self, sitting: Sitting, bids: Sequence[AnyBids], limits: Sequence[Limits]) -> None: ...


class MarketModel(Model):  # type: ignore[misc]
    """A power system, its markets and the agents that trade in them.

    `watchers` are told of every gate once it has been cleared.
    """

    grid_keeper: GridKeeper
    auctioneer: Auctioneer

    def __init__(
        self, system: PowerSystem, markets: Sequence[Market], timeline: Timeline, seed: int
    ) -> None:
        super().__init__(rng=seed)
        self.system = system
        self.markets = markets
        self.timeline = timeline
        self.bidders: list[Bidder] = []
        self.archive = Archive(system.assets)
        self.watchers: list[Callable[[ClearedGate], None]] = [self.archive]
        self.plant = Plant(system, timeline.period_hours)
        self.positions = Positions(system, self.plant)
        self.accountant = Accountant(system, markets, timeline, self.plant)
        names = [market.name for market in markets]
        self.history = PriceHistory(names, timeline.count, len(system.grid.zones))
        self._root_seed = seed
        self._outlook = Outlook(system, timeline, self.random_stream)
        self._forecaster = Forecaster(
            system, timeline, self._outlook.available, self.history.latest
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
        recorder = Recorder(self.system, self.markets, self.timeline, self.plant, sink)

        def close_day(periods: range) -> None:
            before = self.positions.before(periods.start)
            day = self.positions.deliver(periods)
            self.accountant.post(day, before.plant)
            recorder.record(day, before, self._outlook.board.begun_before(periods.stop))
            on_progress(periods.stop)

        calendar = Calendar(self.timeline, self.markets, self._close_gate, close_day)
        for outages in self._outlook.outages():
            calendar.schedule(outages, self._outlook.board)
        return calendar, recorder

    def sitting(self, gate: Gate) -> Sitting:
        """How things stand for a gate now."""
        day = self.positions.day(gate.day)
        known = self._outlook.at(gate, day)
        kept_back = 0.0 if gate.market.product == "balancing" else day.reserve[gate.rows]
        free = np.maximum(known.available - kept_back, 0.0)
        before = self.positions.before(gate.periods.start)
        notice = Notice(
            gate, self.system, known.available, self.timeline, self.history, self._forecaster
        )
        return Sitting(gate, day, notice, known, free, before)

    def _close_gate(self, gate: Gate) -> None:
        sitting = self.sitting(gate)
        bids = [bids for bidder in self.bidders if (bids := bidder.bid(sitting)) is not None]
        self.auctioneer.hold(sitting, bids, self.grid_keeper.limits(sitting))
        prices = sitting.day.trades[gate.market.name].prices[gate.rows]
        self.history.publish(gate.market.name, gate.periods, prices)
        for bidder in self.bidders:
            bidder.observe(sitting)
