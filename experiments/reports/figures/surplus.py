"""The surplus over two zones' prices, as a grid of coloured cells."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Rectangle

from experiments.reports.figures.canvas import as_svg, sheet, short
from experiments.reports.figures.palette import INK, PRICE_SCALE, VERMILION
from experiments.reports.figures.scales import fixed_ticks
from experiments.reports.page import Figure, Key
from experiments.reports.wording import amount, as_price
from networks.arrays import Floats

_INFEASIBLE, _RESULT = "#f3e9dc", "#ffd54a"
# The letters that fit side by side across the figure.
_LETTERS = 72


def surplus_figure(title: str, surplus: pd.DataFrame, result: tuple[float, float]) -> Figure:
    """`surplus` has the first zone's prices as columns and the second's as its index."""
    values = surplus.to_numpy(float)
    best = float(np.nanmax(values))
    # Colours go by rank: beside a shortage, all other differences would vanish on a linear scale.
    levels = np.unique(values[np.isfinite(values)].round(4))
    rank = np.searchsorted(levels, values.round(4)) / max(len(levels) - 1, 1)
    shade = np.where(np.isfinite(values), rank, np.nan)
    colours = LinearSegmentedColormap.from_list("", PRICE_SCALE).with_extremes(bad=_INFEASIBLE)
    with sheet(360, margins=(50, 16, 22, 58), grid="") as axes:
        axes.pcolormesh(shade, cmap=colours, vmin=0, vmax=1, edgecolors="white", linewidth=0.5)
        _label_axes(axes, surplus)
        _write_values(axes, values, shade)
        for row, column in np.argwhere(shade == np.nanmax(shade)).tolist():
            corner = (column + 0.04, row + 0.04)
            axes.add_patch(
                Rectangle(corner, 0.92, 0.92, fill=False, color=VERMILION, linewidth=1.6)
            )
        _mark_result(axes, surplus, result)
        svg = as_svg(axes)
    legend = [
        Key(f"Surplus, {amount(levels[0])} to {amount(best)}", ",".join(PRICE_SCALE), "scale"),
        Key("Greatest shown", VERMILION),
        Key(f"The result: {as_price(result[0])}, {as_price(result[1])}", _RESULT, "dot"),
        *([Key("No feasible dispatch", _INFEASIBLE, "area")] if np.isnan(values).any() else []),
    ]
    alt = f"{title}: the greatest of those shown is {amount(best)}."
    note = "The axes run through orders' prices, so they are not to scale. Colours go by rank."
    return Figure(title, svg, alt, legend, note)


def _label_axes(axes: Axes, surplus: pd.DataFrame) -> None:
    labels = [as_price(price).removesuffix(".00") for price in surplus.columns]
    middles = np.arange(len(labels)) + 0.5
    fixed_ticks(axes.xaxis, middles, labels)
    fixed_ticks(axes.yaxis, middles, labels)
    axes.set_xlabel(f"Price in {short(str(surplus.columns.name))} (per MWh)")
    axes.set_ylabel(f"Price in {short(str(surplus.index.name))} (per MWh)")


def _write_values(axes: Axes, values: Floats, shade: Floats) -> None:
    texts = {(y, x): amount(values[y, x]) for y, x in np.argwhere(np.isfinite(values)).tolist()}
    if len(values) * (1 + max(map(len, texts.values()))) > _LETTERS:
        return
    for (row, column), text in texts.items():
        colour = "white" if shade[row, column] > 0.6 else INK
        axes.text(column + 0.5, row + 0.5, text, color=colour, ha="center", va="center")


def _mark_result(axes: Axes, surplus: pd.DataFrame, result: tuple[float, float]) -> None:
    """In a corner of its cell, clear of the number there."""
    column, row = (np.abs(surplus.columns.to_numpy() - price).argmin() for price in result)
    axes.plot(column + 0.18, row + 0.72, "o", color=_RESULT, markeredgecolor=INK, markersize=5)
