"""The population of a model: the agents that its power system calls for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby

import numpy as np

from agents.consumer import PriceTakingConsumer, ResponsiveConsumer
from agents.generator import Generator
from agents.merchant import MerchantInterconnector, ScriptedInterconnector
from agents.operator import MarketOperator
from agents.participant import AssetOwner, StrategicParticipant
from agents.storage import StorageOwner
from agents.strategies.arbitrage import Arbitrage
from agents.strategies.base import Strategy
from agents.strategies.cost_based import MarginalCost, Markup
from agents.tso import SystemOperator
from networks.arrays import Ints
from simulator.model import Bidder, MarketModel
from simulator.system.power_system import PowerSystem

# The strategies that price each asset without regard to the owner's others, and remember
# nothing. A subclass may differ.
_ASSET_BY_ASSET = (MarginalCost, Markup, Arbitrage)


def populate(model: MarketModel, strategy_for: Callable[[str], Strategy]) -> None:
    """Give a model its bidders, its TSO and its market operator.

    An owner gets one agent for its units, one for its stores, one for its flexible loads, one for
    its responsive consumers and one for its merchant links, as far as it has any.
    `strategy_for(owner)` must make a fresh strategy, and is called for each agent that sells.
    Flexible loads take prices as given.
    """
    system = model.system
    firms = _by_owner(enumerate(system.units.owner))
    model.bidders += _as_bidders(
        [Generator(model, owner, own, strategy_for(owner)) for owner, own in firms]
    )
    storage_owners = [
        StorageOwner(model, owner, own, strategy_for(owner))
        for owner, own in _by_owner(_stores(system, is_load=False))
    ]
    storage_owners += [
        StorageOwner(model, owner, own, Arbitrage(price_impact=0.0))
        for owner, own in _by_owner(_stores(system, is_load=True))
    ]
    model.bidders += _as_bidders(storage_owners)
    for owner, own in _by_owner(enumerate(system.consumers.owner)):
        model.bidders.append(ResponsiveConsumer(model, owner, own))
    for owner, own in _by_owner(_freely_bid_links(system)):
        model.bidders.append(MerchantInterconnector(model, owner, own, strategy_for(owner)))
    if system.fixed_transfer_bids is not None:
        model.bidders.append(ScriptedInterconnector(model, system.fixed_transfer_bids))
    system_operator = SystemOperator(model)
    model.limit_provider = system_operator
    model.bidders += [PriceTakingConsumer(model), system_operator]
    model.operator = MarketOperator(model, model.markets)


def strategies_in(model: MarketModel) -> Iterator[tuple[tuple[str, str, str], Strategy]]:
    """Yield each strategy that may learn, after its owner, its role and its class's name."""
    for agent in model.bidders:
        if isinstance(agent, StrategicParticipant):
            yield (agent.name, agent.role, type(agent.strategy).__name__), agent.strategy


def strategic_owners(system: PowerSystem) -> list[str]:
    """The sorted names of the owners that bid by a strategy."""
    return sorted(
        {
            *system.units.owner,
            *(owner for _, owner in _stores(system, is_load=False)),
            *(owner for _, owner in _freely_bid_links(system)),
        }
    )


def _as_bidders(owners: Iterable[AssetOwner]) -> Iterator[Bidder]:
    """The owners as bidders, with one for each run of owners that price asset by asset alike.

    The bids of a shared bidder are the same as if each owner were asked, and a gate costs one call
    in place of many.
    """
    for _, alike in groupby(owners, _rule):
        first, *others = alike
        own = np.concatenate([first.own, *(each.own for each in others)])
        yield first.bidder_for(own) if others else first


def _rule(owner: AssetOwner) -> object:
    """A key that is equal for two owners only if they can share a bidder."""
    kind = type(owner.strategy)
    return (kind, vars(owner.strategy)) if kind in _ASSET_BY_ASSET else owner


def _stores(system: PowerSystem, is_load: bool) -> list[tuple[int, str]]:
    """The number and the owner of each flexible load, or else of each storage unit."""
    stores = system.stores
    return [(n, owner) for n, owner in enumerate(stores.owner) if stores.is_load[n] == is_load]


def _freely_bid_links(system: PowerSystem) -> list[tuple[int, str]]:
    """The number and the owner of each merchant link whose bids the scenario does not fix."""
    fixed = system.fixed_transfer_bids
    scripted = set() if fixed is None else set(fixed.link.tolist())
    links = enumerate(system.grid.links)
    return [(n, link.owner) for n, link in links if link.merchant and n not in scripted]


def _by_owner(numbered_owners: Iterable[tuple[int, str]]) -> list[tuple[str, Ints]]:
    """Each owner with the numbers of its assets, in the order of the owners' names."""
    own = defaultdict(list)
    for number, owner in numbered_owners:
        own[owner].append(number)
    return [(owner, np.array(own[owner], dtype=np.intp)) for owner in sorted(own)]
