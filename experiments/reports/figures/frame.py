"""The ticks, grid lines and axis labels of a figure.

Matplotlib's own axis makes five artists per tick and measures each text several times, which was
most of a figure's time. This one artist reads the same locators, formatters and labels, and
measures nothing: the margins are fixed, and the browser aligns the text.
"""

from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

from experiments.reports.figures.palette import MUTED, RULE
from networks.arrays import Floats

Grid = Literal["x", "y", ""]
# In points. A text is placed by its baseline, which lies below its middle.
_LINE, _TICK, _BELOW_MIDDLE = 0.6, 3.5, 3.0
_LEFT_OF_AXIS, _TICK_TEXT_DROP, _LABEL_RISE, _LABEL_DROP = 7.0, 14.6, 7.0, 13.0
_LETTER_WIDTH, _ROOM_FOR_UPRIGHT = 5.0, 50.0


class Frame(Artist):
    """The vertical axis has no line, and its label stands level in the sheet's top left corner."""

    zorder = 0.5

    def __init__(self, axes: Axes, grid: Grid) -> None:
        super().__init__()
        self._framed, self._grid = axes, grid
        self._text = Text(rotation_mode="anchor", transform=IdentityTransform())

    def draw(self, renderer: RendererBase) -> None:
        axes = self._framed
        left, bottom, right, top = axes.bbox.extents
        across, up = _ticks(axes, axes.xaxis), _ticks(axes, axes.yaxis)
        if self._grid == "x":
            _rule(renderer, RULE, [(x, bottom, x, top) for x, _ in across])
        elif self._grid == "y":
            _rule(renderer, RULE, [(left, y, right, y) for y, _ in up])
        ticks = [(x, bottom, x, bottom - _TICK) for x, _ in across]
        _rule(renderer, MUTED, [(left, bottom - _LINE / 2, right, bottom - _LINE / 2), *ticks])
        is_crowded = sum(len(text) + 1 for _, text in across) * _LETTER_WIDTH > right - left
        for x, text in across:
            if is_crowded and bottom >= _ROOM_FOR_UPRIGHT:
                self._write(renderer, x + _BELOW_MIDDLE, bottom - 2 * _TICK, text, "right", 90)
            else:
                self._write(renderer, x, bottom - _TICK_TEXT_DROP, text, "center")
        self._write(renderer, (left + right) / 2, _LABEL_RISE, axes.get_xlabel(), "center")
        for y, text in up:
            self._write(renderer, left - _LEFT_OF_AXIS, y - _BELOW_MIDDLE, text, "right")
        self._write(renderer, 2, axes.figure.bbox.height - _LABEL_DROP, axes.get_ylabel(), "left")

    def _write(
        self,
        renderer: RendererBase,
        x: float,
        y: float,
        text: str,
        side: Literal["left", "center", "right"],
        angle: float = 0,
    ) -> None:
        if not text:
            return
        pen, font = renderer.new_gc(), self._text.get_fontproperties()
        pen.set_foreground(MUTED)
        self._text.set_position((x, y))
        self._text.set_horizontalalignment(side)
        from_top = self._framed.figure.bbox.height - y
        renderer.draw_text(pen, x, from_top, text, font, angle, mtext=self._text)


def _ticks(axes: Axes, axis: Axis) -> list[tuple[float, str]]:
    """The place on the sheet and the text of each tick within the limits."""
    values, which = np.asarray(axis.get_majorticklocs(), float), int(axis is axes.yaxis)
    texts = axis.get_major_formatter().format_ticks(values.tolist())
    places: Floats = axes.transData.transform(np.column_stack([values, values]))[:, which]
    low, high = axes.bbox.get_points()[:, which]
    is_shown = (places > low - 1e-3) & (places < high + 1e-3)
    return [(places[n], texts[n]) for n in np.flatnonzero(is_shown)]


def _rule(
    renderer: RendererBase, colour: str, lines: list[tuple[float, float, float, float]]
) -> None:
    pen = renderer.new_gc()
    pen.set_foreground(colour)
    pen.set_linewidth(_LINE)
    path = Path(np.reshape(lines, (-1, 2)), [Path.MOVETO, Path.LINETO] * len(lines))
    renderer.draw_path(pen, path, IdentityTransform())
