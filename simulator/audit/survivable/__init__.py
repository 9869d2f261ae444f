"""The audit of the survivable design, an N-1 secure co-optimisation of energy and reserve.

It checks one hour's awards against their book without solving the auction. A pass shows that they
are feasible and priced by the rules, but not that their cost is least. Docstrings give each check's
condition exactly; the code allows for rounding.

- `hour` holds the book and the awards, which every check reads.
- `quantities` checks each award against its offer, the reserve margin and the shielded load.
- `physics` checks the flows on the intact grid.
- `line_contingencies` and `unit_contingencies` check the loss of each line and of each supplier,
  with the DC power flow equations of `circuit`.
- `money` checks the energy price, the reserve price and the cost.
- `explaining` says why a supplier or a reserve offer got what it got.
"""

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
    line_contingencies.line_outages,
    unit_contingencies.supplier_outages,
    money.energy_price,
    money.reserve_price,
    money.cost,
)


def audit_awards(
    book: SurvivableBook, awards: Awards, grid: Grid, limits: Limits, rules: Rules
) -> list[Finding]:
    """Audit one simulated hour, and return its findings and notes, all in period 0.

    A requirement may be missed by as much as `awards.shortfalls` declares, and only the demand
    that is served needs securing. A ramp that gives way is a note.
    """
    return audit_hour(Hour(book=book, awards=awards, grid=grid, limits=limits, rules=rules))


def audit_hour(hour: Hour) -> list[Finding]:
    """Run all checks on an hour, and return their findings and notes.

    If a number is missing, only that is reported, since no other check can then be trusted.
    """
    return list(quantities.numbers(hour)) or [found for check in _CHECKS for found in check(hour)]
