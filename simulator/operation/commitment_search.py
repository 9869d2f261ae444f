"""The search for a unit commitment that is provably within a gap of the least cost.

The relaxation of a tight formulation is nearly integral, and its cost is a lower bound. The search
takes ever longer steps, and stops as soon as a commitment is close enough to that bound:

1. A dive rounds the fractions and solves the relaxation again, a few times over. It settles the
   units that are dear to start first, so that the others can still make up for the rounding.
2. Branch and bound over the decisions that the dive has touched.
3. Branch and bound over the whole program, which can also raise the bound.

All limits count nodes and not time, so that every machine gives the same result.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.errors import InfeasibleError, SolveError
from simulator.solving.integer import Columns, Effort, IntegerSolution
from simulator.solving.warm import LinearSolution, WarmModel

_WHOLE = 1e-6
_DIVE_ROUNDS = 5
# The shares from which a fraction is rounded up. The next is tried if one costs too much.
_THRESHOLDS = (0.5, 0.2, _WHOLE)
_NODES_NEARBY = 50
_MOST_NODES = 2000
# These parts of HiGHS take most of its time on a commitment, and gain little after a dive.
_LEAN: dict[str, object] = {
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
}
_LEANER = _LEAN | {"mip_heuristic_run_rins": False, "mip_heuristic_run_rens": False}


class _Node(NamedTuple):
    """A relaxation in which some decisions are fixed, and its solution."""

    columns: Columns
    solution: LinearSolution


class CommitmentSearch:
    """Finds values of the columns `on` [period, unit] that cost at most `allowed` above a bound.

    `relaxed` is the solution of `model` under `columns` with no regard to integrality.
    """

    def __init__(
        self, model: WarmModel, columns: Columns, on: Ints, relaxed: LinearSolution, allowed: float
    ) -> None:
        self._model = model
        self._root = _Node(columns, relaxed)
        self._on = on
        self._allowed = allowed
        self._is_touched = self._fractions(self._root)

    def run(self, start_cost: Floats, *, proves: bool) -> IntegerSolution:
        """Return the best commitment, with a bound that is further off only if the nodes ran out.

        `start_cost` [unit] orders the dive. A search that need not prove its result skips the
        whole program, unless nothing else is feasible.
        """
        columns, relaxed = self._root
        target = relaxed.cost + self._allowed
        best = None
        with suppress(InfeasibleError):
            values, _, cost = self._dive(start_cost).solution
            best = IntegerSolution(values, cost, relaxed.cost)
        if best is not None and best.cost > target:
            untouched = self._on[~self._is_touched]
            nearby = fixed(columns, untouched, best.values[untouched].round())
            effort = Effort(self._allowed / 10, _NODES_NEARBY)
            with suppress(SolveError):
                found = self._model.solve_integer(
                    nearby, effort, best.values, objective_target=target, **_LEANER
                )
                best = found._replace(bound=relaxed.cost) if found.cost < best.cost else best
        if best is not None and (best.cost <= target or not proves):
            return best
        start = None if best is None else best.values
        effort = Effort(self._allowed, _MOST_NODES)
        whole = self._model.solve_integer(columns, effort, start, objective_target=target, **_LEAN)
        return whole._replace(bound=max(whole.bound, relaxed.cost))

    def _dive(self, start_cost: Floats) -> _Node:
        """Round the dear units' fractions for some rounds and fix those units; then the others."""
        node = self._root
        if not self._is_touched.any():
            return node
        first = node.solution.values[self._on]
        is_dear = start_cost >= np.median(start_cost)
        for units in (is_dear, np.ones(len(is_dear), dtype=bool)):
            group = np.broadcast_to(units, self._on.shape)
            for rounds_left in reversed(range(_DIVE_ROUNDS)):
                fractions = self._fractions(node) & group
                if not fractions.any():
                    break
                node = self._rounded(node, fractions if rounds_left else group)
                self._is_touched |= np.abs(node.solution.values[self._on] - first) > _WHOLE
            settled = self._on[group]
            columns = fixed(node.columns, settled, node.solution.values[settled].round())
            node = node._replace(columns=columns)
        return node

    def _rounded(self, node: _Node, cells: Bools) -> _Node:
        """Fix some cells at 0 or 1. Raises `InfeasibleError` if no threshold is feasible."""
        chosen = self._on[cells]
        share = node.solution.values[chosen]
        tried: dict[bytes, _Node | None] = {}
        for threshold in _THRESHOLDS:
            is_on = share >= threshold
            if is_on.tobytes() in tried:
                continue
            columns = fixed(node.columns, chosen, is_on.astype(float))
            tried[is_on.tobytes()] = None
            with suppress(InfeasibleError):
                child = _Node(columns, self._model.solve_linear(columns))
                if child.solution.cost <= node.solution.cost + self._allowed / 10:
                    return child
                tried[is_on.tobytes()] = child
        if not (feasible := [each for each in tried.values() if each is not None]):
            raise InfeasibleError("no rounding of the relaxation is feasible")
        return min(feasible, key=lambda each: each.solution.cost)

    def _fractions(self, node: _Node) -> Bools:
        share = node.solution.values[self._on]
        return np.abs(share - share.round()) > _WHOLE


def fixed(columns: Columns, chosen: Ints, values: Floats | float) -> Columns:
    """Return the columns with some of them fixed at these values."""
    lower = columns.lower.copy()
    upper = columns.upper.copy()
    lower[chosen] = values
    upper[chosen] = values
    return columns._replace(lower=lower, upper=upper)
