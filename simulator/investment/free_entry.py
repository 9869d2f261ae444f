"""The long-run equilibrium of one year: the fleet that results if candidates enter freely.

    minimise  mean cost of the first market over the weather years + Σ cost of entry × MW
              − what the capacity market pays for firm MW

That market is taken as it is, with its price cap, bidding zones and support. So at the optimum,
each candidate that enters earns just its cost of entry there.
"""

from collections.abc import Callable, Sequence

import numpy as np

from networks.arrays import Floats
from simulator.investment.adequacy import CapacityDemand
from simulator.investment.expansion import add_market, must_run_costs
from simulator.investment.income import TRACE
from simulator.investment.reduction import Resources
from simulator.investment.sampled_market import SampledMarket
from simulator.investment.study import Study
from simulator.markets.rules import Solver
from simulator.operation.algebra import NONE
from simulator.solving.integer import IntegerModel
from simulator.solving.linear import WARM_OPTIONS
from simulator.solving.warm import LinearSolution, WarmModel


class FreeEntry:
    """The program for the `markets` of all weather years, which starts from one `like` it.

    `demand_for` gives the capacity market's demand, with the capacity credits of a fleet.
    """

    def __init__(
        self,
        study: Study,
        resources: Resources,
        markets: Sequence[SampledMarket],
        demand_for: Callable[[Floats], CapacityDemand | None],
        like: "FreeEntry | None",
    ) -> None:
        self._resources = resources
        self._markets = markets
        self._demand_for = demand_for
        self._demand: CapacityDemand | None = None
        self._like = like
        self._models = np.array([each.model for each in study.candidates])
        self._chances = study.weather_probabilities
        self._solver = WarmModel(Solver(), **WARM_OPTIONS)
        self._existing: Floats | None = None

    def solve(
        self, capacity: Floats, cost: Floats, most: Floats
    ) -> tuple[Floats, list[LinearSolution]]:
        """Add to `capacity` [model], at a `cost` per MW and year and up to `most` MW [candidate].

        Returns the MW by model, and each market's solution. Wind and solar lose capacity credit as
        they enter. So the first solve is repeated with the credits of the fleet that it found.
        """
        if self._existing is None and (demand := self._demand_for(capacity)) is not None:
            self._demand = demand
            fleet, _ = self._solve(capacity, cost, most)
            self._demand = self._demand_for(fleet)
            self._existing = np.full(len(capacity), np.nan)
        return self._solve(capacity, cost, most)

    def _solve(
        self, capacity: Floats, cost: Floats, most: Floats
    ) -> tuple[Floats, list[LinearSolution]]:
        models = self._models
        existing = capacity.copy()
        existing[models] = 0.0
        if self._existing is None or (existing != self._existing).any():
            self._state(existing)
        columns = self._model.columns
        columns.cost[self._sizes] += cost
        columns.lower[self._sizes] = capacity[models] + TRACE
        columns.upper[self._sizes] = most + TRACE
        solution = self._solver.solve_linear(columns)
        fleet = capacity.copy()
        fleet[models] = np.maximum(
            (solution.values[self._sizes] - TRACE).round(6), capacity[models]
        )
        return fleet, [part.of(solution) for part in self._parts]

    def _state(self, existing: Floats) -> None:
        """State the program beside the `existing` MW by model.

        Σ firm MW bought ≤ Σ capacity credit × MW
        """
        resources = self._resources
        own = resources.of_model[self._models]
        beyond = self._chances @ [must_run_costs(each, resources) for each in self._markets]
        self._model = model = IntegerModel()
        self._sizes = model.add_columns(beyond[own], 0.0, np.inf)
        size = np.full(resources.count, NONE)
        size[own] = self._sizes
        scale = resources.scale(existing + TRACE)
        self._parts = [
            add_market(model, market, resources, scale, size, chance)
            for market, chance in zip(self._markets, self._chances, strict=True)
        ]
        if (demand := self._demand) is not None:
            row = model.add_rows(1, upper=demand.credit @ existing)
            model.put(row, model.add_columns(-demand.prices, 0.0, demand.quantities), 1.0)
            model.put(row, self._sizes, -demand.credit[self._models])
        self._solver.load(model)
        if self._existing is None and self._like is not None:
            self._solver.start_from(self._like._solver)
        self._existing = existing
