"""The input of the operation model: some consecutive periods, and all that is known of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from networks import Grid, Limits
from networks.arrays import Bools, Floats
from simulator.markets.bids import TransferBids
from simulator.markets.market import Market
from simulator.operation.curves import Curves
from simulator.system.positions import InitialConditions
from simulator.system.power_system import PowerSystem


@dataclass(frozen=True)
class ReserveProduct:
    """A reserve market that is co-optimised with energy.

    `required` is MW, [period, 1] for the system or [period, zone]. `offers` has a curve for each
    unit, priced per MW and hour.
    """

    market: Market
    required: Floats
    offers: Curves


@dataclass(frozen=True)
class Horizon:
    """A least-cost problem over time. Its prices are offers, or else true costs.

    - `grid` and `limits` (by period) are as a market sees them. `is_out` [period, link] marks the
      lines that are out of service.
    - `curves` are for energy, and `transfers` are merchant links' offers. Without any, such a link
      is free to use.
    - `no_load_cost` is per hour, [period, unit]. `start_cost` [unit, step] has the cost of the
      hottest start, and then that after each of the unit's `cold_hours`.
    - These are MW, [period, unit]: what is `available`, the `must_run` output that takes any
      price, and the reserve that earlier markets bought, `held_up` and `held_down`.
    - `is_scheduled` [unit] is false for a standby unit, unless it may produce.
    - `final_level` [store] is the state of charge, in MWh, that should be left for later periods.
    - Must-run output is curtailed at the `price_floor`, and no bid lies above the `price_cap`.
    - With `foresees_derating`, a unit ramps down ahead of a fall in its availability. Without,
      availability wins over the ramp limit when the time comes, as it does in an auction.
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
    final_level: Floats
    price_floor: float
    price_cap: float
    foresees_derating: bool = True

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.available)

    @property
    def is_committable(self) -> Bools:
        """Mark the units that get an on/off decision, which a fixed part of an offer needs too."""
        has_fixed_offer = self.start_cost.any(axis=1) | self.no_load_cost.any(axis=0)
        return np.asarray((self.system.units.is_committable | has_fixed_offer) & self.is_scheduled)

    def excerpt(self, rows: slice, initial: InitialConditions) -> "Horizon":
        """Cut out some of the periods, to begin from other conditions and owe nothing after."""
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
            final_level=0 * self.final_level,
        )
