"""Rule 6: the marginal prices that support a dispatch, and the choice of the lowest.

Where an auction is degenerate, many duals are optimal. Complementary slackness defines them all.
The variables are each row's dual and each network column's margin, both per MWh:

    margin = duals·column, with the marginal losses of the dispatch
    margin ≥ 0 for a column above its lower bound, and ≤ 0 for one below its upper
    dual ≥ the marginal price of each of the node's steps that is above its lower bound
    dual ≤ the marginal price of each of the node's steps that is below its upper bound

Lexicographic optimisation over this set chooses the prices.
"""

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
    """All the duals at which no order and no flow would rather be larger or smaller.

    Each node's own steps bound its dual, unless `bounds` gives the lowest and the highest, [row].
    `open_zones` lists the zones whose price may not be unique. Methods that return duals return
    them all, [row], with the zones' prices first.
    """

    def __init__(
        self,
        dispatch: Dispatch,
        problem: WelfareProblem,
        bounds: tuple[Floats, Floats] | None = None,
    ) -> None:
        self._dispatch = dispatch
        self._problem = problem
        self._network = problem.network.tangent_at(dispatch.network)
        self._given_bounds = bounds
        self.network_values = dispatch.network
        is_unique = bounds is None and _is_set_by_marginal_steps(dispatch, problem)
        self.open_zones = [] if is_unique else self._find_open_zones()

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        """The lowest and the highest dual, each [row], with no regard to the network."""
        return self._given_bounds or _bounds_from_steps(self._dispatch, self._problem)

    def _find_open_zones(self) -> list[int]:
        network = self._network
        problem = self._problem
        lowest, highest = self._bounds
        is_open = highest - lowest > PRICE_TOLERANCE
        if network.columns and is_open[: network.zones].any():
            at_lower, at_upper = at_bounds(self.network_values, problem.lower, problem.upper)
            is_open = network.open_prices(is_open, ~(at_lower | at_upper))
        return list(is_open[: network.zones].nonzero()[0].tolist())

    def narrowed(self, node: Ints, least: Floats, most: Floats) -> "ValidPrices | None":
        """Return the valid duals that also keep least ≤ dual[node] ≤ most, or None if none do."""
        lowest, highest = (bound.copy() for bound in self._bounds)
        duals = self._dispatch.duals
        np.maximum.at(lowest, node, least)
        np.minimum.at(highest, node, most)
        if (lowest > highest + PRICE_TOLERANCE).any():
            return None
        if ((duals[node] < least - PRICE_TOLERANCE) | (duals[node] > most + PRICE_TOLERANCE)).any():
            lower = self.program.lower.copy()
            upper = self.program.upper.copy()
            np.maximum.at(lower, node, np.minimum(least, upper[node]))
            np.minimum.at(upper, node, np.maximum(most, lower[node]))
            try:
                duals = solve_linear(replace(self.program, lower=lower, upper=upper)).values
            except InfeasibleError:
                return None
        dispatch = self._dispatch._replace(duals=duals[: len(lowest)])
        return ValidPrices(dispatch, self._problem, (lowest, highest))

    def choose_lowest(self) -> Floats:
        """Return the duals whose prices have the least sum, then the least sum of squares.

        Zones whose price nothing bounds from below come last, as near 0 as is valid.
        """
        if not self.open_zones:
            return self._dispatch.duals
        lowest, highest = self._bounds
        if not self._network.columns:
            return np.where(np.isfinite(lowest), lowest, np.minimum(highest, 0.0))
        bounded = np.zeros(len(self.start))
        unbounded = np.zeros(len(self.start))
        for zone in self.open_zones:
            has_floor = np.isfinite(lowest[zone]) or np.isfinite(self._extreme(zone, 1.0))
            (bounded if has_floor else unbounded)[zone] = 1.0
        order = [
            Objective(bounded),
            Objective(bounded, squared=True),
            Objective(unbounded, squared=True),
        ]
        return minimise_in_turn(self.program, self.start, order)[: self._network.rows]

    def choose_nearest(self, prices: Floats) -> Floats:
        """Return the duals whose prices are nearest the given ones, [zone], by least squares."""
        if not self.open_zones:
            return self._dispatch.duals
        if not self._network.columns:
            lowest, highest = self._bounds
            return np.minimum(np.maximum(prices, lowest), highest)
        program = self.program
        origin = np.zeros(len(self.start))
        origin[: len(prices)] = prices
        weights = np.zeros(len(self.start))
        weights[self.open_zones] = 1.0
        shifted = replace(
            program,
            lower=program.lower - origin,
            upper=program.upper - origin,
            rhs=program.residual(origin),
        )
        nearest = minimise_in_turn(shifted, self.start - origin, [Objective(weights, squared=True)])
        return (nearest + origin)[: self._network.rows]

    def with_even_shadow_prices(self, duals: Floats) -> Floats:
        """Return valid duals with the same prices and the least sum of squared shadow prices."""
        network = self._network
        values = np.concatenate([duals, duals @ network.matrix])
        is_price = np.arange(len(values)) < network.zones
        lower = np.where(is_price, values, np.minimum(self.program.lower, values))
        upper = np.where(is_price, values, np.maximum(self.program.upper, values))
        is_dual = np.arange(len(values)) < network.rows
        margins = Objective(np.where(is_dual, 0.0, 1.0), squared=True)
        program = replace(self.program, lower=lower, upper=upper)
        return minimise_in_turn(program, values, [margins])[: network.rows]

    def ranges(self) -> tuple[Floats, Floats]:
        """Return each zone's lowest and highest valid price; infinite where it is unbounded."""
        low = self._dispatch.duals[: self._network.zones].copy()
        high = low.copy()
        for zone in self.open_zones:
            low[zone] = self._extreme(zone, 1.0)
            high[zone] = self._extreme(zone, -1.0)
        return low, high

    @cached_property
    def start(self) -> Floats:
        """One feasible point of `program`: the dispatch's own duals, and their margins."""
        duals = self._dispatch.duals
        return np.concatenate([duals, duals @ self._network.matrix])

    @cached_property
    def program(self) -> Program:
        """The valid set, widened to hold `start`: a column for each dual, then for each margin."""
        stated = self.as_stated()
        settled = stated.upper - stated.lower <= PRICE_TOLERANCE
        # The solver's own duals are valid, whatever their last digits say.
        lower = np.where(settled, self.start, np.minimum(stated.lower, self.start))
        upper = np.where(settled, self.start, np.maximum(stated.upper, self.start))
        return replace(stated, lower=lower, upper=upper)

    def as_stated(self) -> Program:
        """Return the valid set as the quantities define it, whether or not `start` lies in it."""
        network = self._network
        problem = self._problem
        at_lower, at_upper = at_bounds(self._dispatch.network, problem.lower, problem.upper)
        lowest, highest = self._bounds
        lower = np.concatenate([lowest, np.where(at_lower, -np.inf, 0.0)])
        upper = np.concatenate([highest, np.where(at_upper, np.inf, 0.0)])
        costless = np.zeros(len(lower))
        return Program(
            matrix=network.margin_equations,
            rhs=np.zeros(network.columns),
            cost=costless,
            slope=costless,
            lower=lower,
            upper=upper,
        )

    @cached_property
    def _range_model(self) -> tuple[Ints, Program, LinearModel]:
        """The columns of `program` that can move, the program in those alone, and its model."""
        free = np.flatnonzero(self.program.lower < self.program.upper)
        program = self.program.restricted_to(free, self.start)
        return free, program, LinearModel(program.matrix)

    def _extreme(self, zone: int, direction: float) -> float:
        """Return the zone's lowest valid price for direction 1, and its highest for −1."""
        free, program, model = self._range_model
        is_zone: Bools = free == zone
        try:
            solution = model.solve(
                np.where(is_zone, direction, 0.0), program.lower, program.upper, program.rhs
            )
        except UnboundedError:
            return -direction * np.inf
        return float(solution.values[is_zone][0])


def supporting_duals(dispatch: Dispatch, problem: WelfareProblem) -> Floats | None:
    """Find valid duals for a dispatch whose own may not be valid; None if there are none."""
    stated = ValidPrices(dispatch, problem).as_stated()
    lower = np.minimum(stated.lower, stated.upper)
    upper = stated.upper
    for slack in (0.0, PRICE_TOLERANCE / 2):
        with suppress(InfeasibleError):
            found = solve_linear(replace(stated, lower=lower - slack, upper=upper + slack))
            return found.values[: problem.network.rows]
    return None


def _is_set_by_marginal_steps(dispatch: Dispatch, problem: WelfareProblem) -> bool:
    """Tell whether uncongested links join every zone to a step that is accepted in part.

    Such a step sets their price, so the prices are unique. This quick test needs a network that
    is a plain graph, and says no for any other.
    """
    graph = problem.network.graph
    if graph is None:
        return False
    steps = problem.steps
    at_lower, at_upper = at_bounds(dispatch.steps, steps.lower, steps.upper)
    marginal_zones = steps.node[~(at_lower | at_upper)].tolist()
    at_lower, at_upper = at_bounds(dispatch.network, problem.lower, problem.upper)
    areas = graph.areas(marginal_zones, (~(at_lower | at_upper)).tolist())
    return sum(map(len, areas)) == problem.network.zones


def _bounds_from_steps(dispatch: Dispatch, problem: WelfareProblem) -> tuple[Floats, Floats]:
    """Return the lowest and highest dual, [row], that each node's own steps allow.

    A step that could inject less bounds the price from below, and one that could inject more
    bounds it from above.
    """
    steps = problem.steps
    marginal = steps.price + steps.slope * dispatch.steps
    at_lower, at_upper = at_bounds(dispatch.steps, steps.lower, steps.upper)
    lowest = np.full(problem.network.rows, -np.inf)
    highest = -lowest
    np.maximum.at(lowest, steps.node, np.where(at_lower, -np.inf, marginal))
    np.minimum.at(highest, steps.node, np.where(at_upper, np.inf, marginal))
    return lowest, highest
