"""The allowance price of an emission cap, and a dispatch that meets the cap at that price.

The price is the dual of the cap in the operation model, with the units' commitment relaxed. At that
price a dirty and a clean fuel typically cost the same, so the price alone does not fix emissions.
The model is therefore solved just below and just above it, and the two dispatches are mixed:

    dispatch = share × dirty + (1 − share) × clean,   with emissions equal to the cap

Every such mix has the least cost. This one spreads the allowances evenly over time, which leaves
room to correct errors in both directions until the end.

Owners of stores use their market power as they do in the stores' own plans. A unit with a contract
on its output runs at any power price until the allowance price reaches

    (strike price − its cost) / its tonnes per MWh

No dual describes that jump, so with such a unit the price is found by bisection.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, ratio
from simulator.markets.rules import Solver
from simulator.operation.algebra import values_of
from simulator.operation.curves import Curves
from simulator.operation.horizon import Horizon
from simulator.operation.outlook import NetSales, Outlook, PriceImpact, read_outlook, treating_alike
from simulator.operation.price_response import price_impact
from simulator.operation.program import Program
from simulator.operation.units import forced_path
from simulator.solving.integer import Columns
from simulator.solving.warm import LinearSolution, WarmModel

# The tonnes by which the cap is eased, so that its dual is the lowest valid price.
_SLIVER = 1e-4
# Per tonne: how far from the price the dirty and the clean dispatch are found.
_STEP = 1e-4
# Per MWh: an offer so near to the price ties with it.
_TIED = 1e-3
# Bisection finds a price per tonne, or a share of a unit's MW, to within this.
_PRECISION = 1e-7
# The rounds in which the cost of market power is cut finer, at most.
_IMPACT_ROUNDS = 2


class AllowancePlan(NamedTuple):
    """An allowance `price` per tonne, and the dispatch that goes with it.

    `output` is MW, [period, unit], and `emissions` tonnes per hour, [period]. `is_tied` [period,
    unit] marks the units whose output the price leaves open, if it matters for the cap.
    `outlook` has the stores' part and the prices. `binds` tells whether the cap rules out any
    dispatch that would otherwise have the least cost.
    """

    price: float
    output: Floats
    emissions: Floats
    is_tied: Bools
    outlook: Outlook
    binds: bool


class AllowanceProgram:
    """The operation model of one horizon, to be solved for any cap or allowance price.

    The `horizon` has the units' true costs. `strike` [unit] is the strike price of an emitter's
    contract on output, or else NaN. `conduct` [store] is the owners' use of market power, from 0 to
    1. Sloped curves are cut finer in so many `rounds`.

    `safe_price` is the allowance price, per tonne, up to which no unit's cost is driven above the
    price cap, and so no load is shed for the cap.
    """

    def __init__(self, horizon: Horizon, strike: Floats, conduct: Floats, rounds: int) -> None:
        # With a cap of 0, the column `over_cap` holds all the emissions.
        self._horizon = replace(horizon, emission_cap=0.0)
        self._strike = strike
        self._conduct = conduct
        self._rounds = rounds
        self._hours = horizon.hours * horizon.weight[:, None, None]
        self._forced = forced_path(horizon)
        self._model = WarmModel(Solver(), presolve="off")
        self._impact: PriceImpact | None = None
        self._state(horizon.curves.total / 2, None, 0)
        curves = horizon.curves[:, horizon.system.assets.units]
        rate = np.broadcast_to(horizon.system.units.emission_rate[:, None], curves.price.shape)
        emits = (rate > 0) & (curves.quantity > 0) & (curves.price < horizon.price_cap)
        priced_out = (horizon.price_cap - curves.price[emits]) / rate[emits]
        self._highest_price = float(priced_out.max(initial=0.0)) + 1.0
        self.safe_price = 0.99 * float(priced_out.min(initial=self._highest_price))

    def plan(self, cap: float) -> AllowancePlan:
        """Find the lowest price at which emissions can stay within `cap` tonnes.

        If the units' limits force more, it is a price at which no emitter offers any more.
        """
        price, solution = self._search(cap)
        if self._conduct.any() and self._impact is None:
            self._impact = self._price_impact(price, solution)
            if self._impact is not None:
                self._state(self._program.accepted(solution.values), None, 0)
                price, solution = self._search(cap)
        rounds = self._rounds
        if not self._horizon.curves.is_sloped.any():
            rounds = min(rounds, _IMPACT_ROUNDS) * (self._impact is not None)
        for number in range(1, rounds + 1):
            last = read_outlook(self._program, solution, self._owners)
            self._state(self._program.accepted(solution.values), last, number)
            price, solution = self._search(cap)
        program = self._program
        clean = self._at_price(price + _STEP).values
        dirty = self._at_price(price - _STEP).values
        most = float(self._tonnes @ dirty)
        least = float(self._tonnes @ clean)
        is_open = most > max(least, cap * (price == 0)) + _SLIVER
        share = np.clip((cap - least) / (most - least), 0.0, 1.0) if is_open else 1.0
        values = share * dirty + (1 - share) * clean
        stops = self._stopping_at(price)
        if is_open and stops.any():
            solution = self._rationed(price, stops, clean, cap)
            values = solution.values
        units = self._horizon.system.units
        output = program.accepted(values)[:, self._horizon.system.assets.units]
        no_load = units.no_load_fuel * units.emission_factor * self._horizon.is_committable
        tonnes = units.emissions_up_to(output[..., None])[..., 0]
        tonnes += no_load * values_of(program.units.on, values)
        outlook = read_outlook(program, solution._replace(values=values), self._owners)
        if self._horizon.system.stores.ids:
            outlook = treating_alike(outlook, self._horizon, self._impact)
        binds = is_open or price > 0
        has_contract = np.isfinite(self._strike)
        return AllowancePlan(
            # Rounding must not lift a unit's cost above the price cap, or above its strike price.
            price=max(round(price, 9) - 1e-7 * (price > self.safe_price or stops.any()), 0.0),
            output=output,
            emissions=tonnes.sum(axis=1),
            is_tied=(self._tied(price, solution) & is_open) | (has_contract & binds),
            outlook=outlook,
            binds=binds,
        )

    def emissions_at(self, price: float) -> float:
        """Return the tonnes of the least-cost dispatch at an allowance price."""
        return float(self._tonnes @ self._at_price(price).values)

    def _state(self, centre: Floats, last: Outlook | None, rounds: int) -> None:
        """Load the program, with its curves cut finely around the `last` solution."""
        points = self._horizon.curves.cuts_around(centre, rounds)
        program = Program(self._horizon, self._forced, points, elastic=True, is_binding=False)
        self._program = program
        self._owners = NetSales(program, self._impact, last, rounds) if self._impact else None
        self._model.load(program.model)
        self._matrix = program.model.matrix
        self._tonnes: Floats = self._matrix[program.emission_cap].toarray()[0]
        self._tonnes[program.over_cap] = 0.0

    def _price_impact(self, price: float, solution: LinearSolution) -> PriceImpact | None:
        """The stores' market power around a dispatch at an allowance price; None if it is nil."""
        horizon = self._horizon
        curves = horizon.curves
        units = horizon.system.assets.units
        offers = curves.price.copy()
        offers[:, units] += price * horizon.system.units.emission_rate[:, None]
        offers[:, units] = self._offers(offers[:, units], price)
        priced = Curves(offers, curves.price_end + offers - curves.price, curves.quantity)
        outlook = read_outlook(self._program, solution, None)
        impact = price_impact(replace(horizon, curves=priced), outlook, self._conduct)
        return impact if impact.slope.max() > 1e-6 else None

    def _search(self, cap: float) -> tuple[float, LinearSolution]:
        """Find the lowest price per tonne that meets a cap, and a solution at that price."""
        if np.isnan(self._strike).all():
            solution = self._within(cap)
            return max(-float(solution.duals[self._program.emission_cap[0]]), 0.0), solution

        def is_enough(price: float) -> bool:
            return self.emissions_at(price) <= cap + _SLIVER

        price = 0.0 if is_enough(0.0) else _bisect(is_enough, self._highest_price, 0.0)
        stops = self._stopping_at(price)
        price = float(self._stop_prices()[stops].min()) if stops.any() else round(price, 6)
        return price, self._at_price(price - _PRECISION * stops.any())

    def _within(self, cap: float) -> LinearSolution:
        """Solve with a cap, beyond which each tonne costs the highest price."""
        columns = self._columns()
        columns.cost[self._program.over_cap] = self._highest_price
        columns.lower[self._program.over_cap] = cap + _SLIVER
        return self._model.solve_linear(columns)

    def _at_price(self, price: float) -> LinearSolution:
        """Solve with a price on every tonne and no cap."""
        return self._model.solve_linear(self._priced(price))

    def _columns(self) -> Columns:
        """The program's columns, with the token cost that keeps stores from needless cycling."""
        program = self._program
        columns = program.model.columns
        columns.cost[: len(program.tie_cost)] += np.maximum(program.tie_cost, 0.0)
        return columns

    def _priced(self, price: float) -> Columns:
        """The columns whose costs are the offers at an allowance price per tonne."""
        columns = self._columns()
        columns.cost[:] += price * self._tonnes
        columns.cost[self._program.over_cap] = 0.0
        if np.isnan(self._strike).all():
            return columns
        horizon = self._horizon
        rows = self._program.units
        costs = values_of(rows.segment, columns.cost) / self._hours
        offers = self._hours * self._offers(costs, price)
        columns.cost[rows.segment[rows.segment >= 0]] = offers[rows.segment >= 0]
        first = horizon.curves.price[:, horizon.system.assets.units, :1]
        first = first + price * horizon.system.units.emission_rate[:, None]
        for_minimum = rows.minimum * (self._hours * (self._offers(first, price) - first))[..., 0]
        columns.cost[rows.on[rows.on >= 0]] += for_minimum[rows.on >= 0]
        return columns

    def _offers(self, costs: Floats, price: float) -> Floats:
        """Turn costs per MWh, [period, unit, step], into offers under the emitters' contracts.

        An offer at the price cap is put just below it, since an auction takes it to serve load.
        Of equal offers the cleanest is first, or the dirtiest at an allowance `price` below 0.
        """
        horizon = self._horizon
        strike = self._strike[:, None]
        rate = horizon.system.units.emission_rate[:, None]
        rank = _TIED * rate / max(rate.max(), 1e-9) * (1 if price >= 0 else -1)
        stopped = np.maximum(costs, horizon.price_cap - 3 * _TIED + rank)
        offers = np.where(costs <= strike, horizon.price_floor + rank, stopped)
        return np.where(np.isnan(strike), costs, offers)

    def _stop_prices(self) -> Floats:
        """The price per tonne at which a contract stops each [period, unit, segment], or NaN."""
        segment = self._program.units.segment
        columns = self._program.model.columns
        margin = self._hours * self._strike[:, None] - values_of(segment, columns.cost)
        tonnes = values_of(segment, self._tonnes) * (values_of(segment, columns.upper) > 0)
        return ratio(margin, tonnes, np.nan)

    def _stopping_at(self, price: float) -> Bools:
        """Mark the segments whose contracts just cover their costs, [period, unit, segment]."""
        return np.asarray(np.abs(self._stop_prices() - price) < _STEP)

    def _rationed(self, price: float, stops: Bools, clean: Floats, cap: float) -> LinearSolution:
        """Solve with as much of the segments that this price `stops` as the cap has room for.

        Each keeps its MW in the `clean` dispatch, which the load needs, and one share of the rest.
        """
        rows = self._program.units
        limited = np.append(rows.segment[stops], rows.on[stops.any(axis=2)])
        limited = limited[limited >= 0]
        columns = self._priced(price - _PRECISION)
        spare = columns.upper[limited] - clean[limited]

        def solve(share: float) -> LinearSolution:
            columns.upper[limited] = clean[limited] + share * spare
            return self._model.solve_linear(columns)

        def fits(share: float) -> bool:
            return float(self._tonnes @ solve(share).values) <= cap

        return solve(_bisect(fits, 0.0, 1.0))

    def _tied(self, price: float, solution: LinearSolution) -> Bools:
        """Mark the units that have a segment without a reduced cost, [period, unit]."""
        segment = self._program.units.segment
        columns = self._priced(price)
        duals = solution.duals.copy()
        duals[self._program.emission_cap] = 0.0
        reduced = np.abs(columns.cost - self._matrix.T @ duals)
        is_near = values_of(segment, reduced) < _TIED * self._hours
        return np.asarray((is_near & (values_of(segment, columns.upper) > 0)).any(axis=2))


def _bisect(is_good: Callable[[float], bool], good: float, bad: float) -> float:
    """Return the good value that is nearest to the bad one."""
    for _ in range(math.ceil(math.log2(max(abs(good - bad) / _PRECISION, 1.0)))):
        middle = (good + bad) / 2
        if is_good(middle):
            good = middle
        else:
            bad = middle
    return good
