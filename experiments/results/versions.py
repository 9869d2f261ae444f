"""Which gridbid wrote something, and whether this one can read it."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from experiments.reading.problems import InputError


class LaterFormatError(InputError):
    """What a later gridbid wrote is not damaged, and must not be taken for that."""


@cache
def release() -> str:
    try:
        return version("gridbid")
    except PackageNotFoundError:
        return "unknown"


def refuse_later_format(found: int, known: int, path: Path, what: str) -> None:
    if found > known:
        cause = f"a later gridbid wrote this {what}: its format is {found}, not {known}"
        raise LaterFormatError.about(path, cause, "Upgrade gridbid.")
