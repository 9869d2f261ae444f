"""Totals by name, as horizontal bars."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from experiments.reports.figures.canvas import WIDE, as_svg, sheet, short, text_width
from experiments.reports.figures.palette import GREY, INK, MUTED, series_colour
from experiments.reports.figures.scales import name_rows, number_ticks
from experiments.reports.page import Figure, Key
from experiments.reports.wording import amount, unit_for
from networks.arrays import Floats

MOST_BARS = 16
_LETTER_WIDTH = 7.0


def bar_figure(
    title: str,
    totals: pd.DataFrame,
    quantity: str,
    units: Sequence[str],
    limit: float | None = None,
) -> Figure:
    """A group of bars per row, with a bar per column. `units` are a thousand apart."""
    values = totals.fillna(0.0).to_numpy(float)
    divisor, unit = unit_for(np.abs(values).max(initial=0.0), units)
    rows, bars = values.shape
    with _bar_sheet(totals.index, max(16, 6 * bars + 6)) as axes:
        for bar, column in enumerate(values.T / divisor):
            middles = np.arange(rows) + (bar + 0.5 - bars / 2) * 0.72 / bars
            _draw_bars(axes, middles, 0 * column, column, 0.72 / bars, series_colour(bar))
        if limit is not None:
            axes.axvline(limit / divisor, color=INK, linewidth=0.9, linestyle="--")
        _bar_axis(axes, f"{quantity} ({unit})" if unit else quantity, values)
        svg = as_svg(axes)
    legend = [Key(str(label), series_colour(bar), "area") for bar, label in enumerate(totals)]
    legend += [Key("Limit", INK, "dashed")] * (limit is not None)
    alt = f"{title}: bars from {amount(values.min() / divisor)} to {amount(values.max() / divisor)}"
    return Figure(title, svg, f"{alt} {unit}".strip() + ".", legend if bars > 1 else ())


def parts_figure(title: str, parts: pd.DataFrame) -> Figure:
    """A bar per row, made of its columns: the first in grey, and the negative ones left of zero."""
    values, rows = parts.to_numpy(float), np.arange(len(parts))
    colours = [GREY, *map(series_colour, range(parts.shape[1] - 1))]
    prices = values.sum(axis=1)
    with _bar_sheet(parts.index, 19) as axes:
        _stack(axes, values, colours)
        axes.plot(prices, rows, "o", color=INK, markeredgecolor="white", clip_on=False, zorder=3)
        _bar_axis(axes, "Price (per MWh)", values)
        svg = as_svg(axes)
    legend = [Key(str(part), colour, "area") for part, colour in zip(parts, colours, strict=True)]
    alt = f"{title}: bars that add up to between {amount(prices.min())} and {amount(prices.max())}."
    return Figure(title, svg, alt, [*legend, Key("Their sum, the zone's price", INK, "dot")])


def stacked_figure(title: str, parts: pd.DataFrame, axis: str, colours: Sequence[str]) -> Figure:
    """A bar per row, made of its columns. A column of zeros is left out of the legend."""
    values = parts.to_numpy(float)
    with _bar_sheet(parts.index, 17) as axes:
        _stack(axes, values, colours)
        _bar_axis(axes, axis, values)
        svg = as_svg(axes)
    keys = zip(parts, colours, values.any(axis=0), strict=True)
    legend = [Key(str(part), colour, "area") for part, colour, is_seen in keys if is_seen]
    low, high = amount(values.sum(axis=1).min()), amount(values.sum(axis=1).max())
    return Figure(title, svg, f"{title}: bars that add up to between {low} and {high}.", legend)


def _stack(axes: Axes, values: Floats, colours: Sequence[str]) -> None:
    rows, gains, losses = (
        np.arange(len(values), dtype=float),
        values.clip(min=0),
        values.clip(max=0),
    )
    starts = np.where(values < 0, losses.cumsum(axis=1), gains.cumsum(axis=1)) - values
    for sizes, lefts, colour in zip(values.T, starts.T, colours, strict=True):
        is_seen = sizes != 0
        _draw_bars(axes, rows[is_seen], lefts[is_seen], (lefts + sizes)[is_seen], 0.72, colour)


def _draw_bars(
    axes: Axes, middles: Floats, starts: Floats, ends: Floats, height: float, colour: str
) -> None:
    """One collection, where `barh` would make a patch of each bar."""
    across = np.column_stack([starts, ends, ends, starts])
    up = np.add.outer(middles, np.array([-1, -1, 1, 1]) * height / 2)
    bars = PolyCollection(list(np.dstack([across, up])), facecolors=colour, linewidths=0)
    bars.sticky_edges.x.append(0)
    axes.add_collection(bars)
    axes.autoscale(axis="x")


@contextmanager
def _bar_sheet(labels: pd.Index, row_height: float) -> Iterator[Axes]:
    names = [short(str(label)) for label in labels]
    left = 14 + _LETTER_WIDTH * max(map(text_width, names))
    with sheet(42 + len(names) * row_height, WIDE, (left, 22, 4, 38), grid="x") as axes:
        name_rows(axes, names)
        yield axes


def _bar_axis(axes: Axes, label: str, values: Floats) -> None:
    axes.set_xlabel(label)
    if np.abs(values).max() < 1e-3:
        axes.set_xlim(0, 1)
    number_ticks(axes.xaxis)
    axes.axvline(0, color=MUTED, linewidth=0.6)
