"""Writes a gate's bids as one book, for a design that clears all its periods at once.

Ramp limits of units and links become constraints of that book, so the auction can look ahead.
Block orders span the gate's periods, and every price is kept within its zone's floor and cap.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks import Limits
from networks.arrays import Floats, Ints
from simulator.markets.bids import Bids, TransferBids
from simulator.markets.book import SELL, Blocks, DayBook, OrderBook, RampedUnits
from simulator.markets.rules import Rules
from simulator.system.operating_limits import PlantState
from simulator.system.power_system import PowerSystem
from simulator.system.reserve_duties import Duties
from simulator.system.storage import Corridor


class GateState(NamedTuple):
    """The physical state of the system as it is known for a gate's periods.

    - `plant` and `flows` (MW by link, NaN if unknown) are those of the period before the first.
    - `available` is MW as [period, unit], net of the reserve that must be kept back.
    - `corridor` has the stores' limits.
    - `link_share` is the share in service as [period, link], or None if all links are.
    - `duties` are what earlier reserve awards ask of the units, if there are any.
    """

    plant: PlantState
    flows: Floats
    available: Floats
    period_hours: float
    corridor: Corridor
    link_share: Floats | None = None
    duties: Duties | None = None


def write_day(
    bids: Bids,
    transfers: TransferBids | None,
    limits: Sequence[Limits],
    system: PowerSystem,
    rules: Rules,
    state: GateState,
) -> tuple[DayBook, Ints]:
    """Write the gate's book, with its block orders and ramp limits.

    Also returns the asset behind each order, which is the same in every period.
    """
    zone = system.assets.zone
    zone_floor, zone_cap = rules.price_limits(system.grid.zones)
    floor = np.array(zone_floor)[zone]
    cap = np.array(zone_cap)[zone]
    ramped, ramped_units = _ramped_units(system, state)
    # Each asset's number among the ramped units, or −1.
    unit = np.full(system.assets.count, -1)
    unit[ramped] = np.arange(len(ramped))
    unoffered = _unoffered_output(bids, ramped, ramped_units, floor)
    steps = _within_price_limits(Bids.join([bids, unoffered]), floor, cap)
    books = [
        OrderBook(
            zone=zone[steps.asset],
            side=steps.side,
            price=steps.price[row],
            quantity=steps.quantity[row],
            price_end=steps.price_end[row],
            link_bids=transfers.in_period(row) if transfers else None,
            unit=unit[steps.asset],
        )
        for row in range(len(limits))
    ]
    blocks = None
    if bids.blocks:
        blocks = _as_blocks(_within_price_limits(bids.blocks, floor, cap), zone, unit)
    day = DayBook(
        books=books,
        limits=limits,
        ramp=system.grid.ramp * state.period_hours,
        initial_flow=state.flows,
        blocks=blocks,
        ramped_units=ramped_units,
    )
    return day, steps.asset


def _ramped_units(system: PowerSystem, state: GateState) -> tuple[Ints, RampedUnits]:
    """Find the units whose ramp limits can bind at all, and give those in MW per period."""
    units = system.units
    up = np.minimum(units.ramp_up * state.period_hours, units.capacity)
    down = np.minimum(units.ramp_down * state.period_hours, units.capacity)
    ramped = np.flatnonzero(np.minimum(up, down) < units.capacity)
    return ramped, RampedUnits(
        zone=units.zone[ramped],
        ramp_up=up[ramped],
        ramp_down=down[ramped],
        initial_output=state.plant.output[ramped],
        available=state.available[:, ramped],
    )


def _unoffered_output(bids: Bids, ramped: Ints, units: RampedUnits, floor: Floats) -> Bids:
    """Offer at the price floor what a unit cannot shed and its owner has not offered in steps.

    forced[t] = initial output − t × ramp down, for t = 1, 2, …, between 0 and what is available
    """
    periods = np.arange(1, len(units.available) + 1)[:, None]
    forced = np.fmax(units.initial_output - periods * units.ramp_down, 0.0)
    offered = bids.quantity @ (bids.asset[:, None] == ramped)
    missing = np.maximum(np.minimum(forced, units.available) - offered, 0.0)
    return Bids.single_steps(ramped, SELL, np.broadcast_to(floor[ramped], missing.shape), missing)


def _within_price_limits(bids: Bids, floor: Floats, cap: Floats) -> Bids:
    """Move prices to their own zone's limits, and drop what could never trade within them."""
    low = floor[bids.asset]
    high = cap[bids.asset]
    may_trade = np.where(bids.side == SELL, bids.price <= high, bids.price >= low)
    return replace(
        bids,
        price=np.clip(bids.price, low, high),
        price_end=np.clip(bids.price_end, low, high),
        quantity=bids.quantity * may_trade,
    )


def _as_blocks(bids: Bids, zone: Ints, unit: Ints) -> Blocks:
    """Make each column a block order with neither a parent nor an exclusive group."""
    none = np.full(len(bids.asset), -1)
    return Blocks(
        zone=zone[bids.asset],
        side=bids.side,
        price=bids.price[0],
        quantity=bids.quantity.T,
        parent=none,
        group=none,
        unit=unit[bids.asset],
    )
