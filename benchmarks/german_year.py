"""Times `gridbid run` on the German year against bare warm HiGHS solves of the same auctions."""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import REFERENCE_DATA, measure_command, median, print_machine

JOBS = {
    "whole run": [],
    "without the report": ["--no-report"],
    "hourly gate, no report": ["--no-report", "--set", "markets.day_ahead.gate=hourly"],
}


def bare_solves(folder: Path) -> float:
    """Seconds to set each hour's costs and bounds on one HiGHS model, solve it and read it."""
    import highspy
    import numpy as np

    from experiments.scenarios.scenario import read_scenario

    system, year = read_scenario(folder, {}).system, slice(None)
    offers = system.running_cost(year) + system.carbon_cost(year)
    costs = np.column_stack([offers, np.full(len(offers), -3000.0)])
    sizes = np.column_stack(
        [system.available(system.profiles, system.demand)[:, system.assets.units], system.demand]
    )
    count = costs.shape[1]
    columns, nothing = np.arange(count, dtype=np.int32), np.zeros(count)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.addVars(count, nothing, nothing)
    highs.addRow(0, 0, count, columns, np.append(np.ones(count - 1), -1))
    started = time.perf_counter()
    for cost, size in zip(costs, sizes, strict=True):
        highs.changeColsCost(count, columns, cost)
        highs.changeColsBounds(count, columns, nothing, size)
        highs.run()
        highs.getSolution()
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=REFERENCE_DATA / "germany-2019")
    parser.add_argument("--repeats", type=int, default=7, help="the median of how many runs")
    parser.add_argument("--bare", action="store_true", help="print the bare seconds only")
    options = parser.parse_args()
    scenario = options.data / "scenario"
    if options.bare:
        print(bare_solves(scenario))
        return
    print_machine()
    # In a process of its own, because a child's peak memory starts from its parent's.
    command = [sys.executable, __file__, "--bare", "--data", str(options.data)]
    bare, usages = [], {label: [] for label in JOBS}
    with tempfile.TemporaryDirectory() as scratch:
        # In turns, so that a drift in the machine's speed meets all alike.
        for _ in range(options.repeats):
            bare.append(float(subprocess.check_output(command)))
            for label, flags in JOBS.items():
                arguments = ["run", scenario, "--out", Path(scratch, "out"), "--overwrite", *flags]
                usages[label].append(measure_command(arguments))
    yardstick = statistics.median(bare)
    print(f"{'8,760 bare warm solves':<28}{yardstick:6.2f} s")
    for label, (seconds, cpu, mebibytes) in zip(JOBS, map(median, usages.values()), strict=True):
        print(f"{label:<28}{seconds:6.2f} s{seconds / yardstick:5.1f} × bare", end="")
        print(f"{cpu:6.2f} s CPU{cpu / yardstick:5.1f} × bare{mebibytes:5.0f} MiB")
    helps = (measure_command(["--help"]) for _ in range(options.repeats))
    print(f"{'gridbid --help':<28}{median(helps).seconds:6.2f} s")


if __name__ == "__main__":
    main()
