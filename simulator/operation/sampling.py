"""A few weighted hours or days that stand for a year, chosen by their residual load."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints, ratio
from simulator.system.power_system import PowerSystem

HOURS_PER_YEAR = 8760


class Sample(NamedTuple):
    """Runs of `length` consecutive periods, and the hours of a year that each period stands for."""

    periods: Ints
    hours: Floats
    length: int


def residual_load(system: PowerSystem, capacity: Floats) -> Floats:
    """Demand less the available capacity, given MW by model."""
    units, consumers, columns = system.units, system.consumers, system.profiles.shape[1]
    supply = np.bincount(units.profile, capacity[: len(units.ids)], columns)
    wanted = np.bincount(consumers.profile, consumers.quantity, columns)
    return system.demand.sum(axis=1) + system.profiles @ (wanted - supply)


def choose_sample(system: PowerSystem, capacity: Floats, length: int, count: int) -> Sample:
    """Runs are ranked and cut into strata, narrowest at the peak, where scarcity rents are made."""
    load = residual_load(system, capacity)
    length = min(length, len(load))
    runs = np.arange(len(load) // length * length).reshape(-1, length)
    rank = load[runs].mean(axis=1)
    rank[load[runs].max(axis=1).argmax()] = np.inf
    order = np.argsort(-rank, kind="stable")
    strata = [order[a:b] for a, b in pairwise(_edges(len(runs), count))]
    chosen = [_typical(system, runs, stratum) for stratum in strata]
    hours = np.array([len(stratum) for stratum in strata]) * HOURS_PER_YEAR / runs.size
    return Sample(runs[chosen].ravel(), np.repeat(hours, length), length)


def sampled_profiles(system: PowerSystem, sample: Sample) -> Floats:
    """Scaled to the year's means, which a few periods would miss."""
    profiles, wanted = system.profiles[sample.periods], system.profiles.mean(axis=0)
    for _ in range(3):
        mean = sample.hours @ profiles / HOURS_PER_YEAR
        factor = ratio(wanted, mean, otherwise=1.0)
        profiles = np.minimum(profiles * factor.round(9), 1.0)
    return profiles


def _edges(total: int, count: int) -> list[int]:
    """
    >>> _edges(100, 5), _edges(3, 5)
    ([0, 1, 8, 27, 57, 100], [0, 1, 2, 3])
    """
    count = min(count, total)
    spread = (total - count) * np.linspace(0, 1, count) ** 2 if count > 1 else np.array([total - 1])
    return [0, *(np.arange(1, count + 1) + spread.round()).astype(int).tolist()]


def _typical(system: PowerSystem, runs: Ints, stratum: Ints) -> int:
    """The middle period, or the day nearest to the stratum's mean."""
    if runs.shape[1] == 1:
        return int(stratum[len(stratum) // 2])
    demand = system.demand[runs[stratum]] / max(system.demand.max(), 1e-9) * system.demand.shape[1]
    shapes = np.concatenate([demand, system.profiles[runs[stratum]]], axis=2)
    return int(stratum[((shapes - shapes.mean(axis=0)) ** 2).sum(axis=(1, 2)).argmin()])
