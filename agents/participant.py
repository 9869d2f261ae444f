"""What all agents share."""

from mesa.agent import Agent

from agents.strategies.base import Strategy
from agents.strategies.supervision import Supervisor
from simulator.model import MarketModel, Sitting


class Participant(Agent):  # type: ignore[misc]
    """A Mesa agent that acts for one party."""

    model: MarketModel

    def __init__(self, model: MarketModel, name: str) -> None:
        super().__init__(model)
        self.name = name

    def observe(self, sitting: Sitting) -> None:
        """Look at the results of a gate. Most agents have nothing to learn."""


class StrategicParticipant(Participant):
    """One that bids by a strategy, with a random stream of its own."""

    role: str

    def __init__(self, model: MarketModel, owner: str, strategy: Strategy) -> None:
        super().__init__(model, owner)
        self.strategy = strategy
        self._supervisor = Supervisor(owner, strategy)
        self._stream = model.random_stream(f"{self.role} {owner}")
