"""Simulates a real year of Europe or of Germany from public data, and compares it with the market.

No observed price enters the run. `calibrate_backtest.py` fitted the parameters to the odd months.
"""

import argparse
import tempfile
import time
from pathlib import Path

from experiments.commands.startup import tune_process

if __name__ == "__main__":
    # It must come before NumPy is loaded.
    tune_process()

from backtest_errors import print_comparisons
from backtest_model import Parameters, write_scenario
from measuring import REFERENCE_DATA

import experiments


def simulate(
    data: Path, chosen: Parameters, out: Path | None = None, **options
) -> experiments.Result:
    """Run the model on a data set. The `options` are those of `experiments.run`."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_scenario(data, Path(scratch, data.resolve().name), chosen)
        return experiments.run(folder, out, report=False, **options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=REFERENCE_DATA / "germany-2019")
    parser.add_argument("--out", type=Path, required=True, help="the folder for the result")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result")
    options = parser.parse_args()
    started = time.perf_counter()
    try:
        result = simulate(options.data, Parameters(), options.out, overwrite=options.overwrite)
    except (experiments.GridbidError, FileNotFoundError) as error:
        parser.exit(2, f"Error: {error}\n")
    seconds = time.perf_counter() - started
    prices = result.prices["price"]
    print(
        f"{seconds:.1f} s; mean price {prices.mean():.2f}, from {prices.min():.0f} to "
        f"{prices.max():.0f}; {(prices < 0).mean():.1%} of prices below 0"
    )
    print_comparisons(result, options.data)


if __name__ == "__main__":
    main()
