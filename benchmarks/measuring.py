"""What the benchmarks share: timing a whole command, and printing figures."""

import argparse
import logging
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

GRIDBID = str(Path(sys.executable).with_name("gridbid"))
REFERENCE_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    mebibytes: float


def measure(command: Sequence[object], folder: Path | None = None, quiet: bool = False) -> Usage:
    """Wall time, CPU time and peak memory of a whole process, start-up included."""
    started, errors = time.perf_counter(), subprocess.DEVNULL if quiet else None
    # Installed packages come with their bytecode; a clone gets it in the first run.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    with subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.DEVNULL,
        stderr=errors,
        cwd=folder,
        env=environment,
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(map(str, command))}")
    mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Usage(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, mebibytes)


def measure_command(arguments: Sequence[object], quiet: bool = False) -> Usage:
    return measure([GRIDBID, *arguments], quiet=quiet)


def median(usages: Iterable[Usage]) -> Usage:
    return Usage(*map(statistics.median, zip(*usages, strict=True)))


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def print_machine() -> None:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pulp", "highspy", "numpy"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {sys.version[:6]}, {libraries}")


def run_parts(parts: Mapping[str, Callable[[Path, argparse.Namespace], None]], about: str) -> None:
    """Run the parts that the command line names, or else all, in one scratch folder."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--pypsa-python", metavar="PATH", help="a Python that has PyPSA")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"{min(unknown)} is not a part")
    logging.getLogger("gridbid").setLevel(logging.ERROR)
    print_machine()
    with tempfile.TemporaryDirectory() as work:
        for name in arguments.parts or parts:
            parts[name](Path(work), arguments)
