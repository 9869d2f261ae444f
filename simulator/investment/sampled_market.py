"""One energy market in a sampled year, if all bid at cost: the operation model for any fleet.

It has the grid as that market sees it, must-run and standby plant, contracts, stores, flexible and
responsive demand, reserve and the emission cap. Under the survivable design it also keeps the
flows feasible after the loss of any line.

The program is stated for the resources' nominal sizes. Every bound that belongs to a resource is
proportional to its size, so a fleet scales those bounds and leaves the matrix as it is.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints, Matrix
from networks.outages import bridges, in_service
from simulator.investment.reduction import Resources
from simulator.investment.sampling import Sample
from simulator.markets.market import Market
from simulator.markets.rules import Solver
from simulator.operation.algebra import values_of
from simulator.operation.at_cost import horizon_at_cost, reserves_at_cost
from simulator.operation.curves import Curves
from simulator.operation.horizon import Horizon, ReserveProduct
from simulator.operation.program import Program
from simulator.operation.units import forced_path
from simulator.solving.integer import Columns
from simulator.solving.linear import WARM_OPTIONS
from simulator.solving.warm import LinearSolution, WarmModel
from simulator.system.operating_limits import PlantState
from simulator.system.positions import InitialConditions
from simulator.system.power_system import PowerSystem

# The most links whose outages the survivable design's forecast allows for.
MOST_CONTINGENCIES = 12
# Up to this many MW are only a trace, and set no price.
NEGLIGIBLE = 0.01
# Lowering demand by this many MW picks the lowest valid price, as the auction does.
_LESS_DEMAND = 1e-5
# Sloped demand curves are cut this many times, ever finer around the last solution.
_ROUNDS = 3


class Procurement(NamedTuple):
    """How a reserve market is ranked against energy in the one program that stands for both.

    Its offers and bids count `priority` times: next to nothing if it takes what energy leaves, and
    many times if it clears first. Each step of its demand is worth a `premium` [step] more.
    """

    market: Market
    priority: float = 1.0
    premium: tuple[float, ...] | None = None


class SampledMarket:
    """The program of one `market` for a pooled sample, whose `system` is under a year's conditions.

    `emission_cap` is tonnes a year. With `breaks_ties`, no power flows for no gain.
    `column_resource` and `row_resource` number the resource that scales each bound, or are −1.
    """

    def __init__(
        self,
        resources: Resources,
        sample: Sample,
        system: PowerSystem,
        market: Market,
        reserves: Sequence[Procurement],
        emission_cap: float | None,
        breaks_ties: bool = False,
    ) -> None:
        self.sample = sample
        self.market = market
        self.reserves = reserves
        self.system = system
        horizon = _horizon(sample, system, market)
        cap = None if emission_cap is None else emission_cap / sample.repeats
        offers = reserves_at_cost(
            horizon, [each.market for each in reserves], range(horizon.periods)
        )
        products = tuple(map(_ranked, offers, reserves))
        self.horizon = horizon = replace(horizon, reserves=products, emission_cap=cap)
        points = horizon.curves.cuts_around(horizon.curves.total / 2, 0)
        self.program = Program(horizon, forced_path(horizon), points, is_binding=breaks_ties)
        if market.design.co_optimises_reserve:
            self._add_line_outages(resources.is_sized[resources.first_link :])
        self._extend()
        model = self.program.model
        self.columns = model.columns
        self.columns.cost[: len(self.program.tie_cost)] += self.program.tie_cost
        for each, bought in zip(reserves, self.program.reserve.bought, strict=True):
            if each.premium is not None:
                worth = each.priority * np.array(each.market.demand_curve)[:, 1] + each.premium
                self.columns.cost[bought] = -worth * self.block_hours[..., None]
        self.row_bounds = model.row_bounds
        sized = {resources.names[n]: n for n in np.flatnonzero(resources.is_sized).tolist()}
        self.column_resource, self.row_resource = model.subjects(sized)
        self._model = WarmModel(Solver(), **WARM_OPTIONS)
        self._is_loaded = False

    @property
    def block_hours(self) -> Floats:
        """The hours of the scenario that each block stands for, [block, 1]."""
        return self.sample.hours * self.sample.weight[:, None]

    @cached_property
    def matrix(self) -> Matrix:
        """The program's coefficients."""
        return self.program.model.matrix

    @cached_property
    def demand(self) -> Ints:
        """The columns of price-taking demand."""
        steps = self.program.steps[:, self.system.assets.demand]
        return steps[steps >= 0]

    @cached_property
    def tied_offers(self) -> Ints | None:
        """Give one number to the pools that always ask the same in one zone; None if none do."""
        units = self.system.units
        offers = self.horizon.curves.price[:, self.system.assets.units].transpose(1, 0, 2)
        own = np.arange(1, len(offers) + 1) * (units.reserve_capacity > 0) * bool(self.reserves)
        under_cap = units.emission_rate * (self.horizon.emission_cap is not None)
        kind = (units.zone, units.must_run, units.standby, own, under_cap)
        traits = np.column_stack([*kind, offers.reshape(len(offers), -1).round(9) + 0.0])
        numbers: dict[bytes, int] = {}
        tied = [numbers.setdefault(each.tobytes(), len(numbers)) for each in traits]
        return np.array(tied) if len(numbers) < len(tied) else None

    def scaled(self, scale: Floats) -> tuple[Columns, Floats]:
        """The columns and the rows' ends [2, row] of a fleet that has `scale` [resource]."""
        factor = np.append(scale, 1.0)
        of_columns = np.maximum(factor[self.column_resource], 1e-30)
        columns = self.columns._replace(
            cost=self.columns.cost.copy(),
            lower=self.columns.lower * of_columns,
            upper=self.columns.upper * of_columns,
        )
        return columns, self.row_bounds * np.maximum(factor[self.row_resource], 1e-30)

    def solve(
        self, scale: Floats, like: "SampledMarket | None" = None, for_prices: bool = True
    ) -> LinearSolution:
        """Clear the market with a fleet. A first solve starts from the last of a market `like` it.

        A solve that is not `for_prices` takes the program just as it is stated.
        """
        columns = self._prepared(scale, like, for_prices)
        solution = self._model.solve_linear(columns)
        for rounds in self._finer_rounds if for_prices else ():
            self._cut_finer(columns, solution, rounds)
            solution = self._model.solve_linear(columns)
        return solution

    @property
    def _finer_rounds(self) -> range:
        return range(1, _ROUNDS * bool(self.horizon.curves.is_sloped.any()))

    def _prepared(self, scale: Floats, like: "SampledMarket | None", for_prices: bool) -> Columns:
        """Give the solver a fleet's rows, and return its columns."""
        if not self._is_loaded:
            self._model.load(self.program.model)
            self._is_loaded = True
            if like is not None and like._is_loaded:
                self._model.start_from(like._model)
        columns, ends = self.scaled(scale)
        if (self.row_resource >= 0).any():
            self._model.bound_rows(*ends)
        less = columns.upper[self.demand] - _LESS_DEMAND * for_prices
        columns.upper[self.demand] = np.maximum(less, 0.0)
        return columns

    def prices(self, solution: LinearSolution) -> Floats:
        """The marginal prices per MWh, [block, zone]."""
        prices = solution.duals[self.program.balance] / self.block_hours
        return np.clip(prices, self.horizon.price_floor, self.horizon.price_cap)

    def allowance_price(self, solution: LinearSolution) -> float:
        """The price per tonne under the emission cap; 0 if there is none."""
        return float(-solution.duals[self.program.emission_cap].sum())

    def cost(self, values: Floats, scale: Floats) -> float:
        """A year's cost of running the system, with all that is wanted and not had at its worth.

        Responsive demand counts as a gain, and must-run output at its cost.
        """
        model = self.program.model
        columns = self.columns
        owed = model.members("left")
        wanted = [self.demand, model.members("reserve_bought"), owed[columns.cost[owed] < 0]]
        at = np.concatenate(wanted)
        in_full = columns.upper[at] * np.append(scale, 1.0)[self.column_resource[at]]
        cost = (columns.cost * values).sum() - (columns.cost[at] * in_full).sum()
        return float(
            self.sample.repeats * (cost + self.must_run_cost @ scale[: len(self.must_run_cost)])
        )

    @cached_property
    def must_run_cost(self) -> Floats:
        """What each pool's must-run output costs above the price floor, at which it is offered.

        It is for the nominal size, over the scenario's hours.
        """
        least = self.horizon.must_run
        at_cost = self.system.operating_cost(slice(None), least)
        return np.asarray(
            ((at_cost - self.horizon.price_floor * least) * self.block_hours).sum(axis=0)
        )

    def _extend(self) -> None:
        """Add what a kind of market needs beyond the operation model; by default nothing."""

    def _cut_finer(self, columns: Columns, solution: LinearSolution, rounds: int) -> None:
        """Move the flat steps of the sloped demand curves closer to what a solution buys."""
        which = np.flatnonzero(self.horizon.curves.is_sloped)
        curves = self.horizon.curves
        curves = Curves(
            curves.price[:, which], curves.price_end[:, which], curves.quantity[:, which]
        )
        bought = values_of(self.program.steps[:, which], solution.values).sum(axis=2)
        flat = curves.cut_at(curves.cuts_around(bought, rounds))
        steps = self.program.steps[:, which, -flat.price.shape[2] :]
        columns.cost[steps] = -flat.price * self.block_hours[..., None]
        columns.upper[steps] = flat.quantity

    def _add_line_outages(self, is_new: Bools) -> None:
        """A line whose loss would split the scenario's own grid is no contingency."""
        grid = self.horizon.grid
        if self.program.grid is None or len(grid.links) > MOST_CONTINGENCIES:
            return
        is_own = in_service(grid, self.horizon.limits[0]) & ~is_new
        for link in np.flatnonzero((is_own | is_new) & ~bridges(grid, is_own)).tolist():
            self.program.grid.add_outage(link)


def _horizon(sample: Sample, system: PowerSystem, market: Market) -> Horizon:
    """State the sample at cost. Its stores begin at their initial level, and owe the final one."""
    units = system.assets.units
    stores = system.stores
    available = system.available(system.profiles, system.demand)
    available[:, units] *= sample.in_service[:, units]
    unknown = np.full(units.stop, np.nan)
    plant = PlantState(unknown, np.full(units.stop, np.inf), stores.initial_level)
    initial = InitialConditions(plant, np.full(len(system.grid.links), np.nan))
    periods = range(len(available))
    link_share = sample.in_service[:, units.stop :]
    horizon = horizon_at_cost(system, sample.hours, market, periods, available, link_share, initial)
    return replace(
        horizon,
        least_level=horizon.least_level + stores.final_level,
        weight=sample.weight,
        typical_day=sample.typical_day,
    )


def _ranked(product: ReserveProduct, how: Procurement) -> ReserveProduct:
    """Scale the offers. Demand that gets its worth later is stated at none, for the time being."""
    price = how.priority * product.offers.price
    market = product.market
    if how.premium is not None:
        steps = tuple((share, 0.0) for share, _ in market.demand_curve)
        market = replace(market, requirement=replace(market.requirement, steps=steps))
    return ReserveProduct(market, product.required, Curves(price, price, product.offers.quantity))
