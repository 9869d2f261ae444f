"""Forced and planned outages of units and links, and the board on which they become known."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.timeline import Timeline


class Outage(NamedTuple):
    """The loss of a `share` of an element's capacity, from period `start` until before `stop`.

    `element` numbers the units, and after them the links. A `planned` outage is known at every
    gate. One that `is_random` was drawn, and the others were scripted in the scenario.
    """

    start: int
    element: int
    stop: int
    share: float = 1.0
    planned: bool = False
    is_random: bool = False


def random_outages(
    element: int, rate: float, repair_hours: float, timeline: Timeline, rng: np.random.Generator
) -> Iterator[Outage]:
    """Draw an element's forced outages from a two-state Markov chain, in time order.

    `rate` is the forced outage rate, the share of time out of service. `repair_hours` is the mean
    time to repair, which counts as at least one period. The chain starts in its steady state, so
    the first day is like any other.
    """
    mean_repair = max(repair_hours / timeline.period_hours, 1.0)
    chance_of_failing = rate / (rate + mean_repair * (1 - rate))
    stop = 0
    is_out = rng.random() < rate
    while True:
        # After a repair, the element may fail again at once.
        periods_in_service = 0 if is_out else int(rng.geometric(chance_of_failing)) - (stop > 0)
        start = stop + periods_in_service
        if start >= timeline.count:
            return
        stop = start + int(rng.geometric(1 / mean_repair))
        is_out = False
        yield Outage(start=start, element=element, stop=min(stop, timeline.count), is_random=True)


class OutageBoard:
    """The outages that are known and not yet repaired. The end of each is known with its start."""

    def __init__(self, elements: int) -> None:
        self._elements = elements
        self._open: list[Outage] = []
        self._unrecorded: list[Outage] = []

    def announce(self, outage: Outage) -> None:
        """Make an outage known to all later gates."""
        self._open.append(outage)
        self._unrecorded.append(outage)

    def repair(self, outage: Outage) -> None:
        """Take an outage that has ended off the board."""
        self._open.remove(outage)

    def begun_before(self, period: int) -> list[Outage]:
        """Hand out the outages that began before a period, in time order and each only once."""
        begun = sorted(each for each in self._unrecorded if each.start < period)
        self._unrecorded = [each for each in self._unrecorded if each.start >= period]
        return begun

    def in_service(self, periods: range) -> Floats:
        """Return the share of capacity that is in service, [period, element].

        Where an element's outages overlap, the largest counts.
        """
        share = np.ones((len(periods), self._elements))
        for outage in self._open:
            rows = slice(max(outage.start - periods.start, 0), max(outage.stop - periods.start, 0))
            share[rows, outage.element] = np.minimum(share[rows, outage.element], 1 - outage.share)
        return share
