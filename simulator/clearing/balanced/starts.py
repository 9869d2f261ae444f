"""Where every search begins. The surplus has thin ridges, so a start must lie on one."""

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.balanced.search import Search, exceeds
from simulator.markets.book import BUY
from simulator.solving.program import QUANTITY_TOLERANCE

_MOST_UNIFORM_PRICES = 40


def starting_prices(search: Search, repriced: Floats) -> list[Floats]:
    """The distinct starts, the best first. `repriced` best balances the zonal dispatch."""
    own = _own_clearing_prices(search)
    starts = [search.zonal_prices, repriced, own]
    for prices in starts:
        search.evaluate(prices)
    starts.append(_best_uniform_prices(search, own))
    distinct = {prices.tobytes(): prices for prices in starts}.values()
    return sorted(distinct, key=lambda prices: -round(search.evaluate(prices), 6))


def _own_clearing_prices(search: Search) -> Floats:
    """Each zone cleared alone. With nothing flowing, these satisfy even the strict rule."""
    steps, rules, prices = search.problem.steps, search.rules, search.zonal_prices.copy()
    for zone in range(len(prices)):
        own = steps.node == zone
        price, size = steps.price[own], (steps.upper - steps.lower)[own]
        # Passing a step's price adds its size to the excess supply, whichever side it is on.
        excess = np.cumsum(size) - size[steps.side[own] == BUY].sum()
        lowest = price[excess - size < -QUANTITY_TOLERANCE].max(initial=rules.price_floor)
        highest = price[excess > QUANTITY_TOLERANCE].min(initial=rules.price_cap)
        prices[zone] = np.clip(prices[zone], lowest, highest)
    return prices


def _best_uniform_prices(search: Search, prices: Floats) -> Floats:
    """One price for each island: whatever flows then, the money balances."""
    for island in np.unique(search.island):
        prices = _best_uniform_price(search, prices, np.flatnonzero(search.island == island))
    return prices


def _best_uniform_price(search: Search, prices: Floats, zones: Ints) -> Floats:
    is_moved = np.isin(np.arange(len(prices)), zones)
    options = [np.where(is_moved, price, prices) for price in search.order_prices(zones)]
    ceilings = np.array([search.ceiling(option) for option in options]).round(6)
    best, most = prices, -np.inf
    for option in np.argsort(-ceilings, kind="stable")[:_MOST_UNIFORM_PRICES]:
        if not exceeds(ceilings[option], most):
            break
        if exceeds(surplus := search.evaluate(options[option]), most):
            best, most = options[option], surplus
    return best
