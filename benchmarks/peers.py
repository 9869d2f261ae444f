"""Times gridbid beside ASSUME and PyPSA, each in an environment of its own.

The first run installs the peers from PyPI. ASSUME's year takes several minutes.
"""

import argparse
import csv
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import yaml
from measuring import (
    REFERENCE_DATA,
    Usage,
    measure,
    measure_command,
    median,
    megabytes,
    print_machine,
)

REQUIREMENTS = {"assume": "assume-framework==0.6.0", "pypsa": "pypsa==1.4.0"}
PYPSA_RUN = """
import sys, pypsa
network = pypsa.Network(sys.argv[1])
assert network.optimize(solver_name="highs", log_to_console=False) == ("ok", "optimal")
network.export_to_csv_folder(sys.argv[2])
"""
OUTPUTS = {
    "no report": ["--no-report"],
    "with its report": [],
    "every order, no report": ["--no-report", "--set", "record_orders=all"],
}


def installed(peer: str, environments: Path) -> Path:
    """The folder of the peer's programs."""
    programs, marker = environments / peer / "bin", environments / peer / REQUIREMENTS[peer]
    if not marker.exists():
        subprocess.run([sys.executable, "-m", "venv", environments / peer], check=True)
        subprocess.run([programs / "pip", "install", "--quiet", REQUIREMENTS[peer]], check=True)
        marker.touch()
    return programs.absolute()


def show(label: str, usage: Usage, written: Path, peer: Usage | None = None) -> None:
    line = f"  {label:<32}{usage.seconds:7.2f} s{usage.cpu_seconds:7.2f} s CPU"
    line += f"{usage.mebibytes:6.0f} MiB{megabytes(written):7.1f} MB on disk"
    if peer:
        line += f"{peer.seconds / usage.seconds:7.1f} × as fast"
        line += f"{usage.mebibytes / peer.mebibytes:5.0%} of the memory"
    print(line, flush=True)


def beside(
    name: str, run_peer: Callable[[], Usage], work: Path, flags: list[str], repeats: int
) -> None:
    """Half of gridbid's runs come before the peer's and half after, as a machine's speed drifts."""
    usages: dict[str, list[Usage]] = {label: [] for label in OUTPUTS}

    def run_gridbid() -> None:
        for label, output in [*OUTPUTS.items()] * repeats:
            arguments = ["run", work / "scenario", "--out", work / label, "--overwrite"]
            usages[label].append(measure_command([*arguments, *flags, *output], quiet=True))

    run_gridbid()
    peer = run_peer()
    run_gridbid()
    show(name, peer, work / "peer")
    for label in OUTPUTS:
        show(f"gridbid, {label}", median(usages[label]), work / label, peer)


def import_scenario(kind: str, source: Path, work: Path) -> None:
    usage = measure_command(["import", kind, source, "--out", work / "scenario"], quiet=True)
    show("gridbid import, once", usage, work / "scenario")


def assume(work: Path, options: argparse.Namespace, is_hourly: bool) -> None:
    program, source = installed("assume", options.environments) / "assume", work / "germany"
    source.mkdir()
    for file in (options.data / "assume" / "germany-year").iterdir():
        shutil.copyfile(file, source / file.name)
    if is_hourly:
        january_by_the_hour(source / "config.yaml")
    import_scenario("assume", source, work)
    command = [program, "-i", work, "-s", source.name, "-c", "run", "-csv", work / "peer"]
    flags = ["--set", "markets.EOM.gate=hourly"] * is_hourly
    beside("ASSUME", lambda: measure(command, work, quiet=True), work, flags, options.repeats)
    theirs = prices(next((work / "peer").rglob("market_meta.csv")), "product_start")
    ours = prices(work / "no report" / "prices.csv", "time")
    errors = [abs(ours[time] - price) for time, price in theirs.items()]
    print(
        f"  ASSUME priced {len(theirs):,} hours and gridbid {len(ours):,}; they differ by", end=""
    )
    print(f" {statistics.fmean(errors):.4f} on average and {max(errors):.4f} at most")


def january_by_the_hour(path: Path) -> None:
    config = yaml.safe_load(path.read_text())
    config["run"]["end_date"] = "2019-02-01 00:00"
    config["run"]["markets_config"]["EOM"] |= {
        "products": [{"duration": "1h", "count": 1, "first_delivery": "1h"}],
        "opening_frequency": "1h",
        "opening_duration": "1h",
    }
    path.write_text(yaml.safe_dump(config))


def prices(path: Path, time: str) -> dict[str, float]:
    with path.open() as file:
        return {
            row[time][:16].replace("T", " "): float(row["price"]) for row in csv.DictReader(file)
        }


def pypsa(work: Path, options: argparse.Namespace) -> None:
    python, source = installed("pypsa", options.environments) / "python", options.data / "pypsa"
    import_scenario("pypsa", source / "scigrid-de", work)
    command = [python, "-c", PYPSA_RUN, source.absolute() / "scigrid-de", work / "peer"]

    def run_pypsa() -> Usage:
        return median(measure(command, work, quiet=True) for _ in range(options.repeats))

    beside("PyPSA", run_pypsa, work, [], options.repeats)


CASES = {
    "year": lambda work, options: assume(work, options, is_hourly=False),
    "month": lambda work, options: assume(work, options, is_hourly=True),
    "scigrid": pypsa,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--data", type=Path, default=REFERENCE_DATA)
    parser.add_argument("--environments", type=Path, default=Path(".venv-peers"))
    parser.add_argument("--repeats", type=int, default=3, help="runs before and after the peer's")
    options = parser.parse_args()
    print_machine()
    for case in options.cases:
        print(case)
        with tempfile.TemporaryDirectory() as work:
            CASES[case](Path(work), options)


if __name__ == "__main__":
    main()
