"""Representative days: a few real days that are simulated in place of a whole year.

They are chosen by stratified sampling of the days' mean residual load.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints, ratio
from simulator.investment.adequacy import residual_load
from simulator.system.power_system import PowerSystem
from simulator.system.storage import StoreSeries


class RepresentativeDays(NamedTuple):
    """`periods` [representative day, period of the day] are those of the chosen days.

    `typical_day` [day] numbers the one that stands for each whole day of the scenario.
    """

    periods: Ints
    typical_day: Ints

    @property
    def counts(self) -> Ints:
        """How many of the scenario's days each stands for."""
        return np.bincount(self.typical_day)

    def scaled(self, system: PowerSystem) -> PowerSystem:
        """The system whose profiles, inflows and flexible loads have their means on these days."""
        inflows = None if system.inflows is None else self._to_mean(system.inflows, np.inf)
        profiles = self._to_mean(system.profiles, 1.0)
        loads = system.flexible_demand and self._daily(system.flexible_demand)
        return replace(system, profiles=profiles, inflows=inflows, flexible_demand=loads)

    def _daily(self, loads: StoreSeries) -> StoreSeries:
        """Scale the loads' needs to their means. One whose window is longer gets one of a day."""
        length = self.periods.shape[1]
        need = loads.need[: len(self.typical_day) * length].reshape(-1, length, loads.need.shape[1])
        is_longer = (need.sum(axis=1) == 0).any(axis=0)
        is_last = (np.arange(len(loads.need)) % length == length - 1)[:, None]
        daily = length * loads.need.mean(axis=0)
        need = np.where(is_longer, daily * is_last, self._to_mean(loads.need, np.inf))
        factor = ratio(
            need[self.periods].sum(axis=(0, 1)), loads.need[self.periods].sum(axis=(0, 1)), 1.0
        )
        return loads._replace(
            need=need, room=np.where(is_longer, daily * ~is_last, factor * loads.room)
        )

    def _to_mean(self, series: Floats, most: float) -> Floats:
        """No value may exceed `most`, so the scaling is repeated, and a small error may remain."""
        scaled = series.copy()
        for _ in range(3):
            mean = np.average(scaled[self.periods].mean(axis=1), axis=0, weights=self.counts)
            factor = ratio(series.mean(axis=0), mean, otherwise=1.0).round(9)
            scaled[self.periods] = np.minimum(scaled[self.periods] * factor, most)
        return scaled


def choose_days(
    system: PowerSystem, capacity: Floats, length: int, count: int
) -> RepresentativeDays:
    """Choose `count` days of `length` periods, given the fleet's MW by model.

    The days are ranked by mean residual load, except that the one with the peak comes first. The
    ranking is cut into strata, which are narrowest at the top, where scarcity rents are made. One
    typical day stands for each stratum.
    """
    load = residual_load(system, capacity).sum(axis=1)
    days = np.arange(len(load) // length * length).reshape(-1, length)
    rank = load[days].mean(axis=1)
    rank[load[days].max(axis=1).argmax()] = np.inf
    order = np.argsort(-rank, kind="stable")
    strata = [order[start:stop] for start, stop in pairwise(_stratum_edges(len(days), count))]
    typical_day = np.zeros(len(days), dtype=np.intp)
    for number, stratum in enumerate(strata):
        typical_day[stratum] = number
    return RepresentativeDays(days[[_nearest(system, days, each) for each in strata]], typical_day)


def _stratum_edges(total: int, count: int) -> list[int]:
    """Cut `total` ranked days into at most `count` strata that widen down the ranking.

    >>> _stratum_edges(100, 5), _stratum_edges(3, 5)
    ([0, 1, 8, 27, 57, 100], [0, 1, 2, 3])
    """
    count = min(count, total)
    spread = (total - count) * np.linspace(0, 1, count) ** 2 if count > 1 else np.array([total - 1])
    return [0, *(np.arange(1, count + 1) + spread.round()).astype(int).tolist()]


def _nearest(system: PowerSystem, days: Ints, stratum: Ints) -> int:
    """The day whose series are nearest to the stratum's mean."""
    demand = system.demand[days[stratum]] / max(system.demand.max(), 1e-9) * system.demand.shape[1]
    shapes = np.concatenate([demand, system.profiles[days[stratum]]], axis=2)
    distance = ((shapes - shapes.mean(axis=0)) ** 2).sum(axis=(1, 2))
    return int(stratum[distance.argmin()])
