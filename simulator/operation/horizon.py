"""The input of the operation model: some consecutive periods, and all that is known of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from networks import Grid, Limits
from networks.arrays import Bools, Floats, Ints
from simulator.markets.bids import TransferBids
from simulator.markets.market import Market
from simulator.operation.curves import Curves
from simulator.system.positions import InitialConditions
from simulator.system.power_system import PowerSystem
from simulator.system.storage import StoreSeries


@dataclass(frozen=True)
class ReserveProduct:
    """A reserve market that is co-optimised with energy.

    `required` is MW, [period, 1] for the system or [period, zone]. `offers` has a curve for each
    unit and store, priced per MW and hour.
    """

    market: Market
    required: Floats
    offers: Curves


class EnergyLeft(NamedTuple):
    """What stored energy is worth after a horizon, in steps as [store, step].

    A step `ends` at a level in MWh, the last at infinity. `worth` is per MWh, and never rises.
    """

    ends: Floats
    worth: Floats


@dataclass(frozen=True)
class Horizon:
    """A least-cost problem over time. Its prices are offers, or else true costs.

    - `grid` and `limits` (by period) are as a market sees them. `is_out` [period, link] marks the
      lines that are out of service.
    - `curves` are for energy, and `transfers` are merchant links' offers. Without any, such a link
      is free to use.
    - `no_load_cost` is per hour, [period, unit]. `start_cost` [unit, step] has the cost of the
      hottest start, and then that after each of the unit's `cold_hours`.
    - These are MW, [period, unit]: what is `available`, and the `must_run` output that takes any
      price. `held_up` and `held_down` are the reserve that earlier markets bought of the units and
      then the stores.
    - `is_scheduled` [unit] is false for a standby unit, unless it may produce.
    - `stored` has the stores' series. `least_level` [period, store] is the MWh that they owe if the
      horizon ends there, and `energy_left` values what they hold beyond that. If it is None, such
      energy is worth nothing.
    - Of equally good schedules, stores take the nearest to their `standing_sales` [period, store],
      which are NaN where there are none.
    - Each period stands for `weight` [period] of the run's. They follow one another, unless they
      make up typical days, of which `typical_day` [day] names one for each day of the run.
    - Must-run output is curtailed at the `price_floor`, and no bid lies above the `price_cap`.
    - With `foresees_derating`, a unit ramps down ahead of a fall in its availability. Without,
      availability wins over the ramp limit when the time comes, as it does in an auction.
    - `emission_cap` is the most tonnes of CO2 in all the periods, each counted `weight` times.
    """

    system: PowerSystem
    hours: float
    initial: InitialConditions
    grid: Grid
    limits: Sequence[Limits]
    is_out: Bools
    curves: Curves
    transfers: TransferBids | None
    no_load_cost: Floats
    start_cost: Floats
    available: Floats
    must_run: Floats
    held_up: Floats
    held_down: Floats
    is_scheduled: Bools
    reserves: tuple[ReserveProduct, ...]
    stored: StoreSeries
    least_level: Floats
    weight: Floats
    price_floor: float
    price_cap: float
    foresees_derating: bool = True
    energy_left: EnergyLeft | None = None
    standing_sales: Floats | None = None
    emission_cap: float | None = None
    typical_day: Ints | None = None

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.available)

    @property
    def is_committable(self) -> Bools:
        """Mark the units that get an on/off decision, which a fixed part of an offer needs too."""
        has_fixed_offer = self.start_cost.any(axis=1) | self.no_load_cost.any(axis=0)
        return np.asarray((self.system.units.is_committable | has_fixed_offer) & self.is_scheduled)

    @property
    def has_reserve(self) -> bool:
        """Whether any reserve is to be bought or kept."""
        return bool(self.reserves or self.held_up.any() or self.held_down.any())

    @property
    def available_for_reserve(self) -> Floats:
        """The MW that each unit and then each store has for reserve, [period, unit or store]."""
        return np.hstack(
            [self.available, self.system.stores.reserve_capacity + 0 * self.stored.room]
        )

    def excerpt(self, rows: slice, initial: InitialConditions) -> "Horizon":
        """Cut out some of the periods, to begin from other conditions."""
        transfers = self.transfers
        if transfers is not None:
            transfers = replace(
                transfers, price=transfers.price[rows], quantity=transfers.quantity[rows]
            )
        return replace(
            self,
            initial=initial,
            limits=self.limits[rows],
            is_out=self.is_out[rows],
            curves=self.curves[rows],
            transfers=transfers,
            no_load_cost=self.no_load_cost[rows],
            available=self.available[rows],
            must_run=self.must_run[rows],
            held_up=self.held_up[rows],
            held_down=self.held_down[rows],
            reserves=tuple(
                ReserveProduct(each.market, each.required[rows], each.offers[rows])
                for each in self.reserves
            ),
            stored=self.stored.at(rows),
            least_level=self.least_level[rows],
            weight=self.weight[rows],
            energy_left=None,
            standing_sales=None,
            emission_cap=None,
        )
