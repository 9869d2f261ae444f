"""Fits the back-test's parameters to the odd months, and cross-validates them month by month.

Europe and Germany are fitted together. Every run spans the whole year, as reservoirs need.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from backtest import simulate
from backtest_errors import observed_prices, simulated_prices
from backtest_model import Parameters
from measuring import REFERENCE_DATA

# For each parameter: the step by which its effect is measured, and the range that it must keep.
STEP, LOWEST, HIGHEST = np.array(
    Parameters(
        gas_factor=(0.06, 0.5, 1.5),
        coal_factor=(0.1, 0.5, 1.5),
        heat_led=(0.05, 0.0, 0.6),
        lignite_discount=(-10.0, 0.0, 80.0),
        gas_premium=(-25.0, 0.0, 300.0),
        load_markup=(6.0, 0.0, 100.0),
        local_markup=(25.0, 0.0, 200.0),
        drawdown=(0.025, 0.3, 1.0),
        base_load_water=(-0.06, 0.0, 0.9),
        store_slope=(12.0, 0.0, 100.0),
        flow_based=(-0.25, 1.0, 3.0),
        balkan_hydro=(-700.0, 0.0, 6000.0),
    )
).T
# Each data set's share in the error that is minimised.
WEIGHTS = {"europe-2019": 0.7, "germany-2019": 0.3}
# A step counts as much as this error in every hour, since the model is linear only nearby.
CAUTION = 0.003


def errors(folders: dict[str, Path], values: np.ndarray) -> pd.DataFrame:
    """Simulated less observed prices per MWh, by hour and by data set and zone."""
    chosen = Parameters(*values.tolist())
    parts = {}
    for name, data in folders.items():
        observed = observed_prices(data)
        simulated = simulated_prices(simulate(data, chosen))
        parts[name] = simulated.reindex_like(observed) - observed
    return pd.concat(parts, axis=1)


def best_steps(effects: np.ndarray, error: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The steps with the least absolute error on the linear model, by reweighted least squares.

    `effects` is [hour, zone, parameter], `error` is [hour, zone] and `weight` is [zone].
    """
    weight = np.tile(weight / weight.sum() / len(error), len(error))
    effects = effects.reshape(error.size, -1)
    missing = -error.ravel()
    steps = np.zeros(effects.shape[1])
    damping = 2 * CAUTION * np.eye(len(steps))
    for _ in range(30):
        weighted = effects.T * weight / np.maximum(np.abs(missing - effects @ steps), 0.5)
        steps = np.linalg.solve(weighted @ effects + damping, weighted @ missing)
    return steps


def print_errors(label: str, error: pd.DataFrame) -> None:
    means = ", ".join(f"{name} {error[name].abs().mean(axis=None):.2f}" for name in WEIGHTS)
    print(f"{label}: {means}", flush=True)


def calibrate(folders: dict[str, Path], rounds: int) -> None:
    """Take Gauss-Newton steps from today's parameters. Repeat the last one without each month."""

    def run(values: np.ndarray) -> pd.DataFrame:
        error = errors(folders, values)
        print_errors(str(Parameters(*values.tolist())), error)
        return error

    def moved(hours: np.ndarray) -> np.ndarray:
        weight = np.array([WEIGHTS[name] / base[name].shape[1] for name, _ in base])
        steps = best_steps(effects[hours], base.to_numpy()[hours], weight)
        values = np.clip(centre + steps * STEP, LOWEST, HIGHEST)
        return np.array([float(f"{value:.3g}") for value in values])

    centre = np.array(Parameters())
    fitted = run(centre)
    month = fitted.index.month
    values = centre
    for _ in range(rounds):
        centre = values
        base = fitted
        effects = np.dstack([errors(folders, centre + step) - base for step in np.diag(STEP)])
        values = moved(month > 0)
        fitted = run(values)
    held_out = []
    for number in month.unique():
        held_out.append(errors(folders, moved(month != number))[month == number])
        print_errors(f"Month {number}, with the last step fitted to the others", held_out[-1])
    print_errors("Cross-validated mean absolute error", pd.concat(held_out))
    print(pd.concat(held_out).abs().mean().round(2).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=REFERENCE_DATA, help=f"the folder of {' and '.join(WEIGHTS)}"
    )
    parser.add_argument("--rounds", type=int, default=1, help="each takes 13 runs of each set")
    options = parser.parse_args()
    calibrate({name: options.data / name for name in WEIGHTS}, max(options.rounds, 1))


if __name__ == "__main__":
    main()
