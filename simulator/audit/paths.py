"""A quantity that ramp limits tie from period to period: a link's flow, or a unit's output.

Its values over the day form a path, on which −ramp_down ≤ value[t] − value[t−1] ≤ ramp_up. No
other path earns more if the ramps have shadow prices μ that match what one more MW gains:

    gain[t] = μ[t] − μ[t+1], with μ = 0 after the last period

μ[t] belongs to the ramp into period t. It may be positive where the path rises as fast as it may,
negative where it falls as fast, and is 0 elsewhere.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit.tolerances import MW


class Move(NamedTuple):
    """A small shift of one path, up if it `rises` and otherwise down, over a run of periods."""

    path: int
    periods: range
    rises: bool

    @property
    def when(self) -> str:
        """The periods in words, as seen from the first."""
        more = len(self.periods) - 1
        return "in this period" + {0: "", 1: " and the next"}.get(more, f" and the next {more}")


@dataclass(frozen=True)
class Paths:
    """Several paths with their ramp limits.

    `values` is MW by [period, path], and the other fields are [path]. `initial` is the value
    before the first period; NaN sets no ramp. Ramps are MW per period.
    """

    values: Floats
    initial: Floats
    ramp_up: Floats
    ramp_down: Floats

    @cached_property
    def step(self) -> Floats:
        """The change in MW from the period before, as [period, path]."""
        return np.diff(self.values, axis=0, prepend=self.initial[None])

    @cached_property
    def breach(self) -> Floats:
        """The MW by which each step exceeds its ramp limit, as [period, path]; 0 if unknown."""
        return np.fmax(np.maximum(self.step - self.ramp_up, -self.step - self.ramp_down), 0.0)

    def binds(self, rising: bool) -> Bools:
        """Mark the steps that use all their ramp in that direction, as [period, path].

        A step beside a missing value might, so it is marked too.
        """
        step = self.step if rising else -self.step
        ramp = self.ramp_up if rising else self.ramp_down
        binds = ~(step < ramp - MW) & np.isfinite(ramp)
        binds[0] &= ~np.isnan(self.initial)
        return binds

    def gainful_moves(self, least: Floats, most: Floats) -> Iterator[tuple[Move, float]]:
        """Find the moves that the ramps allow and that surely gain, each with its gain per MW.

        One more MW gains from `least` to `most`, both [period, path]; NaN stands for anything.
        A path has no such move if it meets the module's condition with gains in those ranges.
        """
        yield from self._gainful_moves(np.fmax(least, -np.inf), rises=True)
        yield from self._gainful_moves(np.fmax(-most, -np.inf), rises=False)

    def _gainful_moves(self, gain: Floats, rises: bool) -> Iterator[tuple[Move, float]]:
        """Find the moves in one direction, by passing a bound on μ backward through the day.

        `needed` is the least shadow price, in that direction, that the ramp into a period must
        have. If it is positive and that ramp is slack, a move from there until `stop` gains.
        """
        cannot_start = self.binds(rises)
        cannot_end = self.binds(not rises)
        count, paths = self.values.shape
        needed = np.zeros(paths)
        stop = np.full(paths, count)
        for period in reversed(range(count)):
            needed += gain[period]
            gains = (needed > 0) & ~cannot_start[period]
            for path in np.flatnonzero(gains).tolist():
                yield Move(path, range(period, stop[path]), rises), float(needed[path])
            afresh = gains | ((needed <= 0) & ~cannot_end[period])
            # After a fault μ may be all that its ramp allows, so that the fault is reported once.
            needed[afresh] = np.where(cannot_end[period, afresh], -np.inf, 0.0)
            stop[afresh] = period

    def least_breach(self, lowest: Floats, highest: Floats) -> Floats:
        """Return the MW by which each path must break its ramps over the day to keep these limits.

        `lowest` and `highest` are MW by [period, path].
        """
        low = np.fmax(self.initial, -np.inf)
        high = np.fmin(self.initial, np.inf)
        total = np.zeros(len(low))
        for least, most in zip(lowest, highest, strict=True):
            low = low - self.ramp_down
            high = high + self.ramp_up
            total += np.maximum(np.maximum(low - most, least - high), 0.0)
            low = np.clip(low, least, most)
            high = np.clip(high, least, most)
        return total

    def easing_moves(self, period: int, path: int) -> Iterator[Move]:
        """Find the shortest moves after and before a breach that lessen it and make no new one."""
        rising = bool(self.step[period, path] > 0)
        slack = np.flatnonzero(~self.binds(rising)[:, path]).tolist()
        stop = next((each for each in slack if each > period), len(self.values))
        yield Move(path, range(period, stop), not rising)
        if earlier := [each for each in slack if each < period]:
            yield Move(path, range(earlier[-1], period), rising)
