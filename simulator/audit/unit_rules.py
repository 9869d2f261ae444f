"""Checks the dispatch of each ramped unit in a day that clears at once.

A unit is judged over the whole day, since its ramp limits may rightly keep it running in a period
whose price lies below its offer.
"""

from collections.abc import Iterator

import numpy as np

from simulator.audit.evidence import Evidence, marked
from simulator.audit.findings import Finding, figure
from simulator.audit.tolerances import MW, PRICE


def availability(day: Evidence) -> Iterator[Finding]:
    """Check that a unit's steps and blocks together sell no more than it has available.

    output[t] ≤ available[t]
    """
    if (units := day.units) is None:
        return
    for at in marked(units.output > units.available + MW):
        message = (
            f"It sells {figure(units.output[at])} MW, "
            f"but only {figure(units.available[at])} MW are available."
        )
        yield day.about_unit(*at, "available", message)


def cheapest_first(day: Evidence) -> Iterator[Finding]:
    """Check that a unit's steps fill in merit order in each period.

    price of the dearest MW sold ≤ price of the cheapest MW unsold
    """
    if (units := day.units) is None:
        return
    for at in marked(units.dearest_sold > units.cheapest_unsold + PRICE):
        message = (
            f"It sells a MWh that it offers at {figure(units.dearest_sold[at])}, "
            f"but not one that it offers at {figure(units.cheapest_unsold[at])}."
        )
        yield day.about_unit(*at, "step_order", message)


def best_path(day: Evidence) -> Iterator[Finding]:
    """Check that no other output within its ramps would earn a unit more, its blocks being fixed.

    The ramps must have shadow prices μ, with the signs that `paths` gives, such that

    price[t] − cheapest_unsold[t] ≤ μ[t] − μ[t+1] ≤ price[t] − dearest_sold[t]

    The left side applies where the unit can rise, and the right where it can fall. A price at its
    floor or cap stands for any price beyond, so the left side is dropped at the floor, and the
    right at the cap.
    """
    if (units := day.units) is None:
        return
    prices = day.prices[:, units.zone]
    known = ~np.isnan(units.output)
    rises = known & units.can_rise & ~day.at_floor[:, units.zone]
    falls = known & units.can_fall & ~day.at_cap[:, units.zone]
    least = np.where(rises, prices - units.cheapest_unsold - PRICE, -np.inf)
    most = np.where(falls, prices - units.dearest_sold + PRICE, np.inf)
    for move, gain in units.paths.gainful_moves(least, most):
        at = move.periods.start, move.path
        message = (
            f"It sells {figure(units.output[at])} MW at a price of {figure(prices[at])}, although "
            f"its ramps allow {'more' if move.rises else 'less'} {move.when}, "
            f"which would gain {figure(gain + PRICE * len(move.periods))} per MW."
        )
        yield day.about_unit(*at, "unit_path", message)
