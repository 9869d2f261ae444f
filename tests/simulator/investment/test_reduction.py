"""The sampled year against all hours. The reference is a merit order that is worked out here."""

import numpy as np
import pytest

from agents.investment.forecast import Forecast
from experiments.scenarios.scenario import read_scenario
from simulator.investment.fleet import Fleet
from simulator.investment.reduction import FORECAST_BAND, Resources
from tests.support.investment import candidate, write_study
from tests.support.scenarios import store, unit

HOURS = 8760
CAP = 3000
RNG = np.random.default_rng(5)
CLOCK = np.arange(HOURS)
SWELL = np.convolve(RNG.standard_normal(HOURS + 47), np.ones(48) / 7, "valid")
WIND = (1 / (1 + np.exp(0.7 - 1.2 * SWELL))).round(3)
LOAD = 8000 + 1200 * np.sin(2 * np.pi * CLOCK / 24) + 900 * np.cos(2 * np.pi * CLOCK / HOURS)
LOAD = (LOAD + 250 * RNG.standard_normal(HOURS)).round()
COSTS = np.sort(RNG.uniform(10, 160, 150)).round(2)
SIZE = 55.0


def study_of(folder, keys=(), **parts):
    units = [unit(f"u{n:03}", SIZE, cost, retirement_year=2100) for n, cost in enumerate(COSTS)]
    plants = [candidate("peak", 5e4, 170), candidate("wind", 1e5, 0, profile="wind")]
    parts |= {"units": units, "demand": LOAD, "profiles": {"wind": WIND}}
    write_study(folder, plants, investment={"years": 1} | dict(keys), **parts)
    return read_scenario(folder, {}, "required").study


def forecast(study, peak, wind):
    fleet = Fleet(study).capacity(2025)
    fleet[[each.model for each in study.candidates]] = peak, wind
    shared = Forecast(study, Resources(study, FORECAST_BAND), 2025, [fleet], 1.0)
    return shared, fleet


def merit_order_prices(peak, wind):
    ends = np.append(SIZE * np.arange(1, len(COSTS) + 1), SIZE * len(COSTS) + peak)
    rest = LOAD - wind * WIND
    return np.append(COSTS, [170, CAP])[np.searchsorted(ends, rest)] * (rest > 0)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("year"))


@pytest.mark.parametrize("short_hours", [2, 7, 30, 115, 400])
def test_margins_hold_however_many_hours_are_short_and_whatever_the_block(study, short_hours):
    # The year is sampled once, for a fleet without peakers. They are then added.
    shared, fleet = forecast(study, 0, 3000)
    lacking = np.sort(LOAD - 3000 * WIND)[::-1] - SIZE * len(COSTS)
    peak = lacking[short_hours - 1 : short_hours + 1].mean()
    fleet[study.candidates[0].model] = peak
    margins = shared.earnings(study.conditions(2025), fleet).margin[0]
    prices = merit_order_prices(peak, 3000)
    assert (prices == CAP).sum() == short_hours
    expected = [np.maximum(prices - 170, 0).sum(), prices @ WIND]
    assert margins[[c.model for c in study.candidates]].tolist() == pytest.approx(
        expected, rel=0.05
    )
    assert margins[0] == pytest.approx((prices - COSTS[0]).sum(), rel=0.03)


def test_pooling_similar_units_keeps_the_prices(study):
    assert Resources(study, FORECAST_BAND).first_store < len(COSTS) / 3
    shared, fleet = forecast(study, 3000, 3000)
    prices = shared.earnings(study.conditions(2025), fleet).prices[0][:, 0]
    sample = shared._samples[0]
    exact = merit_order_prices(3000, 3000)
    assert np.average(prices, weights=sample.weight) == pytest.approx(exact.mean(), rel=0.01)
    assert prices == pytest.approx(exact[sample.periods[:, 0]], rel=0.05, abs=2.5)


def test_typical_days_keep_what_a_battery_earns(tmp_path):
    # A small battery takes prices as given, so its best trades follow from them by recursion.
    study = study_of(tmp_path, storage=[store(1, 4, retirement_year=2100)])
    shared, fleet = forecast(study, 3000, 3000)
    margin = shared.earnings(study.conditions(2025), fleet).margin[0, study.first_store]
    best = np.array([0.0, *[-np.inf] * 4])
    for price in merit_order_prices(3000, 3000):
        bought = np.append(-np.inf, best[:-1]) - price
        sold = np.append(best[1:], -np.inf) + price
        best = np.maximum(best, np.maximum(bought, sold))
    assert margin == pytest.approx(best.max(), rel=0.1)
