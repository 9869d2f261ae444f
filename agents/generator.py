"""Generating firms: they offer their units' energy and reserve as their strategies say."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import groupby

import numpy as np

from agents.participant import StrategicParticipant
from agents.strategies.base import Strategy
from agents.strategies.cost_based import UNIT_BY_UNIT
from agents.unit_bidder import UnitBidder
from networks.arrays import Ints
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import Bids, JointBids
from simulator.model import Bidder, MarketModel


class Generator(StrategicParticipant):
    role = "generator"

    def __init__(self, model: MarketModel, owner: str, own: Ints, strategy: Strategy) -> None:
        super().__init__(model, owner, strategy)
        self.own = own

    def bid(self, open_gate: OpenGate) -> Bids | JointBids | None:
        return self._bidder.bid(open_gate)

    def observe(self, open_gate: OpenGate) -> None:
        self._bidder.observe(open_gate)

    def bidder_for(self, units: Ints) -> UnitBidder:
        return UnitBidder(self.model, units, self._runner, self._stream)

    @cached_property
    def _bidder(self) -> UnitBidder:
        return self.bidder_for(self.own)


def as_bidders(generators: Iterable[Generator]) -> Iterator[Bidder]:
    """Firms that price each unit on its own, by the same rule, share a bidder.

    Their bids are the same as if each were asked, and a gate costs one call in place of many.
    """
    for _, alike in groupby(generators, _rule):
        first, *others = firms = list(alike)
        yield first.bidder_for(np.concatenate([firm.own for firm in firms])) if others else first


def _rule(firm: Generator) -> object:
    kind = type(firm.strategy)
    return (kind, vars(firm.strategy)) if kind in UNIT_BY_UNIT else firm
