"""Resources: the groups of like plant that the forecast and the planner dispatch as one.

Units that differ only in size are always one resource, so it does not matter in how many rows a
plant is listed. In a large fleet, existing units are also pooled if they differ only a little in
marginal cost. Each store and each link is a resource of its own.

A resource's program is stated once, for a `nominal` size. Its limits are proportional to its size,
so that any fleet is only a factor on them.
"""

from dataclasses import replace

import numpy as np

from networks import Grid
from networks.arrays import Floats, Ints, ratio, sum_by
from simulator.investment.sampling import Sample
from simulator.investment.study import Conditions, Study
from simulator.investment.systems import resized
from simulator.markets.market import main_market
from simulator.operation.outlook import without_commitment, without_ramps
from simulator.system.power_system import PowerSystem, Risks, Units

# Units with similar costs are pooled only if there are more different ones than this.
_MANY_UNITS = 80
# A pool's marginal costs lie within this share of each other, or of `_TYPICAL_COST` if it is more.
FORECAST_BAND = 0.05
PLANNER_BAND = 0.1
_TYPICAL_COST = 50.0


class Resources:
    """Numbers the resources: those of units, then the stores from `first_store`, then the links.

    - `of_model` is each model's resource, and `names` are the resources' ids in a program.
    - `nominal` is the MW for which each is stated.
    - `is_sized` is false for the scenario's own links and flexible loads, which stay as they are.
    """

    def __init__(self, study: Study, band: float) -> None:
        self._study = study
        system = study.catalogue
        of_unit = _kinds(study, 0.0)
        if of_unit.max() >= _MANY_UNITS:
            of_unit = _kinds(study, band)
        self._of_unit = of_unit
        self._leaders = np.unique(of_unit, return_index=True)[1]
        self.first_store = len(self._leaders)
        self.first_link = self.first_store + len(system.stores.ids)
        self.count = self.first_link + len(system.grid.links)
        self.of_model: Ints = np.append(of_unit, np.arange(self.first_store, self.count))
        self.names = tuple(f"resource #{number}" for number in range(self.count))
        # The shared model takes twice the installed MW for unlimited, so they must exceed any flow.
        ample = 10 * (system.demand.sum(axis=1).max() + system.consumers.quantity.sum() + 1)
        is_new = np.isin(np.arange(len(self.of_model)), [each.model for each in study.candidates])
        self.is_sized = np.concatenate(
            [np.ones(self.first_store, bool), system.stores.power > 0, is_new[study.first_link :]]
        )
        self.nominal: Floats = np.ones(self.count)
        self.nominal[: self.first_store] = ample
        self.nominal[self.first_store : self.first_link] = np.maximum(system.stores.power, 1e-9)

    def total(self, by_model: Floats) -> Floats:
        """Add up values [model] to [resource]."""
        return sum_by(self.of_model, by_model, self.count)

    def scale(self, capacity: Floats) -> Floats:
        """The factor on each resource's limits, for a fleet of `capacity` MW by model."""
        return np.where(self.is_sized, self.total(capacity) / self.nominal, 1.0)

    def pooled(self, sample: Sample) -> Sample:
        """The sample whose system has a unit for each resource, without commitment or ramps."""
        system = sample.system
        system = replace(system, units=_at_full_load(system.units))
        system = without_ramps(without_commitment(system), self._study.timeline.period_hours)
        units = system.units
        factor = self.nominal[: self.first_store] / np.maximum(units.capacity[self._leaders], 1e-9)
        pools = replace(
            resized(units, self._leaders, factor),
            ids=self.names[: self.first_store],
            capacity=self.nominal[: self.first_store],
            variable_cost=self._mean(units.variable_cost),
            efficiency=1 / self._mean(1 / units.efficiency),
        )
        links = zip(system.grid.links, self.names[self.first_link :], strict=True)
        system = replace(
            system,
            units=pools,
            stores=replace(system.stores, ids=self.names[self.first_store : self.first_link]),
            grid=Grid(system.grid.zones, [replace(link, id=name) for link, name in links]),
            risks=Risks(),
        )
        shares = (self._by_resource(each, sample) for each in (sample.in_service, sample.known))
        return sample._replace(system=system, in_service=next(shares), known=next(shares))

    def _by_resource(self, in_service: Floats, sample: Sample) -> Floats:
        """Turn the shares in service [block, unit or link] into those of pools and links."""
        units = sample.system.units
        of_units, of_links = np.split(in_service, [len(units.ids)], axis=1)
        if main_market(self._study.markets).design.co_optimises_reserve:
            # That design buys each unit's availability in whole MW.
            available = units.capacity * sample.system.profiles[:, units.profile]
            whole = ratio(np.floor(available + 1e-6), available, otherwise=1.0)
            whole[:, [c.model for c in self._study.candidates if c.model < len(units.ids)]] = 1.0
            of_units = of_units * np.minimum(whole, 1.0)
        return np.hstack([self._mean(of_units), of_links])

    def without_retired(self, pooled: Sample, capacity: Floats) -> Sample:
        """Take out the pools of which a fleet has nothing left, so that they need no columns."""
        is_needed = self.total(capacity) > 0
        is_needed[self.of_model[[each.model for each in self._study.candidates]]] = True
        kept = np.ones(pooled.in_service.shape[1])
        kept[: self.first_store] = is_needed[: self.first_store]
        return pooled._replace(in_service=pooled.in_service * kept, known=pooled.known * kept)

    def under(self, conditions: Conditions, pooled: Sample) -> PowerSystem:
        """The system of a `pooled` sample under a year's conditions."""
        support = tuple(np.array(conditions.support)[self._leaders].tolist())
        return conditions._replace(support=support).applied_to(pooled.system)

    def _mean(self, by_unit: Floats) -> Floats:
        """Average values [..., unit] over each pool, weighted by capacity."""
        weight = self._study.catalogue.units.capacity + 1e-9
        weight = weight / sum_by(self._of_unit, weight, self.first_store)[self._of_unit]
        return sum_by(self._of_unit, by_unit * weight, self.first_store).round(10)


def _at_full_load(units: Units) -> Units:
    """Spread the no-load cost and fuel over each unit's whole capacity."""
    heat_rate = 1 / units.efficiency + ratio(units.no_load_fuel, units.capacity)
    variable_cost = units.variable_cost + ratio(units.no_load_cost, units.capacity)
    return replace(units, variable_cost=variable_cost, efficiency=1 / heat_rate)


def _kinds(study: Study, band: float) -> Ints:
    """Number the units, with one number for those that are alike up to a `band` of cost."""
    system = study.catalogue
    units = _at_full_load(system.units)
    own_cost = np.column_stack([units.variable_cost, units.efficiency])
    if band:
        ends = [each.applied_to(system) for each in (study.paths[0], study.paths[-1])]
        fuel = np.mean([each.fuel_prices.mean(axis=0) for each in ends], axis=0)[units.fuel]
        carbon = np.mean([each.carbon_price.mean() for each in ends]) * units.emission_factor
        cost = units.variable_cost + (fuel + carbon) / units.efficiency
        # The scale is logarithmic for high costs, and linear around 0.
        own_cost = np.floor(np.arcsinh(cost / _TYPICAL_COST) / band)[:, None]
    reserve = units.most_reserve("up", study.timeline.period_hours)
    per_mw = np.column_stack([reserve, units.step_output]).T / np.maximum(units.capacity, 1e-9)
    traits = np.column_stack(
        [
            *(units.zone, units.fuel, units.profile, units.emission_factor, units.standby),
            *(units.must_run, units.reserve_price, units.has_reserve_price, study.in_service),
            *(np.nan_to_num(units.strike_price, nan=np.inf), units.strike_on_available),
            *(own_cost, per_mw.T, units.step_cost, units.step_fuel, units.capacity > 0),
        ]
    )
    supports = np.array([each.support for each in study.paths]).T
    candidates = {each.model for each in study.candidates}
    numbers: dict[object, int] = {}
    kinds = []
    for unit, own in enumerate(traits.round(9) + 0.0):
        outages = tuple(o._replace(element=0) for o in system.risks.scripted if o.element == unit)
        key = (own.tobytes(), supports[unit].tobytes(), outages)
        kinds.append(numbers.setdefault(unit if unit in candidates else key, len(numbers)))
    return np.array(kinds, dtype=np.intp)
