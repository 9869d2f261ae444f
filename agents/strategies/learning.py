"""Reinforcement learning: strategies that learn a mark-up from nothing but their own profits."""

import math
from abc import abstractmethod

import numpy as np

from agents.strategies.alike import AlikeInAllMarkets, View, dearest_part
from agents.strategies.base import Offers
from agents.strategies.views import Feedback
from networks.arrays import Floats
from simulator.clearing.core.ties import welfare_tolerance

# Shares of the way from cost to the cap: close together near cost, and nowhere far apart.
MARKUPS = np.concatenate([[0.0], np.geomspace(0.002, 0.4, 14)[:-1], np.linspace(0.4, 1.0, 7)])
# A portfolio can also mark up its dearest part alone.
_DEAREST_SHARE = 0.3
_MARKUP_OF_ACTION = np.tile(MARKUPS, 2)
# Q-learning never stops exploring, and mostly tries mark-ups near its best.
_LEAST_EXPLORATION = 0.15
_FAR_SHARE = 0.25
# States are bins of the logarithm of demand, each 20% wide.
_STATE_WIDTH = math.log(1.2)


class Learner(AlikeInAllMarkets):
    """The base of strategies that choose one of the `MARKUPS` in each period and learn from it.

        price = cost + markup × (price cap − cost)

    A cost below the floor counts as the floor. An action is a mark-up; a firm with several units
    also chooses whether it applies to all its uncontracted capacity or to the dearest 30%.

    Every period is a round. A state is a market, a kind of offer and a bin of price-taking demand,
    20% wide. A state's memory is a list of numbers, of which the first counts its rounds.
    """

    def __init__(self) -> None:
        self._memory: dict[str, list[float]] = {}
        self._played: list[tuple[list[float], int]] = []

    @abstractmethod
    def _fresh(self, actions: int) -> list[float]:
        """The memory of a state that has not been met before."""

    @abstractmethod
    def _choose(self, memory: list[float], actions: int, draw: float) -> int:
        """The number of the action to play, given a uniform random `draw` from 0 to below 1."""

    @abstractmethod
    def _learn(self, memory: list[float], action: int, profit: float) -> None:
        """Update a state's memory with the profit that an action earned in one period."""

    def offer(self, view: View, cost: Floats) -> Offers | list[Offers]:
        """Choose an action for each period, and offer at its mark-up."""
        market = view.market
        is_portfolio = cost.shape[1] > 1 and hasattr(view, "units")
        actions = len(MARKUPS) * (1 + is_portfolio)
        draws = view.rng.random(len(cost)).tolist()
        chosen = []
        for demand, draw in zip(market.total_demand, draws, strict=True):
            demand_bin = round(math.log1p(demand) / _STATE_WIDTH)
            key = f"{market.name}: {type(view).__name__} {demand_bin} of {actions}"
            memory = self._memory.get(key) or self._memory.setdefault(key, self._fresh(actions))
            chosen.append(self._choose(memory, actions, draw))
            self._played.append((memory, chosen[-1]))
        cap = market.price_cap
        action = np.array(chosen)[:, None]
        base = np.maximum(cost, market.price_floor)
        available = view.available * (cost <= cap)
        price = np.minimum(base + _MARKUP_OF_ACTION[action] * (cap - base), cap)
        if not is_portfolio:
            return Offers(price, available)
        base = np.minimum(base, cap)
        share = np.where(action >= len(MARKUPS), _DEAREST_SHARE, 1.0)
        dear = np.minimum(dearest_part(view, cost, share), available)
        return [Offers(base, available - dear), Offers(price, dear)]

    def observe(self, feedback: Feedback) -> None:
        """Reward each action that was played with the profit of its period.

        A market that takes two offers at once rewards both with the same profit.
        """
        profits = list(map(sum, feedback.profit.tolist()))
        for turn, (memory, action) in enumerate(self._played):
            memory[0] += 1
            self._learn(memory, action, profits[turn % len(profits)])
        self._played = []

    def learned(self) -> dict[str, list[float]]:
        """The memory of each state, under a name that ends with its number of actions."""
        return self._memory

    def recall(self, learned: dict[str, list[float]]) -> None:
        """Start from the memories of an earlier run. Raise ValueError if one has a wrong length."""
        for key, memory in learned.items():
            if len(memory) != len(self._fresh(int(key.rsplit(" ", 1)[-1]))):
                raise ValueError(f"the memory '{key}' has the wrong length")
        self._memory = learned


class QLearning(Learner):
    """Keep a value for each mark-up and take the best, but explore with a chance that fades.

        price = cost + markup × (price cap − cost)
        value[action] += max(rate, 1 / tries[action]) × (profit − value[action])
        chance of exploring = exploration × max(0.5 ^ (rounds / half_life), 0.15)

    This is ε-greedy Q-learning, with the states and actions of `Learner`. A bid does not change the
    next hour's demand, so the future drops out of the values. A quarter of the exploring tries any
    action, and the rest one near the best. Unless `exploration` is 0, a new state is played at
    random for as many rounds as it has actions.

    Args:
        rate: The learning rate, which is the weight of the latest profit; above 0, up to 1.
        exploration: The chance of exploring before it fades, from 0 to 1.
        half_life: The rounds (periods) of a state in which that chance halves; above 0.
    """

    def __init__(
        self, rate: float = 0.6, exploration: float = 0.5, half_life: float = 150.0
    ) -> None:
        if not (0 < rate <= 1 and 0 <= exploration <= 1 and half_life > 0):
            raise ValueError("rate must be above 0 up to 1, exploration 0 to 1, half_life above 0")
        super().__init__()
        self.rate = rate
        self.exploration = exploration
        self.half_life = half_life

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
        value_at = 1 + action
        tries_at = value_at + len(memory) // 2
        memory[tries_at] += 1
        memory[value_at] += max(self.rate, 1 / memory[tries_at]) * (profit - memory[value_at])


class RothErev(Learner):
    """Choose each mark-up in proportion to its propensity, which its profits reinforce.

        price = cost + markup × (price cap − cost)
        probability[action] = propensity[action] / Σ propensity
        reward = (profit − worst) / (best − worst)
        propensity[action] = (1 − recency) × propensity[action] + weight[action] × reward

    This is Roth-Erev learning, with the states and actions of `Learner`. `worst` is the state's
    lowest profit so far, and `best` its highest, which fades towards `worst` by `recency`. The
    weight is 1 − experimentation for the action played, and experimentation / 2 for each of its two
    neighbours. Propensities start at 1, and stop fading at 0.001.

    Args:
        recency: The share by which propensities fade in each round, from 0 to below 1.
        experimentation: The share of a reward that spreads to the neighbouring mark-ups, from 0 to
            below 1.
    """

    def __init__(self, recency: float = 0.02, experimentation: float = 0.1) -> None:
        if not (0 <= recency < 1 and 0 <= experimentation < 1):
            raise ValueError("recency and experimentation must be from 0 to below 1")
        super().__init__()
        self.recency = recency
        self.experimentation = experimentation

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
        is_spread = best - worst > welfare_tolerance(best)
        reward = (profit - worst) / (best - worst) if is_spread else 0.0
        propensities = [kept * each if each > 1e-3 else each for each in memory[3:]]
        memory[1:] = [worst, best, *propensities]
        memory[3 + action] += reward * (1 - self.experimentation)
        for step in (-1, 1):
            is_inside = 0 <= action % len(MARKUPS) + step < len(MARKUPS)
            memory[3 + action + step * is_inside] += reward * self.experimentation / 2
