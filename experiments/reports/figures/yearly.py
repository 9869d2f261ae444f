"""Figures by year, and returns against what was expected."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.reports.figures.canvas import HALF, WIDE, as_svg, sheet
from experiments.reports.figures.palette import INK, MUTED, series_colour
from experiments.reports.figures.scales import (
    fixed_ticks,
    linear_reach,
    number_ticks,
    tick_text,
    value_axis,
)
from experiments.reports.page import Figure, Key
from experiments.reports.wording import amount, unit_for
from networks.arrays import Floats


def yearly_stack(
    title: str,
    layers: pd.DataFrame,
    colours: Mapping[str, str],
    units: Sequence[str],
    line: pd.Series | None = None,
) -> Figure:
    """A bar for each year, made of the columns that have a colour and are not all zero."""
    names = [name for name in colours if name in layers and layers[name].abs().max() > 1e-6]
    tops = layers[names].clip(lower=0).cumsum(axis=1)
    peak = max(tops.to_numpy().max(initial=0.0), 0.0 if line is None else line.max())
    divisor, unit = unit_for(peak, units)
    legend = [Key(name, colours[name], "area") for name in names]
    with sheet(200) as axes:
        # One outline per layer, from the top down, keeps a long study's page small.
        edges = np.add.outer(layers.index.to_numpy(), [-0.42, -0.42, 0.42, 0.42]).ravel()
        for name in reversed(names):
            heights = np.outer(tops[name] / divisor, [0, 1, 1, 0]).ravel()
            axes.fill(edges, heights, color=colours[name], linewidth=0)
        if line is not None:
            axes.plot(line.index, line / divisor, ".-", color=INK, linewidth=1, markersize=3)
            legend.append(Key(str(line.name), INK))
        _year_axis(axes, layers.index, 10)
        value_axis(axes, unit.capitalize() if unit.islower() else unit, 0.0, peak / divisor)
        svg = as_svg(axes)
    alt = f"{title}: stacked bars by year that reach {amount(peak / divisor)} {unit}."
    return Figure(title, svg, alt, legend)


def yearly_lines(
    title: str, lines: pd.DataFrame, units: Sequence[str], wide: bool = False
) -> Figure:
    """A line for each column, with gaps at NaN. `units` are a thousand apart."""
    divisor, unit = unit_for(lines.abs().max(axis=None), units)
    values = lines.to_numpy(float) / divisor
    low, high = np.nanmin(values), np.nanmax(values)
    legend = [Key(str(name), series_colour(at)) for at, name in enumerate(lines)]
    with sheet(170, WIDE if wide else HALF) as axes:
        for key, column in zip(legend, values.T, strict=True):
            axes.plot(lines.index, column, ".-", color=key.colour, linewidth=1.2, markersize=3)
        _year_axis(axes, lines.index, 10 if wide else 4)
        value_axis(axes, unit, low, high)
        svg = as_svg(axes)
    alt = f"{title}: by year, from {amount(low)} to {amount(high)} {unit}."
    return Figure(title, svg, alt, legend if len(legend) > 1 else (), wide=wide)


def returns_figure(orders: pd.DataFrame, colours: Mapping[str, str], rate: float) -> Figure:
    """A dot for each order, by its capital. Both axes have the same scale."""
    title = "Realised against expected return"
    points = 100 * orders[["expected_return", "realised_return"]].to_numpy(float)
    area = 8 + 90 * orders["capital"] / orders["capital"].max()
    with sheet(240) as axes:
        bent = _return_axes(axes, np.append(points, 100 * rate))
        axes.plot(axes.get_xlim(), axes.get_xlim(), color=MUTED, linewidth=0.7)
        axes.axhline(100 * rate, color=INK, linewidth=0.8, linestyle="--")
        shades = [colours[name] for name in orders["technology"]]
        expected, realised = points.T
        axes.scatter(expected, realised, s=area, c=shades, edgecolors=INK, linewidths=0.3)
        svg = as_svg(axes)
    names = set(orders["technology"])
    legend = [Key(name, colour, "dot") for name, colour in colours.items() if name in names]
    legend += [Key("As expected", MUTED), Key("Cost of capital", INK, "dashed")]
    note = f"A dot's area shows its capital.{bent}"
    return Figure(title, svg, f"{title}: a dot for each order.", legend, note)


def _return_axes(axes: Axes, returns: Floats) -> str:
    """Room for every return, without flattening the usual ones. Returns a note if they are bent."""
    low, high = float(returns.min()), float(returns.max())
    value_axis(axes, "Realised return (%)", low, high)
    axes.set_xlabel("Expected return (%)")
    number_ticks(axes.xaxis, 9)
    if bend := linear_reach(returns):
        axes.set_xscale("symlog", linthresh=bend, linscale=1.5)
        axes.set_yscale("symlog", linthresh=bend, linscale=1.5)
        axes.set_ylim(2 * min(low, 0.0) - bend / 10, 2 * max(high, bend))
        sizes = [bend * 10**power for power in range(10)]
        ticks = sorted([0.0, bend / 2, *sizes, *(-size for size in sizes)])
        for axis in (axes.xaxis, axes.yaxis):
            fixed_ticks(axis, ticks, map(tick_text, ticks))
    axes.set_xlim(axes.get_ylim())
    return f" The axes are logarithmic beyond ±{tick_text(bend)}%." if bend else ""


def _year_axis(axes: Axes, years: pd.Index, most: int) -> None:
    axes.set_xlim(years[0] - 0.7, years[-1] + 0.7)
    axes.xaxis.set_major_locator(
        MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )
    axes.xaxis.set_major_formatter(lambda year, _: f"{year:.0f}")
