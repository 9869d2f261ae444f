"""Means with their confidence intervals: as dots by name, or as lines over a number.

Each frame has the columns `mean` and `margin`, and its names or numbers as the index.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.reports.figures.canvas import HALF, WIDE, as_svg, sheet, short, text_width
from experiments.reports.figures.palette import BLUE, series_colour
from experiments.reports.figures.scales import fixed_ticks, name_rows, number_ticks, tick_text
from experiments.reports.page import Figure, Key
from experiments.reports.wording import amount, unit_for

_MOST_LETTERS_IN_HALF = 22
_MARKERS = "osD^vPX"


def dot_figure(title: str, means: pd.DataFrame, units: Sequence[str], wide: bool) -> Figure:
    names = [short(str(name), 36) for name in means.index]
    letters = max(map(text_width, names))
    wide = wide or letters > _MOST_LETTERS_IN_HALF
    divisor, unit = unit_for(means["mean"].abs().max(), units)
    margins = (12 + (7 if wide else 5) * letters, 16, 4, 36)
    with sheet(44 + 17 * len(names), WIDE if wide else HALF, margins, grid="x") as axes:
        mean, margin = (means[name].to_numpy() / divisor for name in ("mean", "margin"))
        rows = np.arange(len(names))
        axes.hlines(rows, mean - margin, mean + margin, color=BLUE, linewidth=1.3)
        axes.plot(mean, rows, "o", color=BLUE, markersize=5.5, markeredgecolor="white")
        name_rows(axes, names)
        axes.set_xlabel(unit)
        number_ticks(axes.xaxis, 6 if wide else 3)
        svg = as_svg(axes)
    return Figure(title, svg, _alt(title, means), wide=wide)


def line_figure(
    title: str, lines: Mapping[str, pd.DataFrame], across: str, units: Sequence[str], wide: bool
) -> Figure:
    every = pd.concat(lines.values())
    divisor, unit = unit_for(every["mean"].abs().max(), units)
    with sheet(
        200 if wide else 150, WIDE if wide else HALF, (50 if wide else 40, 16, 22, 38)
    ) as axes:
        for number, line in enumerate(lines.values()):
            _draw_line(axes, line.sort_index()[["mean", "margin"]] / divisor, number)
        _across_axis(axes, sorted(set(every.index)), 8 if wide else 5)
        axes.set_xlabel(short(across, 50))
        number_ticks(axes.yaxis, 5)
        axes.set_ylabel(unit)
        svg = as_svg(axes)
    legend = [Key(name, series_colour(number)) for number, name in enumerate(lines)]
    return Figure(title, svg, _alt(title, every), legend if len(lines) > 1 else (), wide=wide)


def _draw_line(axes: Axes, line: pd.DataFrame, number: int) -> None:
    colour, places = series_colour(number), line.index.to_numpy(float)
    low, high = line["mean"] - line["margin"], line["mean"] + line["margin"]
    axes.fill_between(places, low, high, color=colour, alpha=0.12, linewidth=0)
    axes.vlines(places, low, high, color=colour, linewidth=0.8)
    marker = _MARKERS[number % len(_MARKERS)]
    axes.plot(places, line["mean"], color=colour, linewidth=1.4, marker=marker, markersize=3.5)


def _across_axis(axes: Axes, values: Sequence[float], most: int) -> None:
    """Values that span orders of magnitude, as learning rates do, get a logarithmic axis."""
    if len(values) > 2 and values[0] > 0 and values[-1] >= 100 * values[0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
        return
    number_ticks(axes.xaxis, most)
    if np.diff(values).min() >= (values[-1] - values[0]) / (most + 2):
        fixed_ticks(axes.xaxis, values, map(tick_text, values))


def _alt(title: str, means: pd.DataFrame) -> str:
    return f"{title}: means from {amount(means['mean'].min())} to {amount(means['mean'].max())}."
