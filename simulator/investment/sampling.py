"""The sampled year: the scenario's periods, averaged in a few weighted blocks.

A block is the mean of like periods, so the sample has the year's demand, wind and inflow exactly.

- Without stores, any periods may share a block.
- Stores need time in order. A short scenario is then taken whole. A long one is reduced to typical
  days of 24 hourly blocks, which the operation model chains as the real days follow each other.
- If only representative days are simulated, they are the sample.

Random outages are drawn, since their mean would hide the shortages that they cause. The draws are
the forecast's own, and the same in every year. A sample that keeps real days takes the mean.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks import LimitSchedule
from networks.arrays import Floats, Ints, Matrix, ratio, sum_by
from simulator.investment.adequacy import residual_load
from simulator.investment.clustering import cluster
from simulator.investment.representative_days import RepresentativeDays, choose_days
from simulator.investment.study import HOURS_PER_YEAR, Conditions, Study
from simulator.system.power_system import PowerSystem, import_capacity
from simulator.system.storage import StoreSeries

# A sample with stores may have so many times more blocks, since a day takes 24 of them.
_MORE_FOR_STORES = 3
# The weights of series in clustering, beside residual load as a share of peak demand. That of
# candidates' profiles is about the share of the peak that may be added.
_CANDIDATES = 0.3
_PRICES = 0.2
_OTHER_SERIES = 0.05


class Sample(NamedTuple):
    """The blocks that stand for one weather year.

    - `system` is the catalogue with a period for each block, before any year's conditions.
    - `mix` [block, period] averages the scenario's periods.
    - `in_service` [block, unit or link] is the share that no outage takes.
    - A block lasts `hours`, and occurs `weight` [block] times in the scenario.
    - `typical_day` [day] is as in the operation model's `Horizon`.
    """

    system: PowerSystem
    mix: Matrix
    in_service: Floats
    hours: float
    weight: Floats
    typical_day: Ints | None = None

    @property
    def repeats(self) -> float:
        """How many times the scenario is repeated in a year."""
        return HOURS_PER_YEAR / (self.hours * float(self.weight.sum()))

    @property
    def yearly_hours(self) -> Floats:
        """The hours of a year that each block stands for."""
        return self.weight * self.hours * self.repeats


def choose_sample(
    study: Study, weather: int, conditions: Conditions, fleets: Sequence[Floats], size: int
) -> Sample:
    """Reduce a weather year to about `size` blocks, fit for these `fleets` of MW by model.

    The first fleet chooses any representative days, and the last ranks the periods by tightness.
    """
    base = study.in_weather(weather)
    system = conditions.applied_to(base)
    count = study.timeline.count
    hours = study.timeline.period_hours
    if days := representative_days(study, system, fleets[0]):
        return sample_of_days(study, base, days)
    if not system.stores.ids:
        draws = -(-HOURS_PER_YEAR // count) if system.risks.failures else 1
        outages = _outages(study, draws, 1)
        block = cluster(*_traits(study, system, fleets, outages), size)
        return _averaged(base, block, outages, hours, hours)
    length = round(24 / hours)
    if _is_taken_whole(study, size):
        return _averaged(base, np.arange(count), _outages(study), hours, hours)
    outages = _outages(study, 1, length)
    features, shortage = _traits(study, system, fleets, outages)
    periods = np.arange(count // length * length).reshape(-1, length)
    typical_day, block = _typical_days(system, periods, features, shortage, size)
    return _averaged(base, block, outages, hours, 1.0)._replace(typical_day=typical_day)


def draws_outages(study: Study) -> bool:
    """Whether the investors' samples have random outages, and not only their mean."""
    is_whole = study.catalogue.stores.ids and _is_taken_whole(study, study.forecast_hours)
    return not (is_whole or _has_representative_days(study))


def _is_taken_whole(study: Study, size: int) -> bool:
    """Whether a scenario with stores is short enough for a sample of that `size`."""
    return study.timeline.count <= max(_MORE_FOR_STORES * size, 24 / study.timeline.period_hours)


def _has_representative_days(study: Study) -> bool:
    hours = study.timeline.count * study.timeline.period_hours
    return study.representative_days is not None and 24 * study.representative_days < hours


def representative_days(
    study: Study, system: PowerSystem, capacity: Floats
) -> RepresentativeDays | None:
    """The days that are simulated for a year's system and fleet, or None if that is all of them."""
    if not (study.representative_days and _has_representative_days(study)):
        return None
    length = round(24 / study.timeline.period_hours)
    return choose_days(system, capacity, length, study.representative_days)


def sample_of_days(study: Study, system: PowerSystem, days: RepresentativeDays) -> Sample:
    """The sample that has a block for each period of some representative days."""
    hours = study.timeline.period_hours
    block = np.full(study.timeline.count, -1)
    block[days.periods.ravel()] = np.arange(days.periods.size)
    return _averaged(days.scaled(system), block, _outages(study), hours, hours)._replace(
        weight=days.counts.repeat(days.periods.shape[1]).astype(float),
        typical_day=days.typical_day if system.stores.ids else None,
    )


class _Outages(NamedTuple):
    """The share `lost` [period of each draw, element] of the `elements` that can fail."""

    elements: Ints
    lost: Floats


def _outages(study: Study, draws: int = 0, length: int = 1) -> _Outages:
    """Draw random outages that last `length` periods, or with no `draws` take their mean."""
    risks = study.catalogue.risks
    count = study.timeline.count
    elements = sorted({*risks.failures, *(each.element for each in risks.scripted)})
    kept = np.ones((count, len(elements)), dtype=np.float32)
    for outage in risks.scripted:
        kept[outage.start : outage.stop, elements.index(outage.element)] *= 1 - outage.share
    rates = np.array([risks.failures.get(each, (0.0, 0.0))[0] for each in elements])
    if not draws:
        return _Outages(np.array(elements, dtype=np.intp), 1 - kept * (1 - rates))
    # Each element is out in its exact share of the spells, and only their order is random.
    spells = -(-count * draws // length)
    is_out = (np.arange(spells)[:, None] + 0.5) / spells < rates
    is_out = np.random.default_rng(study.seed).permuted(is_out, axis=0).repeat(length, axis=0)
    kept = np.tile(kept, (draws, 1)) * ~is_out[: count * draws]
    return _Outages(np.array(elements, dtype=np.intp), (1 - kept).astype(float))


def _traits(
    study: Study, system: PowerSystem, fleets: Sequence[Floats], outages: _Outages
) -> tuple[Floats, Floats]:
    """Each drawn period's features, and the MW that each fleet lacks where it is tightest."""
    units = system.units
    draws = len(outages.lost) // len(system.demand)
    zones = len(system.grid.zones)
    is_unit = outages.elements < len(units.ids)
    failing = outages.elements[is_unit]
    lost = outages.lost[:, is_unit] * np.tile(
        system.profiles[:, units.profile[failing]], (draws, 1)
    )
    required = sum(
        system.required(market.requirement, slice(None)).sum(axis=1)
        for market in study.markets
        if market.requirement.direction == "up"
    )
    imports = np.tile(import_capacity(system, slice(None)), (draws, 1))
    responsive = system.profiles[:, system.consumers.profile] * system.consumers.quantity
    optional = np.tile(sum_by(system.consumers.zone, responsive, zones), (draws, 1))
    shortages = []
    for fleet in fleets:
        load = np.tile(residual_load(system, fleet), (draws, 1))
        load += sum_by(units.zone[failing], lost * fleet[failing], zones)
        firm = load - optional
        new_lines = fleet[study.first_link :]
        added = sum_by(system.grid.origin, new_lines, zones)
        added += sum_by(system.grid.destination, new_lines, zones)
        in_pocket = (firm - imports - added).max(axis=1)
        shortages.append(np.maximum(firm.sum(axis=1) + np.tile(required, draws), in_pocket))
    peak = max(float((system.demand.sum(axis=1) + responsive.sum(axis=1)).max()), 1e-9)
    offered = [units.profile[c.model] for c in study.candidates if c.model < study.first_store]
    prices = np.column_stack([system.fuel_prices, system.carbon_price])
    dated = np.arange(len(prices)) * bool(system.limits.constraints_by_period) / len(prices)
    series = [
        _CANDIDATES * system.profiles[:, np.unique(offered).astype(np.intp)],
        _PRICES * ratio(prices, np.abs(prices).mean(axis=0) + 0 * prices),
        np.hstack([system.limits.capacity, system.limits.capacity_back]) / peak,
        _OTHER_SERIES * np.column_stack([system.profiles, system.demand / peak, dated]),
    ]
    features = np.column_stack(
        [
            load.sum(axis=1) / peak,
            load / peak,
            np.tile(np.hstack(series), (draws, 1)),
            outages.lost[:, ~is_unit],
        ]
    )
    varies = np.ptp(features, axis=0) > 0
    varies[0] = True
    return features[:, varies], np.column_stack(shortages)


def _typical_days(
    system: PowerSystem, periods: Ints, features: Floats, shortage: Floats, size: int
) -> tuple[Ints, Ints]:
    """Cluster the days, whose `periods` are [day, period]. Number each day's and period's group.

    A plain mean of days would flatten their peaks, from which stores earn. So each day's hours are
    ranked by residual load, and a block is the mean of the hours of equal rank. It lies where the
    mean day has that rank. Flexible loads keep to the clock, so with them the hours do too.
    """
    hourly = features[periods].reshape(len(periods), 24, -1, features.shape[1]).mean(axis=2)
    by_day = hourly.reshape(len(periods), -1)
    if system.flexible_demand is not None:
        by_day = np.hstack([by_day, system.flexible_demand.need[periods].sum(axis=1) > 0])
    count = max(_MORE_FOR_STORES * size // 24, 2)
    typical_day = cluster(by_day, shortage[periods].max(axis=1), count)
    place = np.tile(np.arange(24), (len(periods), 1))
    if system.flexible_demand is None:
        load = hourly[..., 0]
        in_mean_day = np.argsort(sum_by(typical_day, load.T, typical_day.max() + 1).T, axis=1)
        rank = np.argsort(np.argsort(load, axis=1, kind="stable"), axis=1)
        place = np.take_along_axis(in_mean_day[typical_day], rank, axis=1)
    block = np.full(len(features), -1)
    block[periods] = (24 * typical_day[:, None] + place).repeat(periods.shape[1] // 24, axis=1)
    return typical_day, block


def _averaged(
    system: PowerSystem, block: Ints, outages: _Outages, period_hours: float, hours: float
) -> Sample:
    """Average the drawn periods by their `block`, which lasts `hours`; −1 leaves a period out.

    A block has the flow-based constraints of one of its periods.
    """
    count = len(system.demand)
    drawn = np.flatnonzero(block >= 0)
    sizes = np.bincount(block[drawn])
    share = 1 / sizes[block[drawn]]
    mix = csr_array((share, (block[drawn], drawn % count)), shape=(len(sizes), count))
    of_draws = csr_array((share, (block[drawn], drawn)), shape=(len(sizes), len(block)))
    in_service = np.ones((len(sizes), len(system.units.ids) + len(system.grid.links)))
    in_service[:, outages.elements] -= (of_draws @ outages.lost).round(9)

    def means(series: Floats) -> Floats:
        return np.asarray(mix @ series).round(10)

    loads = system.flexible_demand
    if loads is not None:
        loads = StoreSeries(*map(means, loads))
        loads = loads._replace(need=loads.need * hours / period_hours)
    limits = system.limits
    dated = limits.constraints_by_period
    member = mix.indices[mix.indptr[:-1]].tolist()
    averaged = replace(
        system,
        limits=LimitSchedule(
            means(limits.capacity),
            means(limits.capacity_back),
            limits.standing_constraints,
            {n: dated[period] for n, period in enumerate(member) if period in dated},
        ),
        demand=means(system.demand),
        profiles=means(system.profiles),
        fuel_prices=means(system.fuel_prices),
        carbon_price=means(system.carbon_price),
        inflows=None if system.inflows is None else means(system.inflows),
        flexible_demand=loads,
        fixed_transfer_bids=None,
    )
    weight = sizes * count / len(block) * period_hours / hours
    return Sample(averaged, mix, in_service, hours, weight)
