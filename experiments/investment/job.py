"""The job of `gridbid invest`: years of markets with entry and exit."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from experiments.investment.checkpoints import Checkpoints, fingerprint
from experiments.investment.tables import StudyTables
from experiments.investment.years import Years
from experiments.reading.problems import InputError
from experiments.reports.job import render_report
from experiments.results.result import Result, load_result, stamp
from experiments.results.resuming import AFRESH, refuse_both
from experiments.results.staging import SUMMARY, locked, refuse_occupied, unwritable
from experiments.results.store import TableStore
from experiments.results.writing import Destination
from experiments.scenarios.opening import scenario_folder, with_flags
from experiments.scenarios.scenario import read_scenario

_DECIMALS = 6


def invest(
    scenario: str | Path,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    seed: int | None = None,
    solver: str | None = None,
    format: str = "csv",
    report: bool = True,
    resume: bool = False,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Simulate years in which investors build and close plant because of what it earns.

    Args:
        scenario: The folder of a scenario with candidates for investment, or the name of such a
            bundled example.
        out: A new or empty folder for the result, which holds a checkpoint of each finished year
            until the study ends. Without it, the result stays in memory.
        overrides: Values for dotted keys of scenario.yaml, such as `{"investment.years": 10}`.
        seed: The seed of all random draws, in place of the scenario's.
        solver: The name of a solver that PuLP finds, in place of the scenario's.
        format: "csv" or "parquet", for the tables in `out`.
        report: Whether to write report.html in `out`.
        resume: Whether to go on after the last finished year in `out`. A finished study of the same
            inputs is returned as it is.
        overwrite: Whether to replace an earlier result or an unfinished study in `out`. It cannot
            be combined with `resume`.
        progress: A function that is called with the years done and their total.

    Returns:
        The `Result`, with tables such as `capacity`, `investments` and `years`.

    Raises:
        InputError: The scenario, an argument or `out` cannot be used, or what is to be resumed is
            damaged or belongs to other inputs.
        GridbidError: A strategy or a solve fails, or the result cannot be written.
    """
    refuse_both(resume, overwrite)
    folder = scenario_folder(scenario)
    loaded = read_scenario(folder, with_flags(overrides, seed, solver), "required")
    study, keys, settings = loaded.study, loaded.settings.investment, loaded.settings_that_ran()
    assert study is not None
    assert keys is not None
    inputs = fingerprint(folder, loaded.settings)
    destination = Destination(out, format, True, render_report if report else None)
    destination.check_format()
    with _working_folder(out) as home:
        checkpoints = Checkpoints(home, inputs)
        if resume and (home / SUMMARY).exists() and not checkpoints.files():
            return _finished(home, inputs)
        _prepare(home, checkpoints, resume, overwrite)
        checkpoints.resume(study.years)
        years = Years(loaded, study, checkpoints)
        years.run(progress)

        def job(store: TableStore) -> dict[str, Any]:
            return stamp("investment", loaded.name) | {
                "status": "ok",
                "first_year": study.years.start,
                "years": len(study.years),
                "hours": settings["hours"],
                "zones": list(study.catalogue.grid.zones),
                **StudyTables(study, years.fleet, store).write(checkpoints, keys.planner),
                "inputs": inputs,
            }

        return destination.produce(job, settings, _DECIMALS, loaded.timeline)


@contextmanager
def _working_folder(out: str | Path | None) -> Iterator[Path]:
    """Where the checkpoints go. A folder that was made for nothing is removed again."""
    if out is None:
        with tempfile.TemporaryDirectory(prefix="gridbid-") as scratch:
            yield Path(scratch)
        return
    home = Path(out)
    refuse_occupied(home, overwrite=True)
    made = [folder for folder in (home, *home.parents) if not folder.exists()]
    try:
        home.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(home, error) from error
    try:
        with locked(home, "study"):
            yield home
    finally:
        for folder in made:
            with suppress(OSError):
                folder.rmdir()


def _prepare(home: Path, checkpoints: Checkpoints, resume: bool, overwrite: bool) -> None:
    if resume and checkpoints.files():
        return
    if checkpoints.files() and not overwrite:
        remedy = "Add --resume to go on with it, or --overwrite to start afresh."
        raise InputError.about(home, "the folder holds an unfinished study", remedy)
    refuse_occupied(home, overwrite)
    checkpoints.clear()


def _finished(home: Path, inputs: str) -> Result:
    result = load_result(home)
    if result.summary.get("inputs") != inputs:
        raise InputError.about(home, "the folder holds the result of other inputs", AFRESH)
    return result
