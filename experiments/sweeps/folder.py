"""A sweep's folder: runs stored as they arrive, and the tables that list them."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from experiments.reading.problems import InputError
from experiments.results.result import Result, load_result, seal, stamp
from experiments.results.resuming import AFRESH, warn_of_other_releases
from experiments.results.staging import REPORT, SUMMARY, move_result, staged_folder
from experiments.results.versions import LaterFormatError
from experiments.sweeps.plan import Plan, Run
from experiments.sweeps.tables import SweepTables
from simulator.errors import GridbidError

RUNS_FOLDER = "runs"


class SweepFolder:
    def __init__(self, out: Path, plan: Plan, keep: str) -> None:
        self.out = out
        self.tables = SweepTables(plan)
        self._plan = plan
        self._keep = keep
        self._runs = out / RUNS_FOLDER

    def holds_sweep(self) -> bool:
        try:
            return bool(load_result(self.out).summary["kind"] == "sweep")
        except LaterFormatError:
            raise
        except InputError:
            return False

    @contextmanager
    def starting(self, overwrite: bool) -> Iterator[None]:
        """Refuses an occupied folder at once, and replaces it only if the block ends well."""
        if self.holds_sweep() and not overwrite:
            remedy = "Add --resume to go on with it, or --overwrite to replace it."
            raise InputError.about(self.out, "the folder holds an earlier sweep", remedy)
        with staged_folder(self.out, overwrite) as stage:
            self._refuse_foreign_files()
            yield
            self._describe(stage)
            shutil.rmtree(self._runs, ignore_errors=True)

    def resume(self) -> None:
        """Take in the stored runs, if all of them belong to this plan."""
        planned = {run.name: run for run in self._plan.runs}
        stored = [path for path in self._entries() if (path / SUMMARY).exists()]
        if stored and (change := self._change([p.name for p in stored if p.name not in planned])):
            raise InputError.about(self.out, f"the sweep cannot be resumed: {change}", AFRESH)
        writers = set()
        for path in stored:
            result = load_result(path)
            writers.add(str(result.summary.get("gridbid")))
            self.tables.add(planned[path.name], result)
        warn_of_other_releases(writers, "runs")
        for path in self._runs.glob(".*.partial-*"):
            shutil.rmtree(path, ignore_errors=True)

    def store(self, run: Run, files: Mapping[str, bytes]) -> None:
        with staged_folder(self._runs / run.name) as stage:
            for name, data in files.items():
                (stage / Path(name).name).write_bytes(data)
        self.tables.add(run, load_result(self._runs / run.name))

    def update(self) -> Result:
        """Bring the tables and the summary up to date. An earlier report no longer fits them."""
        stage = self._runs / f".tables.partial-{os.getpid()}"
        try:
            stage.mkdir(parents=True)
            self._describe(stage)
            (self.out / REPORT).unlink(missing_ok=True)
            move_result(stage.glob("*.*"), self.out)
        except OSError as error:
            raise GridbidError(f"{self.out} could not be written: {error}") from error
        finally:
            shutil.rmtree(stage, ignore_errors=True)
        return load_result(self.out)

    def _describe(self, stage: Path) -> None:
        plan, study = self._plan, self._plan.study
        (stage / RUNS_FOLDER).mkdir()
        summary = stamp("sweep", study.name) | {
            "scenario": plan.variants[0].inputs.name,
            "varied": list(study.axes),
            "variants": len(plan.variants),
            "seeds": list(plan.seeds),
            "keep": self._keep,
            **self.tables.write(stage),
            "inputs": plan.digests,
        }
        seal(stage, summary, study.settings.model_dump() | {"seeds": list(plan.seeds)})

    def _change(self, strays: list[str]) -> str:
        before, now = load_result(self.out).summary, self._plan.digests
        if before["keep"] != self._keep:
            return f"it began with --keep {before['keep']}"
        if not strays:
            return ""
        if edited := [name for name, was in before["inputs"].items() if now.get(name, was) != was]:
            return f"{edited[0]} has changed"
        return f"the study has changed, and no longer has the finished run {strays[0]}"

    def _entries(self) -> list[Path]:
        """What the folder of runs holds, but for that which a killed sweep left half written."""
        paths = sorted(self._runs.iterdir()) if self._runs.is_dir() else []
        return [p for p in paths if ".partial-" not in p.name and p.name != ".DS_Store"]

    def _refuse_foreign_files(self) -> None:
        for path in self._entries():
            foreign = [path]
            with suppress(InputError):
                own = {*load_result(path).summary["files"], SUMMARY, REPORT, ".DS_Store"}
                foreign = [each for each in path.iterdir() if each.name not in own]
            if foreign:
                name = foreign[0].relative_to(self.out)
                cause = f"the folder holds files that gridbid did not write, such as {name}"
                raise InputError.about(self.out, cause, "Choose a new or empty folder.")
