"""What a worker does: one run, from bytes to bytes."""

import pickle
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from experiments.investment.job import invest
from experiments.results.result import SETTINGS, Result, seal
from experiments.runs.job import run
from experiments.scenarios.scenario import has_investment, read_scenario
from experiments.sweeps.inputs import Inputs
from simulator.errors import GridbidError

KEEP = ("summary", "tables", "report")
_TOTALS = (
    SETTINGS,
    "accounts.csv",
    "unit_totals.csv",
    "storage_totals.csv",
    "link_totals.csv",
    "capacity.csv",
    "years.csv",
)
# Runs in threads of one process would only take turns, and could share a strategy's globals.
_ONE_AT_A_TIME = threading.Lock()


class Job(NamedTuple):
    inputs: Inputs
    seed: int
    keep: str


class Outcome(NamedTuple):
    """The files of a result, or why there is none."""

    files: Mapping[str, bytes]
    error: str = ""


# These two functions are all that a sweep knows of the kind of job that it repeats.
def first_seed(folder: Path, overrides: Mapping[str, Any]) -> int:
    """Check a variant, and return the scenario's own seed."""
    invests = has_investment(folder, overrides)
    return read_scenario(folder, overrides, "required" if invests else "ignored").settings.seed


def simulate(folder: Path, overrides: Mapping[str, Any], out: Path, job: Job) -> Result:
    repeated = invest if has_investment(folder, overrides) else run
    return repeated(folder, out, overrides=overrides, seed=job.seed, report=job.keep == "report")


def pack(job: Job) -> bytes:
    """As bytes, since Dask looks into other arguments for tasks of its own."""
    return pickle.dumps(job)


def carry_out(packed: bytes) -> Outcome:
    job: Job = pickle.loads(packed)
    with _ONE_AT_A_TIME:
        try:
            return Outcome(_result_files(job))
        except GridbidError as error:
            return Outcome({}, str(error) or type(error).__name__)
        except (Exception, SystemExit) as error:
            return Outcome({}, f"{type(error).__name__}: {error}")


def _result_files(job: Job) -> dict[str, bytes]:
    with (
        job.inputs.laid_out() as (folder, overrides),
        tempfile.TemporaryDirectory(prefix="gridbid-") as scratch,
    ):
        out = Path(scratch) / "result"
        result = simulate(folder, overrides, out, job)
        if job.keep == "summary":
            for path in out.iterdir():
                if path.name not in _TOTALS:
                    path.unlink()
            seal(out, result.summary, result.settings)
        return {path.name: path.read_bytes() for path in out.iterdir()}
