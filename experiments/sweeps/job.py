"""The course of a sweep, from its study file to its report."""

import logging
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from experiments.extras import require_extra
from experiments.reading.names import suggest
from experiments.reading.problems import InputError, quoted
from experiments.reports.job import render_report
from experiments.results.result import Result
from experiments.results.resuming import refuse_both
from experiments.results.staging import REPORT, locked, write_whole
from experiments.sweeps.cluster import Cluster, open_cluster
from experiments.sweeps.dispatching import Dispatcher
from experiments.sweeps.folder import SweepFolder
from experiments.sweeps.plan import Plan, Run, make_plan
from experiments.sweeps.remote_run import KEEP
from experiments.sweeps.study import read_study
from simulator.errors import GridbidError

_LOG = logging.getLogger("gridbid")


def sweep(
    study: str | Path | Mapping[str, Any],
    out: str | Path,
    *,
    overrides: Mapping[str, object] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    keep: str = "tables",
    report: bool = True,
    resume: bool = False,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Run every variant of a study with every seed, in parallel.

    Args:
        study: A study file, a folder or bundled example with a study.yaml, or such a file's keys as
            a dict.
        out: A new or empty folder for the sweep's tables and each run's result.
        overrides: Keys with the value that they have in every run, added to the study's `set`. The
            key `seeds` replaces the study's seeds.
        scheduler: The address of a Dask scheduler. Without it, the runs are done on this machine.
        workers: The most runs at once; by default one per core, or per worker of the scheduler.
        keep: What to keep of each run: "tables", "report" to add its report, or "summary" for its
            summary, settings and totals only.
        report: Whether to write the sweep's own report.html.
        resume: Whether to go on with the sweep in `out`. Finished runs are skipped, and failed ones
            are tried again.
        overwrite: Whether to replace an earlier result in `out`. It cannot be combined with
            `resume`.
        progress: A function that is called with the runs done and their total.

    Returns:
        The `Result`, with the tables `runs` and `profits`. A run that fails raises nothing: see
        `runs` and `summary["failed"]`.

    Raises:
        InputError: The study, an argument or `out` cannot be used, no variant can run, or the sweep
            to resume has other inputs.
        GridbidError: The extra `cluster` is not installed, the scheduler or its workers fail, or
            the result cannot be written.
    """
    _refuse_arguments(workers, keep)
    refuse_both(resume, overwrite)
    require_extra("cluster")
    plan = make_plan(read_study(study, overrides or {}))
    folder = SweepFolder(Path(out), plan, keep)
    _record_refusals(plan, folder)
    with ExitStack() as stack:

        def connect() -> Cluster | None:
            size = min(workers or _cores(), len(_pending(plan, folder)))
            return stack.enter_context(open_cluster(scheduler, size)) if size else None

        if resume and folder.holds_sweep():
            stack.enter_context(locked(folder.out))
            folder.resume()
            cluster = connect()
            folder.update()
        else:
            with locked(folder.out), folder.starting(overwrite):
                cluster = connect()
            stack.enter_context(locked(folder.out))
        try:
            if cluster:
                dispatcher = Dispatcher(cluster, _pending(plan, folder), keep, workers)
                _gather(dispatcher, folder, len(plan.runs), progress or (lambda *_: None))
        finally:
            result = folder.update()
    if report:
        write_whole(folder.out / REPORT, render_report(result))
    return result


def _refuse_arguments(workers: int | None, keep: str) -> None:
    if keep not in KEEP:
        raise InputError.about("--keep", f"{quoted(keep)} is not known", suggest(keep, KEEP))
    if workers is not None and workers < 1:
        raise InputError.about("--workers", f"{workers} is too few", "Give 1 or more.")


def _record_refusals(plan: Plan, folder: SweepFolder) -> None:
    for problem in plan.problems:
        _LOG.warning("some variants cannot run: %s", problem)
    for run in plan.runs:
        if run.variant.problems:
            folder.tables.add_failure(run, " ".join(map(str, run.variant.problems)))


def _pending(plan: Plan, folder: SweepFolder) -> list[Run]:
    """Seed by seed, so that a sweep which is stopped early has something of each variant."""
    runs = [run for run in plan.runs if folder.tables.status(run) == "pending"]
    return sorted(runs, key=lambda run: run.seed)


def _gather(
    dispatcher: Dispatcher, folder: SweepFolder, total: int, progress: Callable[[int, int], None]
) -> None:
    progress(folder.tables.done, total)
    try:
        for run, outcome in dispatcher.outcomes():
            if outcome.error:
                folder.tables.add_failure(run, outcome.error)
            else:
                folder.store(run, outcome.files)
            progress(folder.tables.done, total)
    except InputError:
        raise
    except GridbidError as error:
        raise GridbidError(f"{error} Finished runs are kept; go on with --resume.") from error


def _cores() -> int:
    from dask.system import CPU_COUNT  # heeds a container's limits, unlike os.cpu_count

    return int(CPU_COUNT)
