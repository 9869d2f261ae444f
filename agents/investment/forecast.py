"""The investors' forecast of what a fleet would earn in a year, in each weather year.

It clears the scenario's markets at cost on a sample of the year, as `simulator.investment.income`
describes, and adds the capacity market:

    margin = margin in the hourly markets + capacity credit × capacity price

For a year in which nothing new can be ordered any more, the fleet is known. For a later one the
forecast lets others enter. It finds the fleet at which no candidate earns more than its cost of
entry, as the least-cost expansion under the market's own rules.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.investment.adequacy import Adequacy
from simulator.investment.free_entry import FreeEntry
from simulator.investment.income import SCARCE, Income, MarketYear
from simulator.investment.reduction import Resources
from simulator.investment.sampling import choose_sample
from simulator.investment.study import Conditions, Study

# The share of last year's error that a forecast takes on, and the error that is only the sample's.
_LEARNING = 0.5
_NOISE = 0.01


class Earnings(NamedTuple):
    """The forecast of one year, for the `fleet` of MW by model.

    - `margin` [weather, model] is the income less running costs, and `covered` the MWh under a
      two-way contract, both per MW and year.
    - `cost` [weather] is the year's cost of running the system, with that of any entrants.
    - `prices` has those of dispatch at cost for each weather, as [block, zone].
    """

    margin: Floats
    covered: Floats
    cost: Floats
    prices: Sequence[Floats]
    fleet: Floats


class Entrants(NamedTuple):
    """Who else will build: each candidate's `cost` per MW and year, and its `most` MW in all."""

    cost: tuple[float, ...]
    most: tuple[float, ...]


class Forecast:
    """The forecast that all investors share in one year's review.

    It serves that year alone, so no decision depends on an earlier year's solves. The year is
    sampled for some `fleets` of MW by model, of which the first is that year's. `markup` is the
    ratio of the markets' prices to those of dispatch at cost. `adequacy` has the capacity credits,
    and `peak` is the peak demand in MW with all responsive demand added.
    """

    def __init__(
        self, study: Study, resources: Resources, year: int, fleets: Sequence[Floats], markup: float
    ) -> None:
        self._study = study
        self._resources = resources
        self._markup = markup
        self._models = np.array([each.model for each in study.candidates])
        self._chances = study.weather_probabilities
        now = study.conditions(year)
        samples = [
            resources.pooled(choose_sample(study, weather, now, fleets, study.forecast_hours))
            for weather in range(len(study.weathers))
        ]
        self._samples = [resources.without_retired(each, fleets[0]) for each in samples]
        self.adequacy = Adequacy(study)
        consumers = study.catalogue.consumers
        self.peak = self.adequacy.peak(now) + consumers.quantity @ np.take(
            now.demand, consumers.zone
        )
        self._years: dict[Conditions, list[MarketYear]] = {}
        self._known: dict[tuple[Conditions, bytes], Earnings] = {}
        self._expanded: dict[tuple[Conditions, Entrants], list[tuple[Floats, Earnings]]] = {}
        self._expansions: dict[Conditions, FreeEntry] = {}

    def earnings(self, conditions: Conditions, capacity: Floats) -> Earnings:
        """What a fleet of `capacity` MW by model would earn. Each case is solved only once."""
        capacity = np.maximum(capacity, 0.0).round(6)
        key = (conditions, capacity.tobytes())
        if key not in self._known:
            incomes = [year.income(capacity) for year in self._markets(conditions)]
            self._known[key] = self._by_model(conditions, capacity, incomes)
        return self._known[key]

    def with_entry(self, conditions: Conditions, capacity: Floats, entrants: Entrants) -> Earnings:
        """What plant would earn once entrants have added to `capacity` all that pays.

        A candidate that is being built earns just its cost of entry, whatever the market pays it
        for. One that could be built earns its mean over the weather years, but no more than that.
        """
        capacity = np.maximum(capacity, 0.0).round(6)
        known = self._expanded.setdefault((conditions, entrants), [])
        # What takes the place of entrants changes nothing.
        fitting = (
            each
            for least, each in known
            if (least <= capacity).all() and (capacity <= each.fleet).all()
        )
        if (earnings := next(fitting, None)) is None:
            earnings = self._expand(conditions, capacity, entrants)
            known.append((capacity, earnings))
        added = (earnings.fleet - capacity)[self._models]
        return earnings._replace(cost=earnings.cost + added @ entrants.cost)

    def learnt_markup(self, year: int, capacity: Floats, prices: Floats) -> float:
        """The markup for the next year, after this year's `prices` as [period, zone].

            markup + 0.5 × (median(price seen / price at cost) − markup)

        The median is kept between 0.5 and 3. Hours of scarcity say nothing about the markup, and
        are left out, as are those in which the price at cost is 1 or less.
        """
        conditions = self._study.conditions(year)
        weather = self._study.weather_in(year)
        expected = self.earnings(conditions, capacity).prices[weather]
        seen = prices[self._samples[weather].periods].mean(axis=1)
        is_usual = np.maximum(expected, seen) < SCARCE * self._study.price_cap(conditions)
        is_usual &= expected > 1
        if not is_usual.any():
            return self._markup
        ratio = float(np.median(seen[is_usual] / expected[is_usual]))
        ratio = min(max(ratio, 0.5), 3.0) if abs(ratio - 1) > _NOISE else 1.0
        return round(self._markup + _LEARNING * (ratio - self._markup), 6)

    def _markets(self, conditions: Conditions) -> list[MarketYear]:
        """The markets of each weather year under some conditions."""
        if conditions not in self._years:
            like = next(iter(self._years.values()), [None] * len(self._samples))
            self._years[conditions] = [
                MarketYear(self._study, self._resources, sample, conditions, self._markup, other)
                for sample, other in zip(self._samples, like, strict=True)
            ]
        return self._years[conditions]

    def _by_model(self, conditions: Conditions, fleet: Floats, incomes: list[Income]) -> Earnings:
        """Give each model its resource's income, with its capacity payment and any contract."""
        of_model = self._resources.of_model
        margin = np.array([each.margin[of_model] for each in incomes])
        margin += self.adequacy.payments(conditions, fleet)
        units = self._study.catalogue.units
        if units.contract.any():
            hours = [sample.yearly_hours for sample in self._samples]
            mean = np.array(
                [h @ each.prices / h.sum() for h, each in zip(hours, incomes, strict=True)]
            )
            share = hours[0].sum() * units.contract / np.maximum(units.capacity, 1e-9)
            difference = np.nan_to_num(units.contract_price) - mean[:, units.zone]
            margin[:, : len(share)] += share * difference
        return Earnings(
            margin=margin,
            covered=np.array([each.covered[of_model] for each in incomes]),
            cost=np.array([each.cost for each in incomes]),
            prices=[each.prices for each in incomes],
            fleet=fleet,
        )

    def _expand(self, conditions: Conditions, capacity: Floats, entrants: Entrants) -> Earnings:
        """Find the fleet with entry, and what each model then earns."""
        models = self._models
        years = [each.knowing_outages for each in self._markets(conditions)]
        least = capacity[models]
        most = np.maximum(entrants.most, least)
        if conditions not in self._expansions:
            like = next(reversed(self._expansions.values()), None)
            markets = [year.first for year in years]
            demand = partial(self.adequacy.demand, conditions)
            self._expansions[conditions] = FreeEntry(
                self._study, self._resources, markets, demand, like
            )
        fleet, solutions = self._expansions[conditions].solve(
            capacity, np.array(entrants.cost), most
        )
        incomes = [year.income(fleet, each) for year, each in zip(years, solutions, strict=True)]
        earnings = self._by_model(conditions, fleet, incomes)
        mean = (self._chances @ earnings.margin)[models]
        capped = np.where(fleet[models] > least, entrants.cost, np.minimum(mean, entrants.cost))
        is_open = fleet[models] < most - 1e-6
        earnings.margin[:, models[is_open]] = capped[is_open]
        return earnings
