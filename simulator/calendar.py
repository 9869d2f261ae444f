"""The only clock: a SimPy process for each market, for delivery, and for each thing that fails."""

from collections.abc import Callable, Generator, Iterable, Sequence

import simpy

from simulator.markets.market import Gate, Market
from simulator.system.outages import Outage, OutageBoard
from simulator.timeline import Timeline

_Process = Generator[simpy.Event, None, None]
# Time is counted in minutes from the first period. No gate closes this early.
_DAWN = -3 * 24 * 60
# Shares of a minute, which put its events in order.
_LAST_GATE_AHEAD, _FAILURE, _REAL_TIME = 0.7, 0.8, 0.9


class Calendar:
    """Closes every gate at its time, and closes each day once it has been delivered.

    Within one minute the day ends first. Then reserve, energy and redispatch markets close, each
    kind in the order given. Then things fail, and last the system is balanced.
    """

    def __init__(
        self,
        timeline: Timeline,
        markets: Sequence[Market],
        close_gate: Callable[[Gate], None],
        close_day: Callable[[range], None],
    ) -> None:
        self._timeline = timeline
        self._clock = simpy.Environment(initial_time=_DAWN)
        self._clock.process(self._deliver(close_day))
        self._turns: dict[str, float] = {}
        in_turn = sorted(markets, key=lambda market: market.product.turn)
        for number, market in enumerate(in_turn, start=1):
            ahead = _LAST_GATE_AHEAD * number / len(markets)
            turn = _REAL_TIME if market.product.is_real_time else ahead
            self._turns[market.name] = turn - 1e-3 / len(markets)
            self._clock.process(self._trade(market, turn, close_gate))

    def schedule(self, outages: Iterable[Outage], board: OutageBoard) -> None:
        """Outages that follow one another. Each is unknown until it begins, unless planned."""
        self._clock.process(self._fail_and_repair(outages, board))

    def run(self) -> None:
        self._clock.run()

    def run_up_to(self, gate: Gate) -> None:
        """Stop just before the gate closes."""
        self._clock.run(until=gate.closes + self._turns[gate.market.name])

    def _trade(self, market: Market, turn: float, close_gate: Callable[[Gate], None]) -> _Process:
        for gate in market.gates(self._timeline):
            yield self._wait_until(gate.closes + turn)
            close_gate(gate)

    def _deliver(self, close_day: Callable[[range], None]) -> _Process:
        for _, periods in self._timeline.days():
            yield self._wait_until(periods.stop * self._timeline.minutes)
            close_day(periods)

    def _fail_and_repair(self, outages: Iterable[Outage], board: OutageBoard) -> _Process:
        for outage in outages:
            if not outage.planned:
                yield self._wait_until(outage.start * self._timeline.minutes + _FAILURE)
            board.announce(outage)
            yield self._wait_until(outage.stop * self._timeline.minutes)
            board.repair(outage)

    def _wait_until(self, minute: float) -> simpy.Event:
        return self._clock.timeout(minute - self._clock.now)
