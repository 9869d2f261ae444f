"""The back-test's scenario, on the first weeks of the year."""

from importlib import import_module
from pathlib import Path


def test_january_is_far_nearer_to_the_real_prices_than_the_merit_order(reference_data, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    backtest, data = import_module("backtest"), reference_data / "germany-2019"
    prices = backtest.simulate(data, backtest.Parameters(), overrides={"hours": 744})
    plain = backtest.experiments.run(data / "scenario", overrides={"hours": 744}).prices.price
    observed = backtest.observed_prices(data)[:744].to_numpy()
    assert abs(prices - observed).mean() < 0.7 * abs(plain - observed).mean()
    assert prices.min() < 0
