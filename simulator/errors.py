"""The failures that gridbid reports to its users."""

from collections.abc import Iterable


class GridbidError(Exception):
    """A job could not be done. The message is meant for the user."""


class SolveError(GridbidError):
    """A solver ended without an optimal solution.

    `period` is the period that failed, counted from 0 within a day's book, or None if unknown.
    """

    period: int | None = None


class InfeasibleError(SolveError):
    """No solution satisfies all the constraints."""

    def naming(self, lines: Iterable[str]) -> "InfeasibleError":
        """Return this error with up to ten monitored lines named as its likely cause, if any."""
        named = ", ".join(f"'{line}'" for line in sorted(set(lines))[:10])
        return InfeasibleError(f"{self}; look at the negative limit of {named}") if named else self


class UnboundedError(SolveError):
    """The objective can improve without end."""
