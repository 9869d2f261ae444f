"""What is done when not every requirement can be met, and how that is put in words."""

from contextlib import suppress

import numpy as np

from networks import Grid
from networks.arrays import Floats, Ints
from simulator.clearing.survivable.bids import DUST, clean
from simulator.clearing.survivable.formulation import Formulation
from simulator.clearing.survivable.search import Search
from simulator.errors import InfeasibleError, SolveError
from simulator.markets.survivable_book import Requirement, Shortfall
from simulator.solving.integer import IntegerModel, IntegerSolution

_MOST_NAMED = 5
_LEEWAY = 1e-4
_WORDING: dict[Requirement, str] = {
    "demand": "the demand in {subject} cannot be served: {amount} MW are missing",
    "reserve margin": "the reserve margin is missed by {amount} MW",
    "shielded load": "the shielded load is missed by {amount} MW",
    "loss of supplier": "after the loss of supplier {subject}, {amount} MW are missing",
    "loss of line": "after the loss of line {subject}, a link is overloaded by {amount} MW",
}


def miss_least(search: Search) -> IntegerSolution:
    """Serve the most, then bend ramps and minimum loads, then miss security, each by the least."""
    program = search.program
    search.checks_contingencies = False
    try:
        _settle(search, program.unserved)
    except InfeasibleError as error:
        raise error.naming(program.limits.forcing_lines) from None
    _settle(search, program.concessions)
    search.checks_contingencies = True
    missed = (
        program.margin_missed,
        program.shield_missed,
        program.supplier_missed,
        program.line_missed,
    )
    return _cheapest_at_least_miss(search, np.concatenate(missed))


def _settle(search: Search, columns: Ints) -> None:
    """Hold the sum of some columns at its least from now on."""
    if len(columns):
        search.goal = columns
        _hold(search.program.model, columns, search.optimise().cost)


def _hold(model: IntegerModel, columns: Ints, most: float) -> Ints:
    row = model.add_rows(1, upper=max(most, 0.0) + DUST / 1000)
    model.put(row, columns, 1.0)
    return row


def _cheapest_at_least_miss(search: Search, missed: Ints) -> IntegerSolution:
    search.goal, model = missed, search.program.model
    row = _hold(model, missed, search.optimise().cost)
    search.goal = None
    with suppress(SolveError):
        return search.optimise()
    # The least miss of many contingencies is known only to the sum of their tolerances.
    model.put(row, model.add_columns(0.0, 0.0, _LEEWAY), -1.0)
    return search.optimise()


def shortfalls(program: Formulation, grid: Grid, values: Floats) -> tuple[Shortfall, ...]:
    """The subject of the shielded load is the supplier with the most output."""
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
        if amount > DUST
    )


def explain(program: Formulation, grid: Grid, values: Floats) -> str:
    """Why no awards meet every requirement, given the values that miss them by the least."""
    missed = shortfalls(program, grid, values)
    # Where demand goes unserved, all else is missed as a matter of course.
    unserved = [each for each in missed if each.requirement == "demand"]
    causes = [_in_words(each) for each in unserved or missed]
    if not unserved:
        causes = _concessions(program, grid, values) + causes
    if len(causes) > _MOST_NAMED:
        causes[_MOST_NAMED:] = [f"and {len(causes) - _MOST_NAMED} more"]
    return "no awards meet every requirement; at best, " + "; ".join(
        causes or [f"one is missed by less than {DUST:f} MW"]
    )


def _in_words(shortfall: Shortfall) -> str:
    wording = _WORDING[shortfall.requirement]
    return wording.format(subject=shortfall.subject, amount=f"{shortfall.amount:.6g}")


def _concessions(program: Formulation, grid: Grid, values: Floats) -> list[str]:
    suppliers, output, flows = program.book.suppliers, values[program.output], values[program.flows]
    lowest, highest = program.limits.flow_range
    families = [
        (
            "minimum load of supplier",
            suppliers.ids,
            (suppliers.min_load - output) * (output > DUST),
        ),
        (
            "lowest output of supplier",
            suppliers.ids,
            np.minimum(suppliers.lowest, program.most_output) - output,
        ),
        (
            "ramp of link",
            [link.id for link in grid.links],
            np.maximum(lowest - flows, flows - highest),
        ),
    ]
    return [
        f"to meet the demand, the {limit} {name} is missed by {amount:.6g} MW"
        for limit, names, amounts in families
        for name, amount in zip(names, amounts, strict=True)
        if amount > DUST
    ]
