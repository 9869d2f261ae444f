"""The search for the best selection of blocks in which none loses: bid cuts, or exact cuts."""

import time

import numpy as np

from networks.arrays import Bools, Floats
from simulator.clearing.core.ties import welfare_dust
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
_ROUNDS_BY_SIZE = ((2000, 30), (20_000, 6), (np.inf, 2))
# It does not chase less than this share of the welfare.
_GOOD_ENOUGH = 1e-7


class Search:
    """Holds a valid selection from the start, and a bound that no valid selection passes."""

    def __init__(self, day: DayProblem, solver: Solver, seconds: float | None) -> None:
        self._day = day
        self._deadline = None if seconds is None else time.monotonic() + seconds
        self._solver = solver
        self._dispatcher = DayDispatcher(day, solver)
        self._trials = Trials(day, self._dispatcher)
        self._nothing = np.zeros(len(day.blocks), dtype=bool)
        self._bounds: list[Bound] = []
        self._proved = np.inf
        self._barred = self._nothing

    def run(self, *, exact: bool) -> tuple[Trial, float]:
        """The best valid trial, and how much more welfare a valid one might have."""
        if not len(self._day.blocks):
            trial = self._trials.attempt(self._nothing)
            if trial is None:
                raise InfeasibleError(INFEASIBLE)
            return trial, trial.gap
        relaxed = self._dive()
        self._repair(self._improved(self._rounded(relaxed.shares)))
        self._weigh_losing_parents(relaxed.duals)
        master = Master(self._day, relaxed.duals, self._solver)
        self._cut_bids(master)
        if exact or self._trials.best is None:
            self._cut_exactly(master)
        elif np.not_equal(*self._open_blocks()).sum() <= _FEW_BLOCKS:
            self._cut_exactly(master, rounds=_FEW_EXACT_ROUNDS)
        if (best := self._trials.best) is None:
            raise InfeasibleError("no selection of blocks without a loss keeps to all the limits")
        return best, self._gap

    @property
    def _welfare(self) -> float:
        return -np.inf if self._trials.best is None else self._trials.best.welfare

    @property
    def _gap(self) -> float:
        bound = min(self._proved, *(each.welfare for each in self._bounds))
        gap = max(bound, self._trials.unproved) - self._welfare
        return gap if gap > 10 * welfare_dust(bound) else 0.0

    def _dive(self) -> Relaxed:
        """Relax, and bar the parents that are taken at a loss until none is."""
        day, dispatcher, allowed = self._day, self._dispatcher, ~self._nothing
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
        """More than half of a block leaves less than half for the rest of its group."""
        return ~self._day.blocks.with_descendants(shares < 0.501)

    def _improved(self, accepted: Bools) -> Trial | None:
        """From a selection towards a valid one, as long as that may beat the best so far."""
        trials = self._trials
        trial = closest = trials.attempt(accepted)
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
            closest = max(closest or trial, trial, key=self._worth_once_repaired)
            if trial.is_valid and nearby.welfare - trial.welfare < self._negligible_gain:
                break
        return closest

    def _worth_once_repaired(self, trial: Trial) -> float:
        """A guess: the losing blocks go with their descendants, and each costs a tenth per MWh."""
        blocks = self._day.blocks
        going = blocks.with_descendants(trial.losing) & trial.accepted
        lost = np.maximum(blocks.surplus(trial.prices), 0.0) + 0.1 * blocks.size
        return trial.welfare - float(lost[going].sum())

    def _repair(self, trial: Trial | None) -> None:
        """Reject losing blocks until none is left; with no blocks at all, none loses."""
        blocks, trials = self._day.blocks, self._trials
        for turn in range(len(blocks)):
            if trial is None or trial.is_valid or self._worth_once_repaired(trial) <= self._welfare:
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

    def _weigh_losing_parents(self, duals: Floats) -> None:
        """Bound what parents at a loss could bring, and try to get the promising ones paid."""
        if self._trials.best is None or self._gap <= self._negligible_gain or self._is_late():
            return
        bound, self._barred, promising = tightened_bound(
            self._day, duals, self._welfare, self._negligible_gain
        )
        self._proved = min(self._proved, bound)
        for parent in promising[:_MOST_PARENTS_TRIED]:
            best = self._trials.best
            accepted = with_family(self._day, best.dispatch.duals, best.accepted, parent)
            if self._trials.is_new(accepted):
                self._repair(self._improved(accepted))

    def _open_blocks(self) -> tuple[Bools, Bools]:
        """Between these two lies every valid selection that is as good as the best so far."""
        if self._trials.best is None:
            return self._nothing, ~self._nothing
        least, most = zip(*(each.decided(self._welfare) for each in self._bounds), strict=True)
        return np.any(least, axis=0), np.all(most, axis=0) & ~self._barred

    def _cut_bids(self, master: Master) -> None:
        """The paper's heuristic: the master may not take all of a set that lost together."""
        trials, cuts = self._trials, list[Cut]()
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
                self._proved = min(self._proved, max(proposal.bound, self._welfare))
            if proposal.bound <= self._welfare + negligible:
                return
            trial = trials.attempt(proposal.accepted)
            if trial is not None and trial.is_valid:
                return
            if trial is None:
                cuts.append(Cut(proposal.accepted, ~proposal.accepted))
            else:
                cuts.append(Cut(trial.losing, self._nothing))
                master.touch(trial.dispatch.duals)
                self._repair(trial)

    def _core(self) -> tuple[Bools, Bools, bool]:
        """The open blocks; if they are many, those nearest the money, with the rest as they are."""
        least, most = self._open_blocks()
        best, blocks, is_open = self._trials.best, self._day.blocks, least != most
        if best is None or is_open.sum() <= _FREE_BLOCKS:
            return least, most, True
        bound = self._bounds[-1]
        cost = np.where(best.accepted, bound.if_rejected, bound.if_accepted)
        # A parent that is far out of the money would only come back to be cut.
        hopeless = ~best.accepted & (blocks.surplus(best.prices) < -0.5 * blocks.size)
        cost[~is_open | blocks.with_descendants(hopeless)] = np.inf
        free = np.isin(np.arange(len(cost)), np.argsort(cost, kind="stable")[:_FREE_BLOCKS])
        free &= np.isfinite(cost)
        return best.accepted & ~free, best.accepted | free, False

    def _cut_exactly(self, master: Master, rounds: float = np.inf) -> None:
        """Each selection that has been tried is cut off alone, until no other can be better."""
        cuts: list[Cut] = []
        while self._gap and len(cuts) < rounds and not self._is_late():
            least, most = self._open_blocks()
            try:
                proposal = self._propose(master, least, most, cuts, self._until_the_deadline())
            except InfeasibleError:
                self._proved = self._welfare
                return
            except SolveError:
                if self._is_late():
                    return
                raise
            self._proved = min(self._proved, max(proposal.bound, self._welfare))
            if self._proved <= self._welfare + 10 * welfare_dust(proposal.bound):
                return
            cuts.append(Cut(proposal.accepted, ~proposal.accepted))
            if (trial := self._trials.attempt(proposal.accepted)) is not None:
                master.touch(trial.dispatch.duals)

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
