"""The allowance price of an emission cap, and a dispatch that meets the cap at that price.

The price is the dual of the cap in the operation model, with the units' commitment relaxed. At that
price a dirty and a clean fuel typically cost the same, so the price alone does not fix emissions.
The model is therefore solved just below and just above it, and the two dispatches are mixed:

    dispatch = share × dirty + (1 − share) × clean,   with emissions equal to the cap

Every such mix has the least cost. This one spreads the allowances evenly over time, which leaves
room to correct errors in both directions until the end.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats
from simulator.markets.rules import Solver
from simulator.operation.algebra import values_of
from simulator.operation.horizon import Horizon
from simulator.operation.program import Program
from simulator.operation.units import forced_path
from simulator.solving.warm import LinearSolution, WarmModel

# The tonnes by which the cap is eased, so that its dual is the lowest valid price.
_SLIVER = 1e-4
# Per tonne: how far from the price the dirty and the clean dispatch are found.
_STEP = 1e-4
# Per MWh: an offer so near to the price ties with it.
_TIED = 1e-3


class AllowancePlan(NamedTuple):
    """An allowance `price` per tonne, and the dispatch that goes with it.

    `output` is MW, [period, unit], and `emissions` tonnes per hour, [period]. `is_tied` [period,
    unit] marks the units whose output the price leaves open, if it matters for the cap.
    """

    price: float
    output: Floats
    emissions: Floats
    is_tied: Bools


class AllowanceProgram:
    """The operation model of one horizon, to be solved for any cap or allowance price.

    Sloped curves are cut finer in so many `rounds`. `safe_price` is the allowance price, per tonne,
    up to which no unit's cost is driven above the price cap, and so no load is shed for the cap.
    """

    def __init__(self, horizon: Horizon, rounds: int) -> None:
        # With a cap of 0, the column `over_cap` holds all the emissions.
        self._horizon = replace(horizon, emission_cap=0.0)
        self._rounds = rounds if horizon.curves.is_sloped.any() else 0
        self._forced = forced_path(horizon)
        self._model = WarmModel(Solver(), presolve="off")
        self._state(horizon.curves.total / 2, 0)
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
        solution = self._within(cap)
        for number in range(1, self._rounds + 1):
            self._state(self._program.accepted(solution.values), number)
            solution = self._within(cap)
        program = self._program
        price = max(-float(solution.duals[program.emission_cap[0]]), 0.0)
        dirty = self._at_price(price - _STEP)
        clean = self._at_price(price + _STEP)
        most = float(self._tonnes @ dirty)
        least = float(self._tonnes @ clean)
        is_open = most > max(least, cap * (price == 0)) + _SLIVER
        share = np.clip((cap - least) / (most - least), 0.0, 1.0) if is_open else 1.0
        values = share * dirty + (1 - share) * clean
        units = self._horizon.system.units
        output = program.accepted(values)[:, self._horizon.system.assets.units]
        no_load = units.no_load_fuel * units.emission_factor * self._horizon.is_committable
        tonnes = units.emissions_up_to(output[..., None])[..., 0]
        tonnes += no_load * values_of(program.units.on, values)
        # Rounding must not lift the cost of the unit that sets the price above the price cap.
        price = round(price, 9) - 1e-7 * (price > self.safe_price)
        return AllowancePlan(price, output, tonnes.sum(axis=1), self._tied(solution) & is_open)

    def emissions_at(self, price: float) -> float:
        """Return the tonnes of the least-cost dispatch at an allowance price."""
        return float(self._tonnes @ self._at_price(price))

    def _state(self, centre: Floats, rounds: int) -> None:
        points = self._horizon.curves.cuts_around(centre, rounds)
        self._program = Program(self._horizon, self._forced, points, elastic=True, is_binding=False)
        self._model.load(self._program.model)
        self._matrix = self._program.model.matrix
        self._tonnes: Floats = self._matrix[self._program.emission_cap].toarray()[0]
        self._tonnes[self._program.over_cap] = 0.0

    def _within(self, cap: float) -> LinearSolution:
        """Solve with a cap, beyond which each tonne costs the highest price."""
        columns = self._program.model.columns
        columns.cost[self._program.over_cap] = self._highest_price
        columns.lower[self._program.over_cap] = cap + _SLIVER
        return self._model.solve_linear(columns)

    def _at_price(self, price: float) -> Floats:
        """Solve with a price on every tonne and no cap, and return the columns' values."""
        columns = self._program.model.columns
        columns.cost[:] += price * self._tonnes
        columns.cost[self._program.over_cap] = 0.0
        return self._model.solve_linear(columns).values

    def _tied(self, solution: LinearSolution) -> Bools:
        """Mark the units that have a segment without a reduced cost, [period, unit]."""
        segment = self._program.units.segment
        columns = self._program.model.columns
        reduced = np.abs(columns.cost - self._matrix.T @ solution.duals)
        hours = self._horizon.hours * self._horizon.weight[:, None, None]
        is_near = values_of(segment, reduced) < _TIED * hours
        return np.asarray((is_near & (values_of(segment, columns.upper) > 0)).any(axis=2))
