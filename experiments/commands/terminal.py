"""Writing to the terminal. Progress and problems go to standard error."""

import logging
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str, *, error: bool = False) -> None:
    """Print text that may hold users' names, with nothing in it that steers the terminal."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    printable = _CONTROL_CHARACTERS.sub(" ", text).encode(encoding, "replace").decode(encoding)
    print(printable, file=stream)


class _WarningLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"Warning: {record.getMessage()}", error=True)


def show_warnings() -> None:
    logging.getLogger("gridbid").handlers = [_WarningLines()]


def show_problems(problems: Sequence[object]) -> None:
    if len(problems) > 1:
        say(f"{len(problems)} problems:", error=True)
    for problem in problems:
        say(f"Error: {problem}", error=True)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None] | None]:
    """A bar that appears with the first progress, and only on a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, refresh_per_second=5)
    task = bar.add_task(description)

    def advance(done: int, total: int) -> None:
        label = description if done < total else "Writing results"
        bar.update(task, completed=done, total=total, description=label)
        bar.start()

    try:
        yield advance
    finally:
        bar.stop()


def show_rows(rows: Sequence[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in rows)
    for label, value in rows:
        say(f"  {label:<{width}}  {value}")
