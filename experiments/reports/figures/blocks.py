"""Blocks as bubbles: each one's own price against the price that its periods cleared at."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.reports.figures.canvas import HALF, as_svg, sheet, short
from experiments.reports.figures.palette import BLUE, GREY, INK, MUTED, SERIES, VERMILION
from experiments.reports.figures.scales import number_ticks
from experiments.reports.page import Figure, Key
from networks.arrays import Floats

# In the order of drawing, so that the rare statuses lie on top.
_COLOURS = {
    "out of the money": GREY,
    "accepted": BLUE,
    "parent rejected": SERIES[3],
    "group taken": SERIES[2],
    "paradoxically rejected": VERMILION,
}
_MOST_NAMED = 10


def price_range(own: Floats, zonal: Floats) -> tuple[float, float]:
    """Every zonal price, and the blocks' own but for far-off ones, such as at any price.

    >>> price_range(np.array([-500.0, 20, 70]), np.array([40.0, 40, 50]))
    (14.0, 76.0)
    """
    reach = 3 * max(float(np.median(np.abs(zonal))), float(np.median(np.abs(own - zonal))), 1.0)
    if len(own) < 3:
        reach = 3 * max(float(np.abs(zonal).max()), 10.0)
    shown = np.append(zonal, own[np.abs(own - zonal) <= reach])
    room = 0.12 * float(np.ptp(shown)) or 1.0
    return float(shown.min()) - room, float(shown.max()) + room


def blocks_figure(title: str, bids: pd.DataFrame, largest: float, wide: bool) -> Figure:
    """One side's bids, with id, status, energy, price and zone_price.

    `largest` is the energy of the largest bubble, so that two figures share a scale.
    """
    zonal = bids["zone_price"].to_numpy(float)
    low, high = price_range(bids["price"].to_numpy(float), zonal)
    full_area = 260 if len(bids) <= 3 * _MOST_NAMED else 90
    drawn = bids.assign(
        x=bids["price"].clip(low, high), area=4 + full_area * bids["energy"] / (largest or 1.0)
    )
    room = 0.2 * float(np.ptp(zonal)) + 0.04 * (high - low)
    with sheet(250) if wide else sheet(220, HALF, (36, 12, 22, 34)) as axes:
        _frame(axes, (low, high), (zonal.min() - room, zonal.max() + room))
        _bubbles(axes, drawn)
        if len(bids) <= _MOST_NAMED:
            _names(axes, drawn)
        svg = as_svg(axes)
    counts = bids["status"].value_counts()
    legend = [
        Key(f"{counts[status]:,} {status}", colour, "dot")
        for status, colour in _COLOURS.items()
        if status in counts
    ]
    alt = f"{title}: own price against zonal price; {', '.join(key.label for key in legend)}."
    beyond = int((drawn["x"] != drawn["price"]).sum())
    note = f"Drawn at the edge, with a price beyond it: {beyond:,}." if beyond else ""
    return Figure(title, svg, alt, legend, note, wide)


def _frame(axes: Axes, own: tuple[float, float], zonal: tuple[float, float]) -> None:
    axes.plot(own, own, color=MUTED, linewidth=0.6, linestyle=(0, (4, 3)))
    axes.set(xlim=own, ylim=zonal, xlabel="The bid's own price (per MWh)")
    axes.set_ylabel("Mean zonal price (per MWh)")
    number_ticks(axes.xaxis)
    number_ticks(axes.yaxis)


def _bubbles(axes: Axes, bids: pd.DataFrame) -> None:
    for status, colour in _COLOURS.items():
        own, is_marked = bids[bids["status"] == status], colour == VERMILION
        axes.scatter(
            *(own["x"], own["zone_price"], own["area"], colour),
            alpha=0.95 if is_marked else 0.55,
            edgecolors=INK if is_marked else "white",
            linewidths=0.5,
            clip_on=False,
            zorder=3,
        )


def _names(axes: Axes, bids: pd.DataFrame) -> None:
    """Above and below by turns, since neighbours often share a zonal price."""
    for turn, bid in enumerate(bids.sort_values(["zone_price", "x"]).itertuples()):
        offset = (0, (-1) ** turn * (np.sqrt(bid.area) / 2 + 6))
        place = (bid.x, bid.zone_price)
        name = short(bid.id, 14)
        axes.annotate(name, place, offset, textcoords="offset points", ha="center", va="center")
