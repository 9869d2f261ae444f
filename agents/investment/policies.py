"""What is bought by tender each year: contracts for difference, and a strategic reserve."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from agents.investment.investor import Investor
from networks.arrays import Floats
from simulator.investment.adequacy import Adequacy
from simulator.investment.fleet import Asset, Fleet
from simulator.investment.study import Auction, Study
from simulator.markets.market import main_market

# An auction awards its volume in about so many lots, and bids are renewed after each.
_LOTS = 8


class Award(NamedTuple):
    """So many `blocks` of a candidate, at a `price` per MWh of a strike, or per MW and year."""

    investor: Investor
    number: int
    blocks: int
    price: float


class Tender:
    """Buys the cheapest blocks that `investors` offer, within their `funds` and the sites.

    Of equal offers, that of the investor who has won least so far is taken. `added` is the MW by
    model that have been awarded.
    """

    def __init__(
        self, study: Study, investors: Sequence[Investor], funds: Mapping[str, float]
    ) -> None:
        self._study = study
        self._investors = [each for each in investors if each.character.builder == "investors"]
        self._funds = dict(funds)
        self._won: Counter[Investor] = Counter()
        self.added = np.zeros(len(study.technology))

    def contracts(self, auction: Auction, numbers: Sequence[int], gap: float) -> list[Award]:
        """Award contracts for difference on some candidates, until `gap` MW more will stand.

        Each investor bids the lowest strike price at which a lot earns its hurdle rate. Every lot
        adds at least a block, so the auction ends.
        """
        study = self._study
        limits = (main_market(study.markets).rules.price_floor, auction.price_cap)
        lot = gap / _LOTS
        awards: list[Award] = []
        while (left := gap - self.added.sum()) > 1e-6:
            bids = []
            for investor, number, most in self._offers(numbers):
                candidate = study.candidates[number]
                blocks = min(most, math.ceil(min(lot, left) / candidate.size - 1e-9))
                built = self.added + self._megawatts(number, blocks)
                bids.append(
                    Award(investor, number, blocks, investor.lowest_strike(number, built, limits))
                )
            if not self._accept_best(bids, auction.price_cap, awards):
                break
        if auction.is_uniform:
            highest = max((each.price for each in awards), default=0.0)
            return [each._replace(price=highest) for each in awards]
        return awards

    def firm_plant(
        self, numbers: Sequence[int], gap: float, cap: float, shortage: Callable[[Floats], Floats]
    ) -> list[Award]:
        """Buy new firm plant for its annuity and fixed O&M cost, until `gap` MW more will stand.

        `shortage` gives the MW that each zone lacks once some MW by model are added. Each lot goes
        to the tightest zones in which any is offered within the `cap`.
        """
        study = self._study
        zone = study.catalogue.units.zone
        awards: list[Award] = []
        while (left := gap - self.added.sum()) > 1e-6:
            lacking = shortage(self.added)
            bids: dict[Award, float] = {}
            for investor, number, most in self._offers(numbers):
                candidate = study.candidates[number]
                blocks = min(most, math.ceil(min(gap / _LOTS, left) / candidate.size - 1e-9))
                if (price := investor.yearly_cost(number)) <= cap:
                    bids[Award(investor, number, blocks, price)] = lacking[zone[candidate.model]]
            tightest = [bid for bid in bids if bids[bid] > max(bids.values()) - 1e-6]
            if not self._accept_best(tightest, cap, awards):
                break
        return awards

    def _offers(self, numbers: Sequence[int]) -> Iterator[tuple[Investor, int, int]]:
        """Yield each investor and candidate with the most blocks that it can offer."""
        for investor in self._investors:
            for number in numbers:
                cost = investor.capital_cost(number)
                affordable = self._funds[investor.character.name] / cost if cost else math.inf
                most = min(affordable, investor.remaining_potential(number, self.added), 1e9)
                if (blocks := math.floor(most / self._study.candidates[number].size + 1e-9)) > 0:
                    yield investor, number, blocks

    def _accept_best(self, bids: list[Award], cap: float, awards: list[Award]) -> bool:
        """Add the best bid to the `awards`, and tell whether any was within the `cap`."""
        best = min(
            bids, key=lambda bid: (round(bid.price, 6), self._won[bid.investor]), default=None
        )
        if best is None or best.price > cap:
            return False
        megawatts = self._megawatts(best.number, best.blocks)
        self.added = self.added + megawatts
        self._won[best.investor] += best.blocks
        capital = megawatts.sum() * best.investor.capital_cost(best.number)
        self._funds[best.investor.character.name] -= capital
        awards.append(best)
        return True

    def _megawatts(self, number: int, blocks: int) -> Floats:
        candidate = self._study.candidates[number]
        return blocks * candidate.size * (np.arange(len(self.added)) == candidate.model)


def adjust_reserve(study: Study, fleet: Fleet, adequacy: Adequacy, year: int, cap: float) -> float:
    """Fit a year's strategic reserve to its target with old plant, and return the firm MW lacking.

    Plant that is to leave the market in that year joins for its fixed O&M cost, if that is at most
    `cap`, the cheapest first. Old plant that the reserve no longer needs is closed, the dearest
    first. What was built for the reserve stays for its life.
    """
    assert study.strategic_reserve is not None
    credit = adequacy.credit(study.conditions(year), fleet.capacity(year))
    target = adequacy.peak(study.conditions(year)) * (1 + study.strategic_reserve.margin)
    gap = target - float(credit @ (fleet.capacity(year) + fleet.reserve(year)))
    by_cost = sorted(fleet.assets, key=lambda each: each.fixed_cost)
    for asset in reversed(by_cost):
        if asset.reserve_price is not None and asset.candidate is None and gap < 0:
            left = asset.capacity_in(year)
            spare = -gap / credit[asset.model]
            amount = left if spare >= left else math.floor(spare / asset.size) * asset.size
            if amount:
                asset.closures.append([year, amount])
                gap += amount * credit[asset.model]
    for asset in by_cost:
        leaving = sum(amount for since, amount in asset.closures if since == year)
        is_fit = asset.reserve_price is None and study.is_firm(asset.model) and year < asset.ends
        if leaving and is_fit and gap > 1e-6 and asset.fixed_cost <= cap:
            amount = min(
                leaving, math.ceil(gap / credit[asset.model] / asset.size - 1e-9) * asset.size
            )
            terms = (asset.size, asset.fixed_cost, year, asset.ends)
            fleet.assets.append(
                Asset(asset.owner, asset.model, amount, *terms, reserve_price=asset.fixed_cost)
            )
            gap -= amount * credit[asset.model]
    return gap
