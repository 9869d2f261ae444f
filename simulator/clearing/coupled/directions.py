"""The best dispatch of a day with given blocks, in which every link flows one way at a time.

A lossy or merchant link has an arc for each direction. The convex problem may use both at once, to
burn energy at negative prices or to earn bids twice. Each such link is first closed against its net
flow. If that costs welfare, the master problem chooses the directions with binary variables.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.clearing.core.ties import welfare_tolerance
from simulator.clearing.core.welfare import WelfareModel
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.clearing.coupled.master import Master
from simulator.clearing.coupled.windows import Windows
from simulator.clearing.losses.flow_direction import directed, directed_by_net_flow, flow_both_ways
from simulator.errors import InfeasibleError
from simulator.markets.rules import Solver
from simulator.solving.integer import Effort
from simulator.solving.program import QUANTITY_TOLERANCE, Solution
from simulator.solving.quadratic import solve_near, solve_quadratic

# With fewer sloped steps than this, a linear program over flat segments is the better start.
_MANY_SLOPES = 300
_DIRECTION_ROUNDS = 6
_DIRECTION_EFFORT = Effort(nodes=500)


class Directed(NamedTuple):
    """A dispatch, and its problem with the links closed in the directions not chosen.

    `gap` is the welfare that other directions might add.
    """

    dispatch: Dispatch
    problem: WelfareProblem
    gap: float = 0.0


class DayDispatcher:
    """Dispatches one day for one selection of blocks after another.

    `guess` holds the latest duals [row], around which `windows` keeps the steps in full detail.
    """

    def __init__(self, day: DayProblem, solver: Solver) -> None:
        self._day = day
        self._solver = solver
        self.windows = Windows(day.problem.steps)
        self.guess: Floats | None = None
        self._has_flowed_both_ways = np.zeros(day.contested.shape[1], dtype=bool)
        self._plain = WelfareModel(day.problem.network, solver)

    @property
    def contested_so_far(self) -> Ints:
        """The arcs [2, pair] of the links whose direction has needed an integer choice."""
        return self._day.contested[:, self._has_flowed_both_ways]

    def dispatch(self, accepted: Bools) -> Directed:
        """Maximise welfare with the `accepted` blocks, and with no link flowing both ways.

        Raises `InfeasibleError` if it finds no such dispatch within the limits.
        """
        problem = self._day.with_selection(accepted)
        relaxed = self._maximise(problem)
        chosen = self._flows_both_ways(relaxed)
        if not chosen.any():
            return Directed(relaxed, problem)
        relaxed_welfare = problem.steps.welfare(relaxed.steps)
        with suppress(InfeasibleError):
            found = self._following_net_flows(problem, relaxed)
            if problem.steps.welfare(found.dispatch.steps) >= relaxed_welfare - welfare_tolerance(
                relaxed_welfare
            ):
                return self._reopened(found, problem)
        return self._by_master(problem, accepted, relaxed, chosen)

    def _flows_both_ways(self, dispatch: Dispatch) -> Bools:
        return flow_both_ways(dispatch.network, self._day.contested) > 0

    def _maximise(self, problem: WelfareProblem) -> Dispatch:
        """Solve the convex problem, in which a link may flow both ways unless one is closed."""
        if np.count_nonzero(problem.steps.slope) < _MANY_SLOPES:
            return self._plain.maximise(problem)
        dispatch = self.windows.solve(problem, _solve_exactly, self.guess)
        self.guess = dispatch.duals
        return dispatch

    def _by_master(
        self, problem: WelfareProblem, accepted: Bools, relaxed: Dispatch, chosen: Bools
    ) -> Directed:
        """Let the master problem direct the `chosen` contested links, for a few rounds at most.

        Each round adds tangents at its prices, and any further links that flowed both ways.
        """
        master = Master(self._day, relaxed.duals, self._solver)
        best = None
        best_welfare = -np.inf
        gap = np.inf
        for _ in range(_DIRECTION_ROUNDS):
            self._has_flowed_both_ways |= chosen
            pairs = self._day.contested[:, chosen]
            proposal = master.propose(accepted, accepted, [], pairs, _DIRECTION_EFFORT)
            chosen_ways = directed(problem, pairs, proposal.forward)
            dispatch = self._maximise(chosen_ways)
            chosen = chosen | self._flows_both_ways(dispatch)
            master.add_tangents(dispatch.duals)
            with suppress(InfeasibleError):
                found = self._following_net_flows(chosen_ways, dispatch)
                if (welfare := problem.steps.welfare(found.dispatch.steps)) > best_welfare:
                    best = found
                    best_welfare = welfare
            gap = proposal.bound + float(self._day.costs @ accepted) - best_welfare
            if gap <= 10 * welfare_tolerance(proposal.bound):
                gap = 0.0
                break
        if best is None:
            raise InfeasibleError("no directions of the lossy links keep to all the limits")
        return self._reopened(best, problem)._replace(gap=gap)

    def _following_net_flows(self, problem: WelfareProblem, dispatch: Dispatch) -> Directed:
        """Close links against their net flow and solve again, until none flows both ways.

        A closed direction stays closed, so there is at most one round for each link.
        """
        while (both := self._flows_both_ways(dispatch)).any():
            pairs = self._day.contested[:, both]
            problem = directed_by_net_flow(problem, pairs, dispatch.network)
            dispatch = self._maximise(problem)
        return Directed(dispatch, problem)

    def _reopened(self, start: Directed, whole: WelfareProblem) -> Directed:
        """Open idle links again where none then flows both ways, so that they bound the prices.

        Each round gives up at least one of the idle links, or all of them.
        """
        arcs = self._day.contested
        closed = start.problem
        idle = arcs[:, np.abs(start.dispatch.network[arcs]).max(axis=0) <= QUANTITY_TOLERANCE]
        while idle.size:
            lower = closed.lower.copy()
            upper = closed.upper.copy()
            lower[idle] = whole.lower[idle]
            upper[idle] = whole.upper[idle]
            if np.array_equal([lower, upper], [closed.lower, closed.upper]):
                break
            opened = closed.between(lower, upper)
            found = self._maximise(opened)
            if not (both_ways := self._flows_both_ways(found)).any():
                return Directed(found, opened)
            offending = np.isin(idle[0], arcs[0, both_ways])
            idle = idle[:, ~offending & offending.any()]
        return start


def _solve_exactly(reduced: WelfareProblem, guess: Floats | None) -> Solution:
    start = None if guess is None else solve_near(reduced.program, guess)
    return solve_quadratic(reduced.program, start)
