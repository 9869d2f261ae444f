"""The geometry of the pages' charts; the templates draw it."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from experiments.classroom.outcomes import Auction
from simulator.markets.book import SELL

# The plot's edges in a drawing of 480 × 280.
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 462, 24, 236


class _Axis:
    def __init__(self, low: float, high: float, first: float, last: float) -> None:
        span = max(high - low, 1.0)
        power = 10 ** np.floor(np.log10(span / 5))
        step = power * next(factor for factor in (1, 2, 5, 10) if 5 * factor * power >= span)
        marks = np.arange(np.floor(low / step), np.ceil((low + span) / step) + 1) * step
        self._low, self._span = float(marks[0]), float(marks[-1] - marks[0])
        self._first, self._length = first, last - first
        self.ticks = [(self(mark), f"{mark + 0.0:,.10g}") for mark in marks]

    def __call__(self, value: float) -> float:
        share = min(max((float(value) - self._low) / self._span, 0.0), 1.0)
        return round(self._first + share * self._length, 1)


def supply_curve(auction: Auction, own: Collection[int]) -> dict[str, Any]:
    """All offers from cheap to dear. They are nameless, but for the assets in `own`."""
    book, outcome, asset = auction
    offers = np.flatnonzero((book.side == SELL) & (book.quantity > 0))
    offered, sold = book.quantity[offers].sum(), float(outcome.accepted[offers].sum())
    prices = sorted(set(outcome.prices.round(2).tolist()))
    # One bid at the cap must not flatten all the others.
    top = max(prices[-1], min(book.price[offers].max(initial=0), 2.5 * max(prices[-1], 40)))
    low = min(prices[0], max(book.price[offers].min(initial=0), -top / 4), 0)
    x, y = _Axis(0, offered, _LEFT, _RIGHT), _Axis(low, 1.05 * top, _BOTTOM, _TOP)
    # Offers that tie share what is needed, so all their sold parts come before any unsold one.
    parts = sorted(
        (book.price[order], state, order, size)
        for order, got in zip(offers, outcome.accepted[offers], strict=True)
        for state, size in (("sold", got), ("unsold", book.quantity[order] - got))
        if size > 1e-6
    )
    bars, left = [], 0.0
    for price, state, order, size in parts:
        level, kind = y(price), "own " * bool(asset[order] in own) + state
        height = max(abs(level - y(0)), 4)
        bars.append((x(left), min(level, y(0) - 4), x(left + size) - x(left), height, kind))
        left += size
    states = [state for _, state, _, _ in parts]
    return {
        "x": x.ticks,
        "y": y.ticks,
        "bars": bars,
        "prices": [(y(price), price) for price in dict.fromkeys((prices[0], prices[-1]))],
        "sold": (x(sold), sold),
        "in_merit_order": states == sorted(states),
    }


def price_lines(played: Sequence[float], competitive: Sequence[float]) -> dict[str, Any]:
    y = _Axis(min(0, *played, *competitive), max(*played, *competitive), _BOTTOM, _TOP)
    places = np.linspace(_LEFT, _RIGHT, 2 * len(played) + 1)[1::2].round(1).tolist()
    return {
        "x": [(x, n) for n, x in enumerate(places, start=1)][:: len(places) // 12 + 1],
        "y": y.ticks,
        "lines": {
            name: list(zip(places, map(y, values), strict=True))
            for name, values in (("competitive", competitive), ("played", played))
        },
    }
