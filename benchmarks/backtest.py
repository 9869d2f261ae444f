"""Simulates Germany in 2019 with pumped storage, heat-led plant and support, against real prices.

No observed price enters the run. `calibrate_backtest.py` fitted the parameters to the odd months.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import yaml
from measuring import REFERENCE_DATA

import experiments


class Parameters(NamedTuple):
    """What the public data leaves open. docs/backtest.md says what each means."""

    fuel_factor: float = 0.79
    heat_led: float = 0.17
    maintenance: float = 2.04
    scarcity: float = 51.34
    glut: float = 69.03
    tight: float = 0.56


THERMAL = ("nuclear", "lignite", "hard_coal", "gas_combined_cycle", "gas_turbine", "oil")
HEAT_LED = ("hard_coal", "gas_combined_cycle", "gas_turbine")
SUPPORT = 30.0
# The ratio of the two series' means.
GAS_PER_COAL = 1.52
PUMPED_STORAGE = "id,owner,zone,power,energy,efficiency\npumped,pumped_owners,DE,8000,40000,0.79\n"


def write_scenario(source: Path, folder: Path, chosen: Parameters) -> Path:
    folder.mkdir()
    shutil.copyfile(source / "demand.csv", folder / "demand.csv")
    (folder / "storage.csv").write_text(PUMPED_STORAGE)
    for name, change in (("units", _units), ("fuel_prices", _fuels), ("profiles", _profiles)):
        table = change(pd.read_csv(source / f"{name}.csv"), chosen)
        table.round(6).to_csv(folder / f"{name}.csv", index=False)
    settings = yaml.safe_load((source / "scenario.yaml").read_text())
    settings["markets"] = {"day_ahead": {"gate": "12:00"}}
    settings["strategies"] = {
        "default": {
            "name": "commitment",
            "scarcity": chosen.scarcity,
            "glut": chosen.glut,
            "tight": chosen.tight,
        },
        "pumped_owners": {"name": "arbitrage", "price_impact": 0.5},
    }
    (folder / "scenario.yaml").write_text(yaml.safe_dump(settings))
    return folder


def _units(units: pd.DataFrame, chosen: Parameters) -> pd.DataFrame:
    supplies_heat = units["technology"].isin(HEAT_LED)
    heat_led = units[supplies_heat & units["technology"].duplicated().eq(False)].assign(
        id=lambda rows: rows["technology"] + "_heat_led",
        capacity=lambda rows: rows["technology"].map(units.groupby("technology")["capacity"].sum()),
        profile="heat_led",
        must_run=1.0,
    )
    flexible = units.assign(
        profile=units["profile"].mask(supplies_heat, "beside_heat"),
        support=SUPPORT * ~units["technology"].isin(THERMAL),
    )
    return pd.concat([flexible, heat_led])


def _fuels(fuels: pd.DataFrame, chosen: Parameters) -> pd.DataFrame:
    """The gas series is not the spot price, which is taken to move with coal."""
    coal = fuels["hard_coal"] * chosen.fuel_factor
    return fuels.assign(hard_coal=coal, natural_gas=coal * GAS_PER_COAL)


def _profiles(profiles: pd.DataFrame, chosen: Parameters) -> pd.DataFrame:
    """Plant is serviced when no heat is wanted, so its availability gives the heating season."""
    stated = profiles["thermal"]
    thermal = 1 - chosen.maintenance * (1 - stated)
    for_heat = thermal * chosen.heat_led * (stated - stated.min()) / (stated.max() - stated.min())
    return profiles.assign(thermal=thermal, heat_led=for_heat, beside_heat=thermal - for_heat)


def simulate(data: Path, chosen: Parameters, out: Path | None = None, **options) -> pd.Series:
    """The day-ahead prices by local time."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_scenario(data / "scenario", Path(scratch, "germany-2019"), chosen)
        prices = experiments.run(folder, out, **options).prices
    return prices.set_index(prices["time"].dt.tz_localize(None))["price"]


def observed_prices(data: Path) -> pd.Series:
    file = data / "observed_prices_odd_months.csv"
    return pd.read_csv(file, index_col="time", parse_dates=True)["price"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=REFERENCE_DATA / "germany-2019")
    parser.add_argument("--out", type=Path, required=True, help="the folder for the result")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result")
    options = parser.parse_args()
    started = time.perf_counter()
    try:
        prices = simulate(options.data, Parameters(), options.out, overwrite=options.overwrite)
    except (experiments.GridbidError, FileNotFoundError) as error:
        parser.exit(2, f"Error: {error}\n")
    print(
        f"{time.perf_counter() - started:.1f} s; mean price {prices.mean():.2f}; "
        f"{(prices < 0).sum()} hours below 0"
    )
    if (options.data / "observed_prices_odd_months.csv").exists():
        error = (prices - observed_prices(options.data)).abs().mean()
        print(f"Mean absolute error on the odd months, which it was fitted to: {error:.2f}")


if __name__ == "__main__":
    main()
