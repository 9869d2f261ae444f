"""The integer master: which blocks to accept, and which way contested links flow.

HiGHS solves no integer quadratic programs, so each node's curve is replaced by its tangents
at a few prices. Tangents never overstate a cost, so the master's bound is valid.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.clearing.core.problem import Steps, best_earnings
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.clearing.coupled.relaxation import selection_rules
from simulator.markets.rules import Solver
from simulator.solving.integer import Effort, IntegerModel

_TANGENT_OFFSETS = np.array([0.25, 0.8, 2.5, 8.0])
_FEW_STEPS = 24
# The search has a good selection in hand, so HiGHS need not look for one.
_OPTIONS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}


class Cut(NamedTuple):
    """Not all of `ones` may be accepted while all of `zeros` are rejected."""

    ones: Bools
    zeros: Bools


class Proposal(NamedTuple):
    """A selection, whether each contested link flows forward, and a bound on the welfare."""

    accepted: Bools
    forward: Bools
    bound: float


class Master:
    """Costs are stated as differences from `duals`, which keeps the objective small."""

    def __init__(self, day: DayProblem, duals: Floats, solver: Solver) -> None:
        self._day, self._duals, self._solver = day, duals, solver
        steps = day.problem.steps
        rows = day.problem.network.rows
        is_curve = sum_by(steps.node, steps.slope, rows) > 0
        is_curve |= np.bincount(steps.node, minlength=rows) > _FEW_STEPS
        self._curves = np.flatnonzero(is_curve)
        self._on_curves = steps.only(np.flatnonzero(is_curve[steps.node]))
        self._flat = steps.only(np.flatnonzero(~is_curve[steps.node]))
        self._tangents: list[tuple[Floats, Floats]] = []
        for offset in (0.0, *_TANGENT_OFFSETS, *-_TANGENT_OFFSETS):
            self.touch(duals + offset)

    def touch(self, duals: Floats) -> None:
        """Add a tangent to each curve, which makes the master exact at these prices."""
        steps = self._on_curves
        earned = best_earnings(
            duals[steps.node] - steps.price, steps.slope, steps.lower, steps.upper
        )
        self._tangents.append(
            (duals[self._curves], sum_by(steps.node, earned, len(duals))[self._curves])
        )

    def propose(
        self, least: Bools, most: Bools, cuts: list[Cut], contested: Ints, effort: Effort
    ) -> Proposal:
        """The best selection between `least` and `most`. `contested` pairs two-way arcs."""
        day, duals, model = self._day, self._duals, IntegerModel()
        problem = day.problem
        stairs, anchors, earned = self._stairs()
        free, held = np.flatnonzero(least != most), least.astype(float)
        rhs = problem.rhs - anchors - day.injections @ held
        rows = model.add_rows(len(rhs), rhs, rhs)
        steps = Steps.join([self._flat, stairs])
        columns = model.add_columns(steps.price - duals[steps.node], steps.lower, steps.upper)
        model.put(rows[steps.node], columns, 1.0)
        network = model.add_columns(-(duals @ problem.network.matrix), problem.lower, problem.upper)
        model.put_matrix(rows, network, problem.network.matrix)
        surplus = duals @ day.injections - day.costs
        chosen = model.add_columns(-surplus[free], np.zeros(len(free)), 1.0, integer=True)
        model.put_matrix(rows, chosen, day.injections[:, free])
        self._keep_rules_and_cuts(model, chosen, free, held, cuts)
        most_ahead, most_back = problem.upper[contested[0]], problem.lower[contested[1]]
        forward = model.add_one_way_choice(network[contested], most_ahead, most_back)
        solution = model.solve(self._solver, effort, None, **_OPTIONS)
        accepted = least.copy()
        accepted[free] = solution.values[chosen] > 0.5
        constant = earned + surplus @ held - duals @ problem.rhs
        return Proposal(accepted, solution.values[forward] > 0.5, float(constant - solution.bound))

    def _stairs(self) -> tuple[Steps, Floats, float]:
        """The tangents as steps away from an anchor on the first; the anchors; what they earn."""
        rows, steps = len(self._duals), self._on_curves
        prices, earned = np.array(self._tangents).transpose(1, 2, 0)
        centre = earned[:, 0].sum()
        order = np.argsort(prices, axis=1, kind="stable")
        prices, earned = (np.take_along_axis(a, order, axis=1) for a in (prices, earned))
        first, last = (
            sum_by(steps.node, end, rows)[self._curves, None] for end in (steps.lower, steps.upper)
        )
        # Two tangents meet where they give the same cost; two at one price leave no stair.
        apart = np.diff(prices, axis=1)
        meet = np.divide(np.diff(earned, axis=1), apart, out=apart - np.inf, where=apart > 1e-5)
        edges = np.maximum.accumulate(np.hstack([first, np.clip(meet, first, last), last]), axis=1)
        at = np.argmin(order, axis=1)[:, None]
        anchor = np.take_along_axis(edges, at + 1, axis=1)
        widths = np.diff(edges, axis=1)
        is_above = np.arange(prices.shape[1]) > at
        curve, stair = np.nonzero(widths > 0)
        size, above, nothing = widths[curve, stair], is_above[curve, stair], np.zeros(len(curve))
        stairs = Steps(
            self._curves[curve],
            nothing,
            prices[curve, stair],
            nothing,
            -size * ~above,
            size * above,
        )
        return stairs, sum_by(self._curves, anchor[:, 0], rows), float(centre)

    def _keep_rules_and_cuts(
        self, model: IntegerModel, chosen: Ints, free: Ints, held: Floats, cuts: list[Cut]
    ) -> None:
        rules, limits = selection_rules(self._day.blocks)
        signs = np.array([1.0 * ones - zeros for ones, zeros in cuts]).reshape(len(cuts), len(held))
        matrix = sparse.vstack([rules, sparse.csc_array(signs)], format="csc")
        room = np.append(limits, [cut.ones.sum() - 1 for cut in cuts]) - matrix @ held
        matrix = matrix[:, free].tocsr()
        # A row without a free block matters only if it cannot be kept.
        needed = np.flatnonzero((np.diff(matrix.indptr) > 0) | (room < 0))
        model.put_matrix(model.add_rows(len(needed), upper=room[needed]), chosen, matrix[needed])
