"""The sampled year: a few of the scenario's periods, each weighted by those that it stands for.

- Without stores, the sample's blocks are single periods from anywhere in the year.
- Stores need time in order. A short scenario is then taken whole. A long one is reduced to typical
  days of 24 hourly blocks, which the operation model chains as the real days follow each other.
- If only representative days are simulated, they are the sample.

Random outages are drawn, since their mean would hide the shortages that they cause. The draws are
the forecast's own, and the same in every year. A scenario that is taken whole, and representative
days, get the mean.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks import LimitSchedule
from networks.arrays import Floats, Ints, ratio, sum_by
from simulator.investment.adequacy import residual_load, shortage
from simulator.investment.clustering import choose
from simulator.investment.representative_days import RepresentativeDays, choose_days
from simulator.investment.study import HOURS_PER_YEAR, Conditions, Study
from simulator.markets.market import main_market
from simulator.system.power_system import PowerSystem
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
    - `periods` [block, period] are the scenario's periods of which each block is the mean.
    - `in_service` [block, unit or link] is the share that no outage takes, and `known` that which
      the first energy market counts on.
    - A block lasts `hours`, and occurs `weight` [block] times in the scenario.
    - `typical_day` [day] is as in the operation model's `Horizon`.
    """

    system: PowerSystem
    periods: Ints
    in_service: Floats
    known: Floats
    hours: float
    weight: Floats
    typical_day: Ints | None = None

    @property
    def has_surprises(self) -> bool:
        """Whether any outage comes after the first energy market has closed."""
        return bool((self.in_service != self.known).any())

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
        group, chosen = choose(*_traits(study, system, fleets, outages), size)
        sample = _averaged(base, chosen[:, None], outages, hours)
        return sample._replace(weight=np.bincount(group) / draws)
    length = round(24 / hours)
    if _is_taken_whole(study, size):
        return _averaged(base, np.arange(count)[:, None], _outages(study), hours)
    outages = _outages(study, 1, length)
    features, lacking = _traits(study, system, fleets, outages)
    periods = np.arange(count // length * length).reshape(-1, length)
    by_day = features[periods].reshape(len(periods), 24, -1, features.shape[1]).mean(axis=2)
    day_count = max(_MORE_FOR_STORES * size // 24, 2)
    typical_day, chosen = choose(by_day, lacking[periods].max(axis=1), day_count)
    days = RepresentativeDays(periods[chosen], typical_day)
    base = replace(days.scaled(base), profiles=base.profiles)
    sample = _averaged(base, days.periods.reshape(24 * len(chosen), -1), outages, 1.0)
    return sample._replace(weight=days.counts.repeat(24).astype(float), typical_day=typical_day)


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
    return _averaged(
        days.scaled(system), days.periods.reshape(-1, 1), _outages(study), hours
    )._replace(
        weight=days.counts.repeat(days.periods.shape[1]).astype(float),
        typical_day=days.typical_day if system.stores.ids else None,
    )


class _Outages(NamedTuple):
    """The share `lost` of the `elements` that can fail, as [period of each draw, element].

    `known` is the part of it that the first energy market knows of.
    """

    elements: Ints
    lost: Floats
    known: Floats


def _outages(study: Study, draws: int = 0, length: int = 1) -> _Outages:
    """Draw random outages that last `length` periods, or with no `draws` take their mean.

    An outage is known if it began before gate closure. For a random one, the chance of that is
    exp(−hours from gate closure to delivery / mean time to repair).
    """
    risks = study.catalogue.risks
    count = study.timeline.count
    hours = study.timeline.period_hours
    main = main_market(study.markets)
    lead = main.lead_time / 60 + hours if main.gate_closure is None else 36 - main.gate_closure.hour
    elements = sorted({*risks.failures, *(each.element for each in risks.scripted)})
    scripted = np.zeros((2, count, len(elements)))
    for outage in risks.scripted:
        news = outage.start + round(lead / hours) * (not outage.planned)
        for own, start in zip(scripted, (outage.start, news), strict=True):
            cells = own[start : outage.stop, elements.index(outage.element)]
            np.maximum(cells, outage.share, out=cells)
    rate, repair = np.reshape(
        [risks.failures.get(each, (0.0, 1.0)) for each in elements], (-1, 2)
    ).T
    random = np.array([rate, rate])[:, None]
    if draws:
        # Each element is out in its exact share of the spells, and only their order is random.
        spells = -(-count * draws // length)
        draw = (np.arange(spells)[:, None] + 0.5) / spells + 0 * rate
        draw = np.random.default_rng(study.seed).permuted(draw, axis=0).repeat(length, axis=0)
        random = draw[: count * draws] < np.array([rate, rate * np.exp(-lead / repair)])[:, None]
        scripted = np.tile(scripted, (1, draws, 1))
    return _Outages(np.array(elements, dtype=np.intp), *(1 - (1 - scripted) * (1 - random)))


def _traits(
    study: Study, system: PowerSystem, fleets: Sequence[Floats], outages: _Outages
) -> tuple[Floats, Floats]:
    """Each drawn period's features, and the MW that each fleet lacks, [period, fleet, zone]."""
    units = system.units
    draws = len(outages.lost) // len(system.demand)
    zones = len(system.grid.zones)
    is_unit = outages.elements < len(units.ids)
    failing = outages.elements[is_unit]
    lost = outages.lost[:, is_unit] * np.tile(
        system.profiles[:, units.profile[failing]], (draws, 1)
    )
    required = np.zeros(len(system.demand)) + sum(
        system.required(market.requirement, slice(None)).sum(axis=1)
        for market in study.markets
        if market.requirement.direction == "up"
    )
    responsive = system.profiles[:, system.consumers.profile] * system.consumers.quantity
    optional = np.tile(sum_by(system.consumers.zone, responsive, zones), (draws, 1))
    shortages = []
    for fleet in fleets:
        load = np.tile(residual_load(system, fleet), (draws, 1))
        load += sum_by(units.zone[failing], lost * fleet[failing], zones)
        shortages.append(shortage(system, load - optional, study.link_sizes(fleet), required))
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
            (outages.lost - outages.known)[:, is_unit] @ fleets[-1][failing] / peak,
        ]
    )
    varies = np.ptp(features, axis=0) > 0
    varies[0] = True
    return features[:, varies], np.stack(shortages, axis=1)


def _averaged(system: PowerSystem, drawn: Ints, outages: _Outages, hours: float) -> Sample:
    """Make a block of so many `hours` from each row of `drawn` periods, and count each once.

    A block has the flow-based constraints of its first period.
    """
    periods = drawn % len(system.demand)
    in_service, known = np.ones((2, len(drawn), len(system.units.ids) + len(system.grid.links)))
    in_service[:, outages.elements] -= outages.lost[drawn].mean(axis=1)
    known[:, outages.elements] -= outages.known[drawn].mean(axis=1)

    def means(series: Floats) -> Floats:
        return np.asarray(series[periods].mean(axis=1))

    loads = system.flexible_demand
    if loads is not None:
        need = loads.need[periods].sum(axis=1)
        loads = StoreSeries(0 * need, means(loads.charge_power), need, loads.room[periods[:, -1]])
    limits = system.limits
    dated = limits.constraints_by_period
    averaged = replace(
        system,
        limits=LimitSchedule(
            means(limits.capacity),
            means(limits.capacity_back),
            limits.standing_constraints,
            {
                n: dated[period]
                for n, period in enumerate(periods[:, 0].tolist())
                if period in dated
            },
        ),
        demand=means(system.demand),
        profiles=means(system.profiles),
        fuel_prices=means(system.fuel_prices),
        carbon_price=means(system.carbon_price),
        inflows=None if system.inflows is None else means(system.inflows),
        flexible_demand=loads,
        fixed_transfer_bids=None,
    )
    return Sample(averaged, periods, in_service, known, hours, np.ones(len(periods)))
