"""The intertemporal limits of units and stores: what they can do, given what they did before.

Units have ramp limits, a minimum stable output, and minimum up and down times. A store is limited
by its state of charge, which `storage` follows.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.system.power_system import RUNNING, TICKOVER, PowerSystem
from simulator.system.reserve_duties import Duties
from simulator.system.storage import Corridor, StateOfCharge

# The share of capacity at which a unit with no minimum stable output serves its minimum up time.
_IDLING = 0.01


class PlantState(NamedTuple):
    """The state of the units and stores between two periods.

    - `output` [unit] is the MW in the period before, or NaN if unknown.
    - `hours_in_state` [unit] is the time since each started or stopped. It is kept up to date only
      if some unit's limits or start-up costs depend on it.
    - `level` [store] is the state of charge, in MWh.
    - `period` is the number of the period that comes next.
    """

    output: Floats
    hours_in_state: Floats
    level: Floats
    period: int = 0


class OperatingRange(NamedTuple):
    """The positions that are possible in one period, in MW.

    `lowest` and `highest` have the units and then the stores. A unit that runs must also produce at
    least `min_stable` [unit], its minimum stable output.
    """

    lowest: Floats
    highest: Floats
    min_stable: Floats


class OperatingLimits:
    """Gives each period's operating range, and carries the state from one period to the next.

    Availability wins over every other limit, and an unknown output sets none. `hours` is the length
    of a period.

    - `has_minimums` says whether any unit has a minimum stable output, or a start-up or
      shut-down limit.
    - `can_be_forced` [unit] marks the units whose limits can force them to produce.
    - `is_constrained` marks the units that have any of these limits, and then all the stores.
    - `storage` follows the stores' state of charge.
    """

    def __init__(self, system: PowerSystem, hours: float) -> None:
        units = system.units
        self._units = units
        self._stores = system.stores
        self._assets = system.assets
        self._hours = hours
        self.storage = StateOfCharge(system.stores, system.store_series, hours)
        self._ramp_up = units.ramp_up * hours
        self._ramp_down = units.ramp_down * hours
        self._most_at_start = units.most_at_start(hours)
        self._most_at_stop = units.most_at_stop(hours)
        has_switch_limit = np.isfinite(units.start_limit) | np.isfinite(units.stop_limit)
        self._has_minimum_times = bool(units.min_up.any() or units.min_down.any())
        self._keeps_time = self._has_minimum_times or bool(units.cold_cost.any())
        self.has_minimums = bool(units.min_output.any() or has_switch_limit.any())
        self.can_be_forced = np.isfinite(self._ramp_down) | (units.min_output + units.min_up > 0)
        self.can_be_forced |= has_switch_limit | (units.min_down > 0)
        is_constrained = self.can_be_forced | np.isfinite(self._ramp_up)
        self.is_constrained = np.append(is_constrained, np.ones(len(system.stores.ids), dtype=bool))

    @property
    def initial(self) -> PlantState:
        """The state before the run."""
        output = self._units.initial_output
        return PlantState(output, self._units.initial_hours, self._stores.initial_level)

    def operating_range(
        self, state: PlantState, available: Floats, duties: Duties | None, corridor: Corridor
    ) -> OperatingRange:
        """Return the positions that are possible in the period after `state`.

            output[t−1] − hours × ramp_down ≤ output[t] ≤ output[t−1] + hours × ramp_up

        In its first and last period on, a unit keeps to its start-up and shut-down limits instead.
        It stays on or off until it has served its minimum up or down time. `available` [unit] is
        the MW that caps `lowest` and `min_stable`. The range leaves it to the bids to keep within
        availability. `duties` and the stores' `corridor` keep what has been promised in reach.
        """
        units = self._units
        output = state.output
        min_stable = np.minimum(units.min_output, available)
        # fmax and fmin skip NaN, so an unknown output sets no limit.
        lowest = np.fmax(output - self._ramp_down, 0.0)
        highest = np.fmin(output + self._ramp_up, np.inf)
        if self.has_minimums:
            is_off = output <= RUNNING
            highest = np.where(is_off, self._most_at_start, np.maximum(highest, min_stable))
            must_be_on = (output > self._most_at_stop + RUNNING) | (units.must_run > 0)
            if_on = np.maximum(lowest, min_stable)
            min_stable = np.where(must_be_on, min_stable, np.minimum(if_on, available))
            lowest = np.maximum(if_on, TICKOVER * (units.must_run == 0)) * must_be_on
        if duties is not None:
            lowest, highest = duties.narrowed(output, self._ramp_down, lowest, highest)
        if self._has_minimum_times:
            stays_on = state.hours_in_state < units.min_up - 1e-9
            if duties is not None:
                stays_on = stays_on | (duties.hours_until < units.min_down - 1e-9)
            idling = np.where(units.min_output > 0, min_stable, _IDLING * units.capacity)
            lowest = np.maximum(
                lowest, np.minimum(idling, highest) * (stays_on & (output > RUNNING))
            )
            stays_off = (output <= RUNNING) & (state.hours_in_state < units.min_down - 1e-9)
            lowest[stays_off] = 0.0
            highest[stays_off] = 0.0
        lowest = np.minimum(lowest, available)
        if not len(state.level):
            return OperatingRange(lowest, highest, min_stable)
        filling, emptying = self.storage.sales_range(state.level, state.period, corridor)
        return OperatingRange(np.append(lowest, filling), np.append(highest, emptying), min_stable)

    def after(self, state: PlantState, positions: Floats) -> PlantState:
        """Return the state once these positions, [period, asset], have been delivered."""
        output = positions[:, self._assets.units]
        hours_in_state = state.hours_in_state
        level = state.level
        if self._keeps_time:
            hours_in_state = self.hours_in_state(state, output)[-1]
        if len(level):
            sales = positions[:, self._assets.stores]
            level = self.storage.path(level, sales, state.period).level[-1]
        return PlantState(output[-1], hours_in_state, level, state.period + len(output))

    def hours_in_state(self, state: PlantState, output: Floats) -> Floats:
        """Return the hours on or off at each period's end, [period, unit]."""
        change = self.switches(state, output) != 0
        ends = np.arange(1, len(output) + 1)[:, None] * self._hours
        since = np.where(change, ends - self._hours, -state.hours_in_state)
        return ends - np.maximum.accumulate(since, axis=0)

    def hours_before(self, state: PlantState, output: Floats) -> Floats:
        """Return the hours on or off at each period's start, [period, unit]."""
        return np.vstack([state.hours_in_state, self.hours_in_state(state, output)[:-1]])

    def cost_of_starts(self, state: PlantState, output: Floats, costs: Floats) -> Floats:
        """Return the cost of each start-up, by the time off before it, [period, unit].

        `costs` [unit, step] are the units' `start_costs`, or what is offered in their place.
        """
        starts = self.switches(state, output) > 0
        rises = np.diff(costs, axis=1)
        if not rises.any():
            return starts * costs[:, 0]
        is_colder = self.hours_before(state, output)[..., None] >= self._units.cold_hours - 1e-9
        return starts * (costs[:, 0] + (is_colder * rises).sum(axis=-1))

    def switches(self, state: PlantState, output: Floats) -> Floats:
        """Return 1 for a start-up, −1 for a shutdown and otherwise 0, [period, unit].

        A period that follows an unknown output has neither.
        """
        whole = np.vstack([state.output, output])
        is_on = whole > RUNNING
        is_off = whole <= RUNNING
        starts = is_on[1:] & is_off[:-1]
        stops = is_off[1:] & is_on[:-1]
        return 1.0 * starts - stops
