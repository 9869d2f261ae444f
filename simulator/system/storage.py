"""Stores and flexible loads, and how their state of charge follows from their trades.

    level[t] = retention × level[t−1] + hours × (inflow + efficiency × charge − discharge) − need

The state of charge, or level, is in MWh. Sales are in MW, and are negative while a store charges.
All losses of the round trip fall on charging. Inflow that does not fit is spilled.

A flexible load is a store that cannot discharge. Its level is what it has consumed in the present
window of time, and its `need` is taken out when that window ends.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints

# The hours for which a store must be able to deliver the reserve that it holds.
RESERVE_HOURS = 1.0
# A store bids at least so much below the price cap, so that it stops charging before load is shed.
BELOW_CAP = 0.01


@dataclass(frozen=True)
class Stores:
    """The storage units, and after them the flexible loads. Every field is [store].

    - `power` and `charge_power` are the most MW out and in.
    - `energy` is the MWh that a full store can deliver. It holds `initial_level` at the start, and
      owes `final_level` at the end.
    - `efficiency` is that of a round trip, and `self_discharge` the share of the level that is lost
      in an hour. `variable_cost` is per MWh discharged.
    - `reserve_capacity`, `reserve_price` and `has_reserve_price` are as for units.
    - `has_inflow` marks the reservoirs, which have a natural inflow.
    - `is_load` marks the flexible loads. `worth` is the most that one pays per MWh. It is infinite
      for a store, and for a load that takes any price.
    """

    ids: tuple[str, ...]
    owner: tuple[str, ...]
    zone: Ints
    power: Floats
    charge_power: Floats
    energy: Floats
    efficiency: Floats
    initial_level: Floats
    final_level: Floats
    self_discharge: Floats
    variable_cost: Floats
    reserve_capacity: Floats
    reserve_price: Floats
    has_reserve_price: Bools
    has_inflow: Bools
    is_load: Bools
    worth: Floats

    @property
    def larger_power(self) -> Floats:
        """The larger of each store's two powers, in MW."""
        return np.maximum(self.power, self.charge_power)

    def highest_bid(self, price_cap: float) -> Floats:
        """The most that each pays for a MWh that it must have."""
        return np.minimum(self.worth, price_cap - BELOW_CAP)


class StoreSeries(NamedTuple):
    """What changes over time, as [period, store].

    `inflow` and `charge_power` are MW. At the period's end `need` MWh are taken out, and at most
    `room` MWh are then held.
    """

    inflow: Floats
    charge_power: Floats
    need: Floats
    room: Floats

    def at(self, rows: int | slice) -> "StoreSeries":
        """Select one period, or several."""
        return StoreSeries(*(each[rows] for each in self))


class Corridor(NamedTuple):
    """The limits that keep what is owed within reach, as [period, store].

    `least` and `most` are the level at a period's end, in MWh. `lowest` and `highest` are the
    sales in MW that the power allows beside the reserve that is held.
    """

    least: Floats
    most: Floats
    lowest: Floats
    highest: Floats

    def at(self, rows: int | slice) -> "Corridor":
        """Select one period, or several."""
        return Corridor(*(each[rows] for each in self))


class StorePath(NamedTuple):
    """The MWh held at each period's end, and those spilled or left unmet in it, [period, store]."""

    level: Floats
    spilled: Floats
    unmet: Floats


class StateOfCharge:
    """Follows the stores through periods of `hours`. `series` covers the whole run.

    `can_be_forced` [store] marks those that may have to trade to keep what they owe.
    """

    def __init__(self, stores: Stores, series: StoreSeries, hours: float) -> None:
        self._stores = stores
        self._series = series
        self._hours = hours
        self._retention = (1 - stores.self_discharge) ** hours
        self._is_tight = not stores.self_discharge.any()
        self.can_be_forced = (stores.final_level + stores.reserve_capacity > 0) | stores.is_load
        self._least = np.broadcast_to(0.0, series.need.shape)
        if stores.final_level.any() or stores.is_load.any():
            owed = np.zeros(series.need.shape)
            owed[-1:] = stores.final_level
            self._least = self._traced_back(series, owed, series.charge_power)

    def path(self, level: Floats, sales: Floats, first: int) -> StorePath:
        """Follow `level` [store] through these sales, [period, store], from period `first` on."""
        series = self._series.at(slice(first, first + len(sales)))
        change = self._change(sales, series)
        nothing = np.zeros(change.shape)
        if self._is_tight:
            levels = level + change.cumsum(axis=0)
            kept = np.minimum(np.maximum(levels, 0.0), series.room)
            if np.abs(levels - kept).max(initial=0.0) < 1e-9:
                return StorePath(kept, nothing, nothing)
        levels = np.empty(change.shape)
        excess = np.empty(change.shape)
        for row, step in enumerate(change):
            unbounded = self._retention * level + step
            level = levels[row] = np.minimum(np.maximum(unbounded, 0.0), series.room[row])
            excess[row] = unbounded - level
        return StorePath(levels, np.maximum(excess, 0.0), np.maximum(-excess, 0.0))

    def corridor(self, periods: range, reserve: tuple[Floats, Floats] | None = None) -> Corridor:
        """Find the limits that keep the final level, the loads' needs and reserve within reach.

            up × RESERVE_HOURS ≤ level ≤ room − down × RESERVE_HOURS
            down − charge_power ≤ sales ≤ power − up

        `reserve` is the MW held upward and downward, each [period, store]. A store with inflow can
        spill, and so needs no room for downward reserve.
        """
        span = slice(periods.start, periods.stop)
        series = self._series.at(span)
        power = self._stores.power + 0 * series.inflow
        if reserve is None:
            return Corridor(self._least[span], series.room, -series.charge_power, power)
        up, down = reserve
        owed = np.maximum(self._least[span], up * RESERVE_HOURS)
        least = self._traced_back(series, owed, series.charge_power - down)
        most = series.room - down * RESERVE_HOURS * ~self._stores.has_inflow
        most_out = -self._change(power - up, series)
        for row in range(len(most) - 1, 0, -1):
            before = np.minimum(most[row - 1], (most[row] + most_out[row]) / self._retention)
            most[row - 1] = np.where(
                self._stores.has_inflow | self._stores.is_load, most[row - 1], before
            )
        return Corridor(least, np.maximum(most, least), down - series.charge_power, power - up)

    def sales_range(self, level: Floats, period: int, corridor: Corridor) -> tuple[Floats, Floats]:
        """The lowest and highest sales in one period, which end within its `corridor` if they can.

        A store cannot sell more than it holds and receives, or buy more than it has room for.
        """
        series = self._series
        held = self._retention * level - series.need[period]
        filled = held + self._hours * series.inflow[period]
        emptying = np.maximum(filled, 0.0) / self._hours
        lowest = np.maximum(self._sales_for(held - corridor.most), corridor.lowest)
        highest = np.minimum(self._sales_for(filled - corridor.least), corridor.highest)
        filling = np.maximum(
            self._sales_for(held - series.room[period]), -series.charge_power[period]
        )
        lowest = np.minimum(lowest, np.minimum(emptying, self._stores.power))
        highest = np.maximum(highest, filling)
        return np.minimum(lowest, highest), highest

    def possible_sales(
        self, level: Floats, wanted: Floats, first: int, corridor: Corridor
    ) -> Floats:
        """Move the `wanted` sales, [period, store], into the range that each period then has."""
        sales = np.empty(wanted.shape)
        for row, sold in enumerate(wanted):
            sales[row] = np.clip(sold, *self.sales_range(level, first + row, corridor.at(row)))
            level = self.path(level, sales[row : row + 1], first + row).level[0]
        return sales

    def deliverable_reserve(
        self, levels: Floats, sales: Floats, first: int
    ) -> tuple[Floats, Floats]:
        """The MW of upward and of downward reserve that fit beside these sales.

        `levels` are those at the start of each period. All arrays are [period, store].
        """
        series = self._series.at(slice(first, first + len(sales)))
        after = np.minimum(self._retention * levels + self._change(sales, series), series.room)
        room = np.where(self._stores.has_inflow, np.inf, series.room - after)
        up = np.minimum(self._stores.power - sales, after / RESERVE_HOURS)
        down = np.minimum(series.charge_power + sales, room / RESERVE_HOURS)
        return np.maximum(up, 0.0), np.maximum(down, 0.0)

    def _change(self, sales: Floats, series: StoreSeries) -> Floats:
        """The MWh that a period adds to the level, apart from self-discharge and spill."""
        drawn = np.where(sales > 0, sales, sales * self._stores.efficiency)
        return self._hours * (series.inflow - drawn) - series.need

    def _sales_for(self, fall: Floats) -> Floats:
        """The sales that lower the level by `fall` MWh in one period."""
        return np.where(fall > 0, fall, fall / self._stores.efficiency) / self._hours

    def _traced_back(self, series: StoreSeries, owed: Floats, charging: Floats) -> Floats:
        """The least levels from which all that is `owed` later is reached by `charging` MW."""
        least = owed.copy()
        most_in = self._change(-charging, series)
        for row in range(len(least) - 1, 0, -1):
            before = np.maximum(least[row - 1], (least[row] - most_in[row]) / self._retention)
            least[row - 1] = np.minimum(before, series.room[row - 1])
        return least
