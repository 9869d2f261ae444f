"""Solves a problem with very many steps through a few of them at a time.

Near each node's price the steps are kept as they are. Further off they are merged into ever
wider bands. A solution that leaves every band untouched is exact; otherwise the windows move.
"""

from collections.abc import Callable

import numpy as np

from networks.arrays import Bools, Floats, Ints, ratio, sum_by
from simulator.clearing.core.problem import Dispatch, Steps, WelfareProblem
from simulator.solving.program import PRICE_TOLERANCE, Solution

_FEW_STEPS = 12
_FIRST_BANDS = 6
_KEPT_PER_NODE = 6
_BAND_GROWTH = 4.0
_MOST_BANDS = 3
_KEYS_PER_NODE = 32

# Given a sketch of the problem and a guess at its duals, if there is one.
SketchSolver = Callable[[WelfareProblem, Floats | None], Solution]


class Windows:
    """The prices between which each of a problem's steps moves."""

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.low = steps.price + steps.slope * steps.lower
        self.high = steps.price + steps.slope * steps.upper
        counts = np.bincount(steps.node)
        self._is_crowded = counts[steps.node] > _FEW_STEPS
        self._wanted = _KEPT_PER_NODE * int((counts > _FEW_STEPS).sum())

    def solve(
        self, problem: WelfareProblem, solver: SketchSolver, guess: Floats | None
    ) -> Dispatch:
        """Columns that the solver adds to a sketch come back behind the network's."""
        kept = ~self._is_crowded
        if guess is None and self._wanted:
            guess = solver(_Sketch(problem, self, kept, self._first_bands()).problem, None).duals
        while True:
            near, band = self._around(guess)
            kept = kept | near
            sketch = _Sketch(problem, self, kept, band)
            solution = solver(sketch.problem, guess)
            if sketch.holds_at(guess := solution.duals):
                return sketch.expanded(Dispatch.of(solution, sketch.problem))

    def _first_bands(self) -> Ints:
        """By quantiles of price. Steps that reach far, as a curve's ends do, are kept apart."""
        middle = (self.low + self.high) / 2
        edges = np.quantile(middle[self._is_crowded], np.linspace(0.1, 0.9, _FIRST_BANDS - 1))
        far_band = np.where(middle > np.median(edges), _FIRST_BANDS, -1)
        return np.where(
            self.high - self.low > np.ptp(edges), far_band, np.searchsorted(edges, middle)
        )

    def _around(self, duals: Floats | None) -> tuple[Bools, Ints]:
        """The steps nearest to their nodes' prices, and a signed band for each of the others."""
        if duals is None or not self._wanted:
            return self._is_crowded, np.zeros(len(self.low), dtype=np.intp)
        price = duals[self.steps.node]
        distance = np.maximum(self.low - price, price - self.high)
        width = max(
            float(np.partition(distance[self._is_crowded], self._wanted)[self._wanted]), 1e-3
        )
        rank = np.log(np.maximum(distance / width, 1.0)) / np.log(_BAND_GROWTH)
        band = np.minimum(1 + rank.astype(np.intp), _MOST_BANDS)
        return distance <= width, np.where(self.low > price, band, -band)


class _Sketch:
    def __init__(self, whole: WelfareProblem, windows: Windows, kept: Bools, band: Ints) -> None:
        self._windows = windows
        self._kept, self._merged = np.flatnonzero(kept), np.flatnonzero(~kept)
        self._is_above = band[self._merged] > 0
        steps = Steps.join([whole.steps.only(self._kept), self._bands(band[self._merged])])
        self.problem = WelfareProblem(steps, whole.network, whole.lower, whole.upper, whole.rhs)

    def _bands(self, band: Ints) -> Steps:
        """Each band is one straight step, from its lowest price to its highest."""
        windows, steps, merged = self._windows, self._windows.steps, self._merged
        keys = steps.node[merged] * _KEYS_PER_NODE + band + _KEYS_PER_NODE // 2
        used = np.bincount(keys) > 0
        pool, count = (np.cumsum(used) - 1)[keys], int(used.sum())
        lower, upper = (sum_by(pool, end[merged], count) for end in (steps.lower, steps.upper))
        low, high = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(low, pool, windows.low[merged])
        np.maximum.at(high, pool, windows.high[merged])
        slope = ratio(high - low, upper - lower)
        node = np.flatnonzero(used) // _KEYS_PER_NODE
        return Steps(node, np.zeros(count), low - slope * lower, slope, lower, upper)

    def holds_at(self, duals: Floats) -> bool:
        """Whether every merged step is still clearly on its side of the price."""
        windows, merged = self._windows, self._merged
        price = duals[windows.steps.node[merged]]
        room = np.where(self._is_above, windows.low[merged] - price, price - windows.high[merged])
        return bool(room.min(initial=np.inf) > PRICE_TOLERANCE)

    def expanded(self, dispatch: Dispatch) -> Dispatch:
        steps, above = self._windows.steps, self._merged[self._is_above]
        values = steps.upper.copy()
        values[above] = steps.lower[above]
        values[self._kept] = dispatch.steps[: len(self._kept)]
        return dispatch._replace(steps=values)
