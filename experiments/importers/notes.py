"""What an import leaves out or changes, in the source's own names."""

from collections.abc import Iterable
from dataclasses import dataclass

_MOST_SHOWN = 4


@dataclass(frozen=True)
class Note:
    """One thing that an import left out or changed. Printing it gives a line with a few names.

    Attributes:
        place: The file or table of the source.
        text: What happened.
        names: The entries there that are affected, by the source's own names.
    """

    place: str
    text: str
    names: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.line(_MOST_SHOWN)

    def line(self, most: int | None = None) -> str:
        """The note as one line, with up to `most` of its names, or by default all of them."""
        shown = self.names[:most]
        more = f" and {len(self.names) - len(shown):,} more" if shown != self.names else ""
        return f"{self.place}: {self.text}" + (f": {', '.join(shown)}{more}" if shown else "")


class Notes:
    def __init__(self) -> None:
        self._names: dict[tuple[str, str], dict[str, None]] = {}

    def add(self, place: str, text: str, *names: str) -> None:
        """Notes with one place and text become one, with all their names."""
        self._names.setdefault((place, text), {}).update(dict.fromkeys(names))

    def add_if_any(self, place: str, text: str, names: Iterable[str]) -> None:
        if listed := list(names):
            self.add(place, text, *listed)

    def all(self) -> tuple[Note, ...]:
        notes = (Note(place, text, tuple(names)) for (place, text), names in self._names.items())
        return tuple(sorted(notes, key=lambda note: note.place))
