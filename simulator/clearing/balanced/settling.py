"""The one dispatch at given prices: the greatest surplus, then the zonal auction's tie rules."""

from contextlib import suppress
from dataclasses import replace

from networks.arrays import Floats
from simulator.clearing.balanced.acceptance import bounds_at, free_range
from simulator.clearing.balanced.surplus import Surplus, money_row, with_money_row
from simulator.clearing.core.problem import Solved, WelfareProblem
from simulator.clearing.core.ties import break_ties
from simulator.clearing.core.welfare import WelfareModel
from simulator.clearing.losses.flow_direction import directed_by_net_flow
from simulator.errors import InfeasibleError
from simulator.markets.rules import Rules


def settle(prices: Floats, problem: WelfareProblem, surplus: Surplus) -> Solved:
    """`problem` has a step for each order, where that of `surplus` merges equal ones."""
    with suppress(InfeasibleError):
        return _settle(prices, problem, surplus, lenient=False)
    with suppress(InfeasibleError):
        return _settle(prices, problem, surplus, lenient=True)
    raise InfeasibleError(_why_infeasible(surplus.rules))


def _settle(prices: Floats, problem: WelfareProblem, surplus: Surplus, lenient: bool) -> Solved:
    rules, steps = surplus.rules, problem.steps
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
