"""The agents of a study's hourly markets, who keep what they learn from year to year."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any

from agents.population import populate, strategies_in
from experiments.scenarios.strategies import StrategyChoice
from simulator.model import MarketModel


class Traders:
    """Gives each model new agents, and their strategies what those of the last one learned.

    `stored` is what the method of that name gave, as a checkpoint holds it.
    """

    def __init__(
        self, strategies: Mapping[str, StrategyChoice], stored: Iterable[Any] = ()
    ) -> None:
        self._strategies = strategies
        self._learned = {tuple(who): memory for who, memory in stored}

    def enter(self, model: MarketModel) -> None:
        populate(model, lambda owner: self._strategies[owner].make())
        for who, strategy in strategies_in(model):
            if who in self._learned:
                # That is how a strategy says that its memory no longer fits its owner's plant.
                with suppress(ValueError):
                    strategy.recall(deepcopy(self._learned[who]))

    def leave(self, model: MarketModel) -> None:
        for who, strategy in strategies_in(model):
            if memory := strategy.learned():
                self._learned[who] = {
                    str(key): list(map(float, own)) for key, own in memory.items()
                }

    def stored(self) -> list[Any]:
        """What has been learned, as plain data."""
        return [[list(who), memory] for who, memory in self._learned.items()]

    def copy(self) -> "Traders":
        """Traders who know the same, and whose further learning these do not share."""
        return Traders(self._strategies, self.stored())
