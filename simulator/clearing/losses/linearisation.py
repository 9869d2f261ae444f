"""A linear relaxation of quadratic losses, which PuLP can state: tangents below, a chord above.

The objective and constraints are those of the `WelfareProblem`. For each curved arc, whose flow
lies between low and high, a variable `square` replaces the loss scale × flow² in its rows. The
arc also gets a `depth` below the chord, and a segment of flow for each tangent:

    flow = low + Σ segment[k]
    depth = Σ (1 − 2 × touch[k]) × segment[k] ≥ 0
    square = scale × ((low + high) × flow − low × high − (high − low) × depth)
    0 ≤ segment[k] ≤ stretch[k] × (high − low)

So the loss may be anywhere above the curve's tangents and below its chord. Where energy has a
positive price, the solver keeps to the tangents by itself. Where the price is negative it loses
more than the curve allows, and the branch and bound narrows the bounds.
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
    """The relaxation of one network with quadratic losses, kept alive between solves."""

    def __init__(self, network: NetworkRows, solver: Solver) -> None:
        self._network = network
        self._arcs = network.curved
        assert network.curvature is not None
        curvature = dense(network.curvature[:, self._arcs])
        # Squares are held as MW of loss, which keeps the matrix well scaled.
        self._scale = -curvature[: network.zones].sum(axis=0)
        matrix = MatrixBuilder.extending(network.matrix)
        count = len(self._arcs)
        self._square = matrix.add_columns(count)
        self._depth = matrix.add_columns(count)
        segments = matrix.add_columns(count * _TANGENTS).reshape(count, _TANGENTS)
        matrix.put(np.arange(network.rows)[:, None], self._square, curvature / self._scale)
        # flow − Σ segment = low
        flow_rows = matrix.add_rows(count)[:, None]
        matrix.add_terms(flow_rows, (self._arcs[:, None], 1.0), (segments, -1.0))
        # depth = Σ segment × (the chord's slope − its tangent's), per MW of range
        depth_rows = matrix.add_rows(count)[:, None]
        matrix.add_terms(depth_rows, (self._depth[:, None], 1.0), (segments, 2 * _TOUCH - 1))
        # square = scale × (chord − range × depth); `_set_chords` adds the terms in flow and depth
        self._chord_rows = matrix.add_rows(count)
        matrix.put(self._chord_rows, self._square, 1.0)
        is_flow = np.zeros(matrix.columns, dtype=bool)
        self._extended = NetworkRows(
            matrix=matrix.build(), zones=network.zones, is_flow=is_flow, transport=False
        )
        self._welfare = WelfareModel(self._extended, solver)
        self._range = b""

    def estimate(self, problem: WelfareProblem) -> tuple[Dispatch, Floats]:
        """Solve the relaxation, and return its dispatch and each curved arc's excess loss.

        The excess is the MW lost above the true curve. It is negative on a tangent below it.
        """
        low = problem.lower[self._arcs]
        high = problem.upper[self._arcs]
        self._set_chords(low, high)
        count = len(low)
        network = self._network
        chord_at_zero = -self._scale * low * high
        added_upper = [np.full(2 * count, np.inf), ((high - low)[:, None] * _STRETCH).ravel()]
        added_lower = [np.full(count, -np.inf), np.zeros(count * (1 + _TANGENTS))]
        extended = WelfareProblem(
            steps=problem.steps,
            network=self._extended,
            lower=np.concatenate([problem.lower, *added_lower]),
            upper=np.concatenate([problem.upper, *added_upper]),
            rhs=np.concatenate([problem.rhs, low, np.zeros(count), chord_at_zero]),
        )
        steps, values, duals = self._welfare.estimate(extended)
        excess_loss = values[self._square] - self._scale * values[self._arcs] ** 2
        return Dispatch(steps, values[: network.columns], duals[: network.rows]), excess_loss

    def _set_chords(self, low: Floats, high: Floats) -> None:
        """Set the chord rows' coefficients for these bounds on flow, if the bounds have changed."""
        if (key := low.tobytes() + high.tobytes()) != self._range:
            self._range = key
            self._welfare.set_entries(
                np.tile(self._chord_rows, 2),
                np.concatenate([self._arcs, self._depth]),
                np.concatenate([-self._scale * (low + high), self._scale * (high - low)]),
            )


def tighten_flow_bounds(problem: WelfareProblem) -> WelfareProblem:
    """Cut from the curved arcs' ranges the flows whose loss would exceed all that is for sale."""
    network = problem.network
    rate, quadratic = network.loss_coefficients
    # A fitted loss curve can dip below 0, and the arc then supplies up to this many MW.
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = np.where(quadratic > 0, rate**2 / (4 * quadratic), np.inf)
    arcs = network.is_flow
    linear_gains = np.abs(rate[arcs]) * np.maximum(problem.upper, -problem.lower)[arcs]
    supply = np.maximum(problem.steps.upper, 0).sum() + np.abs(problem.rhs[: network.zones]).sum()
    # A power of two changes seldom from period to period, and so does the model.
    most = 2 ** np.ceil(np.log2(1 + supply + np.minimum(gains[arcs], linear_gains).sum()))
    curved = network.curved
    far = np.abs(rate[curved]) / quadratic[curved] + np.sqrt(most / quadratic[curved])
    lower = problem.lower.copy()
    upper = problem.upper.copy()
    lower[curved] = np.clip(-far, lower[curved], upper[curved])
    upper[curved] = np.clip(far, lower[curved], upper[curved])
    return problem.between(lower, upper)
