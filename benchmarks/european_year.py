"""Times Europe's plain year and its back-test, beside the first release from the git history."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import REFERENCE_DATA, Usage, measure, median, print_machine

PROJECT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "5f26de5"
# Python looks for the packages in its working folder first, and so takes that folder's version.
GRIDBID = [sys.executable, "-c", "from experiments.cli import main; main()"]


def unpack_first_release(folder: Path) -> Path:
    archive = folder.with_suffix(".zip")
    subprocess.run(["git", "archive", "-o", archive, FIRST_RELEASE], cwd=PROJECT, check=True)
    shutil.unpack_archive(archive, folder)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=REFERENCE_DATA / "europe-2019")
    parser.add_argument("--repeats", type=int, default=3, help="the median of how many runs")
    options = parser.parse_args()
    data = options.data.resolve()
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        first = unpack_first_release(Path(scratch, "first"))
        storeless = Path(scratch, "storeless")
        storeless.mkdir()
        for file in (data / "scenario").iterdir():
            if file.name != "storage.csv":
                shutil.copyfile(file, storeless / file.name)
        out = ["--out", Path(scratch, "out"), "--overwrite"]
        jobs = {
            f"{label}, {version}": ([*GRIDBID, "run", scenario, *out], folder)
            for label, scenario in (
                ("without stores", storeless),
                ("with stores", data / "scenario"),
            )
            for version, folder in (("first release", first), ("now", PROJECT))
        }
        backtest = [sys.executable, PROJECT / "benchmarks" / "backtest.py", "--data", data, *out]
        jobs["back-test, now"] = (backtest, PROJECT)
        usages: dict[str, list[Usage]] = {label: [] for label in jobs}
        # In turns, so that a drift in the machine's speed meets all alike.
        for _ in range(options.repeats):
            for label, job in jobs.items():
                shutil.rmtree(Path(scratch, "out"), ignore_errors=True)
                usages[label].append(measure(*job))
    for label, (seconds, cpu, mebibytes) in zip(jobs, map(median, usages.values()), strict=True):
        print(f"{label:<32}{seconds:6.1f} s{cpu:6.1f} s CPU{mebibytes:5.0f} MiB")


if __name__ == "__main__":
    main()
