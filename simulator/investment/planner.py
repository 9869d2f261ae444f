"""Least-cost capacity expansion with perfect foresight, as one linear program over milestone years.

Variables, none of them negative:
    ordered[candidate, year]  MW ordered, in any amount and not in blocks
    kept[y, model]            MW in service in milestone y; the rest idles, and costs no fixed O&M
    capacity[y, resource]     MW of each resource, which is a group of like models
    dispatch[y, column]       the sampled year of `simulator.operation.sampled_year`

Objective: minimise the discounted cost
    Σ over y of weight[y] × (cost[y] · dispatch[y] + fixed O&M · kept[y] + annuities[y] · ordered)

Constraints, in each milestone:
    the sampled year's energy balances, storage balances and grid equations
    dispatch ≤ share × the capacity of its resource, or just ≤ share if it has none
    capacity ≤ Σ kept over the resource's models
    kept ≤ the orders that are within their lifetime, and ≤ max_capacity, for a candidate
    kept ≤ what has not yet reached its end, for existing plant

The plan is the benchmark for the investors. In a small system every year is a milestone. The
agents' fleet is costed in the same years on the same sample of periods, so the difference is due
to behaviour and not to sampling.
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
from simulator.operation.sampled_year import UNLIMITED, Operation, Terms
from simulator.solving.integer import Effort, IntegerModel
from simulator.solving.linear import LinearModel

_FEWEST_MILESTONES = 6
_FEWEST_PERIODS = 48
# The size aimed at, in periods × resources × milestones. It keeps the solve to seconds.
_MOST_CELLS = 15_000
_OPTIONS = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


class Milestone(NamedTuple):
    """The least-cost plan in one milestone year.

    `weight` is the discounted years that it stands for, and `capacity` the plan's MW by model.
    The costs are one year's, undiscounted, of dispatch, fixed O&M and annuities: for the plan, and
    for the agents' fleet.
    """

    year: int
    weight: float
    capacity: Floats
    planner_cost: float
    agents_cost: float


class _Stage(NamedTuple):
    """A milestone's part of the program. `dispatch` and `kept` are the numbers of its columns."""

    year: int
    weight: float
    operation: Operation
    dispatch: Ints
    kept: Ints
    agents_cost: float


class Planner:
    """Solves a study's least-cost expansion, and costs the agents' `fleet` beside it."""

    def __init__(self, study: Study, fleet: Fleet) -> None:
        self._study = study
        self._fleet = fleet
        self._existing_fleet = Fleet(study)
        self._solver = main_market(study.markets).rules.solver
        self._model = IntegerModel()
        self._fixed_cost = np.zeros(len(study.technology))
        for candidate in study.candidates:
            self._fixed_cost[candidate.model] = candidate.fixed_cost
        for plant in study.existing:
            self._fixed_cost[plant.model] = plant.fixed_cost

    def plan(self) -> list[Milestone]:
        """Build and solve the program, and return its milestones in time order."""
        study = self._study
        milestone_count, periods = self._resolution()
        weights = milestone_weights(study.years, milestone_count, study.discount_rate)
        stages = [self._add_stage(year, weight, periods) for year, weight in weights.items()]
        orders, annuities = self._add_orders(stages)
        values = self._model.solve(self._solver, Effort(), None, **_OPTIONS).values
        cost = self._model.columns.cost
        milestones = []
        for stage, capital in zip(stages, annuities @ values[orders], strict=True):
            columns = np.append(stage.dispatch, stage.kept)
            operating_cost = cost[columns] @ values[columns] / stage.weight
            milestones.append(
                Milestone(
                    year=stage.year,
                    weight=stage.weight,
                    capacity=values[stage.kept],
                    planner_cost=float(operating_cost + capital),
                    agents_cost=stage.agents_cost,
                )
            )
        return milestones

    def _resolution(self) -> tuple[int, int]:
        """Choose the numbers of milestones and of sampled periods, to keep the program small."""
        study = self._study
        resources = int(resources_of(study).max()) + 1
        periods_that_fit = _MOST_CELLS // (min(_FEWEST_MILESTONES, len(study.years)) * resources)
        periods = min(max(periods_that_fit, _FEWEST_PERIODS), study.forecast_hours)
        milestones_that_fit = _MOST_CELLS // (min(periods, study.timeline.count) * resources)
        return study.planner_years or max(milestones_that_fit, _FEWEST_MILESTONES), periods

    def _add_columns(self, cost: Floats, upper: Floats | float = np.inf) -> Ints:
        return self._model.add_columns(cost, 0.0, upper)

    def _add_stage(self, year: int, weight: float, periods: int) -> _Stage:
        """Add one milestone's dispatch and the capacity that is kept for it.

        sampled year's matrix × dispatch = its right-hand side
        kept[model] ≤ a candidate's max_capacity, or what is left of existing plant

        Support is a transfer, so it is no part of the cost.
        """
        study = self._study
        system = study.conditions(year).applied_to(study.catalogue)
        system = replace(system, units=replace(system.units, support=0 * system.units.support))
        built = self._fleet.capacity(year)
        operation = operation_of(study, forecast_sample(study, system, built, periods))
        terms = operation.terms(system, study.value_of_lost_load)

        most_kept = self._existing_fleet.capacity(year)
        for candidate in study.candidates:
            most_kept[candidate.model] = candidate.max_capacity
        most_dispatched = np.where(operation.resource == UNLIMITED, terms.share, np.inf)
        dispatch = self._add_columns(weight * terms.cost, most_dispatched)
        kept = self._add_columns(weight * self._fixed_cost, most_kept)
        rows = self._model.add_rows(len(terms.rhs), terms.rhs, terms.rhs)
        self._model.put_matrix(rows, dispatch, operation.matrix)
        self._add_capacity_limits(operation, terms.share, dispatch, kept)
        return _Stage(
            year=year,
            weight=weight,
            operation=operation,
            dispatch=dispatch,
            kept=kept,
            agents_cost=self._agents_cost(year, operation, terms, built),
        )

    def _add_capacity_limits(
        self, operation: Operation, share: Floats, dispatch: Ints, kept: Ints
    ) -> None:
        """Keep a milestone's dispatch within the capacity in service.

        capacity[resource] − Σ kept[model] over the resource's models ≤ 0
        dispatch[column] − share[column] × capacity[the column's resource] ≤ 0
        """
        model = self._model
        capacity = self._add_columns(np.zeros(operation.resources))
        totals = model.add_rows(operation.resources, upper=0.0)
        model.put(totals, capacity, 1.0)
        model.put(totals[operation.resource_of], kept, -1.0)
        limited = np.flatnonzero(operation.resource != UNLIMITED)
        model.add_terms(
            model.add_rows(len(limited), upper=0.0),
            (dispatch[limited], 1.0),
            (capacity[operation.resource[limited]], -share[limited]),
        )

    def _add_orders(self, stages: list[_Stage]) -> tuple[Ints, Floats]:
        """Add a column for each candidate and year of order, and keep no more than was ordered.

        kept[y, candidate] − Σ ordered[candidate, year] over the orders alive in y ≤ 0

        Returns the columns, and their annuities per MW as [milestone, column].
        """
        study = self._study
        years = np.array([stage.year for stage in stages])
        options = [(n, year) for n in range(len(study.candidates)) for year in study.years]
        alive = np.zeros((len(stages), len(options)))
        annuities = np.zeros((len(stages), len(options)))
        for column, (number, ordered) in enumerate(options):
            candidate = study.candidates[number]
            opens = ordered + candidate.build_years
            life = candidate.end(opens) - opens
            if life > 0:
                alive[:, column] = (opens <= years) & (years < opens + life)
                charge = study.capital_cost(number, ordered) * annuity(study.discount_rate, life)
                annuities[:, column] = alive[:, column] * charge
        weights = np.array([stage.weight for stage in stages])
        orders = self._add_columns(weights @ annuities)
        models = [candidate.model for candidate in study.candidates]
        candidate_of_order = [number for number, _ in options]
        for stage, is_alive in zip(stages, alive, strict=True):
            rows = self._model.add_rows(len(models), upper=0.0)
            self._model.put(rows, stage.kept[models], 1.0)
            self._model.put(rows[candidate_of_order], orders, -is_alive)
        return orders, annuities

    def _agents_cost(self, year: int, operation: Operation, terms: Terms, built: Floats) -> float:
        """The agents' fleet's cost in a year: least-cost dispatch, fixed O&M and annuities."""
        lower = np.zeros(len(terms.cost))
        upper = operation.upper(terms, built)
        program = LinearModel(operation.matrix, self._solver)
        dispatch = program.solve(terms.cost, lower, upper, terms.rhs).values
        operating_cost = float(terms.cost @ dispatch + self._fixed_cost @ built)
        return operating_cost + capital_charge(self._study, self._fleet, year)


def milestone_weights(years: range, count: int, rate: float) -> dict[int, float]:
    """Spread milestone years evenly, and give each the discounted years that it stands for.

    The weights are exact for a cost that is linear between milestones. Each year is discounted
    from its end to the start of the first.

    >>> milestone_weights(range(2025, 2030), 3, 0.0)
    {2025: 1.5, 2027: 2.0, 2029: 1.5}
    """
    chosen = np.linspace(years[0], years[-1], min(count, len(years))).round()
    discount = (1 + rate) ** -np.arange(1.0, len(years) + 1)
    return {
        int(year): float(discount @ np.interp(years, chosen, chosen == year)) for year in chosen
    }


def capital_charge(study: Study, fleet: Fleet, year: int, owner: str | None = None) -> float:
    """A year's annuities on what one owner, or all, built. They go on after an early closure."""
    return sum(
        asset.capacity * asset.capital_cost * annuity(study.discount_rate, asset.ends - asset.opens)
        for asset in fleet.assets
        if asset.capital_cost and asset.opens <= year < asset.ends and owner in (None, asset.owner)
    )
