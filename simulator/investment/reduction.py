"""Reduces a study's year to a small dispatch model, by sampling periods and clustering units."""

import numpy as np

from networks.arrays import Floats, Ints
from simulator.investment.study import Study
from simulator.operation.sampled_year import UNLIMITED, Operation, Resources
from simulator.operation.sampling import Sample, choose_sample
from simulator.system.power_system import PowerSystem

# Units are clustered if the catalogue has more than this many.
_MANY_UNITS = 40
# The marginal costs in one cluster lie within about this share of each other.
_COST_BIN_WIDTH = 0.3


def resources_of(study: Study) -> Ints:
    """Number the resource in which each model is dispatched.

    In a large fleet, existing units share one if they have the same zone, technology, fuel and
    profile, and a similar marginal cost. Every other model is a resource of its own.
    """
    system = study.catalogue
    units = system.units
    candidates = {candidate.model for candidate in study.candidates}
    fuel = system.fuel_prices.mean(axis=0)[units.fuel]
    carbon = system.carbon_price.mean() * units.emission_rate
    cost = units.variable_cost + fuel / units.efficiency + carbon
    # The scale is logarithmic for high costs, and linear around 0.
    cost_bin = np.round(np.arcsinh(cost / 10) / _COST_BIN_WIDTH)
    keys: list[object] = list(range(len(study.technology)))
    if len(units.ids) > _MANY_UNITS:
        for n in set(range(len(units.ids))) - candidates:
            kind = (units.zone[n], units.technology[n], units.fuel[n], units.profile[n])
            keys[n] = (*kind, cost_bin[n])
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


def forecast_sample(study: Study, system: PowerSystem, capacity: Floats, size: int) -> Sample:
    """Choose about `size` representative periods, given the fleet's MW by model.

    They are single periods, or whole days if there is a store, which needs them in order.
    """
    length = round(24 / study.timeline.period_hours) if system.stores.ids else 1
    return choose_sample(system, capacity, length, max(size // length, 2))


def operation_of(study: Study, sample: Sample) -> Operation:
    """Build the least-cost dispatch model of the study's catalogue over the sampled periods."""
    of_model = resources_of(study)
    links = np.arange(study.first_link, len(of_model))
    is_new = np.isin(links, [candidate.model for candidate in study.candidates])
    resources = Resources(of_model, np.where(is_new, of_model[links], UNLIMITED), study.in_service)
    return Operation(study.catalogue, sample, resources, study.timeline.period_hours)
