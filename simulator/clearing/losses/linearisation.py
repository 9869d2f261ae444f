"""A linear model of quadratic losses, which PuLP can state.

Between an arc's bounds, the loss may be anywhere above the curve's tangents and below its
chord. Where energy has a positive price the solver keeps to the tangents by itself. Where
the price is negative it burns energy on paper, and the search narrows the bounds.
"""

import numpy as np

from networks.arrays import Floats
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.clearing.core.welfare import WelfareModel
from simulator.markets.rules import Solver
from simulator.solving.program import MatrixBuilder, dense

_TANGENTS = 17
# Where the tangents touch, and the stretch that each covers, as shares of an arc's range.
_TOUCH = np.linspace(0.0, 1.0, _TANGENTS)
_STRETCH = np.diff(np.clip(np.append(_TOUCH, 2.0) - _TOUCH[1] / 2, 0.0, 1.0))


class LossModel:
    """Adds a square, a depth below the chord, and a piece per tangent for each curved arc."""

    def __init__(self, network: NetworkRows, solver: Solver) -> None:
        self._network = network
        self._arcs = network.curved
        assert network.curvature is not None
        bends = dense(network.curvature[:, self._arcs])
        # Squares are held as MW of loss, which keeps the matrix well scaled.
        self._scale = -bends[: network.zones].sum(axis=0)
        matrix = MatrixBuilder.extending(network.matrix)
        count = len(self._arcs)
        self._square, self._depth = matrix.add_columns(count), matrix.add_columns(count)
        pieces = matrix.add_columns(count * _TANGENTS).reshape(count, _TANGENTS)
        matrix.put(np.arange(network.rows)[:, None], self._square, bends / self._scale)
        # flow = lower bound + Σ pieces
        rows = matrix.add_rows(count)
        matrix.put(rows, self._arcs, 1.0)
        matrix.put(rows[:, None], pieces, -1.0)
        # depth = Σ piece × (the chord's slope − its tangent's), per MW of range
        rows = matrix.add_rows(count)
        matrix.put(rows, self._depth, 1.0)
        matrix.put(rows[:, None], pieces, 2 * _TOUCH - 1)
        # square = chord − range × depth; the two slopes are set with the bounds
        self._chord_rows = matrix.add_rows(count)
        matrix.put(self._chord_rows, self._square, 1.0)
        is_flow = np.zeros(matrix.columns, dtype=bool)
        self._widened = NetworkRows(matrix.build(), network.zones, is_flow, False)
        self._welfare = WelfareModel(self._widened, solver)
        self._range = b""

    def estimate(self, problem: WelfareProblem) -> tuple[Dispatch, Floats]:
        """A dispatch of the linear model, and each curved arc's MW of loss above its curve."""
        low, high = problem.lower[self._arcs], problem.upper[self._arcs]
        self._follow(low, high)
        count, network = len(low), self._network
        chord_at_zero = -self._scale * low * high
        added_upper = [np.full(2 * count, np.inf), ((high - low)[:, None] * _STRETCH).ravel()]
        added_lower = [np.full(count, -np.inf), np.zeros(count * (1 + _TANGENTS))]
        widened = WelfareProblem(
            problem.steps,
            self._widened,
            np.concatenate([problem.lower, *added_lower]),
            np.concatenate([problem.upper, *added_upper]),
            np.concatenate([problem.rhs, low, np.zeros(count), chord_at_zero]),
        )
        steps, values, duals = self._welfare.estimate(widened)
        burnt = values[self._square] - self._scale * values[self._arcs] ** 2
        return Dispatch(steps, values[: network.columns], duals[: network.rows]), burnt

    def _follow(self, low: Floats, high: Floats) -> None:
        if (key := low.tobytes() + high.tobytes()) != self._range:
            self._range = key
            self._welfare.set_entries(
                np.tile(self._chord_rows, 2),
                np.concatenate([self._arcs, self._depth]),
                np.concatenate([-self._scale * (low + high), self._scale * (high - low)]),
            )


def within_reach(problem: WelfareProblem) -> WelfareProblem:
    """Pull in the bounds of curved arcs to where the loss would exceed all that is for sale."""
    network = problem.network
    rate, bend = network.loss_coefficients
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = np.where(bend > 0, rate**2 / (4 * bend), np.inf)
    arcs = network.is_flow
    reach = np.abs(rate[arcs]) * np.maximum(problem.upper, -problem.lower)[arcs]
    supply = np.maximum(problem.steps.upper, 0).sum() + np.abs(problem.rhs[: network.zones]).sum()
    # A power of two changes seldom from period to period, and so does the model.
    most = 2 ** np.ceil(np.log2(1 + supply + np.minimum(gains[arcs], reach).sum()))
    curved = network.curved
    far = np.abs(rate[curved]) / bend[curved] + np.sqrt(most / bend[curved])
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[curved] = np.clip(-far, lower[curved], upper[curved])
    upper[curved] = np.clip(far, lower[curved], upper[curved])
    return problem.between(lower, upper)
