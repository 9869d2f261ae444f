"""Corrects a forecast at true costs by the prices that the market has published.

For each zone, the past week's prices are regressed on what was forecast for them, with shrinkage
towards no correction:

    price = offset + slope × forecast price

This is how a forecast learns of mark-ups, without knowing anybody's bids.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.markets.market import Gate
from simulator.timeline import Timeline

# How many hours of past prices the correction is fitted to.
_FIT_HOURS = 168
# The weight, in hours, of the prior that the forecast is right as it stands.
_PRIOR_HOURS = 6.0


class Correction(NamedTuple):
    """Each zone's fit, as [zone].

    `error` is the mean absolute error that it leaves, per MWh. `doubt` is the weight of the prior:
    1 before any price is published, and near 0 after a week.
    """

    offset: Floats
    slope: Floats
    error: Floats
    doubt: Floats


class Corrector:
    """Keeps what one forecast expected of each market's gates, and fits it to their prices."""

    def __init__(
        self, timeline: Timeline, zones: int, past_prices: Callable[[str, int], Floats]
    ) -> None:
        self._timeline = timeline
        self._zones = zones
        self._past_prices = past_prices
        # By market, the prices [period, zone] that its gates expected; NaN if unasked.
        self._expected: dict[str, Floats] = {}

    def note(self, gate: Gate, prices: Floats) -> None:
        """Keep the prices that are forecast for a gate's periods, [period, zone]."""
        if gate.market.name not in self._expected:
            self._expected[gate.market.name] = np.full((self._timeline.count, self._zones), np.nan)
        self._expected[gate.market.name][gate.span] = prices

    def fit(self, gate: Gate) -> Correction:
        """Fit the correction for a gate. Reserve markets get none.

        Periods at the price cap or floor are left out, and the slope is kept between 0.25 and 2.
        """
        name = gate.market.name
        rules = gate.market.rules
        hours = self._timeline.period_hours
        actual = self._past_prices(name, int(_FIT_HOURS / hours))
        if name not in self._expected or not len(actual) or not gate.market.product.trades_energy:
            nothing = np.zeros(self._zones)
            return Correction(offset=nothing, slope=nothing + 1, error=nothing, doubt=nothing + 1)
        expected = self._expected[name][: gate.periods.start][-len(actual) :]
        is_usual = (np.maximum(actual, expected) < rules.price_cap) & (actual > rules.price_floor)
        weight = is_usual * hours
        expected = np.nan_to_num(expected)
        total_weight = weight.sum(axis=0)
        mean_expected = (weight * expected).sum(axis=0) / np.maximum(total_weight, 1e-9)
        weighted_error = weight * (actual - expected)
        deviation = expected - mean_expected
        sum_of_squares = (weight * deviation**2).sum(axis=0)
        shrinkage = 1 + _PRIOR_HOURS / np.maximum(total_weight, 1)
        sum_of_products = (weighted_error * deviation).sum(axis=0)
        extra_slope = sum_of_products / (sum_of_squares * shrinkage + _PRIOR_HOURS)
        extra_slope = np.clip(extra_slope, -0.75, 1.0)
        bias = weighted_error.sum(axis=0) / (total_weight + _PRIOR_HOURS)
        left = weight * np.abs(actual - expected - bias - extra_slope * deviation)
        return Correction(
            offset=bias - extra_slope * mean_expected,
            slope=1 + extra_slope,
            error=left.sum(axis=0) / np.maximum(total_weight, 1e-9),
            doubt=_PRIOR_HOURS / (total_weight + _PRIOR_HOURS),
        )
