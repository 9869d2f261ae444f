"""How a command ends: with a result, with an audit's verdict, or by a signal."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from experiments.commands import summaries, terminal

_SECONDS_TO_CLEAN_UP = 2.0


class Interruption(BaseException):
    """Leaves by an exception, so that half-written folders are removed on the way."""


class Interrupter:
    """Handles signals. One that comes twice, as through a wrapper, must not stop the clean-up."""

    def __init__(self) -> None:
        self._raised_at = -math.inf

    def __call__(self, number: int, _: object) -> None:
        if time.monotonic() - self._raised_at > _SECONDS_TO_CLEAN_UP:
            self._raised_at = time.monotonic()
            raise Interruption(number)


def show_where(out: Path, has_report: bool) -> None:
    terminal.say(f"Tables: {out}" + (f"\nReport: {out / 'report.html'}" if has_report else ""))


@contextmanager
def resumable(parts: str) -> Iterator[None]:
    """For a job that keeps its finished parts when it is interrupted."""
    try:
        yield
    except Interruption as interruption:
        terminal.say(f"Interrupted. Finished {parts} are kept; go on with --resume.", error=True)
        raise typer.Exit(128 + int(interruption.args[0])) from None


def end_with_verdict(scope: str, findings: Any, notes: Any) -> None:
    summaries.show_audit(scope, findings, notes)
    if len(findings):
        raise typer.Exit(1)
