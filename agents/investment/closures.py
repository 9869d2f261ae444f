"""Market exit: owners give notice for blocks of plant that has lasting losses."""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from agents.investment.entry import most_that_pass
from agents.investment.expectations import OPENING
from agents.investment.investor import Investor
from networks.arrays import Floats, Ints
from simulator.investment.fleet import Asset, Fleet
from simulator.investment.study import Study


def losers(study: Study, fleet: Fleet, closes: int) -> list[Asset]:
    """The plant in the market that has lost money for `loss_years` in a row, and may close."""
    return [
        asset
        for asset in fleet.running(closes)
        if asset.years_of_loss >= study.loss_years
        and asset.model < study.first_link
        and not (asset.is_ageless or asset.is_tendered)
    ]


def give_notice(assets: list[Asset], resource_of: Ints, judge: Investor) -> None:
    """Close blocks of losing `assets` in the opening year of the investor who is their `judge`.

    Like plant is judged as one, so it does not matter in how many rows it is listed. The worst
    loser per MW decides first. Within like plant, the blocks with the least life left go first.
    """
    now = judge.expectations.now
    closes = judge.expectations.opens
    pools: dict[tuple[int, float, float], list[Asset]] = defaultdict(list)
    for asset in sorted(assets, key=lambda each: each.ends):
        pools[resource_of[asset.model], asset.fixed_cost, asset.size].append(asset)

    def last_cash_per_mw(pool: list[Asset]) -> float:
        return round(sum(a.cash[-1] for a in pool) / sum(a.capacity_in(now - 1) for a in pool), 3)

    gone = np.zeros(len(resource_of))
    for pool in sorted(pools.values(), key=last_cash_per_mw):
        size = pool[0].size
        blocks = math.ceil(sum(each.capacity_in(closes) for each in pool) / size - 1e-9)
        count = most_that_pass(partial(_should_close, judge, pool, gone), blocks)
        for asset, amount in zip(pool, _shares(pool, closes, count * size), strict=True):
            if amount > 1e-9:
                asset.closures.append([closes, float(amount)])
                gone[asset.model] -= amount


def _shares(pool: list[Asset], closes: int, megawatts: float) -> Floats:
    """The MW that each asset gives up, if so many of the pool close."""
    left = np.array([each.capacity_in(closes) for each in pool])
    return np.clip(megawatts - (left.cumsum() - left), 0.0, left)


def _should_close(judge: Investor, pool: list[Asset], gone: Floats, count: int) -> bool:
    """Whether a pool's `count`th block should close, after the MW by model that are `gone`.

    It should if it would go on losing, or if it lives on a shortage that new firm plant would
    end. The second test is made only if the investor's budget has no limit.
    """
    study = judge.expectations.study
    closes = judge.expectations.opens
    shares = _shares(pool, closes, count * pool[0].size)
    block = float((shares - _shares(pool, closes, (count - 1) * pool[0].size)).sum())
    asset = pool[np.flatnonzero(shares)[-1]]
    added = gone.copy()
    np.subtract.at(added, [each.model for each in pool], shares)
    margins = partial(judge.block_margins, asset.model, added, block)
    if not judge.pays_to_keep(margins, asset.fixed_cost, asset.ends):
        return True
    entrants = [
        number
        for number in judge.options
        if study.is_firm(study.candidates[number].model)
        and judge.remaining_potential(number, added) >= block
        # What does not pay even with the whole block gone needs no further solve.
        and judge.worth(judge.expectations.margins(OPENING, study.candidates[number].model, added))
        > judge.yearly_cost(number)
    ]
    if not entrants or math.isfinite(judge.character.budget):
        return False
    added[asset.model] += block / 2
    staying = judge.worth(judge.expectations.margins(OPENING, asset.model, added))
    least = max(staying - asset.fixed_cost, 0.0) + 1e-6
    return any(judge.surplus_at(number, added, least) > least for number in entrants)
