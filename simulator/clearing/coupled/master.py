"""The master problem: a mixed-integer linear program for the blocks and the links' directions.

    variables   a binary for each free block, and one for each contested link's direction
                the MW of flat steps and of curves' segments, and the network's columns
    maximise    the day's welfare
    subject to  the rows of the day's problem, with the blocks' injections
                the rules of linked blocks and exclusive groups, and the cuts
                each contested link flows one way

It has no prices among its variables, so only the cuts keep out selections that lose. HiGHS solves
no integer quadratic programs, so a node's cost curve is replaced by its tangents at a few prices:
an outer approximation. Tangents never overstate a cost, so the master's bound is valid.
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

# The first tangents lie at the duals, and this far above and below them, per MWh.
_TANGENT_OFFSETS = np.array([0.25, 0.8, 2.5, 8.0])
# A node with no more steps than this, all of them flat, is stated exactly.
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
    """A cut that bars accepting all of `ones` [block] while rejecting all of `zeros` [block].

        Σ accepted[ones] − Σ accepted[zeros] ≤ |ones| − 1

    A bid cut names the blocks that lost together, and has no zeros. An exact cut, also called a
    no-good cut, names every block and so bars one selection.
    """

    ones: Bools
    zeros: Bools


class Proposal(NamedTuple):
    """The master's selection [block], and whether each contested link flows `forward`.

    No selection that the master was allowed has more welfare than `bound`.
    """

    accepted: Bools
    forward: Bools
    bound: float


class Master:
    """Proposes selections of blocks, on tangents that it gathers from one solve to the next.

    Costs are stated as differences from `duals` [row], which keeps the objective small.
    """

    def __init__(self, day: DayProblem, duals: Floats, solver: Solver) -> None:
        self._day = day
        self._duals = duals
        self._solver = solver
        steps = day.problem.steps
        rows = day.problem.network.rows
        is_curve = sum_by(steps.node, steps.slope, rows) > 0
        is_curve |= np.bincount(steps.node, minlength=rows) > _FEW_STEPS
        self._curves = np.flatnonzero(is_curve)
        self._on_curves = steps.only(np.flatnonzero(is_curve[steps.node]))
        self._flat = steps.only(np.flatnonzero(~is_curve[steps.node]))
        self._tangents: list[tuple[Floats, Floats]] = []
        for offset in (0.0, *_TANGENT_OFFSETS, *-_TANGENT_OFFSETS):
            self.add_tangents(duals + offset)

    def add_tangents(self, duals: Floats) -> None:
        """Add a tangent to each node's cost curve, which makes the master exact at these duals.

        cost(q) ≥ dual × q − the most that the node's steps can earn at that dual
        """
        steps = self._on_curves
        earned = best_earnings(
            duals[steps.node] - steps.price, steps.slope, steps.lower, steps.upper
        )
        earned_by_node = sum_by(steps.node, earned, len(duals))
        self._tangents.append((duals[self._curves], earned_by_node[self._curves]))

    def propose(
        self, least: Bools, most: Bools, cuts: list[Cut], contested: Ints, effort: Effort
    ) -> Proposal:
        """Find the best selection with least ≤ accepted ≤ most [block], as far as `effort` allows.

            steps + network columns + injections · accepted = right side, in each row of the day

        `contested` [2, pair] holds the arcs of the links that must flow one way.
        """
        day = self._day
        duals = self._duals
        problem = day.problem
        model = IntegerModel()
        segments, anchors, earned = self._segments()
        free = np.flatnonzero(least != most)
        fixed = least.astype(float)
        rhs = problem.rhs - anchors - day.injections @ fixed
        rows = model.add_rows(len(rhs), rhs, rhs)
        steps = Steps.join([self._flat, segments])
        columns = model.add_columns(steps.price - duals[steps.node], steps.lower, steps.upper)
        model.put(rows[steps.node], columns, 1.0)
        network = model.add_columns(-(duals @ problem.network.matrix), problem.lower, problem.upper)
        model.put_matrix(rows, network, problem.network.matrix)
        surplus = duals @ day.injections - day.costs
        chosen = model.add_columns(-surplus[free], np.zeros(len(free)), 1.0, integer=True)
        model.put_matrix(rows, chosen, day.injections[:, free])
        self._add_rules_and_cuts(model, chosen, free, fixed, cuts)
        most_ahead = problem.upper[contested[0]]
        most_back = problem.lower[contested[1]]
        forward = model.add_one_way_choice(network[contested], most_ahead, most_back)
        solution = model.solve(self._solver, effort, None, **_OPTIONS)
        accepted = least.copy()
        accepted[free] = solution.values[chosen] > 0.5
        constant = earned + surplus @ fixed - duals @ problem.rhs
        return Proposal(accepted, solution.values[forward] > 0.5, float(constant - solution.bound))

    def _segments(self) -> tuple[Steps, Floats, float]:
        """State the tangents as flat segments, measured from an anchor on each curve's first one.

        Returns the segments, the anchors [row] in MW, and what all curves earn at the master's
        duals.
        """
        rows = len(self._duals)
        steps = self._on_curves
        tangents = np.array(self._tangents)
        prices = tangents[:, 0].T  # [curve, tangent]
        earned = tangents[:, 1].T
        centre = earned[:, 0].sum()
        order = np.argsort(prices, axis=1, kind="stable")
        prices = np.take_along_axis(prices, order, axis=1)
        earned = np.take_along_axis(earned, order, axis=1)
        first = sum_by(steps.node, steps.lower, rows)[self._curves, None]
        last = sum_by(steps.node, steps.upper, rows)[self._curves, None]
        # Two tangents meet where they give the same cost; two at one price leave no segment.
        apart = np.diff(prices, axis=1)
        meet = np.divide(np.diff(earned, axis=1), apart, out=apart - np.inf, where=apart > 1e-5)
        edges = np.maximum.accumulate(np.hstack([first, np.clip(meet, first, last), last]), axis=1)
        at = np.argmin(order, axis=1)[:, None]
        anchor = np.take_along_axis(edges, at + 1, axis=1)
        widths = np.diff(edges, axis=1)
        is_above = np.arange(prices.shape[1]) > at
        curve, segment = np.nonzero(widths > 0)
        size = widths[curve, segment]
        above = is_above[curve, segment]
        nothing = np.zeros(len(curve))
        segments = Steps(
            node=self._curves[curve],
            side=nothing,
            price=prices[curve, segment],
            slope=nothing,
            lower=-size * ~above,
            upper=size * above,
        )
        return segments, sum_by(self._curves, anchor[:, 0], rows), float(centre)

    def _add_rules_and_cuts(
        self, model: IntegerModel, chosen: Ints, free: Ints, fixed: Floats, cuts: list[Cut]
    ) -> None:
        """Add the selection rules and the cuts, with the fixed blocks moved to the right side.

        child − parent ≤ 0;   Σ group ≤ 1;   Σ ones − Σ zeros ≤ |ones| − 1
        """
        rules, limits = selection_rules(self._day.blocks)
        signs = np.array([1.0 * ones - zeros for ones, zeros in cuts]).reshape(
            len(cuts), len(fixed)
        )
        matrix = sparse.vstack([rules, sparse.csc_array(signs)], format="csc")
        rhs = np.append(limits, [cut.ones.sum() - 1 for cut in cuts]) - matrix @ fixed
        matrix = matrix[:, free].tocsr()
        # A row without a free block matters only if it cannot be kept.
        needed = np.flatnonzero((np.diff(matrix.indptr) > 0) | (rhs < 0))
        model.put_matrix(model.add_rows(len(needed), upper=rhs[needed]), chosen, matrix[needed])
