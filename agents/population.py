"""The population of a model: the agents that its power system calls for."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from agents.consumer import PriceTakingConsumer, ResponsiveConsumer
from agents.generator import Generator, as_bidders
from agents.merchant import MerchantInterconnector, ScriptedInterconnector
from agents.operator import MarketOperator
from agents.storage import StorageOwner
from agents.strategies.base import Strategy
from agents.tso import SystemOperator
from networks.arrays import Ints
from simulator.model import MarketModel
from simulator.system.power_system import PowerSystem


def populate(model: MarketModel, strategy_for: Callable[[str], Strategy]) -> None:
    """Give a model its bidders, its TSO and its market operator.

    An owner gets one agent for its units, one for its stores, one for its responsive consumers and
    one for its merchant links, as far as it has any. `strategy_for(owner)` must make a fresh
    strategy, and is called for each of those agents but the consumers'.
    """
    system = model.system
    firms = _by_owner(enumerate(system.units.owner))
    model.bidders += as_bidders(
        [Generator(model, owner, own, strategy_for(owner)) for owner, own in firms]
    )
    for owner, own in _by_owner(enumerate(system.stores.owner)):
        model.bidders.append(StorageOwner(model, owner, own, strategy_for(owner)))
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


def strategic_owners(system: PowerSystem) -> list[str]:
    """The sorted names of the owners that bid by a strategy."""
    return sorted(
        {
            *system.units.owner,
            *system.stores.owner,
            *(owner for _, owner in _freely_bid_links(system)),
        }
    )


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
