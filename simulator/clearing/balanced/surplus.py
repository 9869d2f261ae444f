"""The surplus at given prices: the greatest welfare that they allow, with the money balanced."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.balanced.acceptance import bounds_at, free_range
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.core.problem import WelfareProblem
from simulator.clearing.losses.flow_direction import flow_both_ways
from simulator.errors import SolveError
from simulator.markets.rules import Rules
from simulator.solving.linear import LinearModel
from simulator.solving.program import PRICE_TOLERANCE, MatrixBuilder


class Trial(NamedTuple):
    """Prices, their surplus, and the steps' and network's values; −∞ and none if infeasible."""

    prices: Floats
    surplus: float
    values: Floats

    @property
    def is_feasible(self) -> bool:
        return self.surplus > -np.inf


class MoneyRow(NamedTuple):
    """The rent on each network column, scaled to 1 at most, and how far its sum may miss 0."""

    rents: Floats
    slack: float


def money_row(
    prices: Floats, problem: WelfareProblem, rules: Rules, lenient: bool = False
) -> MoneyRow:
    """Σ price × net export = 0, stated on the flows. A `lenient` one forgives rounded prices."""
    rents = prices @ problem.network.matrix[: len(prices)]
    # Equal prices must give exactly no rent, or their last digits would stop the flow.
    rents = np.where((np.abs(rents) > PRICE_TOLERANCE) & rules.money_balance, rents, 0.0)
    scale = np.abs(rents).max(initial=0.0) or 1.0
    offered = float(np.maximum(problem.steps.upper, 0.0).sum())
    return MoneyRow(rents / scale, lenient * PRICE_TOLERANCE * offered / scale)


def with_money_row(problem: WelfareProblem, row: MoneyRow) -> WelfareProblem:
    """The problem with one more row, and a column for that row's slack."""
    network = problem.network
    matrix = MatrixBuilder.extending(network.matrix)
    matrix.add_columns(1)
    matrix.put(matrix.add_rows(1), np.arange(matrix.columns), np.append(row.rents, 1.0))
    is_flow = np.append(network.is_flow, False)
    return replace(
        problem,
        network=NetworkRows(matrix.build(), network.zones, is_flow, transport=False),
        lower=np.append(problem.lower, -row.slack),
        upper=np.append(problem.upper, row.slack),
        rhs=np.append(problem.rhs, 0.0),
    )


class Surplus:
    """Evaluates one book at many prices, on a model that is stated once.

    `opposed` pairs the two arcs of each link that would gain by flowing both ways.
    """

    def __init__(self, problem: WelfareProblem, opposed: Ints, rules: Rules) -> None:
        self.problem = problem
        self.opposed = opposed
        self.rules = rules
        self._free = free_range(problem.steps, rules)
        self._steps = len(problem.steps.node)

    def at(self, prices: Floats, lenient: bool = False) -> Trial:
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
        return bounds_at(prices, self.problem.steps, self._free)

    def _best_one_way(self, lower: Floats, upper: Floats) -> Floats | None:
        program, arcs = self._stated.program, self._steps + self.opposed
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
