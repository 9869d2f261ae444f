"""Checks totals of money: the welfare, its bound, and the balanced design's money balance."""

import math
from collections.abc import Iterator

import numpy as np

from simulator.audit.evidence import Evidence
from simulator.audit.findings import Finding, figure
from simulator.audit.tolerances import MONEY, MW, RELATIVE, ROUNDING


def welfare(day: Evidence) -> Iterator[Finding]:
    """Check that a stated welfare is finite, and is what the accepted bids are worth.

    welfare = value of purchases − cost of sales − cost of merchant links' bids

    Each order and block counts at its own prices.
    """
    if day.welfare is None:
        return
    if not math.isfinite(day.welfare):
        yield _about_summary("welfare", "The welfare is not a finite number.")
        return
    worth, error = _accepted_welfare(day)
    if abs(day.welfare - worth) > MONEY + error:
        message = (
            f"The welfare is given as {figure(day.welfare)}, "
            f"but what was accepted is worth {figure(worth)}."
        )
        yield _about_summary("welfare", message)


def bound(day: Evidence) -> Iterator[Finding]:
    """Check that a stated upper bound on the welfare is a number, and that the result keeps to it.

    bound ≥ welfare

    Without a stated welfare, the bound is compared with what the accepted bids are worth.
    """
    if day.bound is None:
        return
    if day.welfare is None:
        achieved, error = _accepted_welfare(day)
    else:
        achieved = day.welfare
        error = 0.0
    if math.isnan(day.bound):
        yield _about_summary("bound", "The bound is not a number.")
    elif day.bound < achieved - MONEY - error:
        message = f"The bound of {figure(day.bound)} is below the welfare of {figure(achieved)}."
        yield _about_summary("bound", message)


def money_balance(day: Evidence) -> Iterator[Finding]:
    """Check that buyers pay what sellers get in each period, if the rules ask for that.

    Σ_zone price × net injection = 0
    """
    if not day.rules.money_balance:
        return
    total = (day.prices * day.injection).sum(axis=1)
    error = np.abs(day.prices) * day.injection_error + ROUNDING * np.abs(day.injection)
    for period in np.flatnonzero(np.abs(total) > error.sum(axis=1) + ROUNDING).tolist():
        more = "more" if total[period] > 0 else "less"
        message = f"Sellers get {figure(abs(total[period]))} {more} than buyers pay."
        yield Finding(period=period, check="money_balance", subject="all zones", message=message)


def _about_summary(check: str, message: str) -> Finding:
    return Finding(period=None, check=check, subject="summary", message=message)


def _accepted_welfare(day: Evidence) -> tuple[float, float]:
    """Return the welfare of what was accepted, and how far rounding may have moved it."""
    orders, order_error = _value_of_orders(day)
    blocks, block_error = _value_of_blocks(day)
    cost, link_error = _cost_of_link_bids(day)
    return orders + blocks - cost, order_error + block_error + link_error


def _value_of_orders(day: Evidence) -> tuple[float, float]:
    """Return the orders' purchases less sales at their own prices, and its rounding error."""
    orders = day.orders
    values = -orders.side * orders.accepted * orders.price_at(orders.accepted / 2)
    rounded = np.abs(orders.price_at(orders.accepted)) @ orders.may_be_rounded
    return values.sum(), ROUNDING * rounded + RELATIVE * np.abs(values).sum()


def _value_of_blocks(day: Evidence) -> tuple[float, float]:
    """Return the blocks' purchases less sales at their own prices, and its rounding error."""
    blocks = day.blocks
    values = -blocks.side * blocks.price * blocks.accepted.sum(axis=1)
    rounded = np.abs(blocks.price) @ blocks.may_be_rounded.sum(axis=1)
    return values.sum(), ROUNDING * rounded + RELATIVE * np.abs(values).sum()


def _cost_of_link_bids(day: Evidence) -> tuple[float, float]:
    """Return what the merchant links' bids ask for the flows, and its rounding error."""
    cost = 0.0
    error = 0.0
    for at, curve in day.bid_curves.items():
        flow = float(day.sent_mw[at])
        cost += curve.cost(flow)
        error += max(abs(curve.cost(flow + step) - curve.cost(flow)) for step in (-MW, MW))
    return cost, error
