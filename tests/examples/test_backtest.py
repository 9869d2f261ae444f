"""The back-test's model, on short spans of the reference data."""

import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import experiments

OUTCOMES = ("observed_*", "merit_order_prices.csv", "annual_balance.csv")


@pytest.fixture
def backtest(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return import_module("backtest")


@pytest.fixture
def errors(backtest):
    return import_module("backtest_errors")


def mean_error(errors, result, data):
    table = errors.errors_by_zone(errors.simulated_prices(result), errors.observed_prices(data))
    return table.loc["mean", "error"]


def test_german_january_is_far_nearer_to_the_real_prices_than_the_merit_order(
    reference_data, backtest, errors
):
    data = reference_data / "germany-2019"
    result = backtest.simulate(data, backtest.Parameters(), overrides={"hours": 744})
    plain = experiments.run(data / "scenario", overrides={"hours": 744})
    assert mean_error(errors, result, data) < 0.7 * mean_error(errors, plain, data)
    assert result.prices["price"].min() < 0


def test_a_european_week_is_nearer_to_the_real_prices_than_bids_at_cost(
    reference_data, backtest, errors, capsys
):
    # A run ends with the water that it began with, so the week must have about the usual inflow.
    week = {"start": "2019-07-01 00:00", "hours": 168}
    data = reference_data / "europe-2019"
    result = backtest.simulate(data, backtest.Parameters(), overrides=week)
    plain = experiments.run(data / "scenario", overrides=week)
    assert mean_error(errors, result, data) < mean_error(errors, plain, data)
    assert set(result.prices["market"]) == {"day_ahead"}
    output = errors.output_by_fuel(result, data)
    assert output.loc["reservoir", "simulated"] == pytest.approx(
        output.loc["reservoir", "observed"], rel=0.4
    )
    backtest.print_comparisons(result, data)
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("HU", "FR-DE", "lignite"))


@pytest.mark.parametrize("name", ["europe-2019", "germany-2019", "germany-2018"])
def test_the_scenario_depends_on_no_observation_and_not_on_the_folders_name(
    reference_data, backtest, tmp_path, name
):
    blind = tmp_path / "blind"
    shutil.copytree(reference_data / name, blind, ignore=shutil.ignore_patterns(*OUTCOMES))
    for folder in (blind, blind / "scenario"):
        folder.chmod(0o755)
    inflow = blind / "reservoir_inflow.csv"
    if inflow.exists():
        table = pd.read_csv(inflow).drop(columns="observed_output")
        inflow.unlink()
        table.to_csv(inflow, index=False)
    whole = backtest.write_scenario(reference_data / name, tmp_path / "a", backtest.Parameters())
    without = backtest.write_scenario(blind, tmp_path / "b", backtest.Parameters())
    for file in whole.iterdir():
        assert file.read_bytes() == (without / file.name).read_bytes(), file.name


def test_reservoirs_replace_the_stand_ins_with_the_stated_power_and_inflow(
    reference_data, backtest, tmp_path
):
    data = reference_data / "europe-2019"
    folder = backtest.write_scenario(data, tmp_path / "scenario", backtest.Parameters())
    assert "reservoir" not in set(pd.read_csv(folder / "units.csv")["technology"])
    inflows = pd.read_csv(folder / "inflows.csv", index_col="time")
    stores = pd.read_csv(folder / "storage.csv", index_col="id").loc[inflows.columns]
    assert stores["final_level"].equals(stores["initial_level"])
    by_zone = stores.assign(inflow=inflows.sum()).groupby("zone")
    power = pd.read_csv(data / "reservoirs.csv", index_col="zone")["power"]
    inflow = pd.read_csv(data / "reservoir_inflow.csv").groupby("zone")["inflow"].sum()
    assert by_zone["power"].sum().to_dict() == pytest.approx(power.to_dict())
    assert by_zone["inflow"].sum().to_dict() == pytest.approx(inflow.to_dict())


def test_gas_follows_the_gas_price_and_not_that_of_coal(reference_data, backtest, tmp_path):
    data = reference_data / "germany-2019"
    dearer = tmp_path / "dearer"
    (dearer / "scenario").mkdir(parents=True)
    for file in (data / "scenario").iterdir():
        shutil.copyfile(file, dearer / "scenario" / file.name)
    fuels = pd.read_csv(data / "scenario" / "fuel_prices.csv")
    fuels["natural_gas"] += 10
    fuels["hard_coal"] *= 2
    fuels.to_csv(dearer / "scenario" / "fuel_prices.csv", index=False)
    chosen = backtest.Parameters()
    before = backtest.write_scenario(data, tmp_path / "a", chosen) / "fuel_prices.csv"
    after = backtest.write_scenario(dearer, tmp_path / "b", chosen) / "fuel_prices.csv"
    rise = pd.read_csv(after)["DE_natural_gas"] - pd.read_csv(before)["DE_natural_gas"]
    assert rise.to_numpy() == pytest.approx(10 * chosen.gas_factor, abs=0.02)


def test_a_spread_is_the_first_zones_price_less_the_seconds(errors):
    simulated = pd.DataFrame({"A": [30.0, 40.0], "B": [30.0, 30.0], "C": [0.0, 0.0]})
    observed = pd.DataFrame({"A": [34.0, 32.0], "B": [30.0, 30.0]})
    table = errors.spreads(simulated, observed, [("A", "B"), ("B", "C")])
    assert list(table.index) == ["A-B", "mean size"]
    assert table.loc["A-B"].tolist() == [5.0, 3.0, 6.0, 50.0, 0.0]
