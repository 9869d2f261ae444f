"""Checks that the intact grid carries the awards: the base case, before any contingency."""

from collections.abc import Iterator

import numpy as np

from simulator.audit import physics
from simulator.audit.evidence import Claim, Evidence
from simulator.audit.findings import Finding, figure
from simulator.audit.survivable.hour import Hour, where
from simulator.audit.tolerances import MW
from simulator.markets.book import BUY, SELL, OrderBook


def intact_grid(hour: Hour) -> Iterator[Finding]:
    """Check the energy balance, link limits, Kirchhoff's voltage law and flow-based constraints.

    These are the checks of `simulator.audit.physics`, which every design must pass, with

    net injection = output − (demand − unserved) in each zone
    """
    day = _as_trades(hour)
    for check in (physics.balance, physics.link_limits, physics.kirchhoff, physics.monitored_lines):
        yield from check(day)


def link_ramps(hour: Hour) -> Iterator[Finding]:
    """Check that each flow is within the range that its ramp limit allows.

    lowest ≤ flow ≤ highest

    An end of that range which is just the link's capacity is left to `intact_grid`. A breach is a
    note if ramps may give way.
    """
    if hour.limits.ramp_window is None:
        return
    lowest, highest = hour.limits.ramp_window
    flows = hour.awards.flows
    limits = hour.limits
    too_low = (flows < lowest - MW) & (lowest > -limits.capacity_back)
    too_high = (flows > highest + MW) & (highest < limits.capacity)
    for n in where(too_low | too_high):
        message = (
            f"Its flow of {figure(flows[n])} MW is outside the {figure(lowest[n])} to "
            f"{figure(highest[n])} MW that its ramp allows."
        )
        yield hour.about_link(n, "ramp", message, is_note=hour.ramps_give_way)


def _as_trades(hour: Hour) -> Evidence:
    """Restate output as sales and demand as purchases, all marginal, so that any may be rounded."""
    book = hour.book
    awards = hour.awards
    zones = len(hour.grid.zones)
    zone = np.append(book.suppliers.zone, np.arange(zones))
    side = np.append(np.full(len(awards.energy), SELL), np.full(zones, BUY))
    traded = np.append(awards.energy, book.demand - awards.unserved)
    orders = OrderBook(zone=zone, side=side, price=np.zeros(len(zone)), quantity=np.abs(traded))
    claim = Claim(accepted=traded, flows=awards.flows, prices=np.zeros(zones))
    return Evidence(
        grid=hour.grid, rules=hour.rules, books=[orders], limits=[hour.limits], claims=[claim]
    )
