"""The sheet that every figure is drawn on, and how it becomes SVG.

Text stays text in the SVG, so the reader's browser finds a font for any script. Margins are
fixed, since Matplotlib's layout engines draw everything twice.
"""

import io
import re
import threading
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from experiments.reports.figures.frame import Frame, Grid
from experiments.reports.figures.palette import INK

# Sizes are in points.
WIDE, HALF, FONT = 540.0, 265.0, 8.0
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "gridbid",
    "text.parse_math": False,
    "text.color": INK,
    "font.size": FONT,
    # The page's style sheet names the real fonts, so each text need not list a dozen.
    "font.sans-serif": ["DejaVu Sans"],
    # A title without a place is given one by measuring the axes, even if it is empty.
    "axes.titley": 1.0,
    "lines.solid_capstyle": "butt",
}
_FONTS = 'text{font-family:system-ui,"Segoe UI",Helvetica,Arial,sans-serif!important}'
# A wide figure shrinks on a phone, so its text grows; the margins leave room for that.
_ON_PHONES = "@media(max-width:480px){text{font-size:13px!important}}"
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
# Matplotlib's settings belong to the process: two threads would restore each other's.
_SETTINGS_LOCK = threading.RLock()


@contextmanager
def sheet(
    height: float,
    width: float = WIDE,
    margins: tuple[float, float, float, float] = (50, 16, 22, 38),
    grid: Grid | None = "y",
) -> Iterator[Axes]:
    """Axes with left, right, top and bottom margins, and no frame at all if `grid` is None."""
    left, right, top, bottom = margins
    with _SETTINGS_LOCK, matplotlib.rc_context(_own_style()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        figure = Figure(figsize=(width / 72, height / 72), dpi=72)
        inner = ((width - left - right) / width, (height - top - bottom) / height)
        axes = figure.add_axes((left / width, bottom / height, *inner))
        axes.set_axis_off()
        if grid is not None:
            axes.add_artist(Frame(axes, grid))
        yield axes


def _own_style() -> Any:
    """The defaults of whatever the user has changed, and then the report's style."""
    defaults, current = matplotlib.rcParamsDefault, matplotlib.rcParams
    # Asking for the backend would import pyplot.
    changed = (key for key in defaults if key != "backend" and current[key] != defaults[key])
    return {key: defaults[key] for key in changed} | _STYLE


def as_svg(axes: Axes) -> str:
    """Call this inside `sheet`, whose settings it needs."""
    figure, buffer = axes.figure, io.StringIO()
    assert isinstance(figure, Figure)
    FigureCanvasSVG(figure).print_svg(buffer, metadata=_NO_METADATA)  # type: ignore[no-untyped-call]
    svg = buffer.getvalue()
    svg = re.sub(r'(?<=<path d=")[^"]+', _shorter_path, svg[svg.index("<svg") :])
    css = _FONTS + (_ON_PHONES if figure.get_figwidth() * 72 > HALF + 1 else "")
    return svg.replace("</style>", css + "</style>", 1)


def _shorter_path(path: re.Match[str]) -> str:
    """Hundredths of a point are finer than any printer, and halve the size."""
    return re.sub(r"\d(?<=\.\d\d\d)\d*", "", path[0].replace(" \n", "").replace("\n", ""))


def short(name: str, most: int = 28) -> str:
    """A user's name on one line of limited width, with nothing that XML forbids.

    >>> short("North\\nPower"), short("Stadtwerke", 6), short("東京電力", 6)
    ('North Power', 'Sta…ke', '東…力')
    """
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    if text_width(text) <= most:
        return text
    # Long names often differ only in their ends.
    head, tail = _fitting(text, most // 2), _fitting(text[::-1], (most - 1) // 2)[::-1]
    return f"{head}…{tail}"


def text_width(text: str) -> int:
    """In Latin letters, of which an East Asian character takes two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _fitting(text: str, most: int) -> str:
    text = text[:most]
    while text_width(text) > most:
        text = text[:-1]
    return text
