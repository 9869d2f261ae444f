"""Reduces a study's year to a small model: a sample of its hours, and like units merged."""

import numpy as np

from networks.arrays import Floats, Ints
from simulator.investment.study import Study
from simulator.operation.sampled_year import UNLIMITED, Operation, Resources
from simulator.operation.sampling import Sample, choose_sample
from simulator.system.power_system import PowerSystem

# A larger fleet is merged into resources whose costs lie within about this share.
_MANY_UNITS, _COST_BAND = 40, 0.3


def resources_of(study: Study) -> Ints:
    """For each model, the resource that it is dispatched in. Like units share one."""
    system = study.catalogue
    units, new = system.units, {candidate.model for candidate in study.candidates}
    fuel = system.fuel_prices.mean(axis=0)[units.fuel]
    carbon = system.carbon_price.mean() * units.emission_rate
    cost = units.variable_cost + fuel / units.efficiency + carbon
    band = np.round(np.arcsinh(cost / 10) / _COST_BAND)
    keys: list[object] = list(range(len(study.technology)))
    if len(units.ids) > _MANY_UNITS:
        for n in set(range(len(units.ids))) - new:
            keys[n] = (units.zone[n], units.technology[n], units.fuel[n], units.profile[n], band[n])
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


def forecast_sample(study: Study, system: PowerSystem, capacity: Floats, size: int) -> Sample:
    """Single periods, or whole days where a store needs them in order."""
    length = round(24 / study.timeline.period_hours) if system.stores.ids else 1
    return choose_sample(system, capacity, length, max(size // length, 2))


def operation_of(study: Study, sample: Sample) -> Operation:
    """The least-cost dispatch of the study's catalogue over the sampled periods."""
    of_model = resources_of(study)
    links = np.arange(study.first_link, len(of_model))
    is_new = np.isin(links, [candidate.model for candidate in study.candidates])
    resources = Resources(of_model, np.where(is_new, of_model[links], UNLIMITED), study.in_service)
    return Operation(study.catalogue, sample, resources, study.timeline.period_hours)
