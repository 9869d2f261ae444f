"""Hindsight: what the forecast says of a year that has been simulated, given its true fleet.

Three such margins explain why a return differs from what was asked. Against the first, what was
earned shows the forecast's error. The second is its mean over the weather years, and shows the
luck of the weather. The third is that mean if plant were divisible, and shows the effect of blocks.
"""

from typing import NamedTuple

import numpy as np

from agents.investment.expectations import Expectations
from agents.investment.forecast import Forecast
from networks.arrays import Floats
from simulator.investment.fleet import Asset, Fleet
from simulator.investment.study import NEVER, Study


class Hindsight(NamedTuple):
    """The three margins per MW, and the MWh per MW under contract, each as [case, model]."""

    margin: Floats
    covered: Floats

    def of(self, asset: Asset, study: Study) -> Floats:
        """The three margins per MW of an asset, at any strike price that it has won."""
        margin = self.margin[:, asset.model]
        if asset.strike_price is None:
            return margin
        rise = asset.strike_price - study.catalogue.units.strike_price[asset.model]
        return np.asarray(margin + rise * self.covered[:, asset.model])


def hindsight(study: Study, fleet: Fleet, forecast: Forecast, year: int) -> Hindsight:
    """Forecast a year with its own fleet, and with up to a block more or less of each candidate."""
    conditions = study.conditions(year)
    capacity = fleet.capacity(year)
    earnings = divisible = forecast.earnings(conditions, capacity)
    if any(capacity[each.model] for each in study.candidates):
        expectations = Expectations(study, fleet, forecast, (year, year, year), NEVER)
        entrants = expectations.entrants(year, capacity)
        least = capacity.copy()
        most = []
        for each, limit in zip(study.candidates, entrants.most, strict=True):
            least[each.model] -= each.size * (limit > 0)
            most.append(min(limit, capacity[each.model] + each.size))
        divisible = forecast.with_entry(conditions, least, entrants._replace(most=tuple(most)))
    chances = study.weather_probabilities
    weather = study.weather_in(year)
    return Hindsight(
        np.array([earnings.margin[weather], chances @ earnings.margin, chances @ divisible.margin]),
        np.array(
            [earnings.covered[weather], chances @ earnings.covered, chances @ divisible.covered]
        ),
    )
