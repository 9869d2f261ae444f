"""What units and stores can do in a period, given what they did before.

How a store's level limits its sales and follows them. All its losses fall on charging.

Sales are in MW, and negative while it charges; levels are in MWh.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.system.power_system import PowerSystem

# Below this many MW a unit is off.
RUNNING = 1e-6
# The share of capacity at which a unit with no minimum output serves its minimum up time.
_IDLING = 0.01


class PlantState(NamedTuple):
    """Units' output (NaN if unknown), the hours since each started or stopped, and stores' MWh."""

    output: Floats
    hours_in_state: Floats
    level: Floats


class OperatingRange(NamedTuple):
    """The lowest and highest position of each unit and then each store. `min_stable` is by unit."""

    lowest: Floats
    highest: Floats
    min_stable: Floats


class OperatingLimits:
    """Availability wins over every other limit, and an unknown output sets none."""

    def __init__(self, system: PowerSystem, hours: float) -> None:
        self._units, self._stores, self._hours = system.units, system.stores, hours
        self._assets, units = system.assets, system.units
        self._up, self._down = units.ramp_up * hours, units.ramp_down * hours
        self._has_times = bool(units.min_up.any() or units.min_down.any())
        self.has_minimums = bool(units.min_output.any())
        self.can_be_forced = np.isfinite(self._down) | (units.min_output + units.min_up > 0)
        is_constrained = self.can_be_forced | np.isfinite(self._up) | (units.min_down > 0)
        self.is_constrained = np.append(is_constrained, np.ones(len(system.stores.ids), dtype=bool))

    @property
    def initial(self) -> PlantState:
        """How long a unit has been on or off before the run is taken to be long enough."""
        output = self._units.initial_output
        return PlantState(output, np.full(len(output), np.inf), self._stores.initial_level)

    def operating_range(self, state: PlantState, available: Floats) -> OperatingRange:
        """A unit may start to its minimum output, and stop from it, whatever its ramps."""
        units, output = self._units, state.output
        min_stable = np.minimum(units.min_output, available)
        lowest, highest = np.fmax(output - self._down, 0.0), np.fmin(output + self._up, np.inf)
        if self.has_minimums:
            may_stop = (lowest <= 0) | (output <= units.min_output + RUNNING)
            may_stop &= units.must_run == 0
            lowest, highest = (
                np.maximum(lowest, min_stable) * ~may_stop,
                np.maximum(highest, min_stable),
            )
        if self._has_times:
            stays_on = (output > RUNNING) & (state.hours_in_state < units.min_up - 1e-9)
            idling = np.where(units.min_output > 0, min_stable, _IDLING * units.capacity)
            lowest = np.maximum(lowest, np.minimum(idling, highest) * stays_on)
            highest[(output <= RUNNING) & (state.hours_in_state < units.min_down - 1e-9)] = 0.0
        lowest = np.minimum(lowest, available)
        if not len(state.level):
            return OperatingRange(lowest, highest, min_stable)
        filling, emptying = self._sales_range(state.level)
        return OperatingRange(np.append(lowest, filling), np.append(highest, emptying), min_stable)

    def after(self, state: PlantState, positions: Floats) -> PlantState:
        """The state once these periods' positions, by period and asset, have been delivered."""
        output, hours_in_state, level = (
            positions[:, self._assets.units],
            state.hours_in_state,
            state.level,
        )
        if self._has_times:
            hours_in_state = self.hours_in_state(state, output)[-1]
        if len(level):
            level = self.levels(level, positions)[-1]
        return PlantState(output[-1], hours_in_state, level)

    def hours_in_state(self, state: PlantState, output: Floats) -> Floats:
        """By period and unit, the hours on or off at the period's end."""
        change = self.switches(state, output) != 0
        ends = np.arange(1, len(output) + 1)[:, None] * self._hours
        since = np.where(change, ends - self._hours, -state.hours_in_state)
        return ends - np.maximum.accumulate(since, axis=0)

    def switches(self, state: PlantState, output: Floats) -> Floats:
        """By period and unit: 1 for a start, −1 for a stop, and otherwise 0."""
        whole = np.vstack([state.output, output])
        is_on, is_off = whole > RUNNING, whole <= RUNNING
        return 1.0 * (is_on[1:] & is_off[:-1]) - (is_off[1:] & is_on[:-1])

    def levels(self, level: Floats, positions: Floats) -> Floats:
        """Each store's MWh at the end of each period."""
        sold = positions[:, self._assets.stores]
        change = level_change(sold, self._stores.efficiency, self._hours)
        levels = np.empty(change.shape)
        for row, step in enumerate(change):
            levels[row] = level = np.minimum(np.maximum(level + step, 0.0), self._stores.energy)
        return levels

    def possible_sales(self, level: Floats, wanted: Floats) -> Floats:
        """Stores' sales by period, each cut to what the level allows by then."""
        sales = np.empty(wanted.shape)
        for row, sold in enumerate(wanted):
            sales[row] = np.clip(sold, *self._sales_range(level))
            level = level + level_change(sales[row], self._stores.efficiency, self._hours)
        return sales

    def _sales_range(self, level: Floats) -> tuple[Floats, Floats]:
        return sales_range(level, self._stores.energy, self._stores.efficiency, self._hours)


def sales_range(
    level: Floats, energy: Floats, efficiency: Floats, hours: float
) -> tuple[Floats, Floats]:
    """The sales that would fill the store in one period, and those that would empty it."""
    return (level - energy) / efficiency / hours, level / hours


def level_change(sales: Floats, efficiency: Floats, hours: float) -> Floats:
    """The MWh that one period adds to the store.

    >>> level_change(np.array([10.0, -10.0]), efficiency=np.array(0.8), hours=0.5).tolist()
    [-5.0, 4.0]
    """
    return -hours * np.where(sales > 0, sales, sales * efficiency)
