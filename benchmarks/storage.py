"""Measures how much of the best possible saving price-taking stores attain, on random fortnights.

The saving is the cost without stores less the cost with them, both with lost load at the price cap.
The best saving is that of one linear program with perfect foresight. All numbers are invented.
"""

import argparse
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import experiments

HOURS = 336
ZONES = ("A", "B", "C")
PRICE_CAP = 3000.0
TAKER = {"name": "arbitrage", "price_impact": 0.0}
SETTINGS = {
    "at cost": {},
    "mark-ups": {"strategies.default": {"name": "markup", "share": 0.2}},
    "forecast errors": {
        "forecast_errors": {"demand": 0.02, "profiles": {f"wind_{z}": 0.1 for z in ZONES}}
    },
}


def write_fortnight(folder: Path, seed: int, owners: int, hours: int = HOURS) -> Path:
    """Three zones with wind, sun, thermal plant, and storage of a quarter of peak demand."""
    rng = np.random.default_rng(seed)
    time = pd.date_range("2025-04-07", periods=hours, freq="h", name="time")
    hour = time.hour.to_numpy()
    demand = {}
    profiles = {}
    units = []
    for zone in ZONES:
        size = rng.uniform(500, 1500)
        shape = 0.75 + 0.15 * np.sin((hour - 9) / 24 * 2 * np.pi) + 0.1 * (abs(hour - 19) < 2)
        demand[zone] = size * shape * rng.normal(1, 0.02, hours)
        weather = np.convolve(rng.normal(size=hours + 35), np.ones(36) / 6, "valid")
        profiles[f"wind_{zone}"] = 1 / (1 + np.exp(0.8 - 1.5 * weather))
        clouds = rng.uniform(0.3, 1, hours // 24 + 1)[np.arange(hours) // 24]
        profiles[f"sun_{zone}"] = clouds * np.sin((hour - 6) / 12 * np.pi).clip(min=0)
        plant = [
            (kind, size * rng.uniform(0.4, 1), 0, f"{kind}_{zone}") for kind in ("wind", "sun")
        ]
        costs = np.sort(rng.uniform(15, 150, 7))
        plant += [(f"plant{n}", size * 0.15, cost, None) for n, cost in enumerate(costs)]
        units += [(f"{name}_{zone}", f"firm_{zone}", zone, *rest) for name, *rest in plant]
    links = [(a + b, a, b, rng.uniform(50, 300)) for a, b in ("AB", "BC", "CA")]
    power = sum(demand.values()).max() / 4 / owners
    stores = [
        (
            f"s{n}",
            f"S{n}",
            rng.choice(ZONES),
            power,
            power * rng.choice([2, 4, 8, 16]),
            rng.uniform(0.75, 0.95),
        )
        for n in range(owners)
    ]
    folder.mkdir()
    for name, rows, header in (
        ("units", units, "id owner zone capacity variable_cost profile"),
        ("links", links, "id from to capacity"),
        ("storage", stores, "id owner zone power energy efficiency"),
    ):
        pd.DataFrame(rows, columns=header.split()).to_csv(folder / f"{name}.csv", index=False)
    for name, columns in (("demand", demand), ("profiles", profiles)):
        pd.DataFrame(columns, time).round(4).to_csv(folder / f"{name}.csv")
    strategies = {f"S{n}": dict(TAKER) for n in range(owners)}
    (folder / "scenario.yaml").write_text(yaml.safe_dump({"seed": seed, "strategies": strategies}))
    return folder


def cost(result: experiments.Result) -> float:
    return result.summary["production_cost"] + PRICE_CAP * result.summary["unserved_energy"]


def attained(folder: Path, overrides: dict[str, object]) -> tuple[float, float]:
    """The share of the best saving that is attained, and the least profit of any store."""
    result = experiments.run(folder, overrides=overrides, optimum=True)
    stores = (folder / "storage.csv").rename(folder.parent / "set aside.csv")
    without = experiments.run(folder, overrides={"strategies": {}} | overrides)
    stores.rename(folder / "storage.csv")
    share = (cost(without) - cost(result)) / (cost(without) - result.summary["optimal_cost"])
    return share, result.table("storage_totals")["profit"].min()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="fortnights for each number of owners")
    parser.add_argument("--only", default="", help="text that a row's title must contain")
    options = parser.parse_args()
    for setting, gate, pricing in product(SETTINGS, ("12:00", "hourly"), ("uniform", "pay_as_bid")):
        if options.only not in (title := f"{setting}, {gate}, {pricing}"):
            continue
        overrides = {"markets": {"day_ahead": {"gate": gate, "pricing": pricing}}} | SETTINGS[
            setting
        ]
        found = []
        for seed, owners in product(range(options.seeds), (1, 2, 10)):
            with tempfile.TemporaryDirectory() as scratch:
                folder = write_fortnight(Path(scratch, "fortnight"), 10 * seed + owners, owners)
                found.append(attained(folder, overrides))
        shares, profits = np.array(found).T
        print(
            f"{title}: mean {shares.mean():.1%}, least {shares.min():.1%}; "
            f"least profit {profits.min():,.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
