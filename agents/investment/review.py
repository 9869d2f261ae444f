"""The yearly review of the fleet: closures, auctions, new orders, and the strategic reserve."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from agents.investment.closures import give_notice, losers
from agents.investment.entry import Entry
from agents.investment.expectations import Expectations
from agents.investment.forecast import Forecast
from agents.investment.investor import Investor, Margins
from agents.investment.policies import Award, Tender, adjust_reserve
from simulator.investment.fleet import Asset, Fleet
from simulator.investment.reduction import Resources
from simulator.investment.study import NEVER, Auction, InvestorSettings, Study


class Review:
    """One year's decisions to close and to build, which are entered in the fleet.

    The investors take their turns in an order that is drawn from the seed and the year. They share
    one `forecast`, with the `markup` of prices over those at cost that they have seen.
    """

    def __init__(
        self, study: Study, resources: Resources, fleet: Fleet, year: int, markup: float
    ) -> None:
        self._study = study
        self._resources = resources
        self._fleet = fleet
        self._year = year
        plant = [each.build_years for each in study.candidates if each.builder == "investors"]
        self._plant_settles = year + max(plant, default=0)
        fleets = [fleet.capacity(year), fleet.capacity(self._plant_settles)]
        self.forecast = Forecast(study, resources, year, fleets, markup)
        self._funds = {each.name: each.budget for each in study.investors}
        turns = np.random.default_rng([study.seed, year]).permutation(len(study.investors))
        self._characters = [study.investors[turn] for turn in turns]

    def hold(self) -> None:
        """Give notice of closures, hold any auctions, and then place the year's orders.

        The projects that take longest to build are decided first, allowing for the quicker ones
        that will follow. The strategic reserve comes last, and makes up what the market lacks.
        """
        study = self._study
        if losing := losers(study, self._fleet, self._plant_settles):
            # Closures are judged as the builder of plant with the lowest hurdle rate would.
            entrant = min(study.investors, key=lambda c: (c.builder != "investors", c.hurdle_rate))
            (judge,) = self._investors(self._plant_settles, [entrant._replace(aim="project")])
            give_notice(losing, self._resources.of_model, judge)
        for lead_time in sorted({each.build_years for each in study.candidates}, reverse=True):
            for auction in study.auctions:
                self._hold_auction(auction, lead_time)
            self._order(lead_time)
        if study.strategic_reserve is not None:
            self._buy_reserve(study.strategic_reserve.price_cap)

    def _expectations(self, opens: int, foresight: int) -> Expectations:
        dates = (self._year, opens, max(opens, self._plant_settles))
        return Expectations(self._study, self._fleet, self.forecast, dates, foresight)

    def _investors(self, opens: int, characters: Sequence[InvestorSettings] = ()) -> list[Investor]:
        """The investors as they see an opening year now; by default all, in their turns."""
        characters = characters or self._characters
        shared = {
            years: self._expectations(opens, years) for years in {c.foresight for c in characters}
        }
        return [Investor(each, shared[each.foresight], self._fleet) for each in characters]

    def _order(self, lead_time: int) -> None:
        """Order the projects that take `lead_time` years to build.

        Quicker projects compete for the same opening year, but can wait, and stay mere intentions.
        """
        study = self._study
        investors = self._investors(self._year + lead_time)
        nothing = np.zeros(len(study.technology))
        if not any(
            study.candidates[number].build_years == lead_time
            and each.is_worth_a_look(number, nothing)
            for each in investors
            for number in each.options
        ):
            return
        entry = Entry(study, investors, self._funds, self.forecast.peak)
        plans = [p for p in entry.settle() if study.candidates[p[1]].build_years == lead_time]
        self._place(
            [
                self._appraised(
                    investor, number, count, partial(entry.last_gains, investor, number)
                )
                for investor, number, count in plans
            ]
        )

    def _hold_auction(self, auction: Auction, lead_time: int) -> None:
        """Award the contracts that take a technology to its target, `lead_time` years ahead."""
        study = self._study
        opens = self._year + lead_time
        numbers = [n for n in study.auctioned(auction) if study.candidates[n].phase_out > opens]
        if lead_time != max((study.candidates[n].build_years for n in numbers), default=None):
            return
        standing = study.capacity_of(auction.technology, self._fleet.capacity(opens))
        tender = Tender(study, self._investors(opens), self._funds)
        awards = tender.contracts(auction, numbers, auction.target[study.row_of(opens)] - standing)
        orders = []
        for investor, number, blocks, strike in _merged(awards):
            margins = partial(
                Investor.under_contract, number=number, added=tender.added, strike=strike
            )
            orders.append(self._appraised(investor, number, blocks, margins))
            orders[-1].strike_price = round(strike, 6)
        self._place(orders)

    def _buy_reserve(self, cap: float) -> None:
        """Fill the strategic reserve of the first year in which new firm plant could open."""
        study = self._study
        firm = {
            n: c
            for n, c in enumerate(study.candidates)
            if study.is_open_to_entry(c) and study.is_firm(c.model)
        }
        lead_time = min((each.build_years for each in firm.values()), default=0)
        opens = self._year + lead_time
        gap = adjust_reserve(study, self._fleet, self.forecast.adequacy, opens, cap)
        numbers = [n for n, c in firm.items() if c.build_years == lead_time and opens < c.phase_out]
        tender = Tender(study, self._investors(opens), self._funds)
        standing = self._fleet.capacity(opens) + self._fleet.reserve(opens)
        adequacy = self.forecast.adequacy
        awards = tender.firm_plant(
            numbers,
            gap,
            cap,
            lambda added: adequacy.shortage(study.conditions(opens), standing + added),
        )
        orders = []
        for investor, number, blocks, price in _merged(awards):
            orders.append(self._asset(investor, number, blocks))
            orders[-1].reserve_price = price
        self._place(orders)

    def _asset(self, investor: Investor, number: int, blocks: int) -> Asset:
        """An order that is expected to earn just its hurdle rate."""
        candidate = self._study.candidates[number]
        opens = investor.expectations.opens
        rate = investor.character.hurdle_rate
        return Asset(
            owner=investor.character.name,
            model=candidate.model,
            capacity=blocks * candidate.size,
            size=candidate.size,
            fixed_cost=candidate.fixed_cost,
            opens=opens,
            ends=candidate.end(opens),
            candidate=number,
            capital_cost=investor.capital_cost(number),
            hurdle_rate=rate,
            expected_return=rate,
            premium=rate - self._study.discount_rate,
        )

    def _appraised(
        self,
        investor: Investor,
        number: int,
        blocks: int,
        margins_for: Callable[[Investor], Margins],
    ) -> Asset:
        """An order with the return that is expected of it, and what foresight would have added.

        Where entry is held back, all that is expected beyond the cost of capital is a premium.
        """
        study = self._study
        character = investor.character
        order = self._asset(investor, number, blocks)
        margins = margins_for(investor)
        expected = investor.expected_return(number, margins, study.probabilities)
        order.expected_return = expected
        if investor.is_held_back(number):
            order.premium = expected - study.discount_rate
        elif character.risk_aversion:
            order.premium += expected - investor.certain_return(number, margins)
        if not study.is_foreseen(self._year + character.foresight):
            seer = Investor(character, self._expectations(order.opens, NEVER), self._fleet)
            on_true_path = np.zeros(study.probabilities.shape)
            on_true_path[0] = study.weather_probabilities
            order.surprise = (
                seer.expected_return(number, margins_for(seer), on_true_path) - expected
            )
        return order

    def _place(self, orders: list[Asset]) -> None:
        for order in orders:
            self._funds[order.owner] -= order.capital_cost * order.capacity
            self._fleet.assets.append(order)


def _merged(awards: list[Award]) -> list[Award]:
    """One award for each investor and candidate, at the mean of its prices."""
    merged = []
    for investor, number in dict.fromkeys(each[:2] for each in awards):
        own = [each for each in awards if each[:2] == (investor, number)]
        blocks = sum(each.blocks for each in own)
        price = sum(each.blocks * each.price for each in own) / blocks
        merged.append(Award(investor, number, blocks, price))
    return merged
