"""A firm that answers the last auction as well as it can."""

from collections.abc import Callable

import numpy as np

from agents.strategies.alike import AlikeInAllMarkets, View, contracted
from agents.strategies.base import Offers, offers_above_cost
from networks.arrays import Floats
from simulator.information.replay import Replay

_MOST_LEVELS = 8
_REFINEMENTS = 4
_SHADE = 1e-5


class BestResponse(AlikeInAllMarkets):
    """Offer everything at one price, or at cost if that is higher: the price that would have
    earned most in the last gate. It undercuts by a `tick` share of a price.

    Each period's price is kept with the chance `inertia`, or all would move at once for ever.
    """

    def __init__(self, inertia: float = 0.5, tick: float = 0.02) -> None:
        if not (0 <= inertia < 1 and 0 < tick < 1):
            raise ValueError("inertia must be from 0 to below 1, and tick between 0 and 1")
        self.inertia, self.tick = inertia, tick
        self._asked: dict[str, list[float]] = {}

    def offer(self, view: View, cost: Floats) -> Offers:
        market, periods = view.market, len(cost)
        asked = self._asked.setdefault(f"{market.name}: {type(view).__name__}", [])
        asked += [market.price_floor] * (periods - len(asked))
        for row in np.flatnonzero(view.rng.random(periods) >= self.inertia).tolist():
            if replay := view.replay(row):
                offered = view.available[row] * (cost[row] <= market.price_cap)
                profit = profit_at(replay, cost[row], offered, contracted(view), market.price_cap)
                levels = np.append(replay.price_levels, [cost[row].min(), market.price_cap])
                asked[row] = best_price(
                    profit, levels[levels >= cost[row].min()], self.tick, asked[row]
                )
        price = _at_least(np.array(asked[:periods])[:, None], cost)
        return offers_above_cost(price, cost, view.available, market)

    def learned(self) -> dict[str, list[float]]:
        return self._asked

    def recall(self, learned: dict[str, list[float]]) -> None:
        self._asked = learned


def _at_least(asked: Floats | float, cost: Floats) -> Floats:
    """Cheaper units ask a shade less, so that they still run first."""
    below_dearest = cost.max(axis=-1, keepdims=True) - cost
    return np.maximum(cost, asked - _SHADE * below_dearest)


def profit_at(
    replay: Replay, cost: Floats, available: Floats, contract: Floats, cap: float
) -> Callable[[float], float]:
    """The hour's profit by the least price asked, but for the fixed part of the contracts."""

    def profit(asked: float) -> float:
        sold, revenue, price = replay.outcome(np.minimum(_at_least(asked, cost), cap), available)
        return float(revenue.sum() - sold @ cost - contract @ price)

    return profit


def best_price(
    profit: Callable[[float], float], corners: Floats, tick: float, kept: float
) -> float:
    """Search at and just below the corners of others' curves, then ever nearer to the best.

    A new price must earn more than the one that is kept.
    """
    corners = np.unique(corners)
    if not len(corners):
        return kept
    under = corners - np.maximum(tick * np.abs(corners), tick)
    pool = np.unique(np.concatenate([corners, under[under > corners[0]]]))
    earned, low, high = {kept: profit(kept)}, pool[0], pool[-1]
    for turn in range(1 + _REFINEMENTS):
        near = pool[(low <= pool) & (pool <= high)]
        picks = np.linspace(0, len(near) - 1, min(len(near), _MOST_LEVELS)).round().astype(int)
        picked = near[picks]
        # Between two corners, sloped demand can have an optimum of its own.
        middles = (picked[1:] + picked[:-1]) / 2
        between = np.linspace(low, high, _MOST_LEVELS) if turn else middles
        is_too_near = (under < between[:, None]) & (between[:, None] < corners)
        between = between[~is_too_near.any(axis=1)]
        untried = set(np.append(picked, between).tolist()) - earned.keys()
        earned |= {price: profit(price) for price in sorted(untried)}
        tried, most = sorted(earned), max(earned.values())
        best = next(p for p in (kept, *tried) if earned[p] >= most - 1e-9 * abs(most) - 1e-9)
        at = tried.index(best)
        low, high = tried[max(at - 1, 0)], tried[min(at + 1, len(tried) - 1)]
        is_corner = best in corners or best in under
        if is_corner and np.count_nonzero((low < pool) & (pool < high)) <= 1:
            break
    return best
