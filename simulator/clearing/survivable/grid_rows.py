"""The DC power flow rows of the linear programs that test the grid in one state.

production − net export = demand, in each zone
Σ reactance × flow = 0, around each loop
Σ PTDF × net export + slack = limit, for each flow-based constraint (monitored line)
"""

from typing import NamedTuple

import numpy as np

from networks import Limits
from networks.arrays import Floats, Ints
from networks.outages import Outages


class GridRows(NamedTuple):
    """The numbers of the rows: zones' balances, then loops, then monitored lines.

    `per_flow` [row, link] holds the flows' coefficients, and `rhs` [row] the right sides.
    """

    balance: Ints
    loops: Ints
    monitored: Ints
    per_flow: Floats
    rhs: Floats


def grid_rows(outages: Outages, limits: Limits, demand: Floats) -> GridRows:
    """State the flows' part of the rows for a `demand` [zone]. Callers add other columns."""
    zones = len(demand)
    loops = len(outages.loops)
    lines = limits.constraints
    ptdf = lines.factors if lines else np.zeros((0, zones))
    limit = lines.limit if lines else np.zeros(0)
    rhs = np.concatenate([demand, np.zeros(loops), limit])
    per_flow = np.vstack([-outages.exports, outages.loops, ptdf @ outages.exports])
    balance, around, monitored = np.split(np.arange(len(rhs)), [zones, zones + loops])
    return GridRows(balance=balance, loops=around, monitored=monitored, per_flow=per_flow, rhs=rhs)
