"""The yardstick: the expansion of least discounted cost, with perfect foresight and no lumps.

It is costed in milestone years, which in a small system are all years. The agents' fleet is costed
in the same years on the same sample, so the difference is due to behaviour and not to sampling.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from simulator.investment.finance import annuity
from simulator.investment.fleet import Fleet
from simulator.investment.reduction import forecast_sample, operation_of, resources_of
from simulator.investment.study import Study
from simulator.markets.market import main_market
from simulator.operation.sampled_year import UNLIMITED, Operation
from simulator.solving.integer import Effort, IntegerModel
from simulator.solving.linear import LinearModel

_FEWEST_MILESTONES = 6
# Periods × resources × milestones: this keeps the solve to seconds.
_MOST_CELLS, _FEWEST_PERIODS = 15_000, 48
_OPTIONS = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


class Milestone(NamedTuple):
    """`weight` is the discounted years that it stands for, and `capacity` the plan's by model."""

    year: int
    weight: float
    capacity: Floats
    planner_cost: float
    agents_cost: float


class _Stage(NamedTuple):
    year: int
    weight: float
    operation: Operation
    dispatch: Ints
    kept: Ints
    agents_cost: float


def milestone_weights(years: range, count: int, rate: float) -> dict[int, float]:
    """Evenly spread years and their discounted weights, for a cost that is linear between them.

    >>> milestone_weights(range(2025, 2030), 3, 0.0)
    {2025: 1.5, 2027: 2.0, 2029: 1.5}
    """
    chosen = np.linspace(years[0], years[-1], min(count, len(years))).round()
    discount = (1 + rate) ** -np.arange(1.0, len(years) + 1)
    return {
        int(year): float(discount @ np.interp(years, chosen, chosen == year)) for year in chosen
    }


class Planner:
    def __init__(self, study: Study, fleet: Fleet) -> None:
        self._study, self._fleet, self._untouched = study, fleet, Fleet(study)
        self._solver = main_market(study.markets).rules.solver
        self._model = IntegerModel()
        self._fixed_cost = np.zeros(len(study.technology))
        for each in study.candidates:
            self._fixed_cost[each.model] = each.fixed_cost
        for plant in study.existing:
            self._fixed_cost[plant.model] = plant.fixed_cost

    def plan(self) -> list[Milestone]:
        study = self._study
        resources = int(resources_of(study).max()) + 1
        fitting = _MOST_CELLS // (min(_FEWEST_MILESTONES, len(study.years)) * resources)
        size = min(max(fitting, _FEWEST_PERIODS), study.forecast_hours)
        affordable = _MOST_CELLS // (min(size, study.timeline.count) * resources)
        count = study.planner_years or max(affordable, _FEWEST_MILESTONES)
        weights = milestone_weights(study.years, count, study.discount_rate)
        stages = [self._add_stage(year, weight, size) for year, weight in weights.items()]
        orders, annuities = self._add_orders(stages)
        values = self._model.solve(self._solver, Effort(), None, **_OPTIONS).values
        cost = self._model.columns.cost
        milestones = []
        for stage, capital in zip(stages, annuities @ values[orders], strict=True):
            own = np.append(stage.dispatch, stage.kept)
            total = float(cost[own] @ values[own] / stage.weight + capital)
            kept = values[stage.kept]
            milestones.append(Milestone(stage.year, stage.weight, kept, total, stage.agents_cost))
        return milestones

    def _columns(self, cost: Floats, upper: Floats | float = np.inf) -> Ints:
        return self._model.add_columns(cost, 0.0, upper)

    def _at_most_nothing(self, count: int) -> Ints:
        """Rows whose entries sum to 0 or less."""
        return self._model.add_rows(count, upper=0.0)

    def _add_stage(self, year: int, weight: float, size: int) -> _Stage:
        """A year's dispatch. Support is a transfer, so it is no part of the cost."""
        study = self._study
        system = study.conditions(year).applied_to(study.catalogue)
        system = replace(system, units=replace(system.units, support=0 * system.units.support))
        built = self._fleet.capacity(year)
        operation = operation_of(study, forecast_sample(study, system, built, size))
        terms = operation.terms(system, study.value_of_lost_load)
        most = self._untouched.capacity(year)
        for candidate in study.candidates:
            most[candidate.model] = candidate.max_capacity
        is_free = operation.resource == UNLIMITED
        dispatch = self._columns(weight * terms.cost, np.where(is_free, terms.share, np.inf))
        kept = self._columns(weight * self._fixed_cost, most)
        rows = self._model.add_rows(len(terms.rhs), terms.rhs, terms.rhs)
        self._model.put_matrix(rows, dispatch, operation.matrix)
        self._keep_within_capacity(operation, terms.share, dispatch, kept)
        bounds = np.zeros(len(terms.cost)), operation.upper(terms, built)
        running = LinearModel(operation.matrix, self._solver).solve(terms.cost, *bounds, terms.rhs)
        agents_cost = float(terms.cost @ running.values + self._fixed_cost @ built)
        agents_cost += capital_charge(study, self._fleet, year)
        return _Stage(year, weight, operation, dispatch, kept, agents_cost)

    def _keep_within_capacity(
        self, operation: Operation, share: Floats, dispatch: Ints, kept: Ints
    ) -> None:
        put, limited = self._model.put, np.flatnonzero(operation.resource != UNLIMITED)
        capacity = self._columns(np.zeros(operation.resources))
        sums = self._at_most_nothing(operation.resources)
        put(sums, capacity, 1.0)
        put(sums[operation.resource_of], kept, -1.0)
        rows = self._at_most_nothing(len(limited))
        put(rows, dispatch[limited], 1.0)
        put(rows, capacity[operation.resource[limited]], -share[limited])

    def _add_orders(self, stages: list[_Stage]) -> tuple[Ints, Floats]:
        """A column for each candidate and year of order, and its annuity in each stage."""
        study, years = self._study, np.array([stage.year for stage in stages])
        options = [(n, year) for n in range(len(study.candidates)) for year in study.years]
        alive, annuities = np.zeros((2, len(stages), len(options)))
        for column, (number, ordered) in enumerate(options):
            candidate = study.candidates[number]
            opens = ordered + candidate.build_years
            if (life := candidate.end(opens) - opens) > 0:
                alive[:, column] = (opens <= years) & (years < opens + life)
                charge = study.capital_cost(number, ordered) * annuity(study.discount_rate, life)
                annuities[:, column] = alive[:, column] * charge
        orders = self._columns(np.array([stage.weight for stage in stages]) @ annuities)
        models = [candidate.model for candidate in study.candidates]
        for stage, stands in zip(stages, alive, strict=True):
            rows = self._at_most_nothing(len(models))
            self._model.put(rows, stage.kept[models], 1.0)
            self._model.put(rows[[number for number, _ in options]], orders, -stands)
        return orders, annuities


def capital_charge(study: Study, fleet: Fleet, year: int, owner: str | None = None) -> float:
    """The annuities of what was built, which go on after an early closure."""
    return sum(
        asset.capacity * asset.capital_cost * annuity(study.discount_rate, asset.ends - asset.opens)
        for asset in fleet.assets
        if asset.capital_cost and asset.opens <= year < asset.ends and owner in (None, asset.owner)
    )
