"""Checks the prices of a day that clears at once, whose periods are coupled by ramp limits.

The condition on price differences is that of `flow_prices`, with the ramps' shadow prices from
`paths` added. A price at its zone's floor or cap was cut off there, and stands for any price
beyond.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit import flow_prices
from simulator.audit.evidence import Evidence, marked
from simulator.audit.findings import Finding, figure
from simulator.audit.paths import Move
from simulator.audit.tolerances import PRICE

if TYPE_CHECKING:
    from simulator.audit.day_fit import DayFit


def price_limits(day: Evidence) -> Iterator[Finding]:
    """Check that each price is within its zone's limits.

    floor ≤ price ≤ cap
    """
    for broken, where, limit in (
        (day.prices < day.floor - PRICE, "below its floor", day.floor),
        (day.prices > day.cap + PRICE, "above its cap", day.cap),
    ):
        for period, zone in marked(broken):
            price = figure(day.prices[period, zone])
            message = f"Its price of {price} is {where} of {figure(limit[zone])}."
            yield day.about_zone(period, zone, "price_limit", message)


def flows_against_prices(day: Evidence) -> Iterator[Finding]:
    """Check that one set of shadow prices explains the whole day's price differences.

    price[t, to] − price[t, from] = right side of the equation in `flow_prices` + μ[t] − μ[t+1]

    μ[t] is the shadow price of the link's ramp into period t. A link that stands alone is checked
    by `Paths.gainful_moves`. Links in a loop, under a binding monitored line or at a cut-off price
    share the linear program of `DayFit`.
    """
    low, high = flow_prices.break_even_range(day, -day.capacity_back, day.capacity)
    # What one more MW gains, beyond what the link itself accounts for.
    least = day.spread - high - PRICE
    most = day.spread - low + PRICE
    suspects = {move.path for move, _ in day.link_paths.gainful_moves(least, most)}
    if not suspects:
        return
    # Imported here, since it needs SciPy, which is slow to load.
    from simulator.audit.day_fit import DayFit

    fit = DayFit(day, least, most)
    origin = day.grid.origin
    destination = day.grid.destination
    may_be_less = day.at_floor[:, destination] | day.at_cap[:, origin]
    may_be_more = day.at_cap[:, destination] | day.at_floor[:, origin]
    # A price that was cut off must stand for the same price on all the links of its zone.
    together = fit.coupled | (may_be_less | may_be_more).any(axis=0)
    for move, gain in day.link_paths.gainful_moves(
        np.where(may_be_less | fit.coupled, -np.inf, least),
        np.where(may_be_more | fit.coupled, np.inf, most),
    ):
        together[move.path] = False
        yield _lone_link(day, move, gain, low, high)
    if together[list(suspects)].any():
        yield from _links_together(day, fit, together)


def _lone_link(day: Evidence, move: Move, gain: float, low: Floats, high: Floats) -> Finding:
    """Make the finding for a link that would gain by a move of its flow alone."""
    at = move.periods.start, move.path
    if len(move.periods) == 1:
        return flow_prices.about_single_link(day, *at, low[at], high[at])
    message = (
        f"{flow_prices.describe_flow(day, *at)}, although its limits and ramps allow "
        f"{'a higher' if move.rises else 'a lower'} flow {move.when}, "
        f"which would gain {figure(gain + PRICE * len(move.periods))} per MW."
    )
    return day.about_link(*at, "flow_price", message)


def _links_together(day: Evidence, fit: "DayFit", links: Bools) -> Iterator[Finding]:
    """Check the marked links with one fit of shadow prices.

    If the fit succeeds without the cells that `DayFit.doubtful` marks, its failure is only a note.
    """
    # What is missing is reported by another check.
    if np.isnan(day.injection).any() or np.isnan(day.flows).any():
        return
    cells = np.broadcast_to(links, day.flows.shape)
    residual = fit.unexplained(cells)
    is_note = False
    if residual.any() and (cells & fit.doubtful).any():
        certain = fit.unexplained(cells & ~fit.doubtful)
        if certain.any():
            residual = certain
        else:
            is_note = True
    doubt = " With an idle lossy link, the audit cannot tell whether others fit." * is_note
    for at in marked(residual > 0):
        message = (
            f"{flow_prices.describe_flow(day, *at)}; the shadow prices that fit the day best leave "
            f"{figure(residual[at] + PRICE)} of its price difference unexplained.{doubt}"
        )
        yield replace(day.about_link(*at, "flow_price", message), is_note=is_note)
