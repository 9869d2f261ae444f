"""Cancels the payments for what a unit did not deliver: reserve, and a commitment to run.

A reserve award is undeliverable if the final schedule leaves the unit off, or without the capacity
or the ramp to follow it, or if an outage or the weather took its capacity. A store's award also
needs the state of charge. The seller is not paid for what it cannot deliver, and the TSO's purchase
falls by as much, so it shows as a shortfall.
"""

from collections.abc import Sequence

import numpy as np

from networks.arrays import ratio
from simulator.markets.market import Market
from simulator.settlement.gate import MAKE_WHOLE
from simulator.system.operating_limits import PlantState
from simulator.system.positions import Day
from simulator.system.power_system import RUNNING, PowerSystem
from simulator.system.reserve_duties import deliverable_reserve
from simulator.system.storage import StateOfCharge

# Up to this many MW are rounding error.
_TOLERANCE = 1e-5


def cancel_undelivered(
    day: Day,
    markets: Sequence[Market],
    system: PowerSystem,
    storage: StateOfCharge,
    before: PlantState,
    hours: float,
) -> None:
    """Take what cannot be delivered out of a day's reserve trades, and note it in the day.

    `before` is the state before the day. A seller's markets share its deficit pro rata.
    """
    reserve_markets = [market for market in markets if not market.product.trades_energy]
    if not reserve_markets:
        return
    assets = system.assets
    plant = assets.plant
    activated = sum(day.trades[m.name].quantity for m in markets if m.product.is_real_time)
    scheduled = day.position - activated
    available = day.available[:, assets.units]
    first = day.periods.start
    levels = storage.path(before.level, day.position[:, assets.stores], first).level
    levels = np.vstack([before.level, levels[:-1]])
    up, down = np.dstack(
        [
            deliverable_reserve(
                system.units, available, scheduled[:, assets.units], before.output, hours
            ),
            storage.deliverable_reserve(levels, scheduled[:, assets.stores], first),
        ]
    )
    for market in reserve_markets:
        is_up = market.requirement.direction == "up"
        sold = (day.reserve if is_up else day.reserve_down)[:, plant]
        deficit = sold - (up if is_up else down)
        share = ratio(deficit * (deficit > _TOLERANCE), sold)
        trades = day.trades[market.name]
        cancelled = trades.quantity[:, plant] * share
        day.undelivered[market.name] = cancelled
        if not cancelled.any():
            continue
        refund = trades.payment[:, plant] * share
        kept = 1 - ratio(cancelled.sum(axis=1), trades.quantity[:, plant].sum(axis=1))
        trades.quantity[:, plant] -= cancelled
        trades.quantity[:, assets.requirement] *= np.maximum(kept, 0.0)[:, None]
        trades.payment[:, plant] -= refund
        trades.payment[:, assets.tso] += refund.sum(axis=1)


def forfeit_uplift(day: Day, system: PowerSystem) -> None:
    """Take back the make-whole payment of a unit that was committed and then did not run.

    It loses the share of its scheduled energy that falls in the periods in which it stood still,
    whether a later market or an outage stopped it. Those who paid are refunded pro rata.
    """
    units = system.assets.units
    for name, totals in day.make_whole.items():
        trades = day.trades[name]
        scheduled = np.maximum(trades.quantity[:, units], 0.0)
        unrun = scheduled * (day.position[:, units] <= RUNNING)
        share = ratio(unrun.sum(axis=0), scheduled.sum(axis=0), tolerance=RUNNING)
        if not (forfeited := totals.uplift * share).any():
            continue
        payments = trades.item(MAKE_WHOLE)
        taken_back = payments * (forfeited.sum() / totals.uplift.sum())
        taken_back[:, units] = payments[:, units] * share
        payments -= taken_back
        trades.payment[:] -= taken_back
        totals.uplift -= forfeited
