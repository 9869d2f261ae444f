"""Generating firms: they offer their units' energy and reserve as their strategies say."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import groupby

import numpy as np

from agents.participant import StrategicParticipant
from agents.strategies.base import Strategy
from agents.strategies.cost_based import UNIT_BY_UNIT
from agents.unit_desk import UnitDesk
from networks.arrays import Ints
from simulator.bids import Bids, JointBids
from simulator.model import Bidder, MarketModel, Sitting


class Generator(StrategicParticipant):
    role = "generator"

    def __init__(self, model: MarketModel, owner: str, own: Ints, strategy: Strategy) -> None:
        super().__init__(model, owner, strategy)
        self.own = own

    def bid(self, sitting: Sitting) -> Bids | JointBids | None:
        return self._desk.bid(sitting)

    def observe(self, sitting: Sitting) -> None:
        self._desk.observe(sitting)

    def desk_for(self, units: Ints) -> UnitDesk:
        return UnitDesk(self.model, units, self._supervisor, self._stream)

    @cached_property
    def _desk(self) -> UnitDesk:
        return self.desk_for(self.own)


def as_bidders(generators: Iterable[Generator]) -> Iterator[Bidder]:
    """Firms that price each unit on its own, by the same rule, share a desk.

    Their bids are the same as if each were asked, and a gate costs one call in place of many.
    """
    for _, alike in groupby(generators, _rule):
        first, *others = firms = list(alike)
        yield first.desk_for(np.concatenate([firm.own for firm in firms])) if others else first


def _rule(firm: Generator) -> object:
    kind = type(firm.strategy)
    return (kind, vars(firm.strategy)) if kind in UNIT_BY_UNIT else firm
