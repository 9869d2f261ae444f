"""Small runs whose every figure can be worked out by hand, and a reader of pages."""

import base64
import shutil
from collections.abc import Callable
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

import experiments

# The link carries at most 50 MW from North to South.
#   hour  demand N, S   wind  gas  flow  unserved  price N, S
#   0     20, 30        50    0    30    0         10, 10
#   1     20, 90        70    40   50    0         10, 50
#   2     20, 170       70    100  50    20        10, 3000
TWO_ZONES = {
    "scenario.yaml": "markets: {spot: {gate: '12:00'}}\n",
    "units.csv": "id,owner,zone,technology,capacity,variable_cost\n"
    "w,Breeze,North,wind,100,10\ng,Flame,South,gas,100,50\n",
    "demand.csv": "time,North,South\n"
    "2024-01-01 00:00,20,30\n2024-01-01 01:00,20,90\n2024-01-01 02:00,20,170\n",
    "links.csv": "id,from,to,capacity\nline,North,South,50\n",
}


class ReadPage(HTMLParser):
    """What a reader finds on a page."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.html = html
        self.tags: set[str] = set()
        self.rows: list[list[str]] = []
        self.images: dict[str, str] = {}
        self.texts: dict[str, list[str]] = {tag: [] for tag in ("h2", "h3", "dt", "dd", "li", "p")}
        self._open: list[str] | None = None
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag == "img":
            found = {key: value or "" for key, value in attrs}
            data = found["src"].removeprefix("data:image/svg+xml;base64,")
            self.images[found["alt"]] = base64.b64decode(data, validate=True).decode()
        elif tag in ("td", "th", *self.texts):
            self._open = self.texts[tag] if tag in self.texts else self.rows[-1]
            self._open.append("")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", *self.texts):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self._open[-1] += data

    @property
    def headlines(self) -> dict[str, str]:
        return dict(zip(self.texts["dt"], map(str.strip, self.texts["dd"]), strict=True))

    def words_in(self, alt: str) -> list[str]:
        """The text in the image whose description holds `alt`."""
        svg = next(svg for described, svg in self.images.items() if alt in described)
        return [text.text or "" for text in ElementTree.fromstring(svg).findall(".//{*}text")]


@pytest.fixture(scope="session")
def read_page() -> type[ReadPage]:
    return ReadPage


@pytest.fixture(scope="session")
def scenario(tmp_path_factory: pytest.TempPathFactory) -> Callable[..., Path]:
    """Writes the two-zone scenario with some tables replaced, or removed by None."""

    def write(**tables: str | None) -> Path:
        folder = tmp_path_factory.mktemp("scenario")
        files = TWO_ZONES | {f"{name}.csv": text for name, text in tables.items()}
        for name, text in files.items():
            if text is not None:
                (folder / name).write_text(text, encoding="utf-8")
        return folder

    return write


@pytest.fixture(scope="session")
def two_zones(scenario: Callable[..., Path], tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The folder of that scenario's result, with its report."""
    out = tmp_path_factory.mktemp("results") / "base"
    experiments.run(scenario(), out)
    return out


@pytest.fixture
def own_copy(two_zones: Path, tmp_path: Path) -> Path:
    return shutil.copytree(two_zones, tmp_path / "base")
