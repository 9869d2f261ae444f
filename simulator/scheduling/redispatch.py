"""How the operator turns whole curves into incs and decs around a schedule that stands."""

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

# A change must cost something, or equal prices would trade for no reason.
NUDGE = 1e-6
_DUST = 1e-6
# The priority of what takes any price.
_FIRST = -1e13


class AdjustmentRange(NamedTuple):
    """By period and asset, with sales positive: where each would be unasked, and may be moved.

    Up to `owed`, a unit has been paid to stand ready. `demand` are the price takers.
    """

    base: Floats
    low: Floats
    high: Floats
    owed: Floats
    demand: slice


def must_run(open_gate: OpenGate, system: PowerSystem) -> Floats:
    """The output that takes any price: by the unit's nature, or to back downward reserve."""
    needed, units = open_gate.day.reserve_down[open_gate.gate.rows].copy(), system.assets.units
    fixed = system.units.must_run * open_gate.known.available[:, units]
    needed[:, units] += np.maximum(fixed, system.units.min_output * (needed[:, units] > 0))
    return np.minimum(needed, open_gate.free)


def redispatch_range(open_gate: OpenGate, system: PowerSystem) -> AdjustmentRange:
    """Anything may move but stores, price-taking demand and what is held as reserve."""
    day, rows, units = open_gate.day, open_gate.gate.rows, system.assets.units
    base = day.position[rows]
    low, high = _widest(base, system)
    low[:, units] = np.minimum(must_run(open_gate, system), base)[:, units]
    return AdjustmentRange(base, low, high, base, system.assets.demand)


def balancing_range(
    open_gate: OpenGate, system: PowerSystem, operating_range: OperatingRange
) -> AdjustmentRange:
    """Reserve may move, and such free bids as the market takes."""
    day, rows, assets = open_gate.day, open_gate.gate.rows, system.assets
    actual, scheduled, up = open_gate.known.available, day.position[rows], day.reserve[rows]
    # Whoever traded all that was forecast goes on with all that there is.
    had_all = (np.abs(scheduled) > _DUST) & (np.abs(scheduled) + up >= day.available[rows] - _DUST)
    surprise = np.maximum(actual - day.available[rows], 0.0) * had_all
    base = np.clip(scheduled + np.sign(scheduled) * surprise, -actual, actual)
    base[:, assets.demand] = -actual[:, assets.demand]
    fixed = system.units.must_run * actual[:, assets.units]
    base[:, assets.units] = np.maximum(base[:, assets.units], fixed)
    within = np.clip(base[:, assets.plant], operating_range.lowest, operating_range.highest)
    base[:, assets.plant] = np.minimum(within, actual[:, assets.plant])
    low, high = _widest(base, system)
    low[:, assets.units] = np.minimum(fixed, base[:, assets.units])
    free_bids = open_gate.gate.market.free_bids
    return AdjustmentRange(
        base,
        base - day.reserve_down[rows] if free_bids == "none" else low,
        high if free_bids == "both" else base + up,
        np.minimum(base + up, np.maximum(actual * assets.sells, base)),
        assets.demand,
    )


def _widest(base: Floats, system: PowerSystem) -> tuple[Floats, Floats]:
    room = np.zeros(base.shape)
    room[:, system.assets.units] = room[:, system.assets.consumers] = np.inf
    return base - room, base + room


def incs_and_decs(
    curves: Bids, allowed: AdjustmentRange, standing: Floats, rules: Rules
) -> tuple[Bids, Bids]:
    """The curves as they are settled, and as they are cleared. `standing` is a price by asset.

    No inc asks less than the standing price and no dec pays more, so only need moves the schedule.
    What may not move takes any price, and gives way last.
    """
    side, asset = curves.side, curves.asset
    base, low, high = (side * each[:, asset] for each in allowed[:3])
    low, high = np.where(side == SELL, low, high), np.where(side == SELL, high, low)
    base, low, high = np.maximum([base, low, high], 0.0)
    kept, more = _slice(curves, low, base), _slice(curves, base, high)
    firm = [_firm(kept, allowed, each, rules) for each in (SELL, BUY)]
    movable = sum_by(asset, kept.quantity, allowed.base.shape[1])[:, asset]
    kept = replace(kept, start_mw=base - movable + kept.start_mw - low)
    rest = [*firm, _unoffered_reserve(more, allowed, rules)]
    price = standing[:, asset]

    def apart_by(gap: float) -> Bids:
        decs, incs = _limited(kept, price, -1, gap, rules), _limited(more, price, 1, gap, rules)
        return Bids.join([decs, incs, *rest])

    return apart_by(0.0), apart_by(NUDGE)


def _slice(curves: Bids, start: Floats, end: Floats) -> Bids:
    """The parts of the steps between two levels; among equal prices they keep their merit order."""
    first = np.clip(curves.start_mw, start, end)
    last = np.clip(curves.start_mw + curves.quantity, start, end)
    price = price_along(curves.price, curves.price_end, curves.quantity, first - curves.start_mw)
    price_end = price_along(curves.price, curves.price_end, curves.quantity, last - curves.start_mw)
    merit = curves.side * price
    return Bids(curves.asset, curves.side, price, price_end, last - first, first, priority=merit)


def _firm(kept: Bids, allowed: AdjustmentRange, side: float, rules: Rules) -> Bids:
    """Stores stop charging, and responsive consumers go without, before load is shed."""
    asset = np.unique(kept.asset[kept.side == side])
    quantity = np.maximum(side * allowed.base - _by_asset(kept, side, allowed), 0.0)[:, asset]
    price = np.full(quantity.shape, rules.price_floor if side == SELL else rules.price_cap)
    priority = 0 * price + _FIRST * np.where(asset >= allowed.demand.start, 2, 1)
    return replace(Bids.single_steps(asset, side, price, quantity), priority=priority)


def _unoffered_reserve(more: Bids, allowed: AdjustmentRange, rules: Rules) -> Bids:
    """Reserve that a strategy withholds is still there, at the cap."""
    asset = np.unique(more.asset[more.side == SELL])
    offered = allowed.base + _by_asset(more, SELL, allowed)
    quantity = np.maximum(allowed.owed - offered, 0.0)[:, asset]
    steps = Bids.single_steps(asset, SELL, np.full(quantity.shape, rules.price_cap), quantity)
    return replace(steps, start_mw=offered[:, asset])


def _by_asset(steps: Bids, side: float, allowed: AdjustmentRange) -> Floats:
    return sum_by(steps.asset, steps.quantity * (steps.side == side), allowed.base.shape[1])


def _limited(steps: Bids, standing: Floats, sign: int, gap: float, rules: Rules) -> Bids:
    """Keep prices on the dear side of the standing one for `sign` 1, or the cheap for −1."""
    way = sign * steps.side
    beyond = way * np.maximum(way * np.array([steps.price, steps.price_end]), way * standing + gap)
    price, price_end = np.clip(beyond, rules.price_floor, rules.price_cap)
    return replace(steps, price=price, price_end=price_end)
