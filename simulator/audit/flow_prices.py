"""Checks flows against price differences.

No link would rather carry another flow if, for some multipliers, each link's price difference is

    its own part + Σ loop multiplier × reactance + Σ line multiplier × (factor at from − at to).

The own part is the worth of the marginal loss, which makes the two reduced prices equal, and a
merchant link's marginal bid. Where the flow is at an end of its range it may be larger in that
direction. Loop multipliers are free. Only monitored lines at their limits
have multipliers, and those are not negative.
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

# Keeps a huge multiplier from making an explanation out of arithmetic noise.
_RIDGE = 1e-9
_BESIDE = 1e-9


def flows_against_prices(day: Evidence) -> Iterator[Finding]:
    low, high = own_parts(day, day.lowest, day.highest)
    unexplained = (day.spread < low - PRICE) | (day.spread > high + PRICE)
    for period in np.flatnonzero(unexplained.any(axis=1)).tolist():
        lines = _line_effects(day, period)
        coupled = loops_of(day.grid).holds | (lines != 0).any(axis=1)
        if (unexplained[period] & coupled).any():
            yield from _coupled_links(day, period, coupled, lines, low[period], high[period])
        unexplained[period] &= ~coupled
    for period, link in marked(unexplained):
        yield about_single_link(day, period, link, low[period, link], high[period, link])


def idle_links(day: Evidence) -> Iterator[Finding]:
    """Between its break-even points a link gains either way, so marginal orders must be lacking."""
    orders, grid = day.orders, day.grid
    below, above = own_part(day, day.flows - MW), own_part(day, day.flows + MW)
    gains = (day.spread < below - PRICE) & (day.spread > above + PRICE) & ~loops_of(grid).holds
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
            message = f"{in_words(day, period, link)}, although a flow either way would gain."
            check = "merchant" if grid.merchant[link] else "reduced_price"
            yield day.about_link(period, link, check, message)


def own_parts(day: Evidence, lowest: Floats, highest: Floats) -> tuple[Floats, Floats]:
    """The least and the most of its price difference that each link can itself account for.

    An idle link that would gain by flowing both ways at once lies between its break-even points.
    """
    below, above = own_part(day, day.flows - MW), own_part(day, day.flows + MW)
    # A flow that no bids cover is reported by another check, and so is one that is missing.
    unknown = np.isnan(day.flows) | (below == np.inf) | (above == -np.inf)
    # Where a curve bends the other way, the parts right beside a kink at 0 lie further out.
    parts = [below, above, *(own_part(day, flows) for flows in beside_the_kink(day))]
    low, high = np.min(parts, axis=0), np.max(parts, axis=0)
    rounding = ROUNDING * np.abs(np.subtract(*losses.loss_factors(day.grid, day.flows)))
    low, high = low - rounding, high + rounding
    at_lowest, at_highest = day.flows <= lowest + MW, day.flows >= highest - MW
    return np.where(at_lowest | unknown, -np.inf, low), np.where(at_highest | unknown, np.inf, high)


def beside_the_kink(day: Evidence) -> tuple[Floats, Floats]:
    """Flows just below and just above those claimed, or either side of 0 for an idle link."""
    kink = np.where(np.abs(day.flows) <= MW, 0.0, day.flows)
    return kink - _BESIDE, kink + _BESIDE


def own_part(day: Evidence, flows: Floats) -> Floats:
    grid = day.grid
    start, end = losses.loss_factors(grid, flows)
    part = day.prices[:, grid.origin] * (start - 1) + day.prices[:, grid.destination] * (1 - end)
    # A price that is missing is reported by another check.
    part = np.where(start == end, 0.0, part)
    bid_for, per_mw = losses.bid_for(grid, flows), np.where(flows > 0, start, end)
    for at, curve in day.bid_curves.items():
        part[at] += curve.spread_at(float(bid_for[at])) * per_mw[at]
    return part


def about_single_link(day: Evidence, period: int, link: int, low: float, high: float) -> Finding:
    rises = day.spread[period, link] > high
    reason = f"it has room for {'a higher' if rises else 'a lower'} flow"
    if not day.grid.merchant[link] and losses.lossy_links(day.grid)[link]:
        nudged = day.flows[period] + (MW if rises else -MW)
        factors = np.array(losses.loss_factors(day.grid, nudged))[:, link]
        ends = [day.grid.origin[link], day.grid.destination[link]]
        start, end = factors * day.prices[period, ends]
        message = (
            f"{in_words(day, period, link)}. After marginal losses the reduced prices are "
            f"{figure(start)} and {figure(end)}, although {reason}."
        )
        return day.about_link(period, link, "reduced_price", message)
    if not day.grid.merchant[link]:
        return day.about_link(
            period, link, "flow_price", f"{in_words(day, period, link)}, although {reason}."
        )
    message = (
        f"{in_words(day, period, link)}, although {reason}, which by its bids pays once the "
        f"difference is {'above' if rises else 'below'} {figure(high if rises else low)}."
    )
    return day.about_link(period, link, "merchant", message)


def _line_effects(day: Evidence, period: int) -> Floats:
    """[link, line]: how a MW of flow loads each monitored line that is at its limit."""
    grid = day.grid
    factors = binding_factors(day, period)
    start, end = losses.loss_factors(grid, np.nan_to_num(day.flows[period]))
    effects = (factors[:, grid.origin] * start - factors[:, grid.destination] * end).T
    size = np.abs(effects).max(axis=0)
    return effects[:, size > 0] / size[size > 0]


def _coupled_links(
    day: Evidence, period: int, coupled: Bools, lines: Floats, low: Floats, high: Floats
) -> Iterator[Finding]:
    spread = day.spread[period]
    if np.isnan(spread[coupled]).any() or np.isnan(day.injection[period]).any():
        return
    basis = loops_of(day.grid).basis[coupled]
    rest = _best_fit(spread[coupled], basis, lines[coupled], low[coupled], high[coupled])
    # The true multipliers would leave only the rounding of two prices on each link.
    if np.linalg.norm(rest) <= PRICE + 2 * ROUNDING * np.sqrt(len(rest)):
        return
    # Least squares smears a fault over its neighbours, so only the worst links are named.
    worst = np.abs(rest) >= 0.49 * np.abs(rest).max()
    for link, left in zip(np.flatnonzero(coupled)[worst].tolist(), rest[worst], strict=True):
        message = (
            f"{in_words(day, period, link)}; the shadow prices of binding limits that fit best "
            f"leave {figure(abs(left))} of its price difference unexplained."
        )
        yield day.about_link(period, link, "flow_price", message)


def _best_fit(spread: Floats, loops: Floats, lines: Floats, low: Floats, high: Floats) -> Floats:
    """What the best multipliers leave unexplained of each price difference."""
    from scipy.optimize import lsq_linear

    open_ = low != high
    least = np.append(low[open_], np.zeros(lines.shape[1]))
    most = np.append(high[open_], np.full(lines.shape[1], np.inf))
    own = np.zeros((len(spread), open_.sum()))
    own[open_, np.arange(own.shape[1])] = 1
    # Loop multipliers are free, so all that they can explain is taken out beforehand.
    system = np.column_stack([own, lines, spread - np.where(open_, 0, low)])
    system -= loops @ (loops.T @ system)
    columns, target = system[:, :-1], system[:, -1]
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


def in_words(day: Evidence, period: int, link: int) -> str:
    grid, prices = day.grid, day.prices[period]
    origin, destination = grid.origin[link], grid.destination[link]
    return (
        f"It carries {figure(day.flows[period, link])} MW from {grid.zones[origin]} at "
        f"{figure(prices[origin])} to {grid.zones[destination]} at {figure(prices[destination])}"
    )
