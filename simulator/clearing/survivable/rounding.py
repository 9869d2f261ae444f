"""The method `cutting-plane`: a rounding heuristic on the relaxation with cuts.

Rounding every quantity up to whole MW buys more capacity than is needed, so the heuristic then
drops the dearest MW. Each rounded point is dispatched again under all N-1 constraints.
"""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from networks.arrays import Bools, Floats
from simulator.clearing.survivable.bids import TOLERANCE, fill, round_down, round_up
from simulator.clearing.survivable.formulation import Formulation
from simulator.clearing.survivable.search import Bounds, Search
from simulator.errors import InfeasibleError
from simulator.solving.integer import IntegerSolution


def cut_and_round(search: Search) -> IntegerSolution:
    """Find feasible awards in whole MW, with the relaxation's cost as their lower bound.

    Where no rounding is feasible, branch and bound takes over.
    """
    relaxed = search.tighten()
    if search.is_whole(relaxed.values):
        return relaxed
    solution = round_and_trim(search, relaxed.values) or search.optimise()
    return solution._replace(bound=relaxed.cost)


def round_plainly(search: Search, values: Floats) -> IntegerSolution | None:
    """Round a relaxed solution up and dispatch it; None if that is infeasible.

    This is the baseline against which the benchmark measures `round_and_trim`.
    """
    return _cheapest(search, [_rounded_up(search.program, values)])


def round_and_trim(search: Search, values: Floats) -> IntegerSolution | None:
    """Take the cheapest of up to four roundings of a relaxed solution; None if none is feasible.

    The solution is rounded up as it is, and also after solving again with each availability at
    least the output rounded up. Each of the two is tried with and without its dearest spare MW.
    """
    program = search.program
    points = [values]
    with suppress(InfeasibleError):
        points.append(_cover_output(search, values))
    rounded = [_rounded_up(program, point) for point in points]
    trimmed = [_trimmed(program, point) for point in rounded]
    return _cheapest(search, trimmed + rounded)


def _cover_output(search: Search, values: Floats) -> Floats:
    """Solve the relaxation with availability ≥ ⌈output⌉, and the binaries fixed, rounded up."""
    program = search.program
    binaries = round_up(values[program.binaries])
    bounds = Bounds(
        np.append(program.availability, program.binaries),
        np.append(round_up(values[program.output]), binaries),
        np.append(program.most_available, binaries),
    )
    return search.tighten(bounds).values


def _rounded_up(program: Formulation, values: Floats) -> Floats:
    """Round all but the outputs up, keeping each availability within its supplier's headroom."""
    rounded = round_up(values)
    output = values[program.output]
    rounded[program.output] = output
    allowed = np.maximum(round_up(output), round_down(output + program.headroom))
    rounded[program.availability] = np.minimum(rounded[program.availability], allowed)
    rounded[program.total] = rounded[program.availability].sum() + rounded[program.reserve].sum()
    return rounded


def _trimmed(program: Formulation, rounded: Floats) -> Floats:
    """Drop the dearest MW for as long as the requirements on total capacity allow.

    Each round drops a MW of the finite total.
    """
    values = rounded.copy()
    columns = np.append(program.availability, program.reserve)
    while True:
        saving = np.where(_can_drop(program, values), _last_prices(program, values), -np.inf)
        if saving.max(initial=-np.inf) < 0:
            return values
        values[columns[saving.argmax()]] -= 1
        values[program.total] -= 1


def _can_drop(program: Formulation, values: Floats) -> Bools:
    """Mark the suppliers, and then the reserve offers, that can do with one MW less."""
    availability = values[program.availability]
    reserve = values[program.reserve]
    output = values[program.output]
    total = values[program.total][0] - 1
    # One MW less in all is too little for these suppliers' loss, unless it is their own MW.
    critical = total - availability < round_up(program.demand)
    spare = (availability - 1 >= output - TOLERANCE) & (critical.sum() - critical == 0)
    shields = program.rules.shielded_share is not None or reserve.sum() - 1 >= output.max(initial=0)
    spare_reserve = (reserve >= 1) & (shields and not critical.any())
    return np.append(spare, spare_reserve) & (total >= program.required)


def _last_prices(program: Formulation, values: Floats) -> Floats:
    """Find the price of the last MW bought of each supplier, and then of each reserve offer."""
    steps = program.book.steps
    prices = np.full(len(program.availability), -np.inf)
    in_use = fill(steps, values[program.availability]) > 0
    np.maximum.at(prices, steps.supplier[in_use], steps.availability_price[in_use])
    return np.append(prices, program.book.reserves.price)


def _cheapest(search: Search, points: Iterable[Floats]) -> IntegerSolution | None:
    """Dispatch each distinct point within all limits and contingencies, and take the cheapest."""
    program = search.program
    solutions = []
    whole = np.concatenate([program.availability, program.reserve, program.binaries])
    distinct = {point[whole].tobytes(): point for point in points}
    for point in distinct.values():
        with suppress(InfeasibleError):
            solutions.append(search.dispatch(point))
    return min(solutions, key=lambda solution: solution.cost, default=None)
