"""Checks that a result has all its numbers, and that each order gets what its price calls for.

The price conditions are the complementary slackness of welfare maximisation: an order in the money
is filled, and one out of the money is rejected. They use what an order earns on the MWh at point q
of its quantity, with a side of 1 for a sale and −1 for a purchase:

    gain(q) = side × (zone price − order's price at q)

They leave out the steps of ramped units, which `unit_rules` judges over the whole day.
"""

from collections.abc import Iterator

import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit.evidence import Evidence, marked
from simulator.audit.findings import Finding, figure
from simulator.audit.tolerances import MW, PRICE
from simulator.markets.book import SELL

# The balanced design prices each of this many steps of a sloped order at its worse end.
_BALANCED_STEPS = 20


def numbers(day: Evidence) -> Iterator[Finding]:
    """Check that every price, flow and order's accepted quantity is given, and is finite."""
    lacking = "is missing or not a finite number."
    for period, zone in marked(np.isnan(day.prices)):
        yield day.about_zone(period, zone, "numbers", f"Its price {lacking}")
    for period, link in marked(np.isnan(day.flows)):
        yield day.about_link(period, link, "numbers", f"Its flow {lacking}")
    for order in np.flatnonzero(np.isnan(day.orders.accepted)).tolist():
        yield day.about_order(order, "numbers", f"Its accepted quantity {lacking}")


def quantities(day: Evidence) -> Iterator[Finding]:
    """Check that each order gets a quantity that it offered.

    accepted = 0, or minimum ≤ accepted ≤ quantity
    """
    orders = day.orders
    accepted = orders.accepted
    for broken, what, bound in (
        (accepted < -MW, "less than", np.zeros(len(accepted))),
        (accepted > orders.quantity + MW, "more than its quantity of", orders.quantity),
        (
            (accepted > MW) & (accepted < orders.minimum - MW),
            "below its minimum of",
            orders.minimum,
        ),
    ):
        for order in np.flatnonzero(broken).tolist():
            message = f"It gets {figure(accepted[order])} MW, {what} {figure(bound[order])} MW."
            yield day.about_order(order, "quantity", message)


def none_out_of_the_money(day: Evidence) -> Iterator[Finding]:
    """Check that no order trades a MWh that it loses on, unless its minimum quantity forces that.

    gain(accepted) ≥ 0 where accepted > minimum
    """
    orders = day.orders
    broken = orders.can_fall & (orders.gain_at(orders.accepted - MW) < -PRICE)
    yield from _findings(day, broken, "although", "its last MWh", orders.accepted)


def all_in_the_money(day: Evidence, slack: float = 0.0) -> Iterator[Finding]:
    """Check that no order is denied a MWh that it gains on.

    gain(accepted + slack × quantity) ≤ 0 where accepted < quantity

    An order with a minimum quantity that gets nothing is exempt: it may be paradoxically rejected.
    """
    orders = day.orders
    next_mwh = orders.accepted + slack * orders.quantity + MW
    broken = orders.can_rise & (orders.gain_at(next_mwh) > PRICE)
    yield from _findings(day, broken, "and no more, although", "its next MWh", orders.accepted)


def no_minimum_at_a_loss(day: Evidence) -> Iterator[Finding]:
    """Check that an order which gets just its minimum quantity does not lose at its mean price.

    gain(accepted / 2) ≥ 0 where accepted = minimum > 0
    """
    orders = day.orders
    at_minimum = (orders.minimum > 0) & ~orders.left_out & ~orders.can_fall
    if at_minimum.any():
        broken = at_minimum & (orders.gain_at((orders.accepted - MW) / 2) < -PRICE)
        yield from _findings(day, broken, "at a loss:", "the mean MWh", orders.accepted / 2)


def strict_acceptance(day: Evidence) -> Iterator[Finding]:
    """Check that orders in the money are filled, if the balanced design's strict rule applies.

    gain(accepted + quantity / 20) ≤ 0 where accepted < quantity

    A sloped order may thus fall short by one step. The modified rule does not ask for this.
    """
    if day.rules.acceptance == "strict":
        yield from all_in_the_money(day, slack=1 / _BALANCED_STEPS)


def _findings(
    day: Evidence, broken: Bools, conjunction: str, which: str, point: Floats
) -> Iterator[Finding]:
    """Report the `broken` orders, quoting each one's own price at `point` MW.

    `conjunction` joins the message's two halves, and `which` names that MWh of a sloped order.
    """
    if not broken.any():
        return
    orders = day.orders
    own_price = orders.price_at(point)
    for order in np.flatnonzero(broken).tolist():
        sells = orders.side[order] == SELL
        trades = "sells" if sells else "buys"
        asks = "asks" if sells else "bids"
        where = f" for {which}" if orders.rise_per_mw[order] else ""
        message = (
            f"It {trades} {figure(orders.accepted[order])} of {figure(orders.quantity[order])} MW "
            f"{conjunction} it {asks} {figure(own_price[order])}{where} and the price in "
            f"{day.grid.zones[orders.zone[order]]} is {figure(orders.zone_price[order])}."
        )
        yield day.about_order(order, "acceptance", message)
