"""How the operator writes a gate as one book, for a design that clears all its periods at once."""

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


class GateState(NamedTuple):
    """How plant and flows stand when the gate's periods begin, and what units have available."""

    plant: PlantState
    flows: Floats
    available: Floats
    period_hours: float
    link_share: Floats | None = None


def write_day(
    bids: Bids,
    transfers: TransferBids | None,
    limits: Sequence[Limits],
    system: PowerSystem,
    rules: Rules,
    state: GateState,
) -> tuple[DayBook, Ints]:
    """The book, and the asset behind each of a period's orders. Ramps become part of the book."""
    zone = system.assets.zone
    floor, cap = (np.array(limit)[zone] for limit in rules.price_limits(system.grid.zones))
    ramped, units = _ramped_units(system, state)
    unit = np.full(system.assets.count, -1)
    unit[ramped] = np.arange(len(ramped))
    steps = _within_limits(
        Bids.join([bids, _unoffered_output(bids, ramped, units, floor)]), floor, cap
    )
    books = [
        OrderBook(
            zone[steps.asset],
            steps.side,
            steps.price[row],
            steps.quantity[row],
            steps.price_end[row],
            link_bids=transfers.in_period(row) if transfers else None,
            unit=unit[steps.asset],
        )
        for row in range(len(limits))
    ]
    blocks = (
        _as_blocks(_within_limits(bids.blocks, floor, cap), zone, unit) if bids.blocks else None
    )
    ramp = system.grid.ramp * state.period_hours
    return DayBook(books, limits, ramp, state.flows, blocks, units), steps.asset


def _ramped_units(system: PowerSystem, state: GateState) -> tuple[Ints, RampedUnits]:
    """Only the units whose ramps can bind at all."""
    units = system.units
    up, down = (
        np.minimum(ramp * state.period_hours, units.capacity)
        for ramp in (units.ramp_up, units.ramp_down)
    )
    slow = np.flatnonzero(np.minimum(up, down) < units.capacity)
    return slow, RampedUnits(
        units.zone[slow], up[slow], down[slow], state.plant.output[slow], state.available[:, slow]
    )


def _unoffered_output(bids: Bids, ramped: Ints, units: RampedUnits, floor: Floats) -> Bids:
    """What a unit cannot shed and its owner has not offered step by step, at the floor."""
    periods = np.arange(1, len(units.available) + 1)[:, None]
    forced = np.fmax(units.initial_output - periods * units.ramp_down, 0.0)
    offered = bids.quantity @ (bids.asset[:, None] == ramped)
    missing = np.maximum(np.minimum(forced, units.available) - offered, 0.0)
    return Bids.single_steps(ramped, SELL, np.broadcast_to(floor[ramped], missing.shape), missing)


def _within_limits(bids: Bids, floor: Floats, cap: Floats) -> Bids:
    """Move prices to their own zone's limits, and drop what could never trade within them."""
    low, high = floor[bids.asset], cap[bids.asset]
    may_trade = np.where(bids.side == SELL, bids.price <= high, bids.price >= low)
    price, price_end = np.clip(bids.price, low, high), np.clip(bids.price_end, low, high)
    return replace(bids, price=price, price_end=price_end, quantity=bids.quantity * may_trade)


def _as_blocks(bids: Bids, zone: Ints, unit: Ints) -> Blocks:
    none = np.full(len(bids.asset), -1)
    return Blocks(
        zone[bids.asset], bids.side, bids.price[0], bids.quantity.T, none, none, unit[bids.asset]
    )
