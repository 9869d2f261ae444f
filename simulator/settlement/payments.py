"""Who is paid what for the trades of one gate. Amounts are per hour of delivery."""

from typing import NamedTuple

import numpy as np

from networks import Grid
from networks.arrays import Floats, Ints, ratio, sum_by
from simulator.markets.bids import Bids
from simulator.markets.book import SELL

_DUST = 1e-9


class LinkTrades(NamedTuple):
    """By period and link. `income` is the congestion rent and the `loss_surplus` together."""

    flows: Floats
    losses: Floats
    income: Floats
    loss_surplus: Floats


def link_trades(
    grid: Grid, prices: Floats, before: Floats, after: Floats, lost_before: Floats | float = 0.0
) -> LinkTrades:
    """What a change of flows is worth where it arrives, less what it cost where it left.

    Prices differ by the marginal loss, which on a curve is more than the mean: hence a surplus.
    """
    curves, flows = grid.losses, after - before
    at_start, at_end = prices[:, grid.origin], prices[:, grid.destination]
    lost = curves.at(after) - lost_before
    price_of_losses = curves.share * at_start + (1 - curves.share) * at_end
    income = flows * (at_end - at_start) - price_of_losses * lost
    return LinkTrades(
        flows, lost, income, price_of_losses * (curves.marginal(after) * flows - lost)
    )


def pay_as_bid_savings(
    bids: Bids, before: Floats, after: Floats, prices: Floats, *, whole_bids: bool = False
) -> Floats:
    """How much less each seller gets than under uniform pricing; `prices` are by asset.

    Output that a ramp forces on a seller gets its bid or the price, whichever is lower. With
    `whole_bids`, the day is accepted as a whole, so it gets its bid in every period.
    """
    old, new = bids.filled_by(before), bids.filled_by(after)
    reached = ratio(old + new, 2 * bids.quantity)
    mean_bid = bids.price + (bids.price_end - bids.price) * reached
    saving = (prices[:, bids.asset] - mean_bid) * (new - old)
    saving = saving if whole_bids else np.maximum(saving, 0.0)
    return sum_by(bids.asset, saving * (bids.side == SELL), after.shape[1])


def rebates(savings: Floats, position: Floats, zone: Ints, island: Ints) -> Floats:
    """Hand the savings to the buyers, following the energy from zone to zone.

    A zone's buyers get the savings on what they use of its output. The savings on exports
    are shared among the importing zones of the island.
    """
    zones = len(island)
    purchases = np.maximum(-position, 0.0)
    bought = sum_by(zone, purchases, zones)
    sold = sum_by(zone, np.maximum(position, 0.0), zones)
    saved = sum_by(zone, savings, zones)
    kept = saved * ratio(bought, np.maximum(sold, bought), tolerance=_DUST)
    imports = np.maximum(bought - sold, 0.0)
    on_exports = ratio(
        sum_by(island, saved - kept, zones), sum_by(island, imports, zones), tolerance=_DUST
    )
    return (
        purchases * ratio(kept + imports * on_exports[:, island], bought, tolerance=_DUST)[:, zone]
    )
