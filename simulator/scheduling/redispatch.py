"""Redispatch and balancing: whole bid curves become incs and decs around the standing schedule.

Owners hand in their whole curves again. The part of a curve beyond an asset's base position is
its inc, and the part up to that position its dec. Both are cut to the range in which the asset
may be moved, and what may not move takes any price. An ordinary auction of these bids on the
physical grid then finds the cheapest change to the schedule.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import Bids
from simulator.markets.book import BUY, SELL
from simulator.markets.rules import Rules
from simulator.scheduling.period_book import price_along
from simulator.system.operating_limits import OperatingRange
from simulator.system.power_system import PowerSystem

# A change must cost something per MWh, or equal prices would trade for no reason.
NUDGE = 1e-6
_TOLERANCE = 1e-6
# The priority of what takes any price. Among equal prices, the lowest goes first.
_FIRM_PRIORITY = -1e13


class AdjustmentRange(NamedTuple):
    """How far the TSO may move each asset, in MW as [period, asset] with sales positive.

    - `base` is the position that the asset would have without an instruction.
    - `low` and `high` are the positions between which it may be moved.
    - `owed` is the output up to which a unit has been paid to stand ready.
    - `demand` gives the columns of price-taking demand.
    """

    base: Floats
    low: Floats
    high: Floats
    owed: Floats
    demand: slice


def must_run(open_gate: OpenGate, system: PowerSystem) -> Floats:
    """The output that takes any price, in MW as [period, asset].

    It is the must-run share of the available capacity, or what reserve awards need if that is
    more. It is at most the capacity that the unit has free.
    """
    units = system.assets.units
    needed = np.zeros(open_gate.free.shape)
    needed[:, units] = system.units.must_run * open_gate.known.available[:, units]
    if open_gate.duties is not None:
        needed[:, units] = np.maximum(needed[:, units], open_gate.duties.least)
    return np.minimum(needed, open_gate.free)


def redispatch_range(open_gate: OpenGate, system: PowerSystem) -> AdjustmentRange:
    """The range of redispatch, in which units, stores and responsive consumers may move.

    Price-taking demand, must-run output and what is held as reserve may not.
    """
    units = system.assets.units
    base = open_gate.day.position[open_gate.gate.rows]
    low, high = _widest_range(base, system)
    low[:, units] = np.minimum(must_run(open_gate, system), base)[:, units]
    return AdjustmentRange(base=base, low=low, high=high, owed=base, demand=system.assets.demand)


def balancing_range(
    open_gate: OpenGate, system: PowerSystem, operating_range: OperatingRange
) -> AdjustmentRange:
    """The range of balancing, in which reserve may move, and such free bids as the market takes.

    The base is the schedule as outages, forecast errors and operating limits leave it. Its
    difference from the schedule is the asset's imbalance.
    """
    day = open_gate.day
    rows = open_gate.gate.rows
    assets = system.assets
    actual = open_gate.known.available
    forecast = day.available[rows]
    scheduled = day.position[rows]
    reserve_up = day.reserve[rows]

    # An asset that traded all of its forecast goes on with all that there is.
    traded = np.abs(scheduled)
    traded_all = (traded > _TOLERANCE) & (traded + reserve_up >= forecast - _TOLERANCE)
    excess = np.maximum(actual - forecast, 0.0) * traded_all
    base = np.clip(scheduled + np.sign(scheduled) * excess, -actual, actual)
    base[:, assets.demand] = -actual[:, assets.demand]
    inflexible = system.units.must_run * actual[:, assets.units]
    base[:, assets.units] = np.maximum(base[:, assets.units], inflexible)
    # A purchase that a store should make and has not is no imbalance.
    highest = np.maximum(operating_range.highest, 0.0)
    within = np.clip(base[:, assets.plant], operating_range.lowest, highest)
    base[:, assets.plant] = np.minimum(within, actual[:, assets.plant])

    low, high = _widest_range(base, system)
    low[:, assets.units] = np.minimum(inflexible, base[:, assets.units])
    free_bids = open_gate.gate.market.free_bids
    # A standby unit that holds less than its minimum stable output delivers by starting to it.
    with_reserve = base + reserve_up
    at_least = system.units.min_output * (reserve_up[:, assets.units] > _TOLERANCE)
    with_reserve[:, assets.units] = np.maximum(with_reserve[:, assets.units], at_least)
    return AdjustmentRange(
        base=base,
        low=base - day.reserve_down[rows] if free_bids == "none" else low,
        high=high if free_bids == "both" else with_reserve,
        owed=np.minimum(base + reserve_up, np.maximum(actual * assets.sells, base)),
        demand=assets.demand,
    )


def incs_and_decs(
    curves: Bids, allowed: AdjustmentRange, standing: Floats, rules: Rules
) -> tuple[Bids, Bids]:
    """Split the curves into incs and decs. Returns them as they are settled, and as cleared.

    `standing` is the last price in each asset's zone, as [period, asset]. No inc asks less than
    it and no dec pays more, so the schedule moves only where it must. A price of NaN leaves an
    asset's bids as they are. For clearing, incs and decs keep `NUDGE` away from the standing price.
    What may not move takes any price, and gives way last.
    """
    side = curves.side
    asset = curves.asset

    def along_curves(position: Floats) -> Floats:
        """Turn positions by asset into MW along each step's curve; purchases count upwards."""
        return np.maximum(side * position.take(asset, axis=1), 0.0)

    base = along_curves(allowed.base)
    at_low = along_curves(allowed.low)
    at_high = along_curves(allowed.high)
    start = np.where(side == SELL, at_low, at_high)
    end = np.where(side == SELL, at_high, at_low)
    decs = _steps_between(curves, start, base)
    incs = _steps_between(curves, base, end)
    firm = [_firm_steps(decs, allowed, each, rules) for each in (SELL, BUY)]
    # A dec begins at the base position, even if the owner's curve ends short of it.
    movable = sum_by(asset, decs.quantity, allowed.base.shape[1])[:, asset]
    decs = replace(decs, start_mw=base - movable + decs.start_mw - start)
    at_price_limits = [*firm, _unoffered_reserve(incs, allowed, rules)]
    price = standing[:, asset]

    def apart_by(gap: float) -> Bids:
        in_merit = _beyond_price(decs, price, -1, gap, rules)
        out_of_merit = _beyond_price(incs, price, 1, gap, rules)
        return Bids.join([in_merit, out_of_merit, *at_price_limits])

    return apart_by(0.0), apart_by(NUDGE)


def _widest_range(base: Floats, system: PowerSystem) -> tuple[Floats, Floats]:
    """Bounds that fix price-taking demand at the base, and leave all other assets free."""
    room = np.zeros(base.shape)
    room[:, : system.assets.demand.start] = np.inf
    return base - room, base + room


def _steps_between(curves: Bids, start: Floats, end: Floats) -> Bids:
    """The parts of the steps from `start` to `end` MW along their curves.

    Their priority keeps them in merit order where their prices are later made equal.
    """
    first = np.clip(curves.start_mw, start, end)
    last = np.clip(curves.start_mw + curves.quantity, start, end)
    price = price_along(curves.price, curves.price_end, curves.quantity, first - curves.start_mw)
    price_end = price_along(curves.price, curves.price_end, curves.quantity, last - curves.start_mw)
    return Bids(
        asset=curves.asset,
        side=curves.side,
        price=price,
        price_end=price_end,
        quantity=last - first,
        start_mw=first,
        priority=curves.side * price,
    )


def _firm_steps(decs: Bids, allowed: AdjustmentRange, side: float, rules: Rules) -> Bids:
    """Bid the part of each base position that no dec covers, at the price floor or cap.

    Stores stop charging, and responsive consumers go without, before load is shed.
    """
    asset = np.unique(decs.asset[decs.side == side])
    quantity = np.maximum(side * allowed.base - _by_asset(decs, side, allowed), 0.0)[:, asset]
    price = np.full(quantity.shape, rules.price_floor if side == SELL else rules.price_cap)
    is_load = asset >= allowed.demand.start
    priority = 0 * price + _FIRM_PRIORITY * np.where(is_load, 2, 1)
    return replace(Bids.single_steps(asset, side, price, quantity), priority=priority)


def _unoffered_reserve(incs: Bids, allowed: AdjustmentRange, rules: Rules) -> Bids:
    """Offer at the price cap the reserve that a strategy has left out of its curve."""
    asset = np.unique(incs.asset[incs.side == SELL])
    offered = allowed.base + _by_asset(incs, SELL, allowed)
    quantity = np.maximum(allowed.owed - offered, 0.0)[:, asset]
    steps = Bids.single_steps(asset, SELL, np.full(quantity.shape, rules.price_cap), quantity)
    return replace(steps, start_mw=offered[:, asset])


def _by_asset(steps: Bids, side: float, allowed: AdjustmentRange) -> Floats:
    """The MW of the steps on one side, as [period, asset]."""
    return sum_by(steps.asset, steps.quantity * (steps.side == side), allowed.base.shape[1])


def _beyond_price(steps: Bids, standing: Floats, sign: int, gap: float, rules: Rules) -> Bids:
    """Keep steps out of merit at the standing price for `sign` 1, or in merit for −1.

    Their prices stay at least `gap` from it, as far as the price floor and cap allow.
    """
    direction = sign * steps.side
    both_ends = np.array([steps.price, steps.price_end])
    beyond = direction * np.fmax(direction * both_ends, direction * standing + gap)
    price, price_end = np.clip(beyond, rules.price_floor, rules.price_cap)
    return replace(steps, price=price, price_end=price_end)
