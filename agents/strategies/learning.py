"""Strategies that learn a mark-up by trial, from nothing but their own profits."""

import math
from abc import abstractmethod

import numpy as np

from agents.strategies.alike import AlikeInAllMarkets, View, dearest_part
from agents.strategies.base import Offers
from agents.strategies.views import Feedback
from networks.arrays import Floats
from simulator.clearing.core.ties import welfare_dust

# Shares of the way from cost to the cap: close together near cost, and nowhere far apart.
MARKUPS = np.concatenate([[0.0], np.geomspace(0.002, 0.4, 14)[:-1], np.linspace(0.4, 1.0, 7)])
# A portfolio can also mark up its dearest part alone.
_DEAREST_SHARE = 0.3
_MARKUP_OF_ACTION = np.tile(MARKUPS, 2)
# Q-learning never stops exploring, and mostly tries mark-ups near its best.
_LEAST_EXPLORATION, _FAR_SHARE = 0.15, 0.25
_STATE_WIDTH = math.log(1.2)


class Learner(AlikeInAllMarkets):
    """Every period is a round. A state is a market and a band of demand, 20% wide.

    A state's memory is a list of numbers, of which the first counts its rounds.
    """

    def __init__(self) -> None:
        self._memory: dict[str, list[float]] = {}
        self._played: list[tuple[list[float], int]] = []

    @abstractmethod
    def _fresh(self, actions: int) -> list[float]: ...

    @abstractmethod
    def _choose(self, memory: list[float], actions: int, draw: float) -> int: ...

    @abstractmethod
    def _learn(self, memory: list[float], action: int, profit: float) -> None: ...

    def offer(self, view: View, cost: Floats) -> Offers | list[Offers]:
        market, is_portfolio = view.market, cost.shape[1] > 1 and hasattr(view, "units")
        actions, draws = len(MARKUPS) * (1 + is_portfolio), view.rng.random(len(cost)).tolist()
        chosen = []
        for demand, draw in zip(market.total_demand, draws, strict=True):
            band = round(math.log1p(demand) / _STATE_WIDTH)
            key = f"{market.name}: {type(view).__name__} {band} of {actions}"
            memory = self._memory.get(key) or self._memory.setdefault(key, self._fresh(actions))
            chosen.append(self._choose(memory, actions, draw))
            self._played.append((memory, chosen[-1]))
        cap, action = market.price_cap, np.array(chosen)[:, None]
        base, available = np.maximum(cost, market.price_floor), view.available * (cost <= cap)
        price = np.minimum(base + _MARKUP_OF_ACTION[action] * (cap - base), cap)
        if not is_portfolio:
            return Offers(price, available)
        base, part = np.minimum(base, cap), action >= len(MARKUPS)
        dear = np.minimum(dearest_part(view, cost, np.where(part, _DEAREST_SHARE, 1.0)), available)
        return [Offers(base, available - dear), Offers(price, dear)]

    def observe(self, feedback: Feedback) -> None:
        """A market that takes two offers at once rewards both with the same profit."""
        profits = list(map(sum, feedback.profit.tolist()))
        for turn, (memory, action) in enumerate(self._played):
            memory[0] += 1
            self._learn(memory, action, profits[turn % len(profits)])
        self._played = []

    def learned(self) -> dict[str, list[float]]:
        return self._memory

    def recall(self, learned: dict[str, list[float]]) -> None:
        for key, memory in learned.items():
            if len(memory) != len(self._fresh(int(key.rsplit(" ", 1)[-1]))):
                raise ValueError(f"the memory '{key}' has the wrong length")
        self._memory = learned


class QLearning(Learner):
    """Keep a value for each mark-up, and take the best; explore with a chance that fades.

    The chance is `exploration` at first and halves every `half_life` rounds of a state. A bid does
    not change the next hour's demand, so the future drops out of the values.
    """

    def __init__(
        self, rate: float = 0.6, exploration: float = 0.5, half_life: float = 150.0
    ) -> None:
        if not (0 < rate <= 1 and 0 <= exploration <= 1 and half_life > 0):
            raise ValueError("rate must be above 0 up to 1, exploration 0 to 1, half_life above 0")
        super().__init__()
        self.rate, self.exploration, self.half_life = rate, exploration, half_life

    def _fresh(self, actions: int) -> list[float]:
        """The rounds, each action's value, and how often each was tried."""
        return [0.0] * (1 + 2 * actions)

    def _choose(self, memory: list[float], actions: int, draw: float) -> int:
        chance = self.exploration * max(0.5 ** (memory[0] / self.half_life), _LEAST_EXPLORATION)
        if memory[0] < actions and self.exploration:
            return int(draw * actions)
        if draw < chance * _FAR_SHARE:
            return int(draw / (chance * _FAR_SHARE) * actions)
        values = memory[1 : 1 + actions]
        best = values.index(max(values))
        if draw >= chance:
            return best
        step = (-2, -1, -1, 1)[int(4 * (draw / chance - _FAR_SHARE) / (1 - _FAR_SHARE))]
        return min(max(best + step, 0), actions - 1)

    def _learn(self, memory: list[float], action: int, profit: float) -> None:
        tries = 1 + len(memory) // 2 + action
        memory[tries] += 1
        memory[1 + action] += max(self.rate, 1 / memory[tries]) * (profit - memory[1 + action])


class RothErev(Learner):
    """Choose each mark-up in proportion to its propensity, which its profits reinforce.

    Every round, propensities fade by `recency`. The share `experimentation` of a reward spreads to
    the neighbouring mark-ups. Rewards count from the worst profit seen.
    """

    def __init__(self, recency: float = 0.02, experimentation: float = 0.1) -> None:
        if not (0 <= recency < 1 and 0 <= experimentation < 1):
            raise ValueError("recency and experimentation must be from 0 to below 1")
        super().__init__()
        self.recency, self.experimentation = recency, experimentation

    def _fresh(self, actions: int) -> list[float]:
        """The rounds, the worst and the best recent profit, and the propensities."""
        return [0.0, 0.0, 0.0] + [1.0] * actions

    def _choose(self, memory: list[float], actions: int, draw: float) -> int:
        left = draw * sum(memory[3:])
        for action, propensity in enumerate(memory[3:]):
            if (left := left - propensity) < 0:
                return action
        return actions - 1

    def _learn(self, memory: list[float], action: int, profit: float) -> None:
        kept = 1 - self.recency
        worst = min(memory[1], profit) if memory[0] > 1 else profit
        best = max(worst + kept * (memory[2] - worst), profit)
        # Profits that differ only by rounding would otherwise earn the whole reward.
        is_spread = best - worst > welfare_dust(best)
        reward = (profit - worst) / (best - worst) if is_spread else 0.0
        memory[1:] = [worst, best, *[kept * each if each > 1e-3 else each for each in memory[3:]]]
        memory[3 + action] += reward * (1 - self.experimentation)
        for step in (-1, 1):
            is_inside = 0 <= action % len(MARKUPS) + step < len(MARKUPS)
            memory[3 + action + step * is_inside] += reward * self.experimentation / 2
