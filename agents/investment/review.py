"""The yearly review of the fleet: retirement of plant with lasting losses, then new orders."""

import math
from functools import partial

import numpy as np

from agents.investment.entry import Entry, most_that_pass
from agents.investment.forecast import Forecast
from agents.investment.investor import Investor
from networks.arrays import Floats
from simulator.investment.fleet import Asset, Fleet
from simulator.investment.study import InvestorSettings, Study


class Review:
    """One year's decisions to close and to build, which are entered in the fleet.

    The investors take their turns in an order that is drawn from the seed and the year.
    """

    def __init__(self, study: Study, fleet: Fleet, forecast: Forecast, year: int) -> None:
        self._study = study
        self._fleet = fleet
        self._forecast = forecast
        self._year = year
        self._lead_times = sorted({each.build_years for each in study.candidates}, reverse=True)
        plant = [each.build_years for each in study.candidates if each.builder == "investors"]
        self._plant_settles = year + max(plant, default=0)
        self._funds = {each.name: each.budget for each in study.investors}
        turns = np.random.default_rng([study.seed, year]).permutation(len(study.investors))
        self._characters = [study.investors[turn] for turn in turns]

    def hold(self) -> None:
        """Give notice of closures, and then place the year's orders.

        The projects that take longest to build are decided first, allowing for the quicker ones
        that will follow.
        """
        self._give_notice()
        for lead_time in self._lead_times:
            self._order(lead_time)

    def _investor(self, character: InvestorSettings, opens: int) -> Investor:
        dates = (self._year, opens, max(opens, self._plant_settles))
        return Investor(character, self._study, self._fleet, self._forecast, dates)

    def _order(self, lead_time: int) -> None:
        """Order the projects that take `lead_time` years to build.

        Quicker projects compete for the same opening year, but can wait, and stay mere intentions.
        """
        study = self._study
        opens = self._year + lead_time
        investors = [self._investor(character, opens) for character in self._characters]
        nothing = np.zeros(len(study.technology))
        if not any(
            study.candidates[number].build_years == lead_time
            and each.surplus_at(number, nothing) > 0
            for each in investors
            for number in each.options
        ):
            return
        entry = Entry(study, investors, self._funds, self._forecast.peak)
        for investor, number, count, expected in list(entry.settle()):
            candidate = study.candidates[number]
            if candidate.build_years != lead_time:
                continue
            order = Asset(
                owner=investor.character.name,
                model=candidate.model,
                capacity=count * candidate.size,
                size=candidate.size,
                fixed_cost=candidate.fixed_cost,
                opens=opens,
                ends=candidate.end(opens),
                candidate=number,
                capital_cost=investor.capital_cost(number),
                hurdle_rate=investor.character.hurdle_rate,
                expected_return=expected,
            )
            self._funds[order.owner] -= order.capital_cost * order.capacity
            self._fleet.assets.append(order)

    def _give_notice(self) -> None:
        """Set closing years for blocks of plant that has lost money for `loss_years` in a row.

        The worst loser per MW decides first. Notice lasts until any replacement could open.
        """
        study = self._study
        closes = self._plant_settles
        losers = [
            asset
            for asset in self._fleet.running(closes)
            if asset.years_of_loss >= study.loss_years and asset.model < study.first_link
        ]
        if not losers:
            return
        # Closures are judged as the builder of plant with the lowest hurdle rate would judge them.
        entrant = min(study.investors, key=lambda c: (c.builder != "investors", c.hurdle_rate))
        investor = self._investor(entrant._replace(aim="project"), closes)
        gone = np.zeros(len(study.technology))
        for asset in sorted(losers, key=self._last_cash_per_mw):
            left = asset.capacity_in(closes)
            blocks = math.ceil(left / asset.size - 1e-9)
            if count := most_that_pass(partial(self._should_close, investor, asset, gone), blocks):
                asset.closures.append([closes, min(count * asset.size, left)])
                gone[asset.model] -= asset.closures[-1][1]

    def _last_cash_per_mw(self, asset: Asset) -> float:
        return asset.cash[-1] / asset.capacity_in(self._year - 1)

    def _should_close(self, investor: Investor, asset: Asset, gone: Floats, count: int) -> bool:
        """Whether an asset's `count`th block should close, after the MW by model that are `gone`.

        It should if it would go on losing, or if it lives on a shortage that new firm plant would
        end. The second test is made only if the investor's budget has no limit.
        """
        left = asset.capacity_in(self._plant_settles)
        block = min(asset.size, left - (count - 1) * asset.size)
        added = gone.copy()
        added[asset.model] -= (count - 1) * asset.size + block
        staying = investor.block_margins(asset.model, added, block).max() - asset.fixed_cost
        if staying < 0 or math.isfinite(investor.character.budget):
            return bool(staying < -1e-6)
        added[asset.model] += block / 2
        staying = investor.margins(asset.model, added).max() - asset.fixed_cost
        entrants = [
            investor.surplus_at(number, added)
            for number in investor.options
            if self._is_firm(number) and investor.remaining_potential(number, added) >= block
        ]
        return bool(staying < max(entrants, default=-math.inf) - 1e-6)

    def _is_firm(self, number: int) -> bool:
        """Whether a candidate is a generating unit whose availability follows no profile."""
        model = self._study.candidates[number].model
        return model < self._study.first_store and not self._study.catalogue.units.profile[model]
