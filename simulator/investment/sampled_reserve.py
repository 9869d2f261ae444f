"""Reserve markets in a sampled year: how each ranks against energy, and what it pays."""

from collections.abc import Sequence

import numpy as np

from networks.arrays import Floats, pro_rata
from simulator.investment.sampled_market import NEGLIGIBLE, Procurement, SampledMarket
from simulator.markets.market import Market, in_closing_order, main_market
from simulator.operation.algebra import values_of
from simulator.solving.warm import LinearSolution
from simulator.system.power_system import PowerSystem

# The priority of a market that follows energy, and of one that precedes it at stated prices.
_AFTER_ENERGY = 1e-4
_BEFORE_ENERGY = 100.0


def procurements(markets: Sequence[Market], system: PowerSystem) -> list[Procurement]:
    """The reserve markets, as they rank against the first energy market."""
    ordered = in_closing_order(markets)
    main = main_market(markets)
    return [
        _procurement(each, main, ordered.index(each) < ordered.index(main), system)
        for each in ordered
        if not each.product.trades_energy
    ]


def reserve_payments(
    market: SampledMarket, solution: LinearSolution, scale: Floats, prices: Floats, cost: Floats
) -> Floats:
    """What reserve pays each pool and store per hour at its nominal size, [block, seller].

    `prices` are those of energy, [block, zone], and `cost` the marginal costs, [block, unit].
    """
    system = market.system
    plant = system.assets.plant
    paid = np.zeros((len(prices), plant.stop))
    if not market.reserves:
        return paid
    rows = market.program.reserve
    asked = np.append(system.units.reserve_price, system.stores.reserve_price)
    for number, held in enumerate(rows.awards(solution.values)):
        how = market.reserves[number]
        product = market.horizon.reserves[number]
        offered = product.offers.total * scale[plant]
        zone = system.assets.zone[plant] * (product.required.shape[1] > 1)
        price = solution.duals[rows.balance[number]] / market.block_hours / how.priority
        if how.priority > 1:
            bought = values_of(rows.bought[number], solution.values).sum(axis=2)
            highest = np.where(held > NEGLIGIBLE, asked, 0.0).max(axis=1, keepdims=True)
            price = np.where(bought < product.required - NEGLIGIBLE, price, highest)
            alike = np.unique([zone, asked], axis=1, return_inverse=True)[1].ravel()
            held = pro_rata(alike, held, offered)
        price = np.clip(price, 0.0, how.market.rules.price_cap)[:, zone]
        if how.market.rules.pricing == "pay_as_bid":
            bids = asked + 0 * price
            if how.priority == 1 and how.market.cleared_with is None:
                forgone = np.maximum(prices[:, system.units.zone] - cost, 0.0)
                bids[:, system.assets.units] += forgone * ~system.units.has_reserve_price
            price = np.minimum(price, bids)
        paid += price * held / scale[plant]
    return paid


def _procurement(
    market: Market, main: Market, is_earlier: bool, system: PowerSystem
) -> Procurement:
    """Rank a reserve market against energy.

    One that clears first gets what it requires, even if load is then shed. Its sellers ask their
    opportunity cost, which comes to the same as co-optimisation, unless all have stated prices.
    """
    if market.cleared_with is not None:
        return Procurement(market)
    steps = [price for _, price in market.demand_curve]
    if not is_earlier:
        return Procurement(market, _AFTER_ENERGY, (0.0,) * len(steps))
    sellers = (system.units, system.stores)
    are_stated = all(each.has_reserve_price[each.reserve_capacity > 0].all() for each in sellers)
    firm = main.rules.price_cap - main.rules.price_floor
    premium = tuple(firm * (are_stated or price >= market.rules.price_cap) for price in steps)
    return Procurement(market, _BEFORE_ENERGY if are_stated else 1.0, premium)
