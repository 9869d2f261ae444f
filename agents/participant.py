"""The base classes of all market participants."""

from functools import cached_property

from mesa.agent import Agent

from agents.strategies.base import Strategy
from agents.strategies.runner import StrategyRunner
from networks.arrays import Ints
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import AnyBids
from simulator.model import Bidder, MarketModel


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


class AssetOwner(StrategicParticipant):
    """An owner of units or of stores. `own` holds their numbers among those of the system."""

    def __init__(self, model: MarketModel, owner: str, own: Ints, strategy: Strategy) -> None:
        super().__init__(model, owner, strategy)
        self.own = own

    def bid(self, open_gate: OpenGate) -> AnyBids | None:
        """The owner's bids for this gate, or None if it has no asset that can take part."""
        return self._bidder.bid(open_gate)

    def observe(self, open_gate: OpenGate) -> None:
        """Tell the strategy what the owner's assets traded and earned at this gate."""
        self._bidder.observe(open_gate)

    def bidder_for(self, own: Ints) -> Bidder:
        """A bidder that offers these assets by this owner's strategy and random stream."""
        raise NotImplementedError

    @cached_property
    def _bidder(self) -> Bidder:
        return self.bidder_for(self.own)
