"""The grid: zones by price, and links by flow and congestion.

NetworkX places the zones. Its drawing functions import pyplot, so the marks are made here,
in points on the sheet.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap

from experiments.reports.figures.canvas import WIDE, as_svg, sheet, short
from experiments.reports.figures.palette import CONGESTION_SCALE, INK, MUTED, PRICE_SCALE
from experiments.reports.page import Figure, Key
from experiments.reports.wording import amount, as_price, number
from experiments.wording import counted
from networks.arrays import Floats, Ints

_MOST_NAMED_ZONES, _MOST_NAMED_LINKS, _MANY_LINKS = 40, 15, 200
_LONGEST_LINK, _TALLEST = 290.0, 400.0
_BACKING = {"facecolor": "white", "alpha": 0.93, "linewidth": 0, "pad": 1}


def grid_figure(
    title: str,
    prices: pd.Series,
    links: pd.DataFrame,
    one_period: bool = False,
    zone_text: Callable[[float], str] = as_price,
) -> Figure:
    """Prices by zone, and links by name with from, to, flow (net), congested (share), merchant.

    Links are labelled with their share of the time congested or, in `one_period`, their flow.
    """
    # Imported here, so that the report of a single zone does not load NetworkX.
    from experiments.reports.figures.layout import zone_positions

    flows, shares = links["flow"].abs(), links["congested"]
    labels = [f"{amount(f)} MW" for f in flows] if one_period else [f"{s:.0%}" for s in shares]
    links = links.assign(label=labels)
    is_named = len(prices) <= _MOST_NAMED_ZONES
    places = zone_positions(list(prices.index), zip(links["from"], links["to"], strict=True))
    points, height, link_length = _fitted(places, 50.0 if is_named else 10.0)
    radius = float(np.clip(link_length / 6, 1.5, 15))
    with sheet(height, WIDE, (0, 0, 0, 0), grid=None) as axes:
        axes.set(xlim=(0, WIDE), ylim=(0, height))
        starts, ends = (prices.index.get_indexer(links[end]) for end in ("from", "to"))
        if len(links):
            _draw_links(axes, links, _arcs(links, points[starts], points[ends]), radius)
        _draw_zones(axes, prices, points, radius)
        if is_named:
            offsets = (radius + 9) * _free_sides(points, starts, ends)
            _name_zones(axes, prices.map(zone_text), points, offsets)
        svg = as_svg(axes)
    alt = f"{title}: a network of {counted(len(prices), 'zone')} and {counted(len(links), 'link')}."
    note = "The layout is not geographic."
    if not one_period and 0 < len(links) <= _MOST_NAMED_LINKS:
        note += " Percentages give the time congested."
    return Figure(title, svg, alt, _legend(prices, links, one_period), note)


def _fitted(places: Floats, margin: float) -> tuple[Floats, float, float]:
    """The zones' points on the sheet, the sheet's height and the length of a usual link."""
    width, height = np.maximum(np.ptp(places, axis=0), 1e-9)
    scale = min((WIDE - 2.6 * margin) / width, (_TALLEST - 2 * margin) / height, _LONGEST_LINK)
    # A few zones need no tall sheet, and bear being flattened.
    upward = min(scale, 170 / height) if len(places) <= 5 else scale
    size = np.array([WIDE, height * upward + 2 * margin])
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    return (places - middle) * [scale, upward] + size / 2, size[1], scale


def _arcs(links: pd.DataFrame, starts: Floats, ends: Floats) -> Floats:
    """Each link's path as [link, point, xy]. Parallel links bow out to either side."""
    is_reversed = (links["from"] > links["to"]).to_numpy()
    low = np.where(is_reversed, links["to"], links["from"])
    high = np.where(is_reversed, links["from"], links["to"])
    parallel = pd.Series(0, range(len(links))).groupby([low, high])
    siblings = parallel.transform("size").to_numpy()
    lane = (parallel.cumcount().to_numpy() - (siblings - 1) / 2) * np.where(is_reversed, -1, 1)
    bow = lane * np.minimum(0.2, 0.5 / siblings)
    along = np.linspace(0, 1, 5 if len(links) > _MANY_LINKS else 17)[None, :, None]
    straight = (ends - starts)[:, None]
    sideways = (straight[..., ::-1] * [-1, 1]) * bow[:, None, None]
    return starts[:, None] + along * straight + 4 * along * (1 - along) * sideways


def _draw_links(axes: Axes, links: pd.DataFrame, arcs: Floats, radius: float) -> None:
    flow = links["flow"].to_numpy(float)
    widths = (0.3 + 0.7 * np.abs(flow) / (np.abs(flow).max() or 1.0)) * max(radius / 4, 1.3)
    congested = links["congested"].to_numpy(float)
    if len(links) > _MANY_LINKS:
        # Among hundreds of thin lines, colour alone does not show the few that are full.
        widths = np.maximum(widths, 2.5 * np.sqrt(congested))
    colours = _shades(CONGESTION_SCALE, congested)
    styles = ["--" if merchant else "-" for merchant in links["merchant"]]
    axes.add_collection(
        LineCollection(list(arcs), colors=colours, linewidths=widths, linestyles=styles, zorder=1)
    )
    flowing = np.abs(flow) > 1e-6
    is_named = len(links) <= _MOST_NAMED_LINKS
    sizes = widths[flowing] * 1.3 + radius / 5
    # A name takes the middle of its link, so the arrow moves on.
    heads = _arrowheads(arcs[flowing], np.sign(flow[flowing]), sizes, 0.75 if is_named else 0.5)
    axes.add_collection(PolyCollection(list(heads), facecolors=colours[flowing], linewidths=0))
    if is_named:
        _name_links(axes, links, arcs)


def _arrowheads(arcs: Floats, direction: Floats, size: Floats, way: float) -> Floats:
    """Triangles at a share of the way that the power takes."""
    last, rows = arcs.shape[1] - 1, np.arange(len(arcs))
    at = np.where(direction > 0, round(last * way), round(last * (1 - way)))
    heading = (arcs[rows, at + 1] - arcs[rows, at - 1]) * direction[:, None]
    ahead = heading * (size / np.maximum(np.linalg.norm(heading, axis=1), 1e-9))[:, None]
    across, middle = 0.75 * ahead[:, ::-1] * [-1, 1], arcs[rows, at]
    return np.stack([middle + ahead, middle - ahead + across, middle - ahead - across], axis=1)


def _name_links(axes: Axes, links: pd.DataFrame, arcs: Floats) -> None:
    taken: list[Floats] = []
    pairs = [frozenset(ends) for ends in zip(links["from"], links["to"], strict=True)]
    for (name, label), arc, pair in zip(links["label"].items(), arcs, pairs, strict=True):
        # Its two zones identify a link, unless it has a parallel one.
        text = f"{short(str(name), 12)} · {label}" if pairs.count(pair) > 1 else label
        # Slide along the link until the label is clear of those before it.
        spots = arc[[8, 7, 9, 6, 10, 5, 11]]
        clear = (
            p for p in spots if all((np.abs(p - q) > [4 * len(text) + 10, 15]).any() for q in taken)
        )
        taken.append(next(clear, spots[0]))
        x, y = taken[-1]
        axes.text(x, y, text, ha="center", va="center", color=MUTED, bbox=_BACKING)


def _draw_zones(axes: Axes, prices: pd.Series, points: Floats, radius: float) -> None:
    spread = prices.max() - prices.min()
    level = (prices - prices.min()) / spread if spread >= 0.005 else prices * 0 + 0.5
    colours = _shades(PRICE_SCALE, level.to_numpy(float))
    x, y = points.T
    axes.scatter(x, y, (2 * radius) ** 2, colours, edgecolors=INK, linewidths=radius / 20, zorder=2)


def _free_sides(points: Floats, starts: Ints, ends: Ints) -> Floats:
    """1 to name a zone above it and −1 below: away from its steepest link, or from the middle."""
    zones, others = np.append(starts, ends), np.append(ends, starts)
    across, up = (points[others] - points[zones]).T
    rise = up / np.maximum(np.hypot(across, up), 1e-9)
    above, below = np.full((2, len(points)), 0.2)
    np.maximum.at(above, zones, rise)
    np.maximum.at(below, zones, -rise)
    outward = np.where(points[:, 1] > points[:, 1].mean() + 1, 1.0, -1.0)
    return np.where(np.abs(below - above) < 0.05, outward, np.sign(below - above))


def _name_zones(axes: Axes, labels: pd.Series, points: Floats, offsets: Floats) -> None:
    is_roomy = len(labels) <= 12
    for (zone, label), (x, y), offset in zip(labels.items(), points, offsets, strict=True):
        text = f"{short(str(zone), 14)} · {label}" if is_roomy else short(str(zone), 10)
        axes.text(x, y + offset, text, ha="center", va="center", weight="bold", bbox=_BACKING)


def _shades(scale: tuple[str, ...], levels: Floats) -> Floats:
    return np.asarray(LinearSegmentedColormap.from_list("scale", scale)(levels))


def _legend(prices: pd.Series, links: pd.DataFrame, one_period: bool) -> list[Key]:
    low, high = number(prices.min(), 2), number(prices.max(), 2)
    legend = [Key(f"Price {low} to {high} per MWh", ", ".join(PRICE_SCALE), "scale")]
    if prices.max() - prices.min() < 0.005:
        legend = [Key(f"Price {low} per MWh", PRICE_SCALE[1], "dot")]
    if len(links) and one_period:
        legend += [
            Key("Link with room", CONGESTION_SCALE[0]),
            Key("Congested", CONGESTION_SCALE[-1]),
        ]
    elif len(links):
        legend.append(Key("Congested 0 to 100% of the time", ", ".join(CONGESTION_SCALE), "scale"))
    if links["merchant"].any():
        legend.append(Key("Merchant link", MUTED, "dashed"))
    return legend
