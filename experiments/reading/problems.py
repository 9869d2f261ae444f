"""Problems with users' input, gathered so that they can be reported all at once."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from traceback import clear_frames

from simulator.errors import GridbidError

_LOG = logging.getLogger("gridbid")
_MOST_PER_COLUMN = 20


@dataclass(frozen=True)
class Place:
    """Where in the input a problem lies.

    Attributes:
        file: The file, or else the folder or argument, that is at fault.
        row: A table's row or a settings file's line, or None. Rows count from 1 at the top of the
            file, as in a spreadsheet or an editor.
        column: A table's column or a setting's key, or None.
    """

    file: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        is_table = not self.file.endswith((".yaml", ".yml")) and not self.file.startswith("--")
        row, column = ("row", "column") if is_table else ("line", "key")
        text = self.file + (f", {row} {self.row}" if self.row else "")
        return text + (f", {column} {self.column}" if self.column else "")


@dataclass(frozen=True)
class Problem:
    """One fault in the input. Printing it gives its place, cause and remedy in one line.

    Attributes:
        place: Where it is.
        cause: What is wrong.
        remedy: What to do about it.
    """

    place: Place
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}. {self.remedy}"


class InputError(GridbidError):
    """The error for input that cannot be used. On the command line it gives exit code 2.

    Attributes:
        problems: A list of each `Problem` that was found. The message has a line for each.
    """

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, place: Place, cause: str, remedy: str) -> "InputError":
        """Make the error for one problem, from its `place`, its `cause` and its `remedy`."""
        return cls([Problem(place, cause, remedy)])

    @classmethod
    def about(cls, subject: object, cause: str, remedy: str) -> "InputError":
        """Make the error for one problem with a whole file, folder or argument, the `subject`."""
        return cls.at(Place(str(subject)), cause, remedy)


class Problems:
    """A list of problems that grows while a folder is read."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}
        self._count: Counter[tuple[str, str | None]] = Counter()

    def __len__(self) -> int:
        return self._count.total()

    def add(self, place: Place, cause: str, remedy: str) -> None:
        problem, column = Problem(place, cause, remedy), (place.file, place.column)
        if problem not in self._found:
            self._count[column] += 1
            if self._count[column] <= _MOST_PER_COLUMN:
                self._found[problem] = None

    def concern(self, file: str, column: str | None = None) -> bool:
        """Whether there is a problem in a file, or in one column of it."""
        return any(file == found and column in (None, name) for found, name in self._count)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Add the problems of an InputError to the list, in place of stopping at it."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(problem.place, problem.cause, problem.remedy)

    def warn(self, place: Place, text: str) -> None:
        """Say what was assumed or left unused; reading goes on."""
        _LOG.warning("%s: %s", place, text)

    def raise_any(self) -> None:
        if not self._found:
            return
        files = list(dict.fromkeys(problem.place.file for problem in self._found))
        listed = sorted(self._found, key=lambda p: (files.index(p.place.file), p.place.row or 0))
        for (file, column), count in self._count.items():
            if count > _MOST_PER_COLUMN:
                cause = f"{count - _MOST_PER_COLUMN:,} more problems are not listed"
                listed.append(Problem(Place(file, None, column), cause, "Fix those above first."))
        raise InputError(listed)


@contextmanager
def refusing_lack_of_memory(subject: object) -> Iterator[None]:
    """A file within the limits may still be too much for a small machine."""
    try:
        yield
    except MemoryError as error:
        clear_frames(error.__traceback__)  # they hold what has been read so far
        remedy = "Split the study into smaller runs, or allow more memory."
        raise InputError.about(subject, "there is not enough memory to read it", remedy) from None


def quoted(text: object) -> str:
    """A user's text, fit for a one-line message."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")
