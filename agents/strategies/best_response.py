"""Best-response dynamics: a firm asks the price that would have earned most in the last auction."""

from collections.abc import Callable

import numpy as np

from agents.strategies.alike import AlikeInAllMarkets, View, contracted
from agents.strategies.base import Offers, offers_above_cost
from networks.arrays import Floats
from simulator.information.replay import Replay

# The most corners that one pass of the search tries, and the passes after the first.
_MOST_LEVELS = 8
_REFINEMENTS = 4
# A unit asks less by this share of its cost advantage over the firm's dearest unit.
_SHADE = 1e-5


class BestResponse(AlikeInAllMarkets):
    """Offer everything at one asking price, or at cost where that is higher.

    For each period the firm replays the last gate, with its rivals' bids as they were and the
    demand that is expected now. It searches for the asking price (per MWh) with the highest

        profit = Σ (revenue − cost × sold − contract × zone's price)

    over its assets. It offers at cost until there is a gate to replay.

    Args:
        inertia: The probability that a period's asking price is kept, from 0 to below 1. Without
            it, all firms would move at once for ever.
        tick: The share of a rival's price by which it undercuts, between 0 and 1. It undercuts by
            at least `tick` per MWh.
    """

    def __init__(self, inertia: float = 0.5, tick: float = 0.02) -> None:
        if not (0 <= inertia < 1 and 0 < tick < 1):
            raise ValueError("inertia must be from 0 to below 1, and tick between 0 and 1")
        self.inertia = inertia
        self.tick = tick
        self._asked: dict[str, list[float]] = {}

    def offer(self, view: View, cost: Floats) -> Offers:
        """Revise each period's asking price, unless inertia keeps it, and offer at that."""
        market = view.market
        periods = len(cost)
        asked = self._asked.setdefault(f"{market.name}: {type(view).__name__}", [])
        asked += [market.price_floor] * (periods - len(asked))
        for row in np.flatnonzero(view.rng.random(periods) >= self.inertia).tolist():
            if replay := view.replay(row):
                offered = view.available[row] * (cost[row] <= market.price_cap)
                contract = contracted(view)[row]
                profit = profit_at(replay, cost[row], offered, contract, market.price_cap)
                levels = np.append(replay.price_levels, [cost[row].min(), market.price_cap])
                corners = levels[levels >= cost[row].min()]
                asked[row] = best_price(profit, corners, self.tick, asked[row])
        price = _at_least(np.array(asked[:periods])[:, None], cost)
        return offers_above_cost(price, cost, view.available, market)

    def learned(self) -> dict[str, list[float]]:
        """The asking price for each period of a gate, by market and kind of offer."""
        return self._asked

    def recall(self, learned: dict[str, list[float]]) -> None:
        """Start from the asking prices of an earlier run."""
        self._asked = learned


def _at_least(asked: Floats | float, cost: Floats) -> Floats:
    """Each asset's offer price. Cheaper units ask slightly less, so that they still run first."""
    below_dearest = cost.max(axis=-1, keepdims=True) - cost
    return np.maximum(cost, asked - _SHADE * below_dearest)


def profit_at(
    replay: Replay, cost: Floats, available: Floats, contract: Floats, cap: float
) -> Callable[[float], float]:
    """The profit per hour in a replayed period, as a function of the least price asked.

        profit = Σ (revenue − cost × sold − contract × zone's price)

    `cost` (per MWh), `available` and `contract` (MW) are by asset. The fixed part of the contracts
    is left out, since no bid changes it.
    """

    def profit(asked: float) -> float:
        sold, revenue, price = replay.outcome(np.minimum(_at_least(asked, cost), cap), available)
        return float(revenue.sum() - sold @ cost - contract @ price)

    return profit


def best_price(
    profit: Callable[[float], float], corners: Floats, tick: float, kept: float
) -> float:
    """The asking price with the highest `profit` that a grid search finds.

    It searches at the `corners` of the others' curves and a `tick` share below them, and then ever
    nearer to the best. A new price must earn more than the one that is `kept`.
    """
    corners = np.unique(corners)
    if not len(corners):
        return kept
    under = corners - np.maximum(tick * np.abs(corners), tick)
    pool = np.unique(np.concatenate([corners, under[under > corners[0]]]))
    earned = {kept: profit(kept)}
    low = pool[0]
    high = pool[-1]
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
        tried = sorted(earned)
        most = max(earned.values())
        best = next(p for p in (kept, *tried) if earned[p] >= most - 1e-9 * abs(most) - 1e-9)
        at = tried.index(best)
        low = tried[max(at - 1, 0)]
        high = tried[min(at + 1, len(tried) - 1)]
        is_corner = best in corners or best in under
        if is_corner and np.count_nonzero((low < pool) & (pool < high)) <= 1:
            break
    return best
