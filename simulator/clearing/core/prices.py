"""Rule 6: the lowest of the prices that support a dispatch."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.clearing.core.problem import Dispatch, WelfareProblem
from simulator.errors import InfeasibleError, UnboundedError
from simulator.solving.lexicographic import Objective, minimise_in_turn
from simulator.solving.linear import LinearModel, solve_linear
from simulator.solving.program import PRICE_TOLERANCE, Program, at_bounds


class ValidPrices:
    """All the duals at which no order and no flow would rather be larger or smaller."""

    def __init__(
        self,
        dispatch: Dispatch,
        problem: WelfareProblem,
        bounds: tuple[Floats, Floats] | None = None,
    ) -> None:
        self._dispatch = dispatch
        self._problem = problem
        self._network = network = problem.network.tangent_at(dispatch.network)
        self.network_values = dispatch.network
        self.lowest, self.highest = bounds or _bounds_from_steps(dispatch, problem)
        is_open = self.highest - self.lowest > PRICE_TOLERANCE
        if network.columns and is_open[: network.zones].any():
            at_lower, at_upper = at_bounds(dispatch.network, problem.lower, problem.upper)
            is_open = network.open_prices(is_open, ~(at_lower | at_upper))
        self.open_zones = is_open[: network.zones].nonzero()[0].tolist()

    def narrowed(self, node: Ints, least: Floats, most: Floats) -> "ValidPrices | None":
        """Those of the duals that keep to further bounds on some nodes; None if none do."""
        lowest, highest, duals = self.lowest.copy(), self.highest.copy(), self._dispatch.duals
        np.maximum.at(lowest, node, least)
        np.minimum.at(highest, node, most)
        if (lowest > highest + PRICE_TOLERANCE).any():
            return None
        if ((duals[node] < least - PRICE_TOLERANCE) | (duals[node] > most + PRICE_TOLERANCE)).any():
            lower, upper = self.program.lower.copy(), self.program.upper.copy()
            np.maximum.at(lower, node, np.minimum(least, upper[node]))
            np.minimum.at(upper, node, np.maximum(most, lower[node]))
            try:
                duals = solve_linear(replace(self.program, lower=lower, upper=upper)).values
            except InfeasibleError:
                return None
        dispatch = self._dispatch._replace(duals=duals[: len(lowest)])
        return ValidPrices(dispatch, self._problem, (lowest, highest))

    def choose_lowest(self) -> Floats:
        """The duals whose prices have the least sum, then the least sum of squares.

        Zones whose price nothing bounds from below come last, as near 0 as is valid.
        """
        if not self.open_zones:
            return self._dispatch.duals
        if not self._network.columns:
            return np.where(np.isfinite(self.lowest), self.lowest, np.minimum(self.highest, 0.0))
        bounded, unbounded = np.zeros((2, len(self.start)))
        for zone in self.open_zones:
            has_floor = np.isfinite(self.lowest[zone]) or np.isfinite(self._extreme(zone, 1.0))
            (bounded if has_floor else unbounded)[zone] = 1.0
        order = [Objective(bounded), Objective(bounded, True), Objective(unbounded, True)]
        return minimise_in_turn(self.program, self.start, order)[: self._network.rows]

    def choose_nearest(self, prices: Floats) -> Floats:
        """The duals whose prices are nearest the given ones, by least squares."""
        if not self.open_zones:
            return self._dispatch.duals
        if not self._network.columns:
            return np.minimum(np.maximum(prices, self.lowest), self.highest)
        program, (origin, weights) = self.program, np.zeros((2, len(self.start)))
        origin[: len(prices)], weights[self.open_zones] = prices, 1.0
        lower, upper, rhs = program.lower - origin, program.upper - origin, program.residual(origin)
        shifted = replace(program, lower=lower, upper=upper, rhs=rhs)
        nearest = minimise_in_turn(shifted, self.start - origin, [Objective(weights, True)])
        return (nearest + origin)[: self._network.rows]

    def with_even_shadow_prices(self, duals: Floats) -> Floats:
        """Valid duals with the same prices, and the least sum of squared shadow prices."""
        network = self._network
        values = np.concatenate([duals, duals @ network.matrix])
        is_price = np.arange(len(values)) < network.zones
        lower = np.where(is_price, values, np.minimum(self.program.lower, values))
        upper = np.where(is_price, values, np.maximum(self.program.upper, values))
        margins = Objective(np.where(np.arange(len(values)) < network.rows, 0.0, 1.0), True)
        program = replace(self.program, lower=lower, upper=upper)
        return minimise_in_turn(program, values, [margins])[: network.rows]

    def ranges(self) -> tuple[Floats, Floats]:
        """Each zone's lowest and highest valid price; infinite where there is no end."""
        low, high = np.tile(self._dispatch.duals[: self._network.zones], (2, 1))
        for zone in self.open_zones:
            low[zone], high[zone] = self._extreme(zone, 1.0), self._extreme(zone, -1.0)
        return low, high

    @cached_property
    def start(self) -> Floats:
        """One valid point of `program`."""
        duals = self._dispatch.duals
        return np.concatenate([duals, duals @ self._network.matrix])

    @cached_property
    def program(self) -> Program:
        """The valid set: a column for each dual, then for each network column's margin."""
        stated = self.as_stated()
        settled = stated.upper - stated.lower <= PRICE_TOLERANCE
        # The solver's own duals are valid, whatever their last digits say.
        lower = np.where(settled, self.start, np.minimum(stated.lower, self.start))
        upper = np.where(settled, self.start, np.maximum(stated.upper, self.start))
        return replace(stated, lower=lower, upper=upper)

    def as_stated(self) -> Program:
        """The same from the dispatch's quantities alone, whether or not its duals are valid."""
        network, problem = self._network, self._problem
        at_lower, at_upper = at_bounds(self._dispatch.network, problem.lower, problem.upper)
        lower = np.concatenate([self.lowest, np.where(at_lower, -np.inf, 0.0)])
        upper = np.concatenate([self.highest, np.where(at_upper, np.inf, 0.0)])
        nothing, rhs = np.zeros(len(lower)), np.zeros(network.columns)
        return Program(network.margin_equations, rhs, nothing, nothing, lower, upper)

    @cached_property
    def _probe(self) -> tuple[Ints, Program, LinearModel]:
        free = np.flatnonzero(self.program.lower < self.program.upper)
        program = self.program.restricted_to(free, self.start)
        return free, program, LinearModel(program.matrix)

    def _extreme(self, zone: int, direction: float) -> float:
        """The zone's lowest valid price for direction 1, its highest for −1."""
        free, program, model = self._probe
        is_zone: Bools = free == zone
        try:
            solution = model.solve(
                np.where(is_zone, direction, 0.0), program.lower, program.upper, program.rhs
            )
        except UnboundedError:
            return -direction * np.inf
        return float(solution.values[is_zone][0])


def supporting_duals(dispatch: Dispatch, problem: WelfareProblem) -> Floats | None:
    """Some valid duals for a dispatch whose own may not be; None if there are none."""
    stated = ValidPrices(dispatch, problem).as_stated()
    lower, upper = np.minimum(stated.lower, stated.upper), stated.upper
    for slack in (0.0, PRICE_TOLERANCE / 2):
        with suppress(InfeasibleError):
            found = solve_linear(replace(stated, lower=lower - slack, upper=upper + slack))
            return found.values[: problem.network.rows]
    return None


def _bounds_from_steps(dispatch: Dispatch, problem: WelfareProblem) -> tuple[Floats, Floats]:
    """A step that could give less bounds its node's price from below, and the other way round."""
    steps = problem.steps
    marginal = steps.price + steps.slope * dispatch.steps
    at_lower, at_upper = at_bounds(dispatch.steps, steps.lower, steps.upper)
    lowest = np.full(problem.network.rows, -np.inf)
    highest = -lowest
    np.maximum.at(lowest, steps.node, np.where(at_lower, -np.inf, marginal))
    np.minimum.at(highest, steps.node, np.where(at_upper, np.inf, marginal))
    return lowest, highest
