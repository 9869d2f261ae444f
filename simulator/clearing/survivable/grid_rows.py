"""How flows enter the rows of the linear programs that test the grid in some state."""

from typing import NamedTuple

import numpy as np

from networks import Limits
from networks.arrays import Floats, Ints
from networks.outages import Outages


class GridRows(NamedTuple):
    """Zones' balances, then loops, then monitored lines. `per_flow` is [row, link]."""

    balance: Ints
    loops: Ints
    monitored: Ints
    per_flow: Floats
    rhs: Floats


def grid_rows(outages: Outages, limits: Limits, demand: Floats) -> GridRows:
    zones, loops, lines = len(demand), len(outages.loops), limits.constraints
    factors, limit = (lines.factors, lines.limit) if lines else (np.zeros((0, zones)), np.zeros(0))
    rhs = np.concatenate([demand, np.zeros(loops), limit])
    per_flow = np.vstack([-outages.exports, outages.loops, factors @ outages.exports])
    balance, around, monitored = np.split(np.arange(len(rhs)), [zones, zones + loops])
    return GridRows(balance, around, monitored, per_flow, rhs)
