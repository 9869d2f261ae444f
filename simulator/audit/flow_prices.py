"""Checks each period's flows against the price differences between zones.

These are the KKT conditions of welfare maximisation with respect to the flows. No other flows would
gain if there are shadow prices ν of loops and λ of monitored lines such that, on each link,

    price[to] − price[from] = break-even spread
                            + Σ_loop ν × reactance
                            + Σ_line λ × (start × PTDF[line, from] − end × PTDF[line, to])

`start` and `end` are the link's marginal loss factors, which are 1 without losses. The break-even
spread is the worth of the marginal loss, which makes the two reduced prices equal, plus a merchant
link's marginal bid. Where the flow is at an end of its range, the price difference may go further
in that direction, by the shadow price of that limit. ν is free. λ ≥ 0, and only the monitored
lines (flow-based constraints) at their limits have one.
"""

from collections.abc import Iterator

import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit import losses
from simulator.audit.evidence import Evidence, marked
from simulator.audit.findings import Finding, figure
from simulator.audit.loops import loops_of
from simulator.audit.physics import binding_factors, binding_lines
from simulator.audit.tolerances import MW, PRICE, ROUNDING

# Keeps a huge shadow price from making an explanation out of rounding error.
_RIDGE = 1e-9
# The MW to either side of a flow at which one-sided derivatives are taken.
_KINK_OFFSET = 1e-9


def flows_against_prices(day: Evidence) -> Iterator[Finding]:
    """Check that shadow prices explain each link's price difference, by the module's equation.

    A link in no loop and under no binding monitored line is checked alone:

    low ≤ price[to] − price[from] ≤ high, with the bounds of `break_even_range`

    The other links of a period share their shadow prices, which are fitted by least squares.
    """
    low, high = break_even_range(day, day.lowest, day.highest)
    unexplained = (day.spread < low - PRICE) | (day.spread > high + PRICE)
    for period in np.flatnonzero(unexplained.any(axis=1)).tolist():
        lines = _line_effects(day, period)
        coupled = loops_of(day.grid).in_loop | (lines != 0).any(axis=1)
        if (unexplained[period] & coupled).any():
            yield from _coupled_links(day, period, coupled, lines, low[period], high[period])
        unexplained[period] &= ~coupled
    for period, link in marked(unexplained):
        yield about_single_link(day, period, link, low[period, link], high[period, link])


def idle_links(day: Evidence) -> Iterator[Finding]:
    """Check that no link is idle while it would gain by a flow either way, and could have one.

    Such a link has a cost that is not convex at 0, and lies between its break-even points:

    break-even spread just above 0 < price[to] − price[from] < break-even spread just below 0

    That is allowed only where no marginal orders at its two ends could trade over it. Links in a
    loop, and periods with a binding monitored line, are not checked.
    """
    orders = day.orders
    grid = day.grid
    below = break_even_spread(day, day.flows - MW)
    above = break_even_spread(day, day.flows + MW)
    gains = (day.spread < below - PRICE) & (day.spread > above + PRICE) & ~loops_of(grid).in_loop
    if not gains.any():
        return
    can_give = np.where(orders.side > 0, orders.can_rise, orders.can_fall)
    can_take = np.where(orders.side > 0, orders.can_fall, orders.can_rise)
    gives = day.by_zone((can_give & orders.at_the_money).astype(float)) > 0
    takes = day.by_zone((can_take & orders.at_the_money).astype(float)) > 0
    rises = gives[:, grid.origin] & takes[:, grid.destination] & (day.flows < day.highest - MW)
    falls = takes[:, grid.origin] & gives[:, grid.destination] & (day.flows > day.lowest + MW)
    for period, link in marked(gains & (rises | falls)):
        if not binding_lines(day, period):
            message = f"{describe_flow(day, period, link)}, although a flow either way would gain."
            check = "merchant" if grid.merchant[link] else "reduced_price"
            yield day.about_link(period, link, check, message)


def break_even_range(day: Evidence, lowest: Floats, highest: Floats) -> tuple[Floats, Floats]:
    """Return the least and the most price difference that each link can account for by itself.

    All arrays are [period, link]. The range is open below where the flow is at `lowest`, and above
    where it is at `highest`. An idle link that would gain by flowing both ways at once may lie
    anywhere between its break-even points.
    """
    below = break_even_spread(day, day.flows - MW)
    above = break_even_spread(day, day.flows + MW)
    # A flow that no bids cover is reported by another check, and so is one that is missing.
    unknown = np.isnan(day.flows) | (below == np.inf) | (above == -np.inf)
    # Where a curve bends the other way, the spreads right beside a kink at 0 lie further out.
    spreads = [below, above, *(break_even_spread(day, flows) for flows in beside_the_kink(day))]
    start, end = losses.loss_factors(day.grid, day.flows)
    rounding = ROUNDING * np.abs(start - end)
    low = np.min(spreads, axis=0) - rounding
    high = np.max(spreads, axis=0) + rounding
    at_lowest = day.flows <= lowest + MW
    at_highest = day.flows >= highest - MW
    return np.where(at_lowest | unknown, -np.inf, low), np.where(at_highest | unknown, np.inf, high)


def break_even_spread(day: Evidence, flows: Floats) -> Floats:
    """Return the price difference at which one more MW of flow breaks even, as [period, link].

    price[from] × (start − 1) + price[to] × (1 − end) + marginal bid × sending zone's factor

    `start` and `end` are the marginal loss factors at `flows`. Only a merchant link has a marginal
    bid, which is negated for a backward flow.
    """
    grid = day.grid
    start, end = losses.loss_factors(grid, flows)
    spread = day.prices[:, grid.origin] * (start - 1) + day.prices[:, grid.destination] * (1 - end)
    # A price that is missing is reported by another check.
    spread = np.where(start == end, 0.0, spread)
    sent_mw = losses.sent_mw(grid, flows)
    sent_per_mw = np.where(flows > 0, start, end)
    for at, curve in day.bid_curves.items():
        spread[at] += curve.spread_at(float(sent_mw[at])) * sent_per_mw[at]
    return spread


def beside_the_kink(day: Evidence) -> tuple[Floats, Floats]:
    """Return flows just below and just above those claimed, or either side of 0 if they are 0."""
    kink = np.where(np.abs(day.flows) <= MW, 0.0, day.flows)
    return kink - _KINK_OFFSET, kink + _KINK_OFFSET


def about_single_link(day: Evidence, period: int, link: int, low: float, high: float) -> Finding:
    """Make the finding for a link whose price difference lies outside `low` to `high`.

    It is named `merchant` on a merchant link, `reduced_price` on any other lossy link, and
    `flow_price` on the rest.
    """
    rises = day.spread[period, link] > high
    reason = f"it has room for {'a higher' if rises else 'a lower'} flow"
    if not day.grid.merchant[link] and losses.lossy_links(day.grid)[link]:
        nudged = day.flows[period] + (MW if rises else -MW)
        factors = np.array(losses.loss_factors(day.grid, nudged))[:, link]
        ends = [day.grid.origin[link], day.grid.destination[link]]
        start, end = factors * day.prices[period, ends]
        message = (
            f"{describe_flow(day, period, link)}. After marginal losses the reduced prices are "
            f"{figure(start)} and {figure(end)}, although {reason}."
        )
        return day.about_link(period, link, "reduced_price", message)
    if not day.grid.merchant[link]:
        return day.about_link(
            period, link, "flow_price", f"{describe_flow(day, period, link)}, although {reason}."
        )
    message = (
        f"{describe_flow(day, period, link)}, although {reason}, which by its bids pays once the "
        f"difference is {'above' if rises else 'below'} {figure(high if rises else low)}."
    )
    return day.about_link(period, link, "merchant", message)


def describe_flow(day: Evidence, period: int, link: int) -> str:
    """Give the opening of a message: a link's flow, and the prices at its two ends."""
    grid = day.grid
    prices = day.prices[period]
    origin = grid.origin[link]
    destination = grid.destination[link]
    return (
        f"It carries {figure(day.flows[period, link])} MW from {grid.zones[origin]} at "
        f"{figure(prices[origin])} to {grid.zones[destination]} at {figure(prices[destination])}"
    )


def _line_effects(day: Evidence, period: int) -> Floats:
    """Return how a MW of flow loads each binding monitored line, as [link, line].

    Each column is scaled to a largest entry of 1. Lines that no link loads are left out.
    """
    grid = day.grid
    factors = binding_factors(day, period)
    start, end = losses.loss_factors(grid, np.nan_to_num(day.flows[period]))
    effects = (factors[:, grid.origin] * start - factors[:, grid.destination] * end).T
    size = np.abs(effects).max(axis=0)
    return effects[:, size > 0] / size[size > 0]


def _coupled_links(
    day: Evidence, period: int, coupled: Bools, lines: Floats, low: Floats, high: Floats
) -> Iterator[Finding]:
    """Check the links in a loop or under a binding monitored line with one set of shadow prices."""
    spread = day.spread[period]
    if np.isnan(spread[coupled]).any() or np.isnan(day.injection[period]).any():
        return
    basis = loops_of(day.grid).basis[coupled]
    residual = _fit_residual(spread[coupled], basis, lines[coupled], low[coupled], high[coupled])
    # The true shadow prices would leave only the rounding of two prices on each link.
    if np.linalg.norm(residual) <= PRICE + 2 * ROUNDING * np.sqrt(len(residual)):
        return
    # Least squares smears a fault over its neighbours, so only the worst links are named.
    worst = np.abs(residual) >= 0.49 * np.abs(residual).max()
    for link, left in zip(np.flatnonzero(coupled)[worst].tolist(), residual[worst], strict=True):
        message = (
            f"{describe_flow(day, period, link)}; the shadow prices of binding limits that fit "
            f"best leave {figure(abs(left))} of its price difference unexplained."
        )
        yield day.about_link(period, link, "flow_price", message)


def _fit_residual(
    spread: Floats, loops: Floats, lines: Floats, low: Floats, high: Floats
) -> Floats:
    """Return what the best shadow prices leave unexplained of each link's price difference.

    This is bounded-variable least squares (BVLS), with a small ridge term.

    Variables:   own[link], ν[loop] and λ[line]
    Minimise:    ‖spread − own − loops @ ν − lines @ λ‖²
    Subject to:  low ≤ own ≤ high, and λ ≥ 0

    `loops` is [link, loop] with orthonormal columns, and `lines` is [link, line].
    """
    from scipy.optimize import lsq_linear

    has_range = low != high
    least = np.append(low[has_range], np.zeros(lines.shape[1]))
    most = np.append(high[has_range], np.full(lines.shape[1], np.inf))
    own = np.zeros((len(spread), has_range.sum()))
    own[has_range, np.arange(own.shape[1])] = 1
    # The loops' shadow prices are free, so all that they can explain is projected out beforehand.
    system = np.column_stack([own, lines, spread - np.where(has_range, 0, low)])
    system -= loops @ (loops.T @ system)
    columns = system[:, :-1]
    target = system[:, -1]
    if not len(least):
        return target
    fit = lsq_linear(
        np.vstack([columns, _RIDGE * np.eye(len(least))]),
        np.append(target, np.zeros(len(least))),
        (least, most),
        method="bvls",
        tol=1e-13,
        max_iter=100 + 10 * len(least),
    )
    return target - columns @ fit.x
