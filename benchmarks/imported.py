"""Imports the reference data, runs it, and sets the results against those of its own tools.

python benchmarks/imported.py [assume] [matpower] [pypsa] [rts-gmlc] [--pypsa-python PATH]
"""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import REFERENCE_DATA, run_parts

import experiments

PYPSA_COST = """
import sys, pypsa
network = pypsa.Network(sys.argv[1])
network.remove("StorageUnit", network.storage_units.index)
network.optimize(solver_name="highs", log_to_console=False, threads=1)
print(f"PyPSA {pypsa.__version__} without storage: cost {network.objective:,.2f}")
"""


def imported(work, kind, source, **options):
    folder, started = Path(tempfile.mkdtemp(dir=work)), time.process_time()
    experiments.import_scenario(kind, REFERENCE_DATA / source, folder, **options)
    print(f"\n{source} {options or ''}: imported in {time.process_time() - started:.1f} s of CPU")
    return folder


def run(folder, **overrides):
    started = time.process_time()
    result = experiments.run(folder, overrides=overrides, audit=True)
    summary = result.summary
    print(
        f"  run and audited in {time.process_time() - started:.1f} s of CPU:",
        f"{len(result.table('audit'))} findings, cost {summary['production_cost']:,.2f},",
        f"{summary['unserved_energy']:,.0f} MWh unserved",
    )
    return result


def prices_of(result, market):
    prices = result.prices[result.prices.market == market]
    times = pd.to_datetime(prices.time, utc=True).dt.tz_localize(None)
    return prices.assign(time=times).pivot(index="time", columns="zone", values="price")


def compare(ours, theirs):
    own, other = ours.loc[theirs.index, theirs.columns].to_numpy(), theirs.to_numpy()
    errors = np.abs(own - other)
    print(
        f"  {errors.size:,} prices: mean {own.mean():.2f} against {other.mean():.2f},",
        f"error mean {errors.mean():.4f}, median {np.median(errors):.4f}, most {errors.max():.4f},",
        f"correlation {np.corrcoef(own.ravel(), other.ravel())[0, 1]:.3f}",
    )


def published(path):
    return pd.read_csv(REFERENCE_DATA / path, index_col=0, parse_dates=True)


def assume(work, _):
    ours = prices_of(run(imported(work, "assume", "assume/three-zones")), "DAM")
    compare(ours, published("assume/three-zones_prices.csv").pivot(columns="zone", values="price"))
    ours = prices_of(run(imported(work, "assume", "assume/germany-year")), "EOM")
    compare(ours, published("assume/germany-year_prices.csv").rename(columns={"price": "system"}))


def matpower(work, _):
    answers = json.loads((REFERENCE_DATA / "matpower/dc_opf_results.json").read_text())
    for name, answer in answers.items():
        ours = prices_of(run(imported(work, "matpower", f"matpower/{name}")), "day_ahead")
        print(f"  PYPOWER's cost {answer['objective']:,.2f}")
        buses = [str(bus + 1) for bus in range(len(answer["lmp"]))]
        compare(ours, pd.DataFrame([answer["lmp"]], ours.index, buses))


def pypsa(work, arguments):
    folder = imported(work, "pypsa", "pypsa/scigrid-de")
    theirs = published("pypsa/scigrid-de_prices.csv")
    compare(prices_of(run(folder), "day_ahead"), theirs)
    print("  without storage")
    (folder / "storage.csv").unlink()
    compare(prices_of(run(folder), "day_ahead"), theirs)
    if arguments.pypsa_python:
        command = [arguments.pypsa_python, "-c", PYPSA_COST, REFERENCE_DATA / "pypsa/scigrid-de"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        print(" ", done.stdout.splitlines()[-1])


def rts_gmlc(work, _):
    theirs = published("rts-gmlc/plexos_prices.csv")
    by_area = theirs.T.groupby(lambda bus: bus[0]).mean().T
    compare(prices_of(run(imported(work, "rts-gmlc", "rts-gmlc")), "day_ahead"), by_area)
    fortnight = {"start": str(theirs.index[0]), "hours": len(theirs)}
    for options, other in (
        ({"by": "bus"}, theirs),
        ({"commitment": True}, by_area),
        ({"central": True}, by_area),
    ):
        folder = imported(work, "rts-gmlc", "rts-gmlc", **options)
        compare(prices_of(run(folder, **fortnight), "day_ahead"), other)
        if "commitment" in options:
            print("  with the central design")
            central = fortnight | {"markets.day_ahead.design": "central"}
            compare(prices_of(run(folder, **central), "day_ahead"), other)


def main():
    parts = {"assume": assume, "matpower": matpower, "pypsa": pypsa, "rts-gmlc": rts_gmlc}
    run_parts(parts, __doc__.splitlines()[0])


if __name__ == "__main__":
    main()
