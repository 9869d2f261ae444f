"""The search for the selection of blocks with the greatest welfare in which no block loses.

Such a selection is called valid. Rejecting blocks to get one can leave some of them paradoxically
rejected. The search is a decomposition into a master problem and a pricing problem, after some
primal heuristics:

1. Dive: solve the continuous relaxation, and bar the blocks that it takes at a loss.
2. Round it, improve it by tabu search, and reject losing blocks until the selection is valid.
3. Tighten the bound on welfare, by branch and bound over parents that lose.
4. The bid cut heuristic: bar each set of blocks that lost together, and solve the master again.
5. Exact (no-good) cuts: bar single selections until no better one is left.

The method `bid-cut` takes the last step only if few blocks are still open, or if it has no valid
selection yet. Bid cuts can bar the optimum, so the reported bound never rests on them.
"""

import time

import numpy as np

from networks.arrays import Bools, Floats
from simulator.clearing.core.ties import welfare_tolerance
from simulator.clearing.coupled.bounds import Bound, welfare_bound
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.clearing.coupled.directions import DayDispatcher
from simulator.clearing.coupled.losing_parents import tightened_bound, with_family
from simulator.clearing.coupled.master import Cut, Master, Proposal
from simulator.clearing.coupled.neighbours import suggest
from simulator.clearing.coupled.pricing import priced_at
from simulator.clearing.coupled.relaxation import Relaxed, relax
from simulator.clearing.coupled.trials import Trial, Trials
from simulator.errors import InfeasibleError, SolveError
from simulator.markets.rules import Solver
from simulator.solving.integer import Effort
from simulator.solving.pulp_bridge import INFEASIBLE

# The bid-cut method counts its work and never times it, so every machine gives one result.
_DIVES = 5
_CAUTIONS = (0.05, 0.05, 0.1, 0.2, 0.4)
_MOST_REPAIRS = 8
_MOST_PARENTS_TRIED = 5
_FREE_BLOCKS = 40
_MASTER_NODES = 30
# Where so few blocks are still open, some exact cuts usually finish the proof.
_FEW_BLOCKS = 8
_FEW_EXACT_ROUNDS = 20
# Pairs of the most steps in a day, and the rounds of bid cuts that such a day gets.
_ROUNDS_BY_SIZE = ((2000, 30), (20_000, 6), (np.inf, 2))
# The heuristics do not pursue a gain of less than this share of the welfare.
_GOOD_ENOUGH = 1e-7


class Search:
    """One day's search, which keeps the best valid selection and an upper bound on its welfare.

    `seconds` is the time limit, or None for none.
    """

    def __init__(self, day: DayProblem, solver: Solver, seconds: float | None) -> None:
        self._day = day
        self._deadline = None if seconds is None else time.monotonic() + seconds
        self._solver = solver
        self._dispatcher = DayDispatcher(day, solver)
        self._trials = Trials(day, self._dispatcher)
        self._nothing = np.zeros(len(day.blocks), dtype=bool)
        self._bounds: list[Bound] = []
        self._proved_bound = np.inf
        self._barred = self._nothing

    def run(self, *, exact: bool) -> tuple[Trial, float]:
        """Return the best valid trial, and how much more welfare a valid one might have.

        If `exact` is set, the search goes on to a proof or to its time limit. Raises
        `InfeasibleError` if it finds no valid selection.
        """
        if not len(self._day.blocks):
            trial = self._trials.attempt(self._nothing)
            if trial is None:
                raise InfeasibleError(INFEASIBLE)
            return trial, trial.gap
        relaxed = self._dive()
        self._repair(self._improved(self._rounded(relaxed.shares)))
        self._bound_losing_parents(relaxed.duals)
        master = Master(self._day, relaxed.duals, self._solver)
        self._add_bid_cuts(master)
        if exact or self._trials.best is None:
            self._add_exact_cuts(master)
        elif np.not_equal(*self._open_blocks()).sum() <= _FEW_BLOCKS:
            self._add_exact_cuts(master, rounds=_FEW_EXACT_ROUNDS)
        if (best := self._trials.best) is None:
            raise InfeasibleError("no selection of blocks without a loss keeps to all the limits")
        return best, self._gap

    @property
    def _welfare(self) -> float:
        return -np.inf if self._trials.best is None else self._trials.best.welfare

    @property
    def _gap(self) -> float:
        bound = min(self._proved_bound, *(each.welfare for each in self._bounds))
        gap = max(bound, self._trials.unproved) - self._welfare
        return gap if gap > 10 * welfare_tolerance(bound) else 0.0

    def _dive(self) -> Relaxed:
        """Solve the relaxation a few times, each time barring the blocks that it took at a loss."""
        day = self._day
        dispatcher = self._dispatcher
        allowed = ~self._nothing
        for _ in range(_DIVES):
            try:
                relaxed = relax(day, dispatcher.windows, allowed, dispatcher.guess)
            except InfeasibleError:
                if not self._bounds:
                    raise
                break
            dispatcher.guess = relaxed.duals
            self._bounds.append(welfare_bound(day, relaxed.duals))
            surplus = day.blocks.surplus(priced_at(day, relaxed.duals, allowed).prices)
            losing = (relaxed.shares > 1e-3) & (surplus < -0.01 * day.blocks.size)
            if not losing.any():
                break
            allowed &= ~day.blocks.with_descendants(losing)
        return relaxed

    def _rounded(self, shares: Floats) -> Bools:
        """Accept the blocks with a share above half, which at most one of a group can have."""
        return ~self._day.blocks.with_descendants(shares < 0.501)

    def _improved(self, accepted: Bools) -> Trial | None:
        """Move towards a valid selection by tabu search, as long as that may beat the best so far.

        Returns the trial that promises most once repaired, or None if `accepted` is infeasible.
        """
        trials = self._trials
        trial = trials.attempt(accepted)
        closest = trial
        for caution in _CAUTIONS:
            if trial is None or self._is_late() or not self._gap:
                break
            nearby = suggest(self._day, trial, caution)
            if (
                nearby is None
                or nearby.welfare <= self._welfare
                or not trials.is_new(nearby.accepted)
            ):
                break
            trial = trials.attempt(nearby.accepted) or trial
            closest = max(closest or trial, trial, key=self._welfare_once_repaired)
            if trial.is_valid and nearby.welfare - trial.welfare < self._negligible_gain:
                break
        return closest

    def _welfare_once_repaired(self, trial: Trial) -> float:
        """Guess a trial's welfare without its losing blocks and their descendants.

        Each of them takes away its surplus, if it has one, and a further 0.1 per MWh.
        """
        blocks = self._day.blocks
        going = blocks.with_descendants(trial.losing) & trial.accepted
        lost = np.maximum(blocks.surplus(trial.prices), 0.0) + 0.1 * blocks.size
        return trial.welfare - float(lost[going].sum())

    def _repair(self, trial: Trial | None) -> None:
        """Reject the worst losing blocks until none is left, as long as that may beat the best.

        If no valid selection is known after that, it tries the empty one, in which no block can
        lose.
        """
        blocks = self._day.blocks
        trials = self._trials
        for turn in range(len(blocks)):
            if trial is None or trial.is_valid:
                break
            if self._welfare_once_repaired(trial) <= self._welfare:
                break
            loss = np.where(trial.losing, blocks.surplus(trial.prices) / blocks.size, np.inf)
            share = 0.5 if turn < _MOST_REPAIRS else 1.0
            worst = loss <= np.quantile(loss[trial.losing], share, method="lower")
            rest = trial.accepted & ~blocks.with_descendants(worst)
            trial = trials.attempt(rest) if trials.best is None or trials.is_new(rest) else None
        if trials.best is None:
            trials.attempt(self._nothing)

    @property
    def _negligible_gain(self) -> float:
        return _GOOD_ENOUGH * abs(self._bounds[-1].welfare)

    def _bound_losing_parents(self, duals: Floats) -> None:
        """Bound what parents at a loss could add, and try selections with the promising ones."""
        if self._trials.best is None or self._gap <= self._negligible_gain or self._is_late():
            return
        bound, self._barred, promising = tightened_bound(
            self._day, duals, self._welfare, self._negligible_gain
        )
        self._proved_bound = min(self._proved_bound, bound)
        for parent in promising[:_MOST_PARENTS_TRIED]:
            best = self._trials.best
            accepted = with_family(self._day, best.dispatch.duals, best.accepted, parent)
            if self._trials.is_new(accepted):
                self._repair(self._improved(accepted))

    def _open_blocks(self) -> tuple[Bools, Bools]:
        """Find the blocks that a valid selection must have, and may have, to match the best."""
        if self._trials.best is None:
            return self._nothing, ~self._nothing
        decided = [each.decided(self._welfare) for each in self._bounds]
        least = np.any([required for required, _ in decided], axis=0)
        most = np.all([allowed for _, allowed in decided], axis=0)
        return least, most & ~self._barred

    def _add_bid_cuts(self, master: Master) -> None:
        """Run the bid cut heuristic: the master may not take all of a set that lost together.

            Σ accepted[losing] ≤ |losing| − 1

        A selection that has no feasible dispatch gets an exact cut instead.
        """
        trials = self._trials
        cuts: list[Cut] = []
        size = len(self._day.problem.steps.node)
        rounds = next(count for largest, count in _ROUNDS_BY_SIZE if size <= largest)
        for _ in range(rounds):
            negligible = self._negligible_gain
            if self._gap <= negligible or self._is_late():
                return
            least, most, is_whole = self._core()
            effort = Effort(negligible, _MASTER_NODES)
            try:
                proposal = self._propose(master, least, most, cuts, effort)
            except SolveError:
                # The cuts leave no selection, or the nodes ran out before one was found.
                return
            if is_whole and not cuts:
                self._proved_bound = min(self._proved_bound, max(proposal.bound, self._welfare))
            if proposal.bound <= self._welfare + negligible:
                return
            trial = trials.attempt(proposal.accepted)
            if trial is not None and trial.is_valid:
                return
            if trial is None:
                cuts.append(Cut(proposal.accepted, ~proposal.accepted))
            else:
                cuts.append(Cut(trial.losing, self._nothing))
                master.add_tangents(trial.dispatch.duals)
                self._repair(trial)

    def _core(self) -> tuple[Bools, Bools, bool]:
        """Bound the selection for the master, and say whether all open blocks are left free.

        If they are many, only those nearest the money are free, and the rest stay as in the best
        selection.
        """
        least, most = self._open_blocks()
        best = self._trials.best
        blocks = self._day.blocks
        is_open = least != most
        if best is None or is_open.sum() <= _FREE_BLOCKS:
            return least, most, True
        bound = self._bounds[-1]
        cost = np.where(best.accepted, bound.if_rejected, bound.if_accepted)
        # A parent that is far out of the money would only come back to be cut.
        far_out = ~best.accepted & (blocks.surplus(best.prices) < -0.5 * blocks.size)
        cost[~is_open | blocks.with_descendants(far_out)] = np.inf
        free = np.isin(np.arange(len(cost)), np.argsort(cost, kind="stable")[:_FREE_BLOCKS])
        free &= np.isfinite(cost)
        return best.accepted & ~free, best.accepted | free, False

    def _add_exact_cuts(self, master: Master, rounds: float = np.inf) -> None:
        """Bar each selection that the master proposes, after its trial, until none can be better.

            Σ accepted[in the selection] − Σ accepted[not in it] ≤ |selection| − 1

        No selection comes twice, so the rounds end.
        """
        cuts: list[Cut] = []
        while self._gap and len(cuts) < rounds and not self._is_late():
            least, most = self._open_blocks()
            try:
                proposal = self._propose(master, least, most, cuts, self._until_the_deadline())
            except InfeasibleError:
                self._proved_bound = self._welfare
                return
            except SolveError:
                if self._is_late():
                    return
                raise
            self._proved_bound = min(self._proved_bound, max(proposal.bound, self._welfare))
            if self._proved_bound <= self._welfare + 10 * welfare_tolerance(proposal.bound):
                return
            cuts.append(Cut(proposal.accepted, ~proposal.accepted))
            if (trial := self._trials.attempt(proposal.accepted)) is not None:
                master.add_tangents(trial.dispatch.duals)

    def _propose(
        self, master: Master, least: Bools, most: Bools, cuts: list[Cut], effort: Effort
    ) -> Proposal:
        return master.propose(least, most, cuts, self._dispatcher.contested_so_far, effort)

    def _until_the_deadline(self) -> Effort:
        if self._deadline is None:
            return Effort()
        return Effort(seconds=max(self._deadline - time.monotonic(), 0.01))

    def _is_late(self) -> bool:
        return self._deadline is not None and time.monotonic() >= self._deadline
