"""Representative periods: a few weighted hours or days that stand for a year.

They are chosen by stratified sampling of the residual load duration curve.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints, ratio
from simulator.system.power_system import PowerSystem

HOURS_PER_YEAR = 8760


class Sample(NamedTuple):
    """Representative periods, in runs of `length` consecutive periods.

    `periods` holds their numbers, run after run. `hours` is the weight of each: the hours of a year
    that it stands for. The weights add up to 8760.
    """

    periods: Ints
    hours: Floats
    length: int


def residual_load(system: PowerSystem, capacity: Floats) -> Floats:
    """Return the system's demand less the available capacity of all its units, in MW, [period].

    `capacity` is MW by model, with the units first. Responsive demand counts in full. Stores and
    outages are left out.
    """
    units = system.units
    consumers = system.consumers
    profile_count = system.profiles.shape[1]
    supply = np.bincount(units.profile, capacity[: len(units.ids)], profile_count)
    wanted = np.bincount(consumers.profile, consumers.quantity, profile_count)
    return system.demand.sum(axis=1) + system.profiles @ (wanted - supply)


def choose_sample(system: PowerSystem, capacity: Floats, length: int, count: int) -> Sample:
    """Choose up to `count` runs of `length` periods to stand for the year.

    The runs are ranked by mean residual load, except that the one with the peak comes first. The
    ranking is cut into strata, which are narrowest at the top, where scarcity rents are made. One
    typical run stands for each stratum, and is weighted by the stratum's size.
    """
    load = residual_load(system, capacity)
    length = min(length, len(load))
    runs = np.arange(len(load) // length * length).reshape(-1, length)
    rank = load[runs].mean(axis=1)
    rank[load[runs].max(axis=1).argmax()] = np.inf
    order = np.argsort(-rank, kind="stable")
    strata = [order[start:stop] for start, stop in pairwise(_stratum_edges(len(runs), count))]
    chosen = [_typical_run(system, runs, stratum) for stratum in strata]
    hours = np.array([len(stratum) for stratum in strata]) * HOURS_PER_YEAR / runs.size
    return Sample(runs[chosen].ravel(), np.repeat(hours, length), length)


def sampled_profiles(system: PowerSystem, sample: Sample) -> Floats:
    """Return the profiles in the sampled periods, [period, profile], scaled to the year's means.

    A few periods would miss those means. No value may exceed 1, so the scaling is repeated, and a
    small error may remain.
    """
    profiles = system.profiles[sample.periods]
    yearly_mean = system.profiles.mean(axis=0)
    for _ in range(3):
        mean = sample.hours @ profiles / HOURS_PER_YEAR
        factor = ratio(yearly_mean, mean, otherwise=1.0)
        profiles = np.minimum(profiles * factor.round(9), 1.0)
    return profiles


def _stratum_edges(total: int, count: int) -> list[int]:
    """Cut `total` ranked runs into at most `count` strata that widen down the ranking.

    >>> _stratum_edges(100, 5), _stratum_edges(3, 5)
    ([0, 1, 8, 27, 57, 100], [0, 1, 2, 3])
    """
    count = min(count, total)
    spread = (total - count) * np.linspace(0, 1, count) ** 2 if count > 1 else np.array([total - 1])
    return [0, *(np.arange(1, count + 1) + spread.round()).astype(int).tolist()]


def _typical_run(system: PowerSystem, runs: Ints, stratum: Ints) -> int:
    """Return the stratum's middle period, or the run whose series are nearest to its mean."""
    if runs.shape[1] == 1:
        return int(stratum[len(stratum) // 2])
    demand = system.demand[runs[stratum]] / max(system.demand.max(), 1e-9) * system.demand.shape[1]
    shapes = np.concatenate([demand, system.profiles[runs[stratum]]], axis=2)
    distance = ((shapes - shapes.mean(axis=0)) ** 2).sum(axis=(1, 2))
    return int(stratum[distance.argmin()])
