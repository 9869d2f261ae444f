"""Prices and other quantities over time, and the duration curves of prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.reports.figures.canvas import as_svg, sheet
from experiments.reports.figures.palette import series_colour, tint
from experiments.reports.figures.scales import (
    number_ticks,
    period_ticks,
    positions,
    price_axis,
    time_axis,
    value_axis,
)
from experiments.reports.page import Figure, Key
from experiments.reports.wording import number
from networks.arrays import Floats

_MOST_CORNERS = 1200


@dataclass(frozen=True)
class Trace:
    """Values that hold between `edges`, which are times or plain numbers; `band` is their range."""

    label: str
    edges: pd.DatetimeIndex | Floats
    values: Floats
    band: tuple[Floats, Floats] | None = None
    width: float = 1.1
    colour: str = ""


def price_figure(
    title: str,
    traces: Sequence[Trace],
    unit: str,
    band_label: str = "",
    x_label: str = "",
    periods: Sequence[int] = (),
) -> Figure:
    """Prices as steps. `x_label` names edges that are not times; `periods` numbers the steps."""
    prices = _all_values(traces)
    with sheet(200) as axes:
        legend = _draw_traces(axes, traces, x_label)
        if periods:
            period_ticks(axes, periods)
        if not (note := price_axis(axes, f"Price ({unit})", prices)):
            _room_below_zero(axes, prices)
        svg = as_svg(axes)
    if len({trace.width for trace in traces}) == 1:
        note = f"{_hidden_note([trace.values for trace in traces])} {note}".strip()
    if any(trace.band for trace in traces):
        legend.append(Key(band_label, tint(series_colour(0), 0.78), "area"))
    return Figure(title, svg, f"{title}: {_range_text(prices, unit)} over time.", legend, note)


def series_figure(title: str, traces: Sequence[Trace], quantity: str, unit: str) -> Figure:
    """Any other quantity over time, as steps on a linear axis."""
    values = _all_values(traces)
    with sheet(200) as axes:
        legend = _draw_traces(axes, traces)
        value_axis(axes, f"{quantity} ({unit})", 1.04 * values.min(), 1.04 * values.max())
        _room_below_zero(axes, values)
        svg = as_svg(axes)
    return Figure(title, svg, f"{title}: {_range_text(values, unit)} over time.", legend)


def period_figure(
    title: str, prices: pd.DataFrame, band: tuple[Floats, Floats] | None = None
) -> Figure:
    """A line per column over numbered periods, and the band of all zones behind the first.

    Each line is thinner than the one before, so that equal prices still show. NaN is a gap.
    """
    edges, lines = np.arange(len(prices) + 1.0), prices.shape[1]
    widths = np.linspace(1.1, min(0.6 + 0.9 * lines, 3.4), lines)[::-1]
    traces = [
        Trace(str(label), edges, values.to_numpy(float), None if place else band, widths[place])
        for place, (label, values) in enumerate(prices.items())
    ]
    periods = list(prices.index)
    return price_figure(title, traces, "per MWh", "Lowest to highest zone", "Period", periods)


def duration_figure(title: str, prices: Mapping[str, Floats], unit: str) -> Figure:
    """Each series of prices from its highest to its lowest."""
    every_price = np.concatenate(list(prices.values()))
    with sheet(210) as axes:
        for place, values in enumerate(prices.values()):
            axes.plot(*duration_curve(values), color=series_colour(place), linewidth=1.4)
        # A little room at the ends keeps the rarest prices clear of the frame.
        axes.set_xlim(-0.5, 100.5)
        number_ticks(axes.xaxis, 6)
        axes.set_xlabel("Share of the time at or above the price (%)")
        note = price_axis(axes, f"Price ({unit})", every_price)
        svg = as_svg(axes)
    note = f"{_hidden_note(list(prices.values()))} {note}".strip()
    alt = f"Price duration curves: {_range_text(every_price, unit)}, sorted from high to low."
    legend = [Key(label, series_colour(place)) for place, label in enumerate(prices)]
    return Figure(title, svg, alt, legend, note)


def duration_curve(prices: Floats) -> tuple[Floats, Floats]:
    """The corners of the curve, as percentages of the time and prices.

    >>> [part.tolist() for part in duration_curve(np.array([10.0, 30.0]))]
    [[0.0, 50.0, 50.0, 100.0], [30.0, 30.0, 10.0, 10.0]]
    """
    falling = np.sort(prices)[::-1]
    # A long series is cut into slices, each drawn from its first price to its last.
    slices = min(len(falling), _MOST_CORNERS // 2)
    bounds = np.arange(slices + 1) * len(falling) // slices
    ends = np.column_stack([falling[bounds[:-1]], falling[bounds[1:] - 1]])
    return np.repeat(100 * bounds / len(falling), 2)[1:-1], ends.ravel()


def step_corners(edges: pd.DatetimeIndex | Floats) -> Floats:
    """The left and right end of each step, to go with values that are repeated twice."""
    return np.repeat(positions(edges) if isinstance(edges, pd.DatetimeIndex) else edges, 2)[1:-1]


def _all_values(traces: Sequence[Trace]) -> Floats:
    values = np.concatenate([part for t in traces for part in (t.values, *(t.band or ()))])
    return values[~np.isnan(values)]


def _room_below_zero(axes: Axes, values: Floats) -> None:
    """So that a value of nothing does not vanish into the axis."""
    if 0 <= values.min() < 0.02 * values.max():
        axes.set_ylim(bottom=-0.04 * values.max())


def _draw_traces(axes: Axes, traces: Sequence[Trace], x_label: str = "") -> list[Key]:
    legend = [Key(t.label, t.colour or series_colour(place)) for place, t in enumerate(traces)]
    for trace, key in zip(traces, legend, strict=True):
        _draw_trace(axes, trace, key.colour)
    _horizontal_axis(axes, traces, x_label)
    return legend


def _draw_trace(axes: Axes, trace: Trace, colour: str) -> None:
    corners = step_corners(trace.edges)
    if trace.band:
        low, high = (np.repeat(bound, 2) for bound in trace.band)
        axes.fill_between(corners, low, high, color=tint(colour, 0.78), linewidth=0.3)
    axes.plot(
        corners,
        np.repeat(trace.values, 2),
        color=colour,
        linewidth=trace.width,
        solid_joinstyle="miter",
    )


def _horizontal_axis(axes: Axes, traces: Sequence[Trace], label: str) -> None:
    first, last = min(t.edges[0] for t in traces), max(t.edges[-1] for t in traces)
    if isinstance(first, pd.Timestamp):
        time_axis(axes, first, last)
    else:
        axes.set(xlim=(first, last), xlabel=label)
        number_ticks(axes.xaxis, 9)


def _hidden_note(series: Sequence[Floats]) -> str:
    pairs = combinations(series, 2)
    if any(len(one) == len(other) and np.isclose(one, other).any() for one, other in pairs):
        return "Where prices are equal, the line named last hides the others."
    return ""


def _range_text(prices: Floats, unit: str) -> str:
    return f"between {number(prices.min(), 2)} and {number(prices.max(), 2)} {unit}"
