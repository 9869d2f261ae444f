"""Checks each order's acceptance against its zone's price."""

from collections.abc import Iterator

import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit.evidence import Evidence
from simulator.audit.findings import Finding, figure
from simulator.audit.tolerances import MW, PRICE
from simulator.markets.book import SELL

# The balanced design prices each of this many steps of a sloped order at its worse end.
_BALANCED_STEPS = 20


def none_out_of_the_money(day: Evidence) -> Iterator[Finding]:
    """No order trades a MWh that it loses on, unless its minimum holds it there."""
    orders = day.orders
    broken = orders.can_fall & (orders.gain_at(orders.accepted - MW) < -PRICE)
    yield from _findings(day, broken, "although", "its last MWh", orders.accepted)


def all_in_the_money(day: Evidence, slack: float = 0.0) -> Iterator[Finding]:
    """No order is denied a MWh that it gains on. `slack` is a share of its quantity."""
    orders = day.orders
    next_mwh = orders.accepted + slack * orders.quantity + MW
    broken = orders.can_rise & (orders.gain_at(next_mwh) > PRICE)
    yield from _findings(day, broken, "and no more, although", "its next MWh", orders.accepted)


def no_minimum_at_a_loss(day: Evidence) -> Iterator[Finding]:
    orders = day.orders
    held = (orders.minimum > 0) & ~orders.left_out & ~orders.can_fall
    if held.any():
        broken = held & (orders.gain_at((orders.accepted - MW) / 2) < -PRICE)
        yield from _findings(day, broken, "at a loss:", "the mean MWh", orders.accepted / 2)


def strict_acceptance(day: Evidence) -> Iterator[Finding]:
    """What the balanced design's strict rule asks beyond its modified rule."""
    if day.rules.acceptance == "strict":
        yield from all_in_the_money(day, slack=1 / _BALANCED_STEPS)


def _findings(
    day: Evidence, broken: Bools, joint: str, which: str, point: Floats
) -> Iterator[Finding]:
    if not broken.any():
        return
    orders, own_price = day.orders, day.orders.price_at(point)
    for order in np.flatnonzero(broken).tolist():
        trades, asks = ("sells", "asks") if orders.side[order] == SELL else ("buys", "bids")
        where = f" for {which}" if orders.rise_per_mw[order] else ""
        message = (
            f"It {trades} {figure(orders.accepted[order])} of {figure(orders.quantity[order])} MW "
            f"{joint} it {asks} {figure(own_price[order])}{where} and the price in "
            f"{day.grid.zones[orders.zone[order]]} is {figure(orders.zone_price[order])}."
        )
        yield day.about_order(order, "acceptance", message)
