"""The default method: a branch and bound over price cells, which proves its maximum."""

from collections.abc import Sequence
from contextlib import suppress

from networks.arrays import Floats
from simulator.clearing.balanced.cell_model import CellModel
from simulator.clearing.balanced.cells import Cells, narrowed, promising_cells
from simulator.clearing.balanced.nearest import nearest_prices
from simulator.clearing.balanced.search import Search
from simulator.clearing.balanced.surplus import Trial
from simulator.errors import SolveError
from simulator.markets.rules import Solver
from simulator.solving.integer import Effort

# Counted, not timed, so that every machine gives the same result.
MOST_NODES = 1000
# A binary that is a millionth off would let a zone earn that share of the cap for nothing.
_OPTIONS: dict[str, object] = {"mip_feasibility_tolerance": 1e-8}


def integer_program(search: Search, starts: Sequence[Floats]) -> None:
    """Improve on the best of the starts, and lower the search's bound to what is proved."""
    if search.is_proved:
        return
    program, best = narrowed(search), search.best
    model = CellModel(search.surplus, program, promising_cells(search, program))
    start = model.start_from(best) if best.is_feasible else None
    try:
        solution = model.solve(search.rules.solver, Effort(nodes=MOST_NODES), start, **_OPTIONS)
    except SolveError:
        if not best.is_feasible:
            raise
        # The start stands, with its gap to the zonal welfare.
        return
    search.bound = min(search.bound, -solution.bound)
    with suppress(SolveError):
        search.offer(_within(model.chosen_cells(solution.values), search))


def _within(cells: Sequence[Cells], search: Search) -> Trial:
    """The best dispatch in one cell of each zone, to all its digits, and prices for it."""
    steps, program = search.problem.steps, search.problem.program
    solution = CellModel(search.surplus, program, cells).solve(Solver(), Effort(), None, **_OPTIONS)
    values = solution.values[: len(program.cost)]
    prices = nearest_prices(search.zonal_prices, values[: len(steps.node)], steps, search.rules)
    return Trial(prices, -solution.cost, values)
