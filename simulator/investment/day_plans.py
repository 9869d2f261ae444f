"""Shares a year's stored energy and emission allowances among its representative days.

Each day is simulated on its own, and cannot know what the others need. So the operation model is
first solved on all of them together, chained as the real days follow each other.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.investment.income import TRACE, MarketYear
from simulator.investment.reduction import FORECAST_BAND, Resources
from simulator.investment.representative_days import RepresentativeDays
from simulator.investment.sampling import sample_of_days
from simulator.investment.study import Study

# A day's own cap finds the rest of the allowance price, and splits the ties that it causes.
_SHARE_OF_PRICE = 0.999


class DayPlan(NamedTuple):
    """What one representative day is given.

    `opening` and `closing` [store] are the MWh that a store of the catalogue's size holds at its
    start and owes at its end. Under a binding cap, the day has its own `emission_cap` in tonnes,
    and begins at the year's `allowance_price`.
    """

    opening: Floats
    closing: Floats
    emission_cap: float | None = None
    allowance_price: float = 0.0


def plan_days(study: Study, year: int, days: RepresentativeDays, capacity: Floats) -> list[DayPlan]:
    """Plan each representative day of a year, for a fleet of `capacity` MW by model."""
    conditions = study.conditions(year)
    stores = study.catalogue.stores
    count = len(days.periods)
    if not stores.ids and conditions.emission_cap is None:
        return [DayPlan(np.zeros(0), np.zeros(0))] * count
    resources = Resources(study, FORECAST_BAND)
    sample = resources.pooled(sample_of_days(study, study.in_weather(study.weather_in(year)), days))
    market = MarketYear(study, resources, sample, conditions, 1.0).first
    scale = resources.scale(capacity + TRACE)
    solution = market.solve(scale)
    values = solution.values
    levels = np.zeros((2, count, len(stores.ids)))
    if stores.ids:
        rows = market.program.stores
        base = sum_by(days.typical_day, values[rows.base].T, count).T / days.counts[:, None]
        ends = (rows.opening, rows.level.reshape(count, -1, len(stores.ids))[:, -1])
        levels = (base + values[np.array(ends)]) / scale[
            resources.first_store : resources.first_link
        ]
        levels = np.clip(levels.round(6), 0.0, market.horizon.stored.room.max(axis=0))
    if (price := market.allowance_price(solution)) < 1e-9:
        return [DayPlan(*each) for each in zip(*levels, strict=True)]
    units = market.system.assets.units
    output = market.program.position(values)[:, units] / scale[units]
    per_hour = market.system.units.emissions(output) @ scale[units]
    tonnes = per_hour.reshape(count, -1).sum(axis=1) * sample.hours
    plans = zip(levels[0], levels[1], tonnes.tolist(), strict=True)
    return [DayPlan(*each, _SHARE_OF_PRICE * price) for each in plans]
