"""Checks links' ramps, which may give way only to a limit or to the energy balance."""

from collections.abc import Iterator
from dataclasses import replace

from simulator.audit.detours import has_way_round
from simulator.audit.evidence import Evidence, marked
from simulator.audit.findings import Finding, figure
from simulator.audit.tolerances import MW


def link_ramps(day: Evidence) -> Iterator[Finding]:
    """A capacity that forces a breach has already moved the range that is checked here."""
    outside = (day.flows < day.lowest - MW) | (day.flows > day.highest + MW)
    within_limits = (day.flows <= day.capacity + MW) & (day.flows >= -day.capacity_back - MW)
    for period, link in marked(outside & within_limits):
        if not has_way_round(day, period, link, surely=False):
            continue
        at = period, link
        breach = (
            f"Its flow of {figure(day.flows[at])} MW is outside the {figure(day.lowest[at])} to "
            f"{figure(day.highest[at])} MW that its ramp allows"
        )
        if not _prices_may_forbid(day, period) and has_way_round(day, period, link, surely=True):
            yield day.about_link(*at, "ramp", f"{breach}, and nothing forces that.")
        else:
            message = f"{breach}; the audit cannot tell whether anything forces that."
            yield replace(day.about_link(*at, "ramp", message), is_note=True)


def _prices_may_forbid(day: Evidence, period: int) -> bool:
    """A way round is of no use if it leaves a minimum at a loss, or needs other given prices."""
    orders = day.orders
    lumpy = (orders.period == period) & (orders.minimum > 0) & ~orders.left_out
    return bool(lumpy.any()) or day.rules.prices is not None
