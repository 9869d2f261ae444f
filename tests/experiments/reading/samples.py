"""A small sound scenario, and the means to change its files and read it again."""

from collections.abc import Sequence
from pathlib import Path

import pytest

from experiments import InputError
from experiments.reading.document import parse_overrides
from experiments.scenarios.scenario import Scenario, read_scenario

HOURS = ("2025-01-06 00:00", "2025-01-06 01:00", "2025-01-06 02:00")
SETTINGS = "start: 2025-01-06 00:00\nhours: 3\n"
UNITS = "id,owner,zone,capacity"
LINKS = "id,from,to,capacity"

Content = str | bytes | None
Files = dict[str, Content]


def series(names: str, *rows: object, times: Sequence[str] = HOURS) -> str:
    lines = (f"{time},{row}\n" for time, row in zip(times, rows, strict=False))
    return f"time,{names}\n" + "".join(lines)


SOUND: dict[str, str] = {
    "scenario.yaml": SETTINGS,
    "units.csv": f"{UNITS},fuel,efficiency,profile\n"
    "g,Firm,North,100,gas,0.5,\nw,Breeze,South,50,,,wind\n",
    "demand.csv": series("North,South", "10,1", "20,2", "30,3"),
    "profiles.csv": series("wind", 0.1, 0.2, 0.3),
    "fuel_prices.csv": series("gas,co2", "20,50"),
    "links.csv": f"{LINKS}\nL,North,South,10\n",
}
# Changes that leave one zone with one unit that needs no fuel and no profile.
BARE: Files = {"units": f"{UNITS}\ng,Firm,North,100\n", "profiles": None, "links": None}


class Folder:
    """Changes are files by name or by stem; None removes one."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def write(self, changes: Files) -> Path:
        by_stem = {"scenario": "scenario.yaml"}
        named = {
            name if "." in name else by_stem.get(name, f"{name}.csv"): content
            for name, content in changes.items()
        }
        for old in self.path.iterdir():
            old.unlink()
        for name, content in {**SOUND, **named}.items():
            if content is not None:
                data = content.encode() if isinstance(content, str) else content
                (self.path / name).write_bytes(data)
        return self.path

    def read(self, changes: Files, *assignments: str) -> Scenario:
        return read_scenario(self.write(changes), parse_overrides(assignments))

    def problems(self, changes: Files, *assignments: str) -> list[str]:
        with pytest.raises(InputError) as refusal:
            self.read(changes, *assignments)
        assert all(problem.cause and problem.remedy for problem in refusal.value.problems)
        return [str(problem) for problem in refusal.value.problems]

    def refuses(self, changes: Files, place: str, words: str, *assignments: str) -> None:
        """One mistake must give one message, at its place."""
        (message,) = self.problems(changes, *assignments)
        assert message.startswith(f"{place}: ")
        assert words in message
