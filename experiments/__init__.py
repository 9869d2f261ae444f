"""What people do with gridbid. Every command is a thin call of one of these functions.

These names are promised to stay, as docs/api.md says. The modules below them are not.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.auctions.job import clear
    from experiments.audits.job import audit
    from experiments.audits.verdict import Audit
    from experiments.bundled import copy_example, examples
    from experiments.checking import check
    from experiments.classroom.hosting import Invitation, game
    from experiments.importers.importing import Imported, import_scenario
    from experiments.importers.notes import Note
    from experiments.investment.job import invest
    from experiments.reading.problems import InputError, Place, Problem
    from experiments.reports.job import report
    from experiments.results.result import Result, load_result
    from experiments.runs.job import run
    from experiments.runs.parallel_env import parallel_env
    from experiments.sweeps.job import sweep
    from simulator.errors import GridbidError

__all__ = [
    "Audit",
    "GridbidError",
    "Imported",
    "InputError",
    "Invitation",
    "Note",
    "Place",
    "Problem",
    "Result",
    "audit",
    "check",
    "clear",
    "copy_example",
    "examples",
    "game",
    "import_scenario",
    "invest",
    "load_result",
    "parallel_env",
    "report",
    "run",
    "sweep",
]

# Imported on first use, so that `gridbid --help` loads no numerical library.
_HOMES = {
    "Audit": "experiments.audits.verdict",
    "GridbidError": "simulator.errors",
    "Imported": "experiments.importers.importing",
    "InputError": "experiments.reading.problems",
    "Invitation": "experiments.classroom.hosting",
    "Note": "experiments.importers.notes",
    "Place": "experiments.reading.problems",
    "Problem": "experiments.reading.problems",
    "Result": "experiments.results.result",
    "audit": "experiments.audits.job",
    "check": "experiments.checking",
    "clear": "experiments.auctions.job",
    "copy_example": "experiments.bundled",
    "examples": "experiments.bundled",
    "game": "experiments.classroom.hosting",
    "import_scenario": "experiments.importers.importing",
    "invest": "experiments.investment.job",
    "load_result": "experiments.results.result",
    "parallel_env": "experiments.runs.parallel_env",
    "report": "experiments.reports.job",
    "run": "experiments.runs.job",
    "sweep": "experiments.sweeps.job",
}


def _refuse_shadowed_packages() -> None:
    """Python looks in a script's own folder first, where a user may keep an agents.py."""
    for package in ("agents", "networks", "simulator"):
        origin = getattr(find_spec(package), "origin", None)
        if origin and Path(origin).parents[1] != Path(__file__).parents[1]:
            raise ImportError(
                f"{origin} hides gridbid's own package '{package}'. Rename or move it, "
                "or start Python with -P."
            )


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    _refuse_shadowed_packages()
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
