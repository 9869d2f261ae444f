"""Solves a welfare problem with very many steps by aggregating those far from the price.

In a window around each node's price, the steps are kept as they are. Further off they are merged
into ever wider bins. A solution is exact if no merged step is marginal or changes sides. Otherwise
the windows take in the steps near the new prices, and the problem is solved again.
"""

from collections.abc import Callable

import numpy as np

from networks.arrays import Bools, Floats, Ints, ratio, sum_by
from simulator.clearing.core.problem import Dispatch, Steps, WelfareProblem
from simulator.solving.program import PRICE_TOLERANCE, Solution

# A node with no more steps than this keeps them all.
_FEW_STEPS = 12
_FIRST_BINS = 6
_KEPT_PER_NODE = 6
_BIN_GROWTH = 4.0
_MOST_BINS = 3
_KEYS_PER_NODE = 32

# Solves a reduced problem, given a guess at its duals if there is one.
ReducedSolver = Callable[[WelfareProblem, Floats | None], Solution]


class Windows:
    """Chooses which of a problem's steps to keep in full detail, and solves it on those.

    `low` and `high` [step] are the prices between which each step goes from end to end.
    """

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.low = steps.price + steps.slope * steps.lower
        self.high = steps.price + steps.slope * steps.upper
        counts = np.bincount(steps.node)
        self._is_crowded = counts[steps.node] > _FEW_STEPS
        self._wanted = _KEPT_PER_NODE * int((counts > _FEW_STEPS).sum())

    def solve(
        self, problem: WelfareProblem, solver: ReducedSolver, guess: Floats | None
    ) -> Dispatch:
        """Solve the whole problem through reduced ones, from a `guess` at the duals [row] if any.

        Columns that the solver adds to a reduced problem come back behind the network's.

        Where a range of prices is valid, the guesses can jump to and fro across some merged steps.
        So if a guess brings no new step into the windows, those that it crossed are kept too. Each
        round then keeps more steps, and with all of them kept the solution is exact.
        """
        kept = ~self._is_crowded
        if guess is None and self._wanted:
            coarse = _ReducedProblem(problem, self, kept, self._first_bins())
            guess = solver(coarse.problem, None).duals
        crossed = np.zeros(0, dtype=np.intp)
        while True:
            near, bins = self._around(guess)
            is_stuck = not (near & ~kept).any()
            kept = kept | near
            kept[crossed] |= is_stuck
            reduced = _ReducedProblem(problem, self, kept, bins)
            solution = solver(reduced.problem, guess)
            guess = solution.duals
            if not len(crossed := reduced.crossed_at(guess)):
                return reduced.expanded(Dispatch.of(solution, reduced.problem))

    def _first_bins(self) -> Ints:
        """Bin the steps by quantiles of price, keeping wide ones such as a curve's ends apart."""
        middle = (self.low + self.high) / 2
        edges = np.quantile(middle[self._is_crowded], np.linspace(0.1, 0.9, _FIRST_BINS - 1))
        far_bin = np.where(middle > np.median(edges), _FIRST_BINS, -1)
        return np.where(
            self.high - self.low > np.ptp(edges), far_bin, np.searchsorted(edges, middle)
        )

    def _around(self, duals: Floats | None) -> tuple[Bools, Ints]:
        """Mark the steps nearest to their nodes' prices, and bin the others by distance.

        A bin's number is positive above the price, and negative below it.
        """
        if duals is None or not self._wanted:
            return self._is_crowded, np.zeros(len(self.low), dtype=np.intp)
        price = duals[self.steps.node]
        distance = np.maximum(self.low - price, price - self.high)
        furthest_kept = np.partition(distance[self._is_crowded], self._wanted)[self._wanted]
        width = max(float(furthest_kept), 1e-3)
        rank = np.log(np.maximum(distance / width, 1.0)) / np.log(_BIN_GROWTH)
        bins = np.minimum(1 + rank.astype(np.intp), _MOST_BINS)
        return distance <= width, np.where(self.low > price, bins, -bins)


class _ReducedProblem:
    """A `problem` with the `kept` steps as they are, and one step for each node's bin of others."""

    def __init__(self, whole: WelfareProblem, windows: Windows, kept: Bools, bins: Ints) -> None:
        self._windows = windows
        self._kept = np.flatnonzero(kept)
        self._merged = np.flatnonzero(~kept)
        self._is_above = bins[self._merged] > 0
        steps = Steps.join([whole.steps.only(self._kept), self._aggregated(bins[self._merged])])
        self.problem = WelfareProblem(
            steps=steps, network=whole.network, lower=whole.lower, upper=whole.upper, rhs=whole.rhs
        )

    def _aggregated(self, bins: Ints) -> Steps:
        """Make each bin one sloped step, from its lowest price to its highest."""
        windows = self._windows
        steps = windows.steps
        merged = self._merged
        keys = steps.node[merged] * _KEYS_PER_NODE + bins + _KEYS_PER_NODE // 2
        used = np.bincount(keys) > 0
        pool = (np.cumsum(used) - 1)[keys]
        count = int(used.sum())
        lower = sum_by(pool, steps.lower[merged], count)
        upper = sum_by(pool, steps.upper[merged], count)
        low = np.full(count, np.inf)
        high = np.full(count, -np.inf)
        np.minimum.at(low, pool, windows.low[merged])
        np.maximum.at(high, pool, windows.high[merged])
        slope = ratio(high - low, upper - lower)
        return Steps(
            node=np.flatnonzero(used) // _KEYS_PER_NODE,
            side=np.zeros(count),
            price=low - slope * lower,
            slope=slope,
            lower=lower,
            upper=upper,
        )

    def crossed_at(self, duals: Floats) -> Ints:
        """Find the merged steps that are no longer clearly on their side of the price."""
        windows = self._windows
        merged = self._merged
        price = duals[windows.steps.node[merged]]
        distance = np.where(
            self._is_above, windows.low[merged] - price, price - windows.high[merged]
        )
        return merged[~(distance > PRICE_TOLERANCE)]

    def expanded(self, dispatch: Dispatch) -> Dispatch:
        """Restate a dispatch in the whole problem's steps, with each merged step at its end."""
        steps = self._windows.steps
        above = self._merged[self._is_above]
        values = steps.upper.copy()
        values[above] = steps.lower[above]
        values[self._kept] = dispatch.steps[: len(self._kept)]
        return dispatch._replace(steps=values)
