"""What every method of the price search shares: its state, its bounds and its starts.

The surplus has ridges of no width, such as where two zones can trade only at the same price. A
local search will not come upon one, so the starts are chosen to lie on them.
"""

from functools import cached_property

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.balanced.surplus import Surplus, Trial
from simulator.clearing.core.ties import welfare_tolerance
from simulator.markets.book import BUY
from simulator.solving.linear import solve_linear
from simulator.solving.program import QUANTITY_TOLERANCE

# At most this many uniform prices are evaluated for each island.
_MOST_UNIFORM_PRICES = 40


def exceeds(surplus: float, other: float) -> bool:
    """Tell whether a surplus is greater than another by more than rounding error."""
    return surplus > other and surplus - other > welfare_tolerance(surplus)


class Search:
    """One period's search, with the `best` trial so far.

    No prices give more surplus than `bound`, which is at first the zonal auction's welfare.
    `island` [zone] numbers the connected parts of the grid.
    """

    def __init__(self, surplus: Surplus, zonal_prices: Floats, bound: float, island: Ints) -> None:
        self.surplus = surplus
        self.problem = surplus.problem
        self.rules = surplus.rules
        self.zonal_prices = zonal_prices
        self.bound = bound
        self.island = island
        self.best = Trial(zonal_prices, -np.inf, np.zeros(0))
        self._tried: dict[bytes, float] = {}

    @property
    def evaluations(self) -> int:
        """The number of distinct sets of prices that have been evaluated."""
        return len(self._tried)

    @property
    def is_proved(self) -> bool:
        """Whether the best surplus meets the bound."""
        return not exceeds(self.bound, self.best.surplus)

    def evaluate(self, prices: Floats) -> float:
        """Find the surplus at the prices [zone], −∞ if infeasible, and keep the best trial."""
        key = prices.tobytes()
        if key not in self._tried:
            trial = self.surplus.at(prices.copy())
            self._tried[key] = trial.surplus
            self.offer(trial)
        return self._tried[key]

    def offer(self, trial: Trial) -> None:
        """Keep a trial if it beats the best so far."""
        if exceeds(trial.surplus, self.best.surplus):
            self.best = trial

    def order_prices(self, zones: Ints) -> Floats:
        """List the distinct prices of these zones' orders, in rising order."""
        steps = self.problem.steps
        return np.unique(steps.price[np.isin(steps.node, zones)])

    def bound_at(self, prices: Floats) -> float:
        """Bound the surplus at the prices [zone] from above, without a solve of their own.

        bound = relaxed welfare − Σ |reduced cost| × MW that the prices force a step from its best
        """
        welfare, reduced_costs = self.relaxation
        steps = self.problem.steps
        lower, upper = self.surplus.step_bounds(prices)
        reduced_cost = reduced_costs[: len(steps.node)]
        forced = np.where(reduced_cost > 0, lower - steps.lower, upper - steps.upper)
        return welfare - float(reduced_cost @ forced)

    @cached_property
    def relaxation(self) -> tuple[float, Floats]:
        """The welfare with no price rule at all, and each column's reduced cost there.

        A dispatch loses at least the reduced cost for each MW by which it differs in a column.
        """
        program = self.problem.program
        solution = solve_linear(program)
        return -program.objective(solution.values), program.reduced_costs(solution)


def starting_prices(search: Search, repriced: Floats) -> list[Floats]:
    """Evaluate the starts, and list the distinct ones with the best first.

    They are the zonal prices, the prices `repriced` that best balance the zonal dispatch, each
    zone's own clearing price, and the best uniform price of each island.
    """
    own = _own_clearing_prices(search)
    starts = [search.zonal_prices, repriced, own]
    for prices in starts:
        search.evaluate(prices)
    starts.append(_best_uniform_prices(search, own))
    distinct = {prices.tobytes(): prices for prices in starts}.values()
    return sorted(distinct, key=lambda prices: -round(search.evaluate(prices), 6))


def _own_clearing_prices(search: Search) -> Floats:
    """Clear each zone alone. With nothing flowing, these prices satisfy even the strict rule."""
    steps = search.problem.steps
    rules = search.rules
    prices = search.zonal_prices.copy()
    for zone in range(len(prices)):
        own = steps.node == zone
        price = steps.price[own]
        size = (steps.upper - steps.lower)[own]
        # Passing a step's price adds its size to the excess supply, whichever side it is on.
        excess = np.cumsum(size) - size[steps.side[own] == BUY].sum()
        lowest = price[excess - size < -QUANTITY_TOLERANCE].max(initial=rules.price_floor)
        highest = price[excess > QUANTITY_TOLERANCE].min(initial=rules.price_cap)
        prices[zone] = np.clip(prices[zone], lowest, highest)
    return prices


def _best_uniform_prices(search: Search, prices: Floats) -> Floats:
    """Choose one price for each island, at which the money balances whatever flows."""
    for island in np.unique(search.island):
        prices = _best_uniform_price(search, prices, np.flatnonzero(search.island == island))
    return prices


def _best_uniform_price(search: Search, prices: Floats, zones: Ints) -> Floats:
    """Try the zones' order prices as their common price, in the order of falling bounds."""
    is_moved = np.isin(np.arange(len(prices)), zones)
    options = [np.where(is_moved, price, prices) for price in search.order_prices(zones)]
    bounds = np.array([search.bound_at(option) for option in options]).round(6)
    best = prices
    most = -np.inf
    for option in np.argsort(-bounds, kind="stable")[:_MOST_UNIFORM_PRICES]:
        if not exceeds(bounds[option], most):
            break
        if exceeds(surplus := search.evaluate(options[option]), most):
            best = options[option]
            most = surplus
    return best
