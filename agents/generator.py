"""Generating firms, which offer their units' energy and reserve as their strategies say."""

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
from simulator.markets.bids import AnyBids
from simulator.model import Bidder, MarketModel


class Generator(StrategicParticipant):
    """A firm that owns generating units. `own` holds their numbers among the system's units."""

    role = "generator"

    def __init__(self, model: MarketModel, owner: str, own: Ints, strategy: Strategy) -> None:
        super().__init__(model, owner, strategy)
        self.own = own

    def bid(self, open_gate: OpenGate) -> AnyBids | None:
        """The firm's bids for this gate, or None if it has no unit that can take part."""
        return self._bidder.bid(open_gate)

    def observe(self, open_gate: OpenGate) -> None:
        """Tell the strategy what the firm's units traded and earned at this gate."""
        self._bidder.observe(open_gate)

    def bidder_for(self, units: Ints) -> UnitBidder:
        """A bidder that offers these units by this firm's strategy and random stream."""
        return UnitBidder(self.model, units, self._runner, self._stream)

    @cached_property
    def _bidder(self) -> UnitBidder:
        return self.bidder_for(self.own)


def as_bidders(generators: Iterable[Generator]) -> Iterator[Bidder]:
    """The firms as bidders, with one for each run of firms that price unit by unit alike.

    The bids of a shared bidder are the same as if each firm were asked, and a gate costs one call
    in place of many.
    """
    for _, alike in groupby(generators, _rule):
        firms = list(alike)
        if len(firms) == 1:
            yield firms[0]
        else:
            yield firms[0].bidder_for(np.concatenate([firm.own for firm in firms]))


def _rule(firm: Generator) -> object:
    """A key that is equal for two firms only if they can share a bidder."""
    kind = type(firm.strategy)
    return (kind, vars(firm.strategy)) if kind in UNIT_BY_UNIT else firm
