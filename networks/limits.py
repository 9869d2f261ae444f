"""What the grid can carry: transfer capacities, ramp limits and flow-based constraints."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from networks.arrays import Floats


@dataclass(frozen=True)
class FlowBasedConstraints:
    """Flow-based constraints, one for each monitored line.

    Σ factors[line, zone] × net injection[zone] ≤ limit[line]

    `factors` are zonal PTDFs, and `limit` is in MW.
    """

    ids: tuple[str, ...]
    factors: Floats
    limit: Floats


@dataclass(frozen=True)
class Limits:
    """The grid's limits in one period, in MW.

    −capacity_back[link] ≤ flow[link] ≤ capacity[link]

    `ramp_window` is the lowest and the highest flow that the links' ramp limits allow. It gives way
    where the energy balance cannot be kept inside it.
    """

    capacity: Floats
    capacity_back: Floats
    constraints: FlowBasedConstraints | None = None
    ramp_window: tuple[Floats, Floats] | None = None

    def within_ramps(self, previous_flow: Floats, ramp: Floats) -> "Limits":
        """Return these limits with the ramp window that follows from the previous period's flows.

        previous_flow − ramp ≤ flow ≤ previous_flow + ramp

        `ramp` is in MW per period, and an unknown previous flow (NaN) sets no limit. Where a ramp
        limit conflicts with a capacity, the capacity wins.

        >>> limits = Limits(np.array([50.0]), np.array([50.0]))
        >>> limits.within_ramps(np.array([90.0]), np.array([10.0])).flow_range
        (array([50.]), array([50.]))
        """
        if not np.isfinite(previous_flow + ramp).any():
            return self
        lowest = np.minimum(np.fmax(previous_flow - ramp, -self.capacity_back), self.capacity)
        highest = np.maximum(np.fmin(previous_flow + ramp, self.capacity), -self.capacity_back)
        return replace(self, ramp_window=(lowest, highest))

    def beside(self, flows: Floats) -> "Limits":
        """Return the capacities that are left if room is kept for these flows, in MW."""
        forward = np.maximum(self.capacity - np.maximum(flows, 0.0), 0.0)
        back = np.maximum(self.capacity_back + np.minimum(flows, 0.0), 0.0)
        return replace(self, capacity=forward, capacity_back=back)

    @property
    def forcing_lines(self) -> list[str]:
        """The monitored lines with a negative limit, which is broken if nothing is traded."""
        lines = self.constraints
        return [lines.ids[n] for n in np.flatnonzero(lines.limit < 0)] if lines else []

    @property
    def flow_range(self) -> tuple[Floats, Floats]:
        """The lowest and the highest flow of each link, within the ramp window if there is one."""
        return self.ramp_window or (-self.capacity_back, self.capacity)


@dataclass(frozen=True)
class LimitSchedule:
    """The grid's limits in every period. `schedule[period]` gives one period's `Limits`.

    Capacities are MW, [period, link]. `standing_constraints` apply in each period that has no
    entry in `constraints_by_period`.
    """

    capacity: Floats
    capacity_back: Floats
    standing_constraints: FlowBasedConstraints | None = None
    constraints_by_period: Mapping[int, FlowBasedConstraints] = field(default_factory=dict)

    def __getitem__(self, period: int) -> Limits:
        constraints = self.constraints_by_period.get(period, self.standing_constraints)
        return Limits(self.capacity[period], self.capacity_back[period], constraints)
