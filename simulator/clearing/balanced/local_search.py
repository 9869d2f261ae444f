"""Local searches over the zones' prices: the Nelder-Mead method and coordinate descent.

They need no derivatives of the surplus, which jumps at order prices. They may stop at a local
maximum, and leave the best prices that they meet in `search.best`.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.clearing.balanced.search import Search, exceeds

# Counted, not timed, so that every machine gives the same result. Both apply to each local search.
_MOST_SIMPLEX_EVALUATIONS = 400
_MOST_DESCENT_EVALUATIONS = 1500
_NEAREST_PRICES = 24
_MOST_ROUNDS = 5
_DECIMALS = 3
# Far below any surplus, but finite: the simplex method takes differences.
_INFEASIBLE = -1e30


def nelder_mead(search: Search, starts: Sequence[Floats]) -> None:
    """Run Nelder-Mead from each start, first with equal prices kept equal, then with all free."""
    for start in starts:
        on_ridge = _simplex_search(search, start, _groups(start))
        _simplex_search(search, on_ridge, np.arange(len(start)))


def coordinate_descent(search: Search, starts: Sequence[Floats]) -> None:
    """From each start, move one price or group of equal prices at a time while that gains."""
    for start in starts:
        _coordinate_search(search, start)


def combined(search: Search, starts: Sequence[Floats]) -> None:
    """Run both methods from every start, then in turn from the best prices while that gains."""
    for _ in range(_MOST_ROUNDS):
        before = search.best.surplus
        coordinate_descent(search, starts)
        nelder_mead(search, starts)
        if not exceeds(search.best.surplus, before):
            return
        starts = [search.best.prices]


def _groups(prices: Floats) -> Ints:
    """Number each zone's group of equal prices."""
    return np.unique(prices.round(7), return_inverse=True)[1]


def _simplex_search(search: Search, start: Floats, group: Ints) -> Floats:
    """Run Nelder-Mead with one price for each `group` [zone], and return the zones' prices."""
    from scipy.optimize import minimize

    if search.is_proved:
        return start
    floor = search.rules.price_floor
    cap = search.rules.price_cap
    first = start[np.unique(group, return_index=True)[1]]
    edges = np.diag(np.where(first > (floor + cap) / 2, -1, 1) * _simplex_size(search))
    simplex = np.clip(np.vstack([first, first + edges]), floor, cap)
    options = {"initial_simplex": simplex, "maxfev": _MOST_SIMPLEX_EVALUATIONS, "xatol": 1e-3}

    def of_zones(corner: Floats) -> Floats:
        # Prices a hair apart would give the money balance coefficients too small to solve with.
        moved = np.clip(corner.round(_DECIMALS), floor, cap)
        return np.where(np.abs(corner - first) < 10.0**-_DECIMALS, first, moved)[group]

    def shortfall(corner: Floats) -> float:
        # Rounded, so that the last digits never decide which corner is the worst.
        return -round(max(search.evaluate(of_zones(corner)), _INFEASIBLE), 5)

    bounds = [(floor, cap)] * len(first)
    found = minimize(shortfall, first, method="Nelder-Mead", bounds=bounds, options=options)
    return of_zones(found.x)


def _simplex_size(search: Search) -> float:
    """Take half the interquartile range of the orders' prices, which is enough to pass several."""
    prices = search.order_prices(np.arange(len(search.island)))
    return max(float(np.ptp(np.percentile(prices, [25, 75]))) / 2, 1.0)


def _coordinate_search(search: Search, prices: Floats) -> None:
    """Search along each move in turn, until a round gains nothing or the evaluations run out."""
    last = search.evaluations + _MOST_DESCENT_EVALUATIONS
    while True:
        before = search.evaluate(prices)
        for moved in _moves(prices):
            if search.is_proved or search.evaluations >= last:
                return
            prices = _line_search(search, prices, moved)
        if not exceeds(search.evaluate(prices), before):
            return


def _moves(prices: Floats) -> Iterator[Bools]:
    """Yield the zones to move together: each group of equal prices, then each zone by itself."""
    group = _groups(prices)
    for shared in np.flatnonzero(np.bincount(group) > 1):
        yield group == shared
    yield from np.eye(len(prices), dtype=bool)


def _line_search(search: Search, prices: Floats, moved: Bools) -> Floats:
    """Give the `moved` zones the best common price among the breakpoints, if any gains."""
    best = prices
    most = search.evaluate(prices)
    for price in _breakpoints(search, prices, moved):
        option = np.where(moved, price, prices)
        if exceeds(search.bound_at(option), most) and exceeds(search.evaluate(option), most):
            best = option
            most = search.evaluate(option)
    return best


def _breakpoints(search: Search, prices: Floats, moved: Bools) -> Floats:
    """List the price limits, and the nearest prices at which the surplus can jump.

    Those are the prices of the moved zones' orders, and the other zones' prices.
    """
    here = prices[moved][0]
    candidates = [
        each[np.argsort(np.abs(each - here), kind="stable")[:_NEAREST_PRICES]]
        for each in (search.order_prices(np.flatnonzero(moved)), np.unique(prices[~moved]))
    ]
    return np.concatenate([*candidates, [search.rules.price_floor, search.rules.price_cap]])
