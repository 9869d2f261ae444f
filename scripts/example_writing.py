"""What the scripts that write the bundled examples share.

Every number in them is invented. Draws come from streams that Python and NumPy promise to keep,
such as `random.Random.random`, so that the files stay the same from release to release.
"""

from collections.abc import Iterable
from pathlib import Path
from random import Random

EXAMPLES = Path(__file__).resolve().parents[1] / "experiments" / "example_files"


def between(rng: Random, low: float, high: float) -> float:
    return low + (high - low) * rng.random()


def write(files: Iterable[tuple[Path, str]]) -> None:
    for path, text in files:
        path.write_text(text, encoding="utf-8", newline="\n")
