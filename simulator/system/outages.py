"""Failures and repairs of units and links, and the board on which they become known."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.timeline import Timeline


class Outage(NamedTuple):
    """A `share` of capacity is out from period `start` up to `stop`.

    `element` numbers the units, and after them the links.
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
    """A two-state chain that is out for `rate` of the time, and starts as on any other day."""
    mean_repair = max(repair_hours / timeline.period_hours, 1.0)
    chance_of_failing = rate / (rate + mean_repair * (1 - rate))
    stop, is_out = 0, rng.random() < rate
    while True:
        start = stop + (0 if is_out else int(rng.geometric(chance_of_failing)) - (stop > 0))
        if start >= timeline.count:
            return
        stop, is_out = start + int(rng.geometric(1 / mean_repair)), False
        yield Outage(start, element, min(stop, timeline.count), is_random=True)


class OutageBoard:
    """Outages that are known and not yet repaired. The end of each is known with its start."""

    def __init__(self, elements: int) -> None:
        self._elements = elements
        self._open: list[Outage] = []
        self._unrecorded: list[Outage] = []

    def announce(self, outage: Outage) -> None:
        self._open.append(outage)
        self._unrecorded.append(outage)

    def repair(self, outage: Outage) -> None:
        self._open.remove(outage)

    def begun_before(self, period: int) -> list[Outage]:
        """Each outage is handed out once, in time order."""
        begun = sorted(each for each in self._unrecorded if each.start < period)
        self._unrecorded = [each for each in self._unrecorded if each.start >= period]
        return begun

    def in_service(self, periods: range) -> Floats:
        """The share of capacity that is left, by period and element; the worst outage counts."""
        share = np.ones((len(periods), self._elements))
        for outage in self._open:
            rows = slice(max(outage.start - periods.start, 0), max(outage.stop - periods.start, 0))
            share[rows, outage.element] = np.minimum(share[rows, outage.element], 1 - outage.share)
        return share
