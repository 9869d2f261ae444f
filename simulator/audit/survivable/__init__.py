"""Checks the survivable design's awards against their book, without solving the auction."""

from collections.abc import Callable, Iterable, Sequence

from networks import Grid, Limits
from simulator.audit.findings import Finding
from simulator.audit.survivable import (
    line_contingencies,
    money,
    physics,
    quantities,
    unit_contingencies,
)
from simulator.audit.survivable.explaining import explain_award
from simulator.audit.survivable.hour import Hour
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import Awards, SurvivableBook

__all__ = ["Hour", "audit_awards", "audit_hour", "explain_award"]

_CHECKS: Sequence[Callable[[Hour], Iterable[Finding]]] = (
    quantities.suppliers,
    quantities.minimum_loads,
    quantities.ramps,
    quantities.reserves,
    quantities.unserved,
    quantities.reserve_margin,
    quantities.shielded_load,
    physics.intact_grid,
    physics.link_ramps,
    line_contingencies.lost_lines,
    unit_contingencies.lost_suppliers,
    money.energy_price,
    money.reserve_price,
    money.cost,
)


def audit_awards(
    book: SurvivableBook, awards: Awards, grid: Grid, limits: Limits, rules: Rules
) -> list[Finding]:
    """The findings and notes of one simulated hour, all in period 0.

    A requirement may be missed by as much as `awards.shortfalls` declares, and only the demand
    that is served needs securing. A ramp that gives way is a note.
    """
    return audit_hour(Hour(book, awards, grid, limits, rules))


def audit_hour(hour: Hour) -> list[Finding]:
    """Where a number is missing, no other check can be trusted."""
    return list(quantities.numbers(hour)) or [found for check in _CHECKS for found in check(hour)]
