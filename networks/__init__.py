"""The transmission grid: zones, the links between them, and the DC power flow over those links.

A zone is a node of the grid, be it a bus or a bidding zone. This package knows nothing of markets.

- `grid` and `links` hold the topology and each link's data.
- `limits` holds transfer capacities, ramp limits and flow-based constraints, by period.
- `kirchhoff` states Kirchhoff's voltage law, as one equation for each loop.
- `sensitivities` computes power transfer distribution factors (PTDFs).
- `outages` computes line outage distribution factors (LODFs), for N-1 contingencies.
- `losses` gives the links' transmission losses.
- `views` simplifies a grid for a market that ignores some of its physics.
- `arrays` has the array types and helpers that all packages share.
"""

from networks.grid import Grid
from networks.limits import Limits, LimitSchedule
from networks.links import Link

__all__ = ["Grid", "LimitSchedule", "Limits", "Link"]
