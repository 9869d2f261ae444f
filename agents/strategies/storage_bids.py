"""Turns the public plan into the bid curves of stores.

A store's trades lie on one line, from buying at full power to selling at full power. Each MW on it
has a price at which it breaks even, by the plan. The MW up to the planned sales are offered below
that price, and the rest above it. So the plan is what clears if prices come out near the forecast,
and the store departs from it only where a surprise makes that clearly worth while.
"""

import numpy as np

from agents.strategies.views import StorageView
from networks.arrays import Floats
from simulator.information.plan import TICK
from simulator.information.storage_plan import StoragePlan

# This share of the power, just short of the planned sales, concedes nothing. Where a store is the
# marginal plant, its water value then sets the price.
_MARGINAL_SHARE = 0.001
# Within this share of the power from the plan, the concession is only as large as recent errors.
_NEAR_SHARE = 0.15
# Before any price is published, others' mark-ups may be so many times the tolerance.
_UNSEEN_MARKUP = 4.0


def storage_bids(view: StorageView, plan: StoragePlan, tolerance: float) -> tuple[Floats, Floats]:
    """The prices (per MWh) and MW of an owner's stores, each as [step, period, column].

    The columns are those of `view.available`. The steps run from cheap to dear, and `tolerance` is
    the concession as a share of the break-even price.
    """
    market = view.market
    count = len(view.stores)
    power = view.available[:, :count]
    charging = view.available[:, count:]
    size = np.maximum(power, charging)
    inner = (
        plan.sales
        + np.array([-_NEAR_SHARE, -_MARGINAL_SHARE, 0, _NEAR_SHARE])[:, None, None] * size
    )
    edges = np.clip([-charging, *inner, power], -charging, power)
    on_each_side = np.concatenate([np.maximum(edges, 0.0), np.minimum(edges, 0.0)], axis=2)

    break_even = np.hstack([np.maximum(plan.sell_above, plan.buy_below), plan.buy_below])
    unsure = np.tile(plan.doubt, 2)
    full = tolerance * np.abs(break_even) + 3 * TICK
    slight = np.minimum(np.tile(plan.error, 2) + 2 * unsure * full + 3 * TICK, full)
    # Reserve can be why the plan stops short at a price at which energy alone would pay.
    low = np.minimum(break_even, np.tile(plan.price, 2))
    high = np.maximum(break_even, np.tile(plan.price, 2))
    upward = 1 + _UNSEEN_MARKUP * unsure
    price = np.array([low - full, low - slight, low, high + upward * slight, high + upward * full])
    selling = price[..., :count]
    if market.pricing == "pay_as_bid" and market.product == "energy":
        # A seller is paid what it asks, so it asks nearly all that it expects.
        expected = np.maximum(plan.price - TICK, low[:, :count]) - 2 * plan.error
        np.maximum(selling, expected, out=selling)
    # A store does not trade with itself.
    selling += TICK / 1000
    return np.clip(price, market.price_floor, market.price_cap), np.diff(on_each_side, axis=0)
