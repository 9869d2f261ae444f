"""Least-cost capacity expansion with perfect foresight, as one linear program over milestone years.

Variables, none of them negative:
    ordered[candidate, year]  MW ordered, in any amount and not in blocks
    kept[y, model]            MW in service in milestone y; the rest idles, and costs no fixed O&M
    size[y, resource]         MW of each resource, which is a group of like models
    the operation model's, for each milestone, weather year and path

Objective: minimise the discounted and expected cost
    Σ over y of weight[y] × (mean cost of operation + fixed O&M · kept[y] + annuities[y] · ordered)

Constraints, in each milestone:
    those of the operation model, with each resource's limits in proportion to its size
    size ≤ Σ kept over the resource's models
    kept ≤ the orders that are within their lifetime, and ≤ max_capacity, for a candidate
    kept ≤ what has not yet reached its end, for existing plant

The planner is risk-neutral. It runs the system on the grid of the last energy market, with all
standby plant, or on request as the first market sees it. It keeps the required reserve and the
emission cap. Support and contracts are transfers, and do not count. Like the investors, it does not
know how paths diverge within the longest lead time.

The plan is the benchmark for the investors. In a small system every year is a milestone. The
agents' fleet is costed in the same years on the same samples, so the difference is due to
behaviour and not to sampling.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from simulator.investment.expansion import Part, add_market, must_run_costs
from simulator.investment.finance import annuity
from simulator.investment.fleet import Fleet
from simulator.investment.reduction import PLANNER_BAND, Resources
from simulator.investment.sampled_market import Procurement, SampledMarket
from simulator.investment.sampling import choose_sample
from simulator.investment.study import Conditions, Study
from simulator.markets.market import in_closing_order
from simulator.markets.rules import Solver
from simulator.operation.algebra import NONE
from simulator.solving.integer import IntegerModel
from simulator.solving.warm import LinearSolution, WarmModel

_FEWEST_MILESTONES = 6
_FEWEST_BLOCKS = 48
# The size aimed at, in blocks × resources × milestones × cases. It keeps the solve to seconds.
_MOST_CELLS = 30_000


class Milestone(NamedTuple):
    """The least-cost plan in one milestone year.

    `weight` is the discounted years that it stands for, and `capacity` the plan's MW by model.
    The costs are one year's, undiscounted, of operation, fixed O&M and annuities: for the plan, and
    for the agents' fleet.
    """

    year: int
    weight: float
    capacity: Floats
    planner_cost: float
    agents_cost: float


class _Stage(NamedTuple):
    """A milestone's part of the program. `kept` [model] numbers columns.

    `cases` has the probability, the market and the part of each weather year on each path.
    """

    year: int
    weight: float
    kept: Ints
    cases: list[tuple[float, SampledMarket, Part]]


class Planner:
    """Solves a study's least-cost expansion, and costs the agents' `fleet` beside it."""

    def __init__(self, study: Study, fleet: Fleet) -> None:
        self._study = study = _without_transfers(study)
        self._fleet = fleet
        self._existing_fleet = Fleet(study)
        self._resources = Resources(study, PLANNER_BAND)
        self._model = IntegerModel()
        self._fixed_cost = np.zeros(len(study.technology))
        for candidate in study.candidates:
            self._fixed_cost[candidate.model] = candidate.fixed_cost
        for plant in study.existing:
            self._fixed_cost[plant.model] = plant.fixed_cost

    def plan(self) -> list[Milestone]:
        """Build and solve the program, and return its milestones in time order."""
        study = self._study
        milestone_count, blocks = self._resolution()
        weights = milestone_weights(study.years, milestone_count, study.discount_rate)
        stages = [self._add_stage(year, weight, blocks) for year, weight in weights.items()]
        orders, annuities = self._add_orders(stages)
        solver = WarmModel(Solver())
        solver.load(self._model)
        solution = solver.solve_linear(self._model.columns)
        capital = annuities @ solution.values[orders]
        return [self._milestone(*each, solution) for each in zip(stages, capital, strict=True)]

    def _resolution(self) -> tuple[int, int]:
        """Choose the numbers of milestones and of sampled blocks, to keep the program small."""
        study = self._study
        per_block = self._resources.count * int(np.count_nonzero(study.probabilities))
        blocks_that_fit = _MOST_CELLS // (min(_FEWEST_MILESTONES, len(study.years)) * per_block)
        blocks = min(max(blocks_that_fit, _FEWEST_BLOCKS), study.forecast_hours)
        milestones_that_fit = _MOST_CELLS // (min(blocks, study.timeline.count) * per_block)
        return study.planner_years or max(milestones_that_fit, _FEWEST_MILESTONES), blocks

    def _add_stage(self, year: int, weight: float, blocks: int) -> _Stage:
        """Add one milestone's operation and the capacity that is kept for it.

            size[resource] = Σ kept[model] over the resource's models

        Existing plant that costs nothing to keep is all kept, and needs no size of its own.
        """
        study = self._study
        resources = self._resources
        model = self._model
        most_kept = self._existing_fleet.capacity(year)
        is_chosen = (self._fixed_cost > 0) & (most_kept > 0)
        for candidate in study.candidates:
            most_kept[candidate.model] = (
                candidate.max_capacity if candidate.twin_of is None else 0.0
            )
            is_chosen[candidate.model] = True
        least_kept = np.where(is_chosen, 0.0, most_kept)
        kept = model.add_columns(weight * self._fixed_cost, least_kept, most_kept)
        markets = list(self._markets(year, blocks))
        beyond = sum(share * must_run_costs(market, resources) for share, market in markets)
        size = model.add_columns(weight * beyond, 0.0, np.inf)
        totals = model.add_rows(resources.count, 0.0, 0.0)
        model.put(totals, size, 1.0)
        model.put(totals[resources.of_model], kept, -1.0)
        size = np.where(
            (resources.total(is_chosen.astype(float)) > 0) & resources.is_sized, size, NONE
        )
        scale = resources.scale(least_kept)
        cases = [
            (share, market, add_market(model, market, resources, scale, size, weight * share))
            for share, market in markets
        ]
        return _Stage(year, weight, kept, cases)

    def _markets(self, year: int, blocks: int) -> Iterator[tuple[float, SampledMarket]]:
        """Yield a milestone's operation in each weather year on each path, with its probability."""
        study = self._study
        resources = self._resources
        ordered = in_closing_order(study.markets)
        on_the_grid = [each for each in ordered if each.product.trades_energy]
        seen = on_the_grid[0 if study.plans_like_market else -1]
        reserves = [Procurement(each) for each in ordered if not each.product.trades_energy]
        lead_time = max(each.build_years for each in study.candidates)
        futures = study.futures(max(year - lead_time, study.years.start), year)
        for weather, shares in enumerate(study.probabilities.T.tolist()):
            fleets = [self._agents_capacity(year)]
            sample = resources.pooled(choose_sample(study, weather, futures[0], fleets, blocks))
            for conditions, share in zip(futures, shares, strict=True):
                system = resources.under(conditions, sample)
                # Must-run output then goes first, and its surplus is spilled for nothing.
                floor = min(float(system.cost_curves(slice(None))[0].min()), 0.0) - 1e-3
                rules = replace(seen.rules, price_floor=floor, price_cap=study.value_of_lost_load)
                market = replace(seen, rules=rules)
                if share:
                    cap = conditions.emission_cap
                    yield share, SampledMarket(resources, sample, system, market, reserves, cap)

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
        orders = self._model.add_columns(weights @ annuities, 0.0, np.inf)
        models = [candidate.model for candidate in study.candidates]
        candidate_of_order = [number for number, _ in options]
        for stage, is_alive in zip(stages, alive, strict=True):
            rows = self._model.add_rows(len(models), upper=0.0)
            self._model.put(rows, stage.kept[models], 1.0)
            self._model.put(rows[candidate_of_order], orders, -is_alive)
        return orders, annuities

    def _agents_capacity(self, year: int) -> Floats:
        in_reserve = self._fleet.reserve(year) * (not self._study.plans_like_market)
        return self._fleet.capacity(year) + in_reserve

    def _milestone(self, stage: _Stage, capital: float, solution: LinearSolution) -> Milestone:
        """Add up a year's cost of operation, fixed O&M and annuities, for both fleets."""
        kept = solution.values[stage.kept]
        built = self._agents_capacity(stage.year)
        planned = float(capital + self._fixed_cost @ kept)
        agents = capital_charge(self._study, self._fleet, stage.year) + self._fixed_cost @ (
            self._fleet.capacity(stage.year) + self._fleet.reserve(stage.year)
        )
        scale = self._resources.scale(built)
        for share, market, part in stage.cases:
            planned += share * market.cost(part.of(solution).values, self._resources.scale(kept))
            agents += share * market.cost(market.solve(scale, for_prices=False).values, scale)
        return Milestone(stage.year, stage.weight, kept, planned, float(agents))


def _without_transfers(study: Study) -> Study:
    """The study with no support, contracts or asking prices for reserve."""
    system = study.catalogue
    nothing = np.zeros(len(system.units.ids))
    units = replace(
        system.units,
        reserve_price=nothing,
        strike_price=nothing + np.nan,
        standby=system.units.standby & study.plans_like_market,
    )
    stores = replace(system.stores, reserve_price=0 * system.stores.reserve_price)

    def unsupported(path: tuple[Conditions, ...]) -> tuple[Conditions, ...]:
        return tuple(each._replace(support=tuple(nothing.tolist())) for each in path)

    return replace(
        study,
        catalogue=replace(system, units=units, stores=stores),
        paths=unsupported(study.paths),
        alternatives=tuple(
            a._replace(conditions=unsupported(a.conditions)) for a in study.alternatives
        ),
    )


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
