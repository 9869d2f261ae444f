"""The best dispatch of a day with given blocks, in which every link flows one way at a time."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.clearing.core.ties import welfare_dust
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

# With fewer sloped steps than this, PuLP's staircases are the better start.
_MANY_SLOPES = 300
_DIRECTION_ROUNDS = 6
_DIRECTION_EFFORT = Effort(nodes=500)


class Directed(NamedTuple):
    """A dispatch, its problem with the directions chosen, and what other directions might add."""

    dispatch: Dispatch
    problem: WelfareProblem
    gap: float = 0.0


class DayDispatcher:
    """`guess` is where the next windows open."""

    def __init__(self, day: DayProblem, solver: Solver) -> None:
        self._day, self._solver = day, solver
        self.windows = Windows(day.problem.steps)
        self.guess: Floats | None = None
        self._has_flowed_both_ways = np.zeros(day.contested.shape[1], dtype=bool)
        self._plain = WelfareModel(day.problem.network, solver)

    @property
    def contested_so_far(self) -> Ints:
        """The pairs of arcs whose direction has needed an integer choice."""
        return self._day.contested[:, self._has_flowed_both_ways]

    def dispatch(self, accepted: Bools) -> Directed:
        """No link burns energy, or earns bids, by flowing both ways."""
        problem = self._day.with_selection(accepted)
        relaxed = self._maximise(problem)
        chosen = self._flows_both_ways(relaxed)
        if not chosen.any():
            return Directed(relaxed, problem)
        ideal = problem.steps.welfare(relaxed.steps)
        with suppress(InfeasibleError):
            found = self._following_net_flows(problem, relaxed)
            if problem.steps.welfare(found.dispatch.steps) >= ideal - welfare_dust(ideal):
                return self._reopened(found, problem)
        return self._by_master(problem, accepted, relaxed, chosen)

    def _flows_both_ways(self, dispatch: Dispatch) -> Bools:
        return flow_both_ways(dispatch.network, self._day.contested) > 0

    def _maximise(self, problem: WelfareProblem) -> Dispatch:
        if np.count_nonzero(problem.steps.slope) < _MANY_SLOPES:
            return self._plain.maximise(problem)
        dispatch = self.windows.solve(problem, _solve_exactly, self.guess)
        self.guess = dispatch.duals
        return dispatch

    def _by_master(
        self, problem: WelfareProblem, accepted: Bools, relaxed: Dispatch, chosen: Bools
    ) -> Directed:
        master = Master(self._day, relaxed.duals, self._solver)
        best, best_welfare, gap = None, -np.inf, np.inf
        for _ in range(_DIRECTION_ROUNDS):
            self._has_flowed_both_ways |= chosen
            pairs = self._day.contested[:, chosen]
            proposal = master.propose(accepted, accepted, [], pairs, _DIRECTION_EFFORT)
            chosen_ways = directed(problem, pairs, proposal.forward)
            dispatch = self._maximise(chosen_ways)
            chosen = chosen | self._flows_both_ways(dispatch)
            master.touch(dispatch.duals)
            with suppress(InfeasibleError):
                found = self._following_net_flows(chosen_ways, dispatch)
                if (welfare := problem.steps.welfare(found.dispatch.steps)) > best_welfare:
                    best, best_welfare = found, welfare
            gap = proposal.bound + float(self._day.costs @ accepted) - best_welfare
            if gap <= 10 * welfare_dust(proposal.bound):
                gap = 0.0
                break
        if best is None:
            raise InfeasibleError("no directions of the lossy links keep to all the limits")
        return self._reopened(best, problem)._replace(gap=gap)

    def _following_net_flows(self, problem: WelfareProblem, dispatch: Dispatch) -> Directed:
        while (both := self._flows_both_ways(dispatch)).any():
            pairs = self._day.contested[:, both]
            problem = directed_by_net_flow(problem, pairs, dispatch.network)
            dispatch = self._maximise(problem)
        return Directed(dispatch, problem)

    def _reopened(self, start: Directed, whole: WelfareProblem) -> Directed:
        """Open idle links again where that lets none flow both ways, so that prices heed them."""
        arcs, closed = self._day.contested, start.problem
        idle = arcs[:, np.abs(start.dispatch.network[arcs]).max(axis=0) <= QUANTITY_TOLERANCE]
        while idle.size:
            lower, upper = closed.lower.copy(), closed.upper.copy()
            lower[idle], upper[idle] = whole.lower[idle], whole.upper[idle]
            if np.array_equal([lower, upper], [closed.lower, closed.upper]):
                break
            opened = closed.between(lower, upper)
            found = self._maximise(opened)
            if not (both_ways := self._flows_both_ways(found)).any():
                return Directed(found, opened)
            culprits = np.isin(idle[0], arcs[0, both_ways])
            idle = idle[:, ~culprits & culprits.any()]
        return start


def _solve_exactly(sketch: WelfareProblem, guess: Floats | None) -> Solution:
    start = None if guess is None else solve_near(sketch.program, guess)
    return solve_quadratic(sketch.program, start)
