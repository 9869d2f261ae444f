"""One zone's supply and demand curves in one auction."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.reports.figures.canvas import HALF, as_svg, sheet
from experiments.reports.figures.palette import BLUE, INK, MUTED, VERMILION
from experiments.reports.figures.scales import number_ticks, value_axis
from experiments.reports.page import Figure, Key
from experiments.reports.wording import POWER, amount, number, unit_for
from networks.arrays import Floats

_NOTHING = 1e-4
_TRADE = "#d5dbe1"


class Curve(NamedTuple):
    """The corners of a curve, in order of rising quantity."""

    quantity: Floats
    price: Floats


class Crossing(NamedTuple):
    """A zone's curves, shifted by its trade with other zones so that they meet at `volume`."""

    supply: Curve
    demand: Curve
    net_import: float
    volume: float


def crossing(orders: pd.DataFrame) -> Crossing:
    """From orders with side, price, price_end, quantity and accepted."""
    sells, buys = orders[orders["side"] == "sell"], orders[orders["side"] == "buy"]
    sold, bought = float(sells["accepted"].sum()), float(buys["accepted"].sum())
    supply, demand = _curve(sells, 1.0, bought - sold), _curve(buys, -1.0, sold - bought)
    return Crossing(supply, demand, bought - sold, max(sold, bought))


def _curve(orders: pd.DataFrame, sign: float, traded: float) -> Curve:
    """Orders added up by price. Demand is supply with the sign of its prices turned."""
    first, last = (sign * orders[name].to_numpy(float) for name in ("price", "price_end"))
    size = orders["quantity"].to_numpy(float)
    prices = np.unique(np.concatenate([first, last]))
    begins, ends = np.searchsorted(prices, first), np.searchsorted(prices, last)
    is_sloped = last > first
    rate = np.divide(size, last - first, out=np.zeros(len(size)), where=is_sloped)
    rates = np.bincount(begins, rate, len(prices)) - np.bincount(ends, rate, len(prices))
    on_the_way = np.zeros(len(prices))
    on_the_way[1:] = rates.cumsum()[:-1] * np.diff(prices)
    on_arrival = np.bincount(begins, size * ~is_sloped, len(prices))
    quantity = np.column_stack([on_the_way, on_arrival]).ravel().cumsum()
    return Curve(quantity + max(traded, 0.0), sign * np.repeat(prices, 2))


def price_window(prices: Floats, price: float, limits: tuple[float, float]) -> tuple[float, float]:
    """The range that shows the price and the orders around it, but not far-off ones.

    >>> price_window(np.array([-500, 10, 40, 70, 900, 3000.0]), 40.0, (-500, 3000))
    (0.0, 70.0)
    """
    priced = prices[(prices > limits[0]) & (prices < limits[1])]
    usual = float(np.median(np.abs(priced))) if len(priced) else 0.0
    near = priced[np.abs(priced - price) <= 3 * max(abs(price), usual)]
    return float(near.min(initial=min(price, 0.0))), float(near.max(initial=max(price, 0.0)))


def curves_figure(
    title: str, orders: pd.DataFrame, price: float, window: tuple[float, float], wide: bool = False
) -> Figure:
    """One zone's orders, as `crossing` takes them. `window` is the range of prices to show."""
    curves = crossing(orders)
    total = max(curve.quantity.max(initial=curves.volume) for curve in curves[:2])
    reach = min(total, 2.5 * curves.volume or total) * 1.05 or 1.0
    divisor, unit = unit_for(reach, POWER)
    low, high = window
    with sheet(230) if wide else sheet(185, HALF, (36, 12, 22, 34)) as axes:
        value_axis(axes, "Price (per MWh)", low, high + 0.1 * (high - low))
        # Room below zero, so that offers at no cost do not vanish into the axis.
        axes.set_ylim(bottom=low - 0.06 * (axes.get_ylim()[1] - low))
        _draw_crossing(axes, curves, price, divisor)
        axes.set(xlim=(-0.01 * reach / divisor, reach / divisor), xlabel=f"Quantity ({unit})")
        number_ticks(axes.xaxis)
        svg = as_svg(axes)
    outcome = f"{amount(curves.volume)} MW at {number(price, 2)}"
    alt = f"{title}: supply and demand curves that cross at {outcome} per MWh."
    return Figure(title, svg, alt, _legend(curves, outcome), wide=wide)


def _draw_crossing(axes: Axes, curves: Crossing, price: float, divisor: float) -> None:
    bottom, top = axes.get_ylim()
    below, above = 2 * bottom - top, 2 * top - bottom
    if abs(curves.net_import) > _NOTHING:
        axes.axvspan(0, abs(curves.net_import) / divisor, color=_TRADE, alpha=0.5, linewidth=0)
    for curve, traded, ends, colour in (
        (curves.supply, curves.net_import, (below, above), BLUE),
        (curves.demand, -curves.net_import, (above, below), VERMILION),
    ):
        # Both ends leave the frame upright: no price changes what is offered beyond them.
        start = max(traded, 0.0)
        quantity = np.concatenate([[start], curve.quantity, [curve.quantity.max(initial=start)]])
        prices = np.concatenate([ends[:1], curve.price, ends[1:]])
        axes.plot(quantity / divisor, prices, color=colour, linewidth=1.5)
    axes.axhline(price, color=MUTED, linewidth=0.6, linestyle=(0, (4, 3)))
    axes.plot(curves.volume / divisor, price, "o", color=INK, markersize=4.5, clip_on=False)


def _legend(curves: Crossing, outcome: str) -> list[Key]:
    legend = [Key("Supply", BLUE), Key("Demand", VERMILION), Key(outcome, INK, "dot")]
    if abs(curves.net_import) > _NOTHING:
        way = "import" if curves.net_import > 0 else "export"
        legend.append(Key(f"Net {way} {amount(abs(curves.net_import))} MW", _TRADE, "area"))
    return legend
