"""The surplus and the dispatch at given prices. With the prices fixed, this is a linear program.

    variables   the MW of each step, and the network's columns
    maximise    the value of the purchases − the cost of the sales and link bids
    subject to  each zone's energy balance, and the grid's limits
                each step lies within the bounds that the acceptance rule gives it
                Σ price × net export = 0, unless the rules drop the money balance

`Surplus` solves it quickly for the many prices of a search. `dispatch_at` solves it for the final
ones, and applies the zonal auction's tie rules.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.balanced.acceptance import bounds_at, free_range
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.core.problem import Solved, WelfareProblem
from simulator.clearing.core.ties import break_ties
from simulator.clearing.core.welfare import WelfareModel
from simulator.clearing.losses.flow_direction import directed_by_net_flow, flow_both_ways
from simulator.errors import InfeasibleError, SolveError
from simulator.markets.rules import Rules
from simulator.solving.linear import LinearModel
from simulator.solving.program import PRICE_TOLERANCE, MatrixBuilder


class Trial(NamedTuple):
    """Prices [zone], their surplus, and the `values` of the steps and then the network's columns.

    Where no dispatch is feasible, the surplus is −∞ and there are no values.
    """

    prices: Floats
    surplus: float
    values: Floats

    @property
    def is_feasible(self) -> bool:
        """Whether the prices allow any dispatch."""
        return self.surplus > -np.inf


class MoneyRow(NamedTuple):
    """The money balance as a row: −slack ≤ rents · network columns ≤ slack.

    `rents` [column] is the congestion rent per MW, scaled so that the largest in size is 1.
    """

    rents: Floats
    slack: float


def money_row(
    prices: Floats, problem: WelfareProblem, rules: Rules, lenient: bool = False
) -> MoneyRow:
    """State Σ price × net export = 0 on the flows; all rents are 0 if the rules drop it.

    A `lenient` row has enough slack to forgive rounded prices.
    """
    rents = prices @ problem.network.matrix[: len(prices)]
    # Equal prices must give exactly no rent, or their last digits would stop the flow.
    rents = np.where((np.abs(rents) > PRICE_TOLERANCE) & rules.money_balance, rents, 0.0)
    scale = np.abs(rents).max(initial=0.0) or 1.0
    offered = float(np.maximum(problem.steps.upper, 0.0).sum())
    return MoneyRow(rents / scale, lenient * PRICE_TOLERANCE * offered / scale)


def with_money_row(problem: WelfareProblem, row: MoneyRow) -> WelfareProblem:
    """Add the money balance to a problem, as a last row with a last column for its slack.

    rents · network columns + s = 0, with −slack ≤ s ≤ slack
    """
    network = problem.network
    matrix = MatrixBuilder.extending(network.matrix)
    matrix.add_columns(1)
    matrix.put(matrix.add_rows(1), np.arange(matrix.columns), np.append(row.rents, 1.0))
    extended = NetworkRows(
        matrix=matrix.build(),
        zones=network.zones,
        is_flow=np.append(network.is_flow, False),
        transport=False,
    )
    return replace(
        problem,
        network=extended,
        lower=np.append(problem.lower, -row.slack),
        upper=np.append(problem.upper, row.slack),
        rhs=np.append(problem.rhs, 0.0),
    )


class Surplus:
    """Evaluates one book at many prices, on a model that is stated once.

    `opposed` [2, pair] holds the two arcs of each link that would gain by flowing both ways.
    """

    def __init__(self, problem: WelfareProblem, opposed: Ints, rules: Rules) -> None:
        self.problem = problem
        self.opposed = opposed
        self.rules = rules
        self._free = free_range(problem.steps, rules)
        self._steps = len(problem.steps.node)

    def at(self, prices: Floats, lenient: bool = False) -> Trial:
        """Find the greatest surplus at the prices [zone]. `lenient` is as in `money_row`."""
        stated = self._stated
        row = money_row(prices, self.problem, self.rules, lenient)
        rents = enumerate(row.rents.tolist(), start=self._steps)
        self._model.set_entries({(len(stated.rhs) - 1, column): rent for column, rent in rents})
        lower, upper = self.step_bounds(prices)
        values = self._best_one_way(
            np.concatenate([lower, self.problem.lower, [-row.slack]]),
            np.concatenate([upper, self.problem.upper, [row.slack]]),
        )
        if values is None:
            return Trial(prices, -np.inf, np.zeros(0))
        return Trial(prices, -stated.program.objective(values), values[:-1])

    def step_bounds(self, prices: Floats) -> tuple[Floats, Floats]:
        """Find the least and the most signed MW [step] that the prices [zone] allow."""
        return bounds_at(prices, self.problem.steps, self._free)

    def _best_one_way(self, lower: Floats, upper: Floats) -> Floats | None:
        """Solve within the bounds, branching on a link that flows both ways; None if infeasible."""
        program = self._stated.program
        arcs = self._steps + self.opposed
        try:
            values = self._model.solve(program.cost, lower, upper, program.rhs).values
        except SolveError:
            # On the very edge of the feasible prices HiGHS may give no verdict; a search goes on.
            return None
        both_ways = arcs[:, flow_both_ways(values, arcs) > 0]
        if not both_ways.size:
            return values
        columns = np.arange(len(values))
        options = [
            self._best_one_way(*np.where(columns == closed, 0.0, [lower, upper]))
            for closed in both_ways[::-1, 0]
        ]
        feasible = [option for option in options if option is not None]
        return min(feasible, key=lambda option: round(program.objective(option), 6), default=None)

    @cached_property
    def _stated(self) -> WelfareProblem:
        return with_money_row(self.problem, MoneyRow(np.zeros(self.problem.network.columns), 0.0))

    @cached_property
    def _model(self) -> LinearModel:
        return LinearModel(self._stated.program.matrix)


def dispatch_at(prices: Floats, problem: WelfareProblem, surplus: Surplus) -> Solved:
    """Find the one dispatch at the prices [zone]: the greatest surplus, then the tie rules.

    `problem` has a step for each order, where that of `surplus` merges equal ones. Raises
    `InfeasibleError` if even a lenient money balance leaves no dispatch.
    """
    with suppress(InfeasibleError):
        return _dispatch_at(prices, problem, surplus, lenient=False)
    with suppress(InfeasibleError):
        return _dispatch_at(prices, problem, surplus, lenient=True)
    raise InfeasibleError(_why_infeasible(surplus.rules))


def _dispatch_at(
    prices: Floats, problem: WelfareProblem, surplus: Surplus, lenient: bool
) -> Solved:
    rules = surplus.rules
    steps = problem.steps
    lower, upper = bounds_at(prices, steps, free_range(steps, rules))
    problem = replace(problem, steps=replace(steps, lower=lower, upper=upper))
    if surplus.opposed.size:
        problem = _one_way(problem, surplus, prices, lenient)
    if (row := money_row(prices, problem, rules, lenient)).rents.any():
        problem = with_money_row(problem, row)
    dispatch = WelfareModel(problem.network, rules.solver).maximise(problem)
    return Solved(break_ties(dispatch, problem), problem)


def _one_way(
    problem: WelfareProblem, surplus: Surplus, prices: Floats, lenient: bool
) -> WelfareProblem:
    """Close each link with opposed bids in the direction that is worth less."""
    best = surplus.at(prices, lenient)
    if not best.is_feasible:
        raise InfeasibleError
    flows = best.values[len(surplus.problem.steps.node) :]
    return directed_by_net_flow(problem, surplus.opposed, flows)


def _why_infeasible(rules: Rules) -> str:
    kept = "energy and money" if rules.money_balance else "energy"
    if rules.acceptance == "strict":
        return (
            "at these prices the strict acceptance rule leaves no feasible dispatch: the orders "
            f"that it accepts in full cannot be balanced in {kept} within the grid's limits. "
            "Change the prices, or set acceptance to modified"
        )
    return f"at these prices no dispatch balances {kept} within the grid's limits"
