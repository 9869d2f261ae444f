"""Redispatch or balancing in a sampled year: a market that changes a standing schedule.

As in the simulated markets, no inc asks less than the standing price and no dec pays more. So the
schedule moves only where it must, even if this market has more freedom than the last.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.investment.sampled_market import SampledMarket
from simulator.operation.algebra import values_of
from simulator.operation.curves import curve_sides
from simulator.solving.integer import Columns
from simulator.solving.warm import LinearSolution

# Per MWh: what any change costs, and the share of its cost that keeps equal bids in merit order.
_NUDGE = 1e-3
_MERIT = 1e-6


class Standing(NamedTuple):
    """What earlier markets leave.

    `accepted` is the MW along each curve, [block, curve], and `prices` are [block, zone]. `costs`
    [block, unit] is what allowances and contracts have added to the units' marginal costs since.
    """

    accepted: Floats
    prices: Floats
    costs: Floats


class SampledAdjustment(SampledMarket):
    """Each step of a unit or a consumer has two columns: for what stands, and for more."""

    def _extend(self) -> None:
        assets = self.system.assets
        self._curves = np.r_[assets.units, assets.consumers]
        self._steps = self.program.steps[:, self._curves]
        self._exists = self._steps >= 0
        own = self._steps[self._exists]
        model = self.program.model
        entries = model.matrix[:, own]
        self._further = model.add_columns(np.zeros(len(own)), 0.0, 0.0)
        model.put_matrix(np.arange(model.row_count), self._further, entries)

    def adjust(
        self, scale: Floats, standing: Standing, like: SampledMarket | None
    ) -> LinearSolution:
        """Find the cheapest change to a schedule. The solution has the new schedule's values."""
        columns = self._prepared(scale, like, for_prices=True)
        solution = self._around(standing, columns)
        for rounds in self._finer_rounds:
            self._cut_finer(columns, solution, rounds)
            solution = self._around(standing, columns)
        return solution

    def _around(self, standing: Standing, steps: Columns) -> LinearSolution:
        """Split the `steps` into decs and incs at the standing schedule, and solve."""
        assets = self.system.assets
        columns = Columns(*np.array(steps))
        hours = self.block_hours[..., None]
        width = values_of(self._steps, columns.upper)
        start = width.cumsum(axis=2) - width
        stands = np.clip(standing.accepted[:, self._curves, None] - start, 0.0, width)
        # These are the costs of one more MWh along each curve, and so negative for consumers.
        cost = values_of(self._steps, columns.cost) / hours
        is_free = cost[:, assets.units] > self.horizon.price_floor
        cost[:, assets.units] += standing.costs[..., None] * is_free
        price = curve_sides(assets)[self._curves] * standing.prices[:, assets.zone[self._curves]]
        dec = np.minimum(cost, price[..., None]) - _NUDGE
        inc = np.minimum(np.maximum(cost, price[..., None]), self.horizon.price_cap - 10 * _NUDGE)
        dec = np.minimum(dec, inc - _NUDGE)
        own = self._steps[self._exists]
        for at, bid, size in ((own, dec, stands), (self._further, inc + _NUDGE, width - stands)):
            columns.cost[at] = ((bid + _MERIT * cost) * hours)[self._exists]
            columns.upper[at] = size[self._exists]
        solution = self._model.solve_linear(columns)
        solution.values[own] += solution.values[self._further]
        return solution
