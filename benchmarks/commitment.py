"""Measures unit commitment: its cost against the optimum, and its speed beside other models.

python benchmarks/commitment.py [fleets] [pglib-uc] [pypsa] [rts-gmlc] [--pypsa-python PATH]
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import REFERENCE_DATA, run_parts

import experiments

# The independent models are shared with the tests.
sys.path.append(str(Path(__file__).resolve().parents[1]))
from commitment_peers import PYPSA_DAYS, library_model

from tests.support.least_cost import PRICE_CAP, least_cost, random_fleet
from tests.support.scenarios import write_scenario

CENTRAL = {"markets.day_ahead.design": "central"}


def timed(job, *arguments, **options):
    started = time.process_time()
    return job(*arguments, **options), time.process_time() - started


def fleets(work, _):
    rows = []
    for seed in range(8):
        parts = random_fleet(seed)
        least = least_cost(parts, gap=1e-3)
        folder = write_scenario(work / str(seed), **parts, markets={"day_ahead": {"gate": "12:00"}})
        for name, keys in (("central", CENTRAL), ("owners", {"strategies.default": "commitment"})):
            result, seconds = timed(experiments.run, folder, overrides=keys)
            cost = result.summary["production_cost"] + PRICE_CAP * result.summary["unserved_energy"]
            losses = -result.unit_totals.profit.clip(upper=0).sum()
            rows.append((name, 100 * (cost / least - 1), 100 * losses / least, seconds))
    table = pd.DataFrame(rows, columns=["design", "% above", "% lost by units", "seconds"])
    print(table.groupby("design").agg(["mean", "max"]).round(2))


def pglib_uc(work, _):
    source = REFERENCE_DATA / "pglib-uc"
    seconds = []
    for case in pd.read_csv(source / "results.csv").itertuples():
        file = source / f"{case.case}.json"
        experiments.import_scenario("pglib-uc", file, work / case.case)
        result, ours = timed(experiments.run, work / case.case)
        cost = result.summary["production_cost"]
        gap = result.summary["markets"]["day_ahead"]["welfare_gap"] / cost
        program = library_model(json.loads(file.read_text()))
        # The published relaxation shows that this is the library's model.
        assert np.isclose(program.solve(0, relaxed=True), case.relaxation, rtol=1e-7)
        other, theirs = timed(program.solve, 0.01)
        seconds.append((ours, theirs))
        print(
            f"{case.case}: {ours:.1f} s, {cost / case.best - 1:.2%} above the best known,",
            f"proven {gap:.2%}; the library's model {theirs:.1f} s, {other / case.best - 1:.2%}",
        )
    ours, theirs = np.sum(seconds, axis=0)
    print(f"In sum {ours:.1f} s against {theirs:.1f} s: {theirs / ours:.1f} times as fast")


def plain_rts_gmlc(folder):
    """RTS-GMLC as both tools state it alike: one cost per unit, and no ramps, reserve or store."""
    experiments.import_scenario("rts-gmlc", REFERENCE_DATA / "rts-gmlc", folder, commitment=True)
    units = pd.read_csv(folder / "units.csv")
    price = units.fuel.map(pd.read_csv(folder / "fuel_prices.csv").iloc[0]).astype(float)
    fuel = 1 / units.efficiency + units.no_load_fuel.fillna(0) / units.capacity
    units["variable_cost"] += (price * fuel).fillna(0)
    units["variable_cost"] += units.no_load_cost.fillna(0) / units.capacity
    units[["min_up", "min_down"]] = np.ceil(units[["min_up", "min_down"]])
    kept = "id owner zone capacity variable_cost profile min_output start_cost min_up min_down"
    units[kept.split()].assign(initial_output=0).to_csv(folder / "units.csv", index=False)
    for name in ("storage", "cost_steps", "start_costs", "fuel_prices"):
        (folder / f"{name}.csv").unlink()


def pypsa(work, arguments):
    if not arguments.pypsa_python:
        print("PyPSA is left out, since --pypsa-python is not given.")
        return
    folder = work / "plain"
    plain_rts_gmlc(folder)
    days = 3
    for start in ("2020-02-10", "2020-07-05"):
        market = {"gate": "12:00", "design": "central", "mip_gap": 0.001}
        keys = {"start": f"{start} 00:00", "hours": 24 * days, "markets": {"day_ahead": market}}
        result, ours = timed(experiments.run, folder, overrides=keys)
        command = [arguments.pypsa_python, "-c", PYPSA_DAYS, folder, start, 24 * days, 0.001]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
        theirs, cost = map(float, done.stdout.split()[-2:])
        own_cost = result.summary["production_cost"]
        print(
            f"From {start}: {ours / days:.1f} s a day and {own_cost:,.0f};",
            f"PyPSA {theirs / days:.1f} s a day and {cost:,.0f}",
        )


def rts_gmlc(work, _):
    folder = work / "rts"
    experiments.import_scenario("rts-gmlc", REFERENCE_DATA / "rts-gmlc", folder, commitment=True)
    for name, keys in (("central", CENTRAL), ("commitment", {})):
        result, seconds = timed(experiments.run, folder, overrides=keys | {"hours": 120 * 24})
        figures = ("production_cost", "mean_price", "floor_hours", "unserved_energy")
        print(f"{name}: {seconds / 120:.1f} s a day", {key: result.summary[key] for key in figures})


def main():
    parts = {"fleets": fleets, "pglib-uc": pglib_uc, "pypsa": pypsa, "rts-gmlc": rts_gmlc}
    run_parts(parts, __doc__.splitlines()[0])


if __name__ == "__main__":
    main()
