"""A lower bound on the welfare that it costs to move prices until losing blocks break even.

Take a valid outcome with welfare W, selection u and duals y, and any duals y₀. Let D be what the
orders and links could earn on their own, and s(y) the blocks' surpluses:

    W = D(y) + u·s(y)                       by strong duality
    W ≤ D(y₀) + u·s(y₀) − forgone(y)        since the orders are not at their best for y₀

(1 + μ) times the second less μ times the first is a bound in which the links' earnings count
against a move, so that one zone's price cannot leave its neighbours' for free. Each block is then
given its best choice in each period apart, which leaves one function of y per node. The least of
their sum is the dual of a linear program: a market on the real network, with surrogate curves that
are those functions' convex conjugates.

    variables   the MW of the surrogate curves' segments, of other nodes' steps and of the
                network's columns, and a multiplier for each losing block's no-loss rule
    minimise    their cost, as a difference from y₀
    subject to  the rows of the day's problem
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.clearing.core.net_curve import NetCurve
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.errors import SolveError
from simulator.solving.linear import LinearModel

# The moves at which a node's function is bounded from below; the last stands for no end.
_MOVES = np.concatenate([[0.0], np.geomspace(0.03, 18, 110), np.geomspace(22, 5e3, 12), [1e8]])
_DIRECTIONS = np.array([1.0, -1.0])[:, None]
# The surrogate curves have a corner for each of these moves, either way.
_CORNERS = np.searchsorted(_MOVES, [0.04, 0.2, 0.5, 0.9, 1.5, 2.3, 3.5, 6.0, 12.0])
_SEGMENTS = 2 * len(_CORNERS) - 1


class PriceMoves:
    """The linear program for moves away from `duals` [row] that pay some of the `losing` blocks.

    Moves at which a node's curve alone forgoes more welfare than `gap` are not considered.
    """

    def __init__(self, day: DayProblem, duals: Floats, losing: Ints, gap: float) -> None:
        problem = day.problem
        steps = problem.steps
        self._day = day
        self._duals = duals
        injections = sparse.csr_array(day.injections)
        self._rows = np.union1d(day.zone_rows, np.flatnonzero(np.diff(injections.indptr)))
        self._injections = injections[self._rows]
        self._forgone, self._earned = self._along_the_curves(gap)
        self._is_usable = self._stay_within_limits(losing)
        self._known: dict[float, tuple[Floats, Floats, Floats]] = {}
        others = steps.only(np.flatnonzero(~np.isin(steps.node, self._rows)))
        size = day.blocks.size[losing]
        # The multiplier of a block's no-loss rule is a column that undoes the block.
        undoing = sparse.csc_array(-day.receipts[:, losing] / size)
        undoing.resize((problem.network.rows, len(losing)))
        nodes = np.append(np.repeat(self._rows, _SEGMENTS), others.node)
        self._model = LinearModel(
            sparse.hstack([sparse.csc_array(problem.network.with_steps(nodes)), undoing])
        )
        # A sloped step elsewhere counts by its chord, which can only weaken the bound.
        chords = others.price + others.slope * (others.lower + others.upper) / 2
        surplus = -(duals @ undoing) - day.costs[losing] / size
        self._cost = np.concatenate(
            [chords - duals[others.node], -(duals @ problem.network.matrix), surplus]
        )
        self._lower = np.concatenate([others.lower, problem.lower, 0 * size])
        self._upper = np.concatenate([others.upper, problem.upper])
        self._constant = duals @ problem.rhs + replace(problem, steps=others).welfare_bound(duals)

    def cost_of(self, accepted: Bools, margins: Floats, weight: float) -> float:
        """Bound from below the welfare lost in paying the losing blocks that `accepted` marks.

        `margins` [block] is each block's surplus at the duals, after the multipliers of its rules.
        `weight` is the μ above. If the solve fails the result is 0, which is always valid.
        """
        corners, costs = self._surrogate_curves(margins / self._day.blocks.size, weight)
        widths = np.diff(corners, axis=1)
        slopes = np.divide(np.diff(costs, axis=1), widths, out=0 * widths, where=widths > 1e-7)
        cost = np.append(slopes, self._cost)
        lower = np.append(0 * widths, self._lower)
        upper = np.concatenate(
            [widths.ravel(), self._upper, np.where(accepted & self._is_usable, np.inf, 0)]
        )
        rhs = self._day.problem.rhs - sum_by(self._rows, corners[:, 0], len(self._duals))
        try:
            values = self._model.solve(cost, lower, upper, rhs).values
        except SolveError:
            return 0.0
        return max(0.0, -weight * float(cost @ values + costs[:, 0].sum() + self._constant))

    def _along_the_curves(self, gap: float) -> tuple[Floats, Floats]:
        """Bound from below what a node's orders forgo by a move, and how much more they earn.

        Both are [node, direction, move]. Between two moves a curve is taken where it stood at the
        nearer one.
        """
        steps = self._day.problem.steps
        order = np.argsort(steps.node, kind="stable")
        sorted_nodes = steps.node[order]
        firsts = np.searchsorted(sorted_nodes, self._rows)
        lasts = np.searchsorted(sorted_nodes, self._rows + 1)
        forgone = np.zeros((len(self._rows), 2, len(_MOVES)))
        earned = np.zeros_like(forgone)
        for n, dual in enumerate(self._duals[self._rows]):
            curve = NetCurve(steps, order[firsts[n] : lasts[n]])
            # Just short of each price, so that a flat step there counts as not yet moved.
            prices = dual + _DIRECTIONS * (_MOVES[:-1] - 1e-7)
            injection = np.interp(prices, curve.price, curve.quantity)
            injection[:, 0] = curve.injection_at(dual)
            net_cost = curve.cost(injection) - dual * injection
            forgone[n, :, 1:] = np.maximum(net_cost - net_cost[0, 0], 0.0)
            earned[n, :, 1:] = _DIRECTIONS * _MOVES[1:] * injection - forgone[n, :, 1:]
        return np.where(forgone > gap, np.inf, forgone), earned

    def _stay_within_limits(self, losing: Ints) -> Bools:
        """Mark the losing blocks that no price limit can help, over the moves considered.

        A price that is cut off at a limit could pay a block without its dual doing so.
        """
        day = self._day
        zones = day.zone_rows.size
        furthest = _MOVES[np.isfinite(self._forgone[:zones]).sum(axis=2) - 1]  # [node, direction]
        too_high = self._duals[:zones] + furthest[:, 0] > np.tile(day.cap, day.periods)
        too_low = self._duals[:zones] - furthest[:, 1] < np.tile(day.floor, day.periods)
        receipts = day.receipts[:, losing]
        return np.asarray(too_low @ receipts.maximum(0) - too_high @ receipts.minimum(0) == 0)

    def _surrogate_curves(self, per_mwh: Floats, weight: float) -> tuple[Floats, Floats]:
        """Find the MW and the cost [node, corner] at the corners of each node's conjugate.

        They are computed again only at nodes where a block's margin per MWh has changed.
        """
        if weight not in self._known:
            empty = np.zeros((len(self._rows), _SEGMENTS + 1))
            self._known[weight] = (per_mwh * np.nan, empty, empty.copy())
        before, corners, costs = self._known[weight]
        changed = np.flatnonzero(
            (abs(self._injections) @ (per_mwh != before) > 0) | np.isnan(before).all()
        )
        flipping = np.array(
            [self._gain_by_flipping(n, per_mwh, weight) for n in changed.tolist()]
        ).reshape(-1, 2, len(_MOVES))
        values = ((1 + weight) * self._forgone[changed] - flipping) / weight + self._earned[changed]
        corners[changed], costs[changed] = _conjugates(values)
        before[:] = per_mwh
        return corners, costs

    def _gain_by_flipping(self, n: int, per_mwh: Floats, weight: float) -> Floats:
        """Sum what a node's blocks add at each [direction, move], each accepted where that pays."""
        own = slice(*self._injections.indptr[n : n + 2])
        quantity = self._injections.data[own]
        margin = per_mwh[self._injections.indices[own]]
        before_move = np.abs(quantity) * margin
        change = -weight * (_DIRECTIONS * _MOVES)[:, :, None] * quantity
        gains = np.maximum(change + np.minimum(before_move, 0), -np.maximum(before_move, 0))
        return np.asarray(gains.sum(axis=2))


def _conjugates(values: Floats) -> tuple[Floats, Floats]:
    """Choose slopes at which to state each node's convex conjugate, and find its values there.

    conjugate(slope) = max over moves of (slope × move − value)
    """
    far = np.minimum(_CORNERS + 5, np.isfinite(values).sum(axis=2, keepdims=True) - 1)
    near = np.maximum(far - 10, 0)
    rise = np.take_along_axis(values, far, axis=2) - np.take_along_axis(values, near, axis=2)
    slopes = _DIRECTIONS * rise / (_MOVES[far] - _MOVES[near])
    corners = np.sort(slopes.reshape(-1, _SEGMENTS + 1), axis=1)
    moves = (_DIRECTIONS * _MOVES).ravel()
    heights = corners[:, :, None] * moves - values.reshape(-1, 1, len(moves))
    return corners, heights.max(axis=2)
