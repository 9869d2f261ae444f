"""The public plan: least-cost commitment and dispatch from a gate on, at true costs.

Anyone could make it from the fleet's capacities, costs and present state, the forecasts of demand
and weather, and the reserve that is required or has been awarded. It uses nobody's bids. It is made
once for a gate, and each owner is shown only its own units' part.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.information.knowledge import Knowledge
from simulator.information.seasons import Seasons
from simulator.markets.market import Gate
from simulator.operation.horizon import EnergyLeft, Horizon
from simulator.system.power_system import RUNNING

if TYPE_CHECKING:
    from simulator.operation.optimiser import Dispatch, Optimiser

# Per MWh. It puts what is planned just ahead of what is not, where their costs are equal.
TICK = 1e-3
_GAP = 1e-2
# The hours beyond a reserve market's gate that are planned, if anything links the periods.
_RESERVE_LOOK_AHEAD = 24


@dataclass(frozen=True)
class UnitPlan:
    """What the public plan expects of an owner's units in a gate's periods, as [period, unit].

    - `is_on` says whether the unit is committed. One that needs no commitment always is.
    - `output` is its MW.
    - `price` is its zone's marginal price with the commitment fixed.
    - `relaxed_price` is that price if units could be committed in part. It spreads start-up and
      no-load costs over the hours that cause them, as convex hull prices do.
    - `dearest` is the highest marginal cost of any unit that is planned on.
    """

    is_on: Bools
    output: Floats
    price: Floats
    relaxed_price: Floats
    dearest: Floats


class Planner:
    """Makes each gate's plan, and states the horizons that the operator plans on."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge
        self._system = knowledge.system
        self._seasons = Seasons(knowledge)
        self._optimisers: dict[tuple[str, int], Optimiser] = {}
        self._gate: Gate | None = None
        self._plans: dict[int, tuple[Horizon, Dispatch]] = {}

    def horizon(self, gate: Gate, hours: int) -> Horizon:
        """State the gate's periods and `hours` more at cost, with the reserve already awarded."""
        more = int(max(hours, 0) / self._knowledge.timeline.period_hours)
        periods = range(
            gate.periods.start, min(gate.periods.stop + more, self._knowledge.end_of(gate))
        )
        return self._knowledge.horizon(gate, periods, self._system)

    def energy_left(self, gate: Gate, horizon: Horizon) -> EnergyLeft | None:
        """What the season makes of the energy that the stores hold after a gate's horizon."""
        if not self._system.stores.ids:
            return None
        end = gate.periods.start + horizon.periods
        season = self._seasons.at(gate, end)
        return season.energy_left(end) if season else None

    def of_units(self, gate: Gate, own: Ints, hours: int) -> UnitPlan:
        """Some units' part of the plan that looks `hours` beyond the gate."""
        horizon, plan = self._plan(gate, hours)
        assert plan.prices is not None
        assert plan.relaxed_prices is not None
        rows = slice(len(gate.periods))
        zone = self._system.units.zone[own]
        curves = horizon.curves[rows, self._system.assets.units]
        states_cost = plan.is_on[rows] & ~self._system.units.strike_on_output
        top = np.where(states_cost, curves.last_price(curves.total), -np.inf)
        price = plan.prices.energy[rows, zone]
        return UnitPlan(
            is_on=plan.is_on[rows, own],
            output=plan.position[rows, own],
            price=price,
            relaxed_price=plan.relaxed_prices.energy[rows, zone],
            dearest=np.maximum(top.max(axis=1, keepdims=True), price),
        )

    def commitment(self, gate: Gate) -> tuple[Bools, Floats] | None:
        """The units that are planned on, [period, unit], if any owner has asked at this gate.

        Also returns what self-committed units add to their offers for starts, [period, zone].
        """
        if gate is not self._gate or not (self._plans and self._system.units.is_committable.any()):
            return None
        _, plan = self._plans[max(self._plans)]
        assert plan.prices is not None
        assert plan.relaxed_prices is not None
        return plan.is_on, np.maximum(plan.relaxed_prices.energy - plan.prices.energy, 0.0)

    def reserve_costs(self, gate: Gate, own: Ints) -> tuple[Floats, Floats, Floats]:
        """What holding reserve would cost some units in the energy market, all [period, unit].

            upward:    max(energy price − marginal cost, 0)
            downward:  max(marginal cost − energy price, 0)

        Under a contract on output, the strike price takes the place of the energy price.
        A unit that is planned off adds the cost of running at its minimum, per MW of its reserve.
        Returns the MW that the plan gives each unit, their cost, and the cost of any more. The
        first cost is at most the plan's reserve price and the second is above it, which allows for
        ramp limits and spare capacity. Both include what the relaxed reserve price adds.
        """
        system = self._system
        units = system.units
        is_linked = units.is_committable.any() or bool(system.stores.ids)
        horizon, plan = self._plan(gate, _RESERVE_LOOK_AHEAD * bool(is_linked))
        assert plan.prices is not None
        assert plan.relaxed_prices is not None
        rows = slice(len(gate.periods))
        number = [each.market.name for each in horizon.reserves].index(gate.market.name)
        column = units.zone * gate.market.has_zones
        fixed = plan.prices.reserve[number][rows, column]
        relaxed = plan.relaxed_prices.reserve[number][rows, column]
        direction = gate.market.requirement.direction
        price = plan.prices.energy[rows, units.zone]
        earned = np.where(units.strike_on_output, units.strike_price, price)
        margin = earned - system.marginal_cost(gate.span)
        forgone = np.maximum(margin if direction == "up" else -margin, 0.0) * ~units.standby
        running = horizon.no_load_cost[rows] + np.maximum(-margin, 0.0) * units.min_output
        running += units.start_cost / np.maximum(units.min_up, horizon.hours)
        most = np.maximum(units.most_reserve(direction, horizon.hours), RUNNING)
        needs_start = ~plan.is_on[rows] & (units.is_spinning | (direction == "down"))
        forgone += needs_start * running / most
        adder = np.maximum(relaxed - fixed, 0.0)
        planned_cost = np.minimum(forgone, fixed) + adder
        further_cost = np.maximum(forgone, fixed) + adder + TICK
        return plan.awards[number][rows, own], planned_cost[:, own], further_cost[:, own]

    def _plan(self, gate: Gate, hours: int) -> "tuple[Horizon, Dispatch]":
        # Most scenarios never plan, and need not load SciPy for it.
        from simulator.operation.optimiser import Optimiser, Task

        if gate is not self._gate:
            self._gate = gate
            self._plans = {}
        if hours not in self._plans:
            markets = self._knowledge.reserve_markets(gate)
            horizon = self._knowledge.with_open_reserves(gate, self.horizon(gate, hours), markets)
            horizon = replace(horizon, energy_left=self.energy_left(gate, horizon))
            key = (gate.market.name, hours)
            if key not in self._optimisers:
                self._optimisers[key] = Optimiser(gate.market.rules.solver)
            task = Task(_GAP, prove=False, prices=True, relaxed_prices=True)
            self._plans[hours] = horizon, self._optimisers[key].solve(horizon, task)
        return self._plans[hours]
