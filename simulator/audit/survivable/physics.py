"""Checks that the intact grid carries the awards, by the checks that every design passes."""

from collections.abc import Iterator

import numpy as np

from simulator.audit import physics
from simulator.audit.evidence import Claim, Evidence
from simulator.audit.findings import Finding, figure
from simulator.audit.survivable.hour import Hour, where
from simulator.audit.tolerances import MW
from simulator.markets.book import BUY, SELL, OrderBook


def intact_grid(hour: Hour) -> Iterator[Finding]:
    day = _as_trades(hour)
    for check in (physics.balance, physics.link_limits, physics.kirchhoff, physics.monitored_lines):
        yield from check(day)


def _as_trades(hour: Hour) -> Evidence:
    """Output as sales and demand as purchases, all marginal, so that any may be rounded."""
    book, awards, zones = hour.book, hour.awards, len(hour.grid.zones)
    zone = np.append(book.suppliers.zone, np.arange(zones))
    side = np.append(np.full(len(awards.energy), SELL), np.full(zones, BUY))
    traded = np.append(awards.energy, book.demand - awards.unserved)
    orders = OrderBook(zone, side, np.zeros(len(zone)), np.abs(traded))
    claim = Claim(traded, awards.flows, np.zeros(zones))
    return Evidence(hour.grid, hour.rules, [orders], [hour.limits], [claim])


def link_ramps(hour: Hour) -> Iterator[Finding]:
    if hour.limits.ramp_window is None:
        return
    (lowest, highest), flows = hour.limits.ramp_window, hour.awards.flows
    limits = hour.limits
    too_low = (flows < lowest - MW) & (lowest > -limits.capacity_back)
    for n in where(too_low | ((flows > highest + MW) & (highest < limits.capacity))):
        message = (
            f"Its flow of {figure(flows[n])} MW is outside the {figure(lowest[n])} to "
            f"{figure(highest[n])} MW that its ramp allows."
        )
        yield Finding(0, "ramp", f"link {hour.grid.links[n].id}", message, hour.ramps_give_way)
