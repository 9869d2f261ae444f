"""Fits the back-test's parameters to the odd months, and cross-validates them month by month."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from backtest import Parameters, observed_prices, simulate
from measuring import REFERENCE_DATA

# The step by which each parameter's effect is measured, and the range that it must keep.
STEP = np.array(Parameters(0.08, 0.05, 0.2, 10.0, 12.0, 0.04))
LOWEST = np.array(Parameters(0.4, 0.0, 1.0, 0.0, 0.0, 0.2))
HIGHEST = np.array(Parameters(1.2, 0.6, 2.1, 300.0, 300.0, 0.9))
# A step counts as much as this error in every hour, since the model is linear only nearby.
CAUTION = 0.01


def join_months(data: Path, folder: Path, hours: pd.DatetimeIndex) -> None:
    """A copy of the data with only these hours, end to end, which halves every run."""
    source, scenario = data / "scenario", folder / "scenario"
    scenario.mkdir()
    joined = pd.date_range(hours[0], periods=len(hours), freq="h", name="time")
    for name in ("demand.csv", "profiles.csv", "fuel_prices.csv"):
        series = pd.read_csv(source / name, index_col="time", parse_dates=True)
        series.reindex(hours, method="ffill").set_axis(joined).to_csv(scenario / name)
    for name in ("units.csv", "scenario.yaml"):
        (scenario / name).write_text((source / name).read_text())


def best_steps(effects: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """The steps with the least absolute error on the linear model, by reweighted least squares."""
    steps = np.zeros(effects.shape[1])
    for _ in range(30):
        weighted = effects.T / np.maximum(np.abs(missing - effects @ steps), 0.5)
        damping = 2 * CAUTION * len(missing) * np.eye(len(steps))
        steps = np.linalg.solve(weighted @ effects + damping, weighted @ missing)
    return steps


def calibrate(folder: Path, observed: pd.Series, rounds: int) -> None:
    actual, month = observed.to_numpy(), observed.index.month

    def prices(values: np.ndarray) -> np.ndarray:
        chosen = Parameters(*values.tolist())
        return simulate(folder, chosen, overrides={"hours": len(actual)}).to_numpy()

    def moved(hours: np.ndarray) -> np.ndarray:
        steps = best_steps(effects[hours], (actual - base)[hours])
        return np.clip(centre + steps * STEP, LOWEST, HIGHEST).round(2)

    values = np.array(Parameters())
    for _ in range(rounds):
        centre, base = values, prices(values)
        print(f"{np.abs(base - actual).mean():.2f} at {Parameters(*centre.tolist())}", flush=True)
        effects = np.column_stack([prices(centre + step) - base for step in np.diag(STEP)])
        values = moved(month > 0)
    print(f"{np.abs(prices(values) - actual).mean():.2f} at {Parameters(*values.tolist())}")
    errors = {n: np.abs(prices(moved(month != n)) - actual)[month == n] for n in month.unique()}
    print("Each month, with the last round fitted to the other five:")
    print({n: round(float(error.mean()), 2) for n, error in errors.items()})
    print(f"Cross-validated mean absolute error: {np.concatenate([*errors.values()]).mean():.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=REFERENCE_DATA / "germany-2019")
    parser.add_argument("--rounds", type=int, default=1, help="each takes seven runs")
    options = parser.parse_args()
    observed = observed_prices(options.data)
    with tempfile.TemporaryDirectory() as scratch:
        join_months(options.data, Path(scratch), observed.index)
        calibrate(Path(scratch), observed, max(options.rounds, 1))


if __name__ == "__main__":
    main()
