"""The simulation's only clock, which times gate closures, deliveries, outages and repairs.

There is a SimPy process for each market, one for delivery, and one for each sequence of outages.
"""

from collections.abc import Callable, Generator, Iterable, Sequence

import simpy

from simulator.markets.market import Gate, Market
from simulator.system.outages import Outage, OutageBoard
from simulator.timeline import Timeline

_Process = Generator[simpy.Event, None, None]
# Time is counted in minutes from the first period. No gate closes this early.
_CLOCK_START = -3 * 24 * 60
# Offsets within a minute, which put its events in order.
_LAST_GATE_AHEAD = 0.7
_FAILURE = 0.8
_REAL_TIME = 0.9


class Calendar:
    """Closes every gate at its time, and closes each day once it has been delivered.

    Within one minute the day ends first. Then reserve, energy and redispatch markets close, each
    kind in the order given. Then forced outages begin, and last the balancing market clears.
    `close_day` is called with the periods of the day that has ended.
    """

    def __init__(
        self,
        timeline: Timeline,
        markets: Sequence[Market],
        close_gate: Callable[[Gate], None],
        close_day: Callable[[range], None],
    ) -> None:
        self._timeline = timeline
        self._clock = simpy.Environment(initial_time=_CLOCK_START)
        self._clock.process(self._deliver(close_day))
        # By market, the offset within a minute at which `run_up_to` stops.
        self._just_before: dict[str, float] = {}
        in_order = sorted(markets, key=lambda market: market.product.turn)
        for number, market in enumerate(in_order, start=1):
            ahead = _LAST_GATE_AHEAD * number / len(markets)
            offset = _REAL_TIME if market.product.is_real_time else ahead
            self._just_before[market.name] = offset - 1e-3 / len(markets)
            if market.cleared_with is None:
                self._clock.process(self._trade(market, offset, close_gate))

    def schedule(self, outages: Iterable[Outage], board: OutageBoard) -> None:
        """Enter a sequence of outages that follow one another, to be posted on the board.

        A forced outage is announced when it begins. A planned one is announced as soon as the one
        before it is repaired, or at the start if it is the first.
        """
        self._clock.process(self._fail_and_repair(outages, board))

    def run(self) -> None:
        """Run until the last day has been delivered."""
        self._clock.run()

    def run_up_to(self, gate: Gate) -> None:
        """Run until just before the gate closes."""
        self._clock.run(until=gate.closes + self._just_before[gate.market.name])

    def _trade(self, market: Market, offset: float, close_gate: Callable[[Gate], None]) -> _Process:
        for gate in market.gates(self._timeline):
            yield self._wait_until(gate.closes + offset)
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
