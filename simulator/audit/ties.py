"""Checks the tie-breaking among one zone's orders at the marginal price.

Each rule is broken if the tied orders alone could meet it better, with no flow or price changing.
Ties across zones are not checked.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from simulator.audit.evidence import Evidence
from simulator.audit.findings import Finding, figure
from simulator.audit.tolerances import MW
from simulator.markets.book import SELL


def ties(day: Evidence) -> Iterator[Finding]:
    """Check that among tied orders purchases are greatest, priorities hold and shares are equal."""
    for tied in _tied_orders(day):
        sellers = [order for order in tied if day.orders.side[order] == SELL]
        buyers = [order for order in tied if day.orders.side[order] != SELL]
        yield from _greatest_purchases(day, sellers, buyers)
        for rivals in (sellers, buyers):
            if len(rivals) > 1:
                yield from _priorities(day, rivals)
                yield from _equal_shares(day, rivals)


def _tied_orders(day: Evidence) -> list[list[int]]:
    """Group the flat orders at the money that have a period, a zone and a price in common."""
    orders = day.orders
    chosen = np.flatnonzero(
        orders.at_the_money & (orders.rise_per_mw == 0) & (orders.can_rise | orders.can_fall)
    )
    groups = defaultdict(list)
    keys = zip(orders.cell[chosen].tolist(), orders.price[chosen].tolist(), strict=True)
    for order, key in zip(chosen.tolist(), keys, strict=True):
        groups[key].append(order)
    return [group for group in groups.values() if len(group) > 1]


def _greatest_purchases(day: Evidence, sellers: list[int], buyers: list[int]) -> Iterator[Finding]:
    """Check that a tied buyer and a tied seller are not both left with MW to trade."""
    orders = day.orders
    seller = next((order for order in sellers if orders.can_rise[order]), None)
    for buyer in buyers:
        if seller is not None and orders.can_rise[buyer]:
            message = (
                f"It buys only {_part(day, buyer)}, although {day.order_id(seller)} sells only "
                f"{_part(day, seller)} at the same price of {figure(orders.price[buyer])}."
            )
            yield day.about_order(buyer, "purchases", message)


def _priorities(day: Evidence, rivals: list[int]) -> Iterator[Finding]:
    """Check that an order is filled before one with a later priority gets more than its minimum.

    priority[i] ≥ priority[j] wherever i could get more and j less
    """
    orders = day.orders
    served = [order for order in rivals if orders.can_fall[order]]
    last = max(served, key=orders.priority.__getitem__, default=None)
    for order in rivals:
        if last is not None and orders.can_rise[order]:
            if orders.priority[order] >= orders.priority[last]:
                continue
            message = (
                f"It gets only {_part(day, order)} with priority {figure(orders.priority[order])}, "
                f"while {day.order_id(last)}, which comes later at the same price, "
                f"gets {_part(day, last)}."
            )
            yield day.about_order(order, "priority", message)


def _equal_shares(day: Evidence, rivals: list[int]) -> Iterator[Finding]:
    """Check that orders of one priority share pro rata, as far as their minimums allow.

    accepted[i] / quantity[i] ≥ accepted[j] / quantity[j] wherever i could get more and j less
    """
    orders = day.orders
    # By priority: the largest share that an order surely has and could give up, and that order.
    best: dict[float, tuple[float, int]] = {}
    for order in rivals:
        if orders.can_fall[order] and orders.quantity[order] > 0:
            own = (orders.accepted[order] - MW) / orders.quantity[order], order
            best[orders.priority[order]] = max(own, best.get(orders.priority[order], own))
    for order in rivals:
        share, favoured = best.get(orders.priority[order], (-1.0, order))
        if orders.can_rise[order] and orders.accepted[order] + MW < share * orders.quantity[order]:
            message = (
                f"It gets {_part(day, order)}, a smaller share than the {_part(day, favoured)} of "
                f"{day.order_id(favoured)}, which has the same price and priority."
            )
            yield day.about_order(order, "shares", message)


def _part(day: Evidence, order: int) -> str:
    return f"{figure(day.orders.accepted[order])} of {figure(day.orders.quantity[order])} MW"
