"""A tabu search for a good loss-free selection of blocks near a trial.

It works on a linear model of how prices respond to blocks. A trial costs a quadratic program, and a
move here a tenth of a millisecond. So the model proposes, and the next trial decides.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.clearing.coupled.day_problem import DayProblem
from simulator.clearing.coupled.trials import Trial
from simulator.markets.book import Blocks
from simulator.solving.kkt import factorise_saddle
from simulator.solving.program import at_bounds, dense

_CANDIDATES = 120
_MOVES_PER_CANDIDATE = 3
_TABU_MOVES = 7
# Curves are averaged over this many price units either way.
_SMOOTHING = 0.5


class Suggestion(NamedTuple):
    """A selection [block], and the welfare that the linear model expects of it."""

    accepted: Bools
    welfare: float


def suggest(day: DayProblem, trial: Trial, caution: float) -> Suggestion | None:
    """Find the best selection that the model expects to make no loss; None if it finds none.

    An accepted block's surplus must be at least `caution` times the change expected in it.
    """
    response = _Response(day, trial)
    surplus = day.blocks.surplus(trial.prices)
    near = _nearest_the_money(day.blocks, trial, surplus, response)
    falls = response.surplus_falls(near)[near]
    search = _TabuSearch(day.blocks, trial.accepted, near, surplus[near], falls)
    found = search.run(caution)
    return found and found._replace(welfare=trial.welfare + found.welfare)


class _Response:
    """How prices respond to injections near a trial, from its linearised KKT conditions.

    Each node's curve has its local slope, and the network's columns that are at a bound stay there.
    """

    def __init__(self, day: DayProblem, trial: Trial) -> None:
        problem = trial.problem
        steps = problem.steps
        duals = trial.dispatch.duals
        lower = steps.wanted_at(duals - _SMOOTHING)
        higher = steps.wanted_at(duals + _SMOOTHING)
        elasticity = sum_by(steps.node, higher - lower, len(duals)) / (2 * _SMOOTHING)
        at_lower, at_upper = at_bounds(trial.dispatch.network, problem.lower, problem.upper)
        free = problem.network.matrix[:, np.flatnonzero(~(at_lower | at_upper))]
        diagonal = np.append(elasticity + 1e-6, np.full(free.shape[1], -1e-9))
        self._day = day
        self._free = free.shape[1]
        self._solve = factorise_saddle(free.T, diagonal, ordering="COLAMD")

    def surplus_falls(self, blocks: Ints) -> Floats:
        """Estimate at [i, j] how much block i's surplus falls if `blocks[j]` is accepted."""
        day = self._day
        injected = np.vstack(
            [dense(day.injections[:, blocks]), np.zeros((self._free, len(blocks)))]
        )
        return np.asarray(day.receipts.T @ self._solve(injected)[: day.zone_rows.size])


def _nearest_the_money(blocks: Blocks, trial: Trial, surplus: Floats, response: _Response) -> Ints:
    """Pick the candidates for the search: the losing blocks, and those nearest the money.

    Nearness allows for the change of prices that the losing blocks need to break even.
    """
    margin = np.where(trial.accepted, surplus, -surplus)
    # Of a group that is taken, another member matters as far as it comes close to the one accepted.
    taken = trial.accepted & (blocks.group >= 0)
    rival = sum_by(blocks.group[taken], surplus[taken], int(blocks.group.max(initial=0)) + 1)
    margin += np.where((blocks.group >= 0) & ~taken, rival[blocks.group], 0.0)
    if len(losing := np.flatnonzero(trial.losing)):
        falls = response.surplus_falls(losing)
        needed = surplus[losing] / np.maximum(falls[losing, np.arange(len(losing))], 1e-9)
        margin -= 2 * np.abs(falls * needed).max(axis=1)
    margin /= blocks.size
    is_orphan = (blocks.parent >= 0) & ~trial.accepted[blocks.parent]
    margin = np.where(is_orphan, np.maximum(margin, margin[blocks.parent]), margin)
    margin[trial.losing] = -np.inf
    count = int(_CANDIDATES * max(1.0, len(blocks) / 1100) ** 0.5)
    return np.sort(np.argsort(margin, kind="stable")[:count])


class _TabuSearch:
    """Flips one of the `near` blocks at a time, and forbids flipping it back for a few moves.

    A loss weighs the more the longer it lasts, until others make way for that block or it goes.
    `response` [near, near] is how much each one's surplus falls when another is accepted.
    """

    def __init__(
        self, blocks: Blocks, accepted: Bools, near: Ints, surplus: Floats, response: Floats
    ) -> None:
        self._blocks = blocks
        self._all = accepted.copy()
        self._near = near
        self._start = surplus
        self._response = response
        self._half_own = np.diag(response) / 2
        self._weights = np.ones(len(near))

    def run(self, caution: float) -> Suggestion | None:
        """Return the best loss-free selection met, with its gain in welfare over the start."""
        near = self._near
        surplus = self._start.copy()
        gain = 0.0
        best = None
        free_from = np.zeros(len(near))
        for move in range(_MOVES_PER_CANDIDATE * len(near) + 1):
            accepted = self._all[near]
            losing = accepted & (_loss(surplus, self._start, caution) > 0)
            if not losing.any() and (best is None or gain > best.welfare + 1e-6):
                best = Suggestion(self._all.copy(), gain)
            self._weights = np.clip(self._weights * np.where(losing, 1.3, 0.97), 1.0, 1e6)
            sign = np.where(accepted, -1.0, 1.0)
            gains = sign * surplus - self._half_own
            score = gains - self._cost_of_losses(accepted, surplus, sign, caution)
            score[(free_from > move) | ~self._may_flip()] = -np.inf
            if score.max() == -np.inf:
                break
            flipped = int(score.argmax())
            gain += gains[flipped]
            surplus -= sign[flipped] * self._response[:, flipped]
            self._all[near[flipped]] ^= True
            free_from[flipped] = move + 1 + min(_TABU_MOVES + move % 5, len(near) // 2)
        return best

    def _cost_of_losses(
        self, accepted: Bools, surplus: Floats, sign: Floats, caution: float
    ) -> Floats:
        """Sum, for each possible move, the weighted losses that it would leave."""
        taken = np.flatnonzero(accepted)
        losses = _loss(
            surplus[taken, None] - self._response[taken] * sign, self._start[taken, None], caution
        )
        losses[np.arange(len(taken)), taken] = 0.0
        own = _loss(surplus - 2 * self._half_own, self._start, caution) * ~accepted
        return np.asarray(self._weights[taken] @ losses + self._weights * own)

    def _may_flip(self) -> Bools:
        """Mark the candidates that are free to join, or accepted with no accepted child."""
        blocks = self._blocks
        accepted = self._all
        has_child = np.zeros(len(accepted) + 1, dtype=bool)
        has_child[blocks.parent[accepted]] = True
        return (blocks.are_free_to_join(accepted) | (accepted & ~has_child[:-1]))[self._near]


def _loss(surplus: Floats, start: Floats, caution: float) -> Floats:
    """Measure by how much a surplus falls short of `caution` × its change since the start."""
    return np.maximum(caution * np.abs(surplus - start) - surplus - 1e-6, 0.0)
