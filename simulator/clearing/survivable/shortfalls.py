"""The awards that come nearest when not every requirement can be met, and what they miss.

The elastic program has a slack for each requirement. Lexicographic optimisation minimises in turn:

1. The unserved demand.
2. The MW by which downward ramps, minimum stable outputs and links' ramps are violated.
3. The MW missed of the reserve margin, of the shielded load, and after each N-1 contingency.
4. The cost.
"""

from contextlib import suppress

import numpy as np

from networks import Grid
from networks.arrays import Floats, Ints
from simulator.clearing.survivable.bids import TOLERANCE, clean
from simulator.clearing.survivable.formulation import Formulation
from simulator.clearing.survivable.search import Search
from simulator.errors import InfeasibleError, SolveError
from simulator.markets.survivable_book import Requirement, Shortfall
from simulator.solving.integer import IntegerModel, IntegerSolution

_MOST_NAMED = 5
_SHORTFALL_TOLERANCE = 1e-4
_WORDING: dict[Requirement, str] = {
    "demand": "the demand in {subject} cannot be served: {amount} MW are missing",
    "reserve margin": "the reserve margin is missed by {amount} MW",
    "shielded load": "the shielded load is missed by {amount} MW",
    "loss of supplier": "after the loss of supplier {subject}, {amount} MW are missing",
    "loss of line": "after the loss of line {subject}, a link is overloaded by {amount} MW",
}


def minimise_shortfalls(search: Search) -> IntegerSolution:
    """Solve an elastic program for the four objectives in turn.

    Raises `InfeasibleError` if the grid's limits force a flow that no dispatch can give.
    """
    program = search.program
    search.checks_contingencies = False
    try:
        _minimise_and_fix(search, program.unserved)
    except InfeasibleError as error:
        raise error.naming(program.limits.forcing_lines) from None
    _minimise_and_fix(search, program.violations)
    search.checks_contingencies = True
    missed = (
        program.margin_missed,
        program.shield_missed,
        program.supplier_missed,
        program.line_missed,
    )
    return _cheapest_at_least_miss(search, np.concatenate(missed))


def _minimise_and_fix(search: Search, columns: Ints) -> None:
    """Minimise the sum of some columns, and keep it at that minimum in all later solves."""
    if len(columns):
        search.goal = columns
        _limit_sum(search.program.model, columns, search.optimise().cost)


def _limit_sum(model: IntegerModel, columns: Ints, most: float) -> Ints:
    """Add the row Σ columns ≤ most, with a tolerance, and return it."""
    row = model.add_rows(1, upper=max(most, 0.0) + TOLERANCE / 1000)
    model.put(row, columns, 1.0)
    return row


def _cheapest_at_least_miss(search: Search, missed: Ints) -> IntegerSolution:
    """Minimise the sum of the `missed` columns, and then the cost at that sum."""
    model = search.program.model
    search.goal = missed
    row = _limit_sum(model, missed, search.optimise().cost)
    search.goal = None
    with suppress(SolveError):
        return search.optimise()
    # The least miss of many contingencies is known only to the sum of their tolerances.
    model.put(row, model.add_columns(0.0, 0.0, _SHORTFALL_TOLERANCE), -1.0)
    return search.optimise()


def shortfalls(program: Formulation, grid: Grid, values: Floats) -> tuple[Shortfall, ...]:
    """List the requirements that a solution misses, each with its MW.

    The subject of a shortfall in the shielded load is the supplier with the most output.
    """
    suppliers = program.book.suppliers.ids
    largest = suppliers[values[program.output].round(6).argmax()] if suppliers else ""
    families: list[tuple[Requirement, tuple[str, ...], Ints]] = [
        ("demand", grid.zones, program.unserved),
        ("reserve margin", ("",), program.margin_missed),
        ("shielded load", (largest,), program.shield_missed),
        ("loss of supplier", suppliers, program.supplier_missed),
        ("loss of line", tuple(link.id for link in grid.links), program.line_missed),
    ]
    return tuple(
        Shortfall(requirement, subject, amount)
        for requirement, subjects, columns in families
        for subject, amount in zip(subjects, clean(values[columns]).tolist(), strict=True)
        if amount > TOLERANCE
    )


def explain(program: Formulation, grid: Grid, values: Floats) -> str:
    """Say why no awards meet every requirement, given the values that miss them by the least."""
    missed = shortfalls(program, grid, values)
    # Where demand goes unserved, all else is missed as a matter of course.
    unserved = [each for each in missed if each.requirement == "demand"]
    causes = [_in_words(each) for each in unserved or missed]
    if not unserved:
        causes = _violations(program, grid, values) + causes
    if len(causes) > _MOST_NAMED:
        causes[_MOST_NAMED:] = [f"and {len(causes) - _MOST_NAMED} more"]
    return "no awards meet every requirement; at best, " + "; ".join(
        causes or [f"one is missed by less than {TOLERANCE:f} MW"]
    )


def _in_words(shortfall: Shortfall) -> str:
    wording = _WORDING[shortfall.requirement]
    return wording.format(subject=shortfall.subject, amount=f"{shortfall.amount:.6g}")


def _violations(program: Formulation, grid: Grid, values: Floats) -> list[str]:
    """Describe each minimum stable output and ramp limit that a solution violates."""
    suppliers = program.book.suppliers
    output = values[program.output]
    flows = values[program.flows]
    lowest, highest = program.limits.flow_range
    below_min_load = (suppliers.min_load - output) * (output > TOLERANCE)
    below_lowest = np.minimum(suppliers.lowest, program.most_output) - output
    beyond_ramp = np.maximum(lowest - flows, flows - highest)
    families = [
        ("minimum load of supplier", suppliers.ids, below_min_load),
        ("lowest output of supplier", suppliers.ids, below_lowest),
        ("ramp of link", [link.id for link in grid.links], beyond_ramp),
    ]
    return [
        f"to meet the demand, the {limit} {name} is missed by {amount:.6g} MW"
        for limit, names, amounts in families
        for name, amount in zip(names, amounts, strict=True)
        if amount > TOLERANCE
    ]
