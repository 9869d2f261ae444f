"""The base classes of all market participants."""

from mesa.agent import Agent

from agents.strategies.base import Strategy
from agents.strategies.runner import StrategyRunner
from simulator.information.open_gate import OpenGate
from simulator.model import MarketModel


class Participant(Agent):  # type: ignore[misc]
    """A Mesa agent that acts for one party, called `name`."""

    model: MarketModel

    def __init__(self, model: MarketModel, name: str) -> None:
        super().__init__(model)
        self.name = name

    def observe(self, open_gate: OpenGate) -> None:
        """Look at the results of a cleared gate. Most agents have nothing to learn."""


class StrategicParticipant(Participant):
    """An owner that bids by a strategy, with a random stream of its own.

    `role` is "generator", "storage" or "merchant". The stream depends only on the seed, the role
    and the owner's name, so adding an agent changes no other's draws.
    """

    role: str

    def __init__(self, model: MarketModel, owner: str, strategy: Strategy) -> None:
        super().__init__(model, owner)
        self.strategy = strategy
        self._runner = StrategyRunner(owner, strategy)
        self._stream = model.random_stream(f"{self.role} {owner}")
