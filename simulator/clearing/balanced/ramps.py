"""How links' ramps give way where the acceptance rule and the money balance cannot keep them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from networks import Limits
from simulator.clearing.core.transmission import Transmission
from simulator.clearing.zonal.link_ramps import relax_ramps
from simulator.markets.book import OrderBook

_SHARES_OF_THE_WAY_TO_REST = (0.125, 0.25, 0.5, 1.0)


def wider_ramps(book: OrderBook, limits: Limits, transmission: Transmission) -> Iterator[Limits]:
    """Ever wider windows: for the energy balance, then towards no flow, then without ramps.

    With nothing flowing, each zone can clear alone and the money balances.
    """
    relaxed = relax_ramps(book, limits, transmission)
    yield relaxed
    lowest, highest = relaxed.flow_range
    rest = np.clip(0.0, -limits.capacity_back, limits.capacity)
    down, up = np.maximum(lowest - rest, 0.0), np.maximum(rest - highest, 0.0)
    for share in _SHARES_OF_THE_WAY_TO_REST:
        yield replace(limits, ramp_window=(lowest - share * down, highest + share * up))
    yield replace(limits, ramp_window=None)
