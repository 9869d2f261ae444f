"""The formulas of settlement: links' congestion rent, and pay-as-bid against uniform pricing.

Every array has a row per period. Quantities are MW, and money is per hour of delivery.
"""

from typing import NamedTuple

import numpy as np

from networks import Grid
from networks.arrays import Bools, Floats, Ints, ratio, sum_by
from simulator.markets.bids import Bids
from simulator.markets.book import SELL

# Up to this many MW count as none, and are not divided by.
_TOLERANCE = 1e-9


class LinkTrades(NamedTuple):
    """What links carry, lose and earn, as [period, link] or as totals by link.

    `income` is the congestion rent and the `loss_surplus` together.
    """

    flows: Floats
    losses: Floats
    income: Floats
    loss_surplus: Floats


def link_trades(
    grid: Grid, prices: Floats, before: Floats, after: Floats, lost_before: Floats | float = 0.0
) -> LinkTrades:
    """Value a change of flows: its worth where it arrives, less its cost where it leaves.

    income = Δflow × (price at destination − price at origin) − price of losses × Δloss
    loss surplus = price of losses × (marginal loss × Δflow − Δloss)

    `prices` are [period, zone]. Losses are priced at each end by the share that it bears. There is
    a surplus because prices differ by the marginal loss, which on a curve is more than the mean.
    """
    curves = grid.losses
    flows = after - before
    lost = curves.at(after) - lost_before
    at_origin = prices[:, grid.origin]
    at_destination = prices[:, grid.destination]
    price_of_losses = curves.share * at_origin + (1 - curves.share) * at_destination
    income = flows * (at_destination - at_origin) - price_of_losses * lost
    loss_surplus = price_of_losses * (curves.marginal(after) * flows - lost)
    return LinkTrades(flows, lost, income, loss_surplus)


def pay_as_bid_savings(
    bids: Bids, before: Floats, after: Floats, prices: Floats, *, whole_bids: Bools | bool = False
) -> Floats:
    """How much less each seller gets under pay-as-bid than under uniform pricing.

    saving = Σ over its steps of (price − mean bid on the MW traded) × MW traded

    The positions `before` and `after`, the `prices` and the result are all [period, asset].
    Output that a ramp forces on a seller gets its bid or the price, whichever is lower. Assets
    that `whole_bids` marks are paid their bids in full: those that the operator commits, and all
    where the day is accepted as a whole.
    """
    old = bids.filled_by(before)
    new = bids.filled_by(after)
    midpoint = ratio(old + new, 2 * bids.quantity)
    mean_bid = bids.price + (bids.price_end - bids.price) * midpoint
    saving = (prices[:, bids.asset] - mean_bid) * (new - old)
    is_whole = np.broadcast_to(whole_bids, after.shape[1])[bids.asset]
    saving = np.where(is_whole, saving, np.maximum(saving, 0.0))
    return sum_by(bids.asset, saving * (bids.side == SELL), after.shape[1])


def rebates(savings: Floats, position: Floats, zone: Ints, island: Ints) -> Floats:
    """Share the pay-as-bid savings among the buyers, following the energy from zone to zone.

    A zone's buyers get the savings on what they use of its output. The savings on exports are
    shared among the importing zones of the island. `savings`, `position` and the result are
    [period, asset]; `zone` is by asset, and `island` by zone.
    """
    zones = len(island)
    purchases = np.maximum(-position, 0.0)
    bought = sum_by(zone, purchases, zones)
    sold = sum_by(zone, np.maximum(position, 0.0), zones)
    saved = sum_by(zone, savings, zones)
    kept = saved * ratio(bought, np.maximum(sold, bought), tolerance=_TOLERANCE)
    imports = np.maximum(bought - sold, 0.0)
    saved_on_exports = sum_by(island, saved - kept, zones)
    per_import = ratio(saved_on_exports, sum_by(island, imports, zones), tolerance=_TOLERANCE)
    per_purchase = ratio(kept + imports * per_import[:, island], bought, tolerance=_TOLERANCE)
    return purchases * per_purchase[:, zone]
