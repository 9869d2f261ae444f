"""Cost against a link's flow, with its local minima."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.reports.figures.canvas import as_svg, sheet
from experiments.reports.figures.palette import BLUE, INK, VERMILION
from experiments.reports.figures.scales import number_ticks
from experiments.reports.page import Figure, Key
from experiments.reports.wording import amount
from networks.arrays import Floats, Ints

# Costs that differ by less are rounding on a level stretch.
_LEVEL = 1e-4


class Window(NamedTuple):
    flows: tuple[float, float]
    costs: tuple[float, float]


def local_minima(cost: Floats, chosen: int = -1) -> Ints:
    """Where the cost rises, or ends, on both sides.

    A level stretch counts once: at the `chosen` place if that lies in it, or else at its middle.

    >>> local_minima(np.array([1.0, 4, 2, 2, 2, 5, 3, np.nan])).tolist()
    [0, 3, 6]
    """
    wall = np.nanmax(cost) + 1
    steps = np.diff(np.nan_to_num(cost, nan=wall), prepend=wall, append=wall)
    turns = np.flatnonzero(np.abs(steps) > _LEVEL)
    is_trough = (steps[turns[:-1]] < 0) & (steps[turns[1:]] > 0)
    first, last = turns[:-1][is_trough], turns[1:][is_trough] - 1
    return np.where((first <= chosen) & (chosen <= last), chosen, (first + last) // 2)


def window_around(flow: Floats, cost: Floats, marked: Ints) -> Window:
    """The marked points and the hills between them. A shortage's cost would flatten those."""
    low = float(np.nanmin(cost))
    rise = 1.5 * (float(np.nanmax(cost[marked.min() : marked.max() + 1])) - low)
    if rise <= _LEVEL:
        rise = max(float(np.nanquantile(cost, 0.4)) - low, 1.0)
    shown = flow[cost <= low + rise]
    room = 0.06 * float(np.ptp(shown) or np.ptp(flow) or 1.0)
    return Window((shown[0] - room, shown[-1] + room), (low - 0.1 * rise, low + rise))


def cost_figure(title: str, curve: pd.Series, chosen: int, x_label: str) -> Figure:
    """`curve` has the costs by rising flow, and `chosen` is the place of the result in it."""
    flow, cost = curve.index.to_numpy(float), curve.to_numpy(float)
    minima = local_minima(cost, chosen)
    window = window_around(flow, cost, np.append(minima, chosen))
    with sheet(230, margins=(62, 16, 22, 38)) as axes:
        axes.plot(flow, cost, color=BLUE, linewidth=1.5)
        axes.plot(flow[minima], cost[minima], "o", color=VERMILION, markersize=8)
        axes.plot(flow[chosen], cost[chosen], "o", color=INK, markersize=4.5)
        _frame(axes, window, x_label)
        svg = as_svg(axes)
    result = f"{amount(flow[chosen])} MW at a cost of {amount(cost[chosen])}"
    legend = [
        Key("Least cost", BLUE),
        Key("Local minimum", VERMILION, "dot"),
        Key(f"The result: {result}", INK, "dot"),
    ]
    note = "The axes are cut to the range around the minima."
    return Figure(title, svg, f"{title}: the result is {result}.", legend, note)


def _frame(axes: Axes, window: Window, x_label: str) -> None:
    """Unlike other value axes, this one need not include zero: only differences matter."""
    axes.set(xlim=window.flows, ylim=window.costs, xlabel=x_label, ylabel="Cost")
    number_ticks(axes.xaxis, 8)
    number_ticks(axes.yaxis)
