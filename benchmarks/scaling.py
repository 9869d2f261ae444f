"""Times `gridbid run` at ten times the hours, the units and the owners of a year."""

import argparse
import csv
import shutil
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import yaml
from measuring import REFERENCE_DATA, measure_command, median, print_machine

TIMES = 10
YEAR = timedelta(days=365)
SIX_ZONES = Path(__file__).resolve().parents[1] / "experiments" / "example_files" / "full-year"
SIZES = ("capacity", "ramp_up", "ramp_down")


def rewrite(path, change):
    """Rows are streamed, because a child's peak memory starts from its parent's."""
    original = path.rename(path.with_suffix(".old"))

    def rows():
        with original.open() as file:
            yield from csv.DictReader(file)

    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(next(rows())))
        writer.writeheader()
        writer.writerows(change(rows))
    original.unlink()


def more_hours(folder, settings):
    def repeated(rows):
        for year in range(TIMES):
            before = None
            for row in rows():
                local = datetime.fromisoformat(row["time"])
                time = local.replace(tzinfo=ZoneInfo(settings["timezone"]), fold=local == before)
                yield row | {"time": (time.astimezone(UTC) + year * YEAR).isoformat()}
                before = local

    settings["hours"] *= TIMES
    for name in ("demand", "profiles", "fuel_prices"):
        rewrite(folder / f"{name}.csv", repeated)


def more_units(folder, _):
    def split(rows):
        for row in rows():
            sizes = {key: float(row[key]) / TIMES for key in SIZES if row.get(key)}
            for part in range(TIMES):
                cost = float(row["variable_cost"] or 0) + part / 1000
                yield row | sizes | {"id": f"{row['id']} {part}", "variable_cost": cost}

    rewrite(folder / "units.csv", split)


def owners(count):
    """Each has a mark-up of its own, so each is asked for its bids on its own."""

    def change(folder, settings):
        rewrite(
            folder / "units.csv",
            lambda rows: (row | {"owner": f"F{n % count}"} for n, row in enumerate(rows())),
        )
        settings["strategies"] = {
            f"F{n}": {"name": "markup", "share": n / count / 10} for n in range(count)
        }

    return change


CHANGES = {
    "as it is": lambda *_: None,
    "10 × the hours": more_hours,
    "10 × the units": more_units,
    "12 owners": owners(12),
    "120 owners": owners(120),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=REFERENCE_DATA / "germany-2019")
    parser.add_argument("--repeats", type=int, default=3, help="the median of how many runs")
    parser.add_argument("--keep", type=Path, help="a new folder to keep the scenarios in")
    options = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        for name, source in (("germany", options.data / "scenario"), ("full-year", SIX_ZONES)):
            print(f"{name:<18}{'no report':>18}{'with its report':>18}")
            for label, change in CHANGES.items():
                folder = Path(options.keep or scratch, name, label)
                prepare(source, folder, change)
                print(f"  {label:<16}{timed(folder, scratch, options.repeats)}", flush=True)


def prepare(source, folder, change):
    folder.mkdir(parents=True)
    for file in source.iterdir():
        shutil.copyfile(file, folder / file.name)
    settings = yaml.safe_load((folder / "scenario.yaml").read_text())
    change(folder, settings)
    (folder / "scenario.yaml").write_text(yaml.safe_dump(settings))


def timed(folder, scratch, repeats):
    cells = ""
    for flags in (["--no-report"], []):
        arguments = ["run", folder, "--out", Path(scratch, "out"), "--overwrite", *flags]
        usage = median(measure_command(arguments) for _ in range(repeats))
        cells += f"{usage.cpu_seconds:7.1f} s{usage.mebibytes:5.0f} MiB"
    return cells


if __name__ == "__main__":
    main()
