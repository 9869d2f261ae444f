"""Checks that what is left after the loss of any supplier is enough, and can be delivered."""

import math
from collections.abc import Iterator

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.audit.findings import Finding, figure
from simulator.audit.survivable.circuit import circuit_of
from simulator.audit.survivable.hour import Hour, about_market, where
from simulator.audit.tolerances import MW


def lost_suppliers(hour: Hour) -> Iterator[Finding]:
    awards, needed = hour.awards, math.ceil(hour.demand - MW)
    excused = [hour.excused("loss of supplier", name) for name in hour.book.suppliers.ids]
    allowed, left = np.array(excused) + hour.sum_error, hour.held - awards.availability
    is_short = needed - left > allowed
    for n in where(is_short):
        message = (
            f"Without it {figure(left[n])} MW of availability and reserve are left, "
            f"but the demand needs {needed:,} MW."
        )
        yield hour.about_supplier(n, "supplier_loss", message)
    # Without a supplier that stands idle, the schedule itself serves the demand.
    doubtful = where(~is_short & (awards.energy > 0))
    if not doubtful:
        return
    if (shed := _least_shed(hour, _capacities_without(hour, doubtful))) is None:
        yield about_market("supplier_loss", "No redispatch keeps to the monitored lines' limits.")
        return
    for n, amount in zip(doubtful, (shed - awards.unserved.sum()).tolist(), strict=True):
        if amount > allowed[n]:
            message = (
                "After its loss enough capacity is left, but the grid cannot deliver it: "
                f"at best {figure(amount)} MW of demand are shed."
            )
            yield hour.about_supplier(n, "supplier_loss", message)


def _capacities_without(hour: Hour, lost: list[int]) -> Floats:
    """What each zone can produce, as [loss, zone]."""
    book, awards, zones = hour.book, hour.awards, len(hour.grid.zones)
    usable = np.maximum(np.minimum(awards.availability, book.suppliers.highest), awards.energy)
    left = usable * (np.arange(len(usable)) != np.array(lost)[:, None])
    reserve = sum_by(book.reserves.zone, awards.reserve, zones)
    return np.maximum(sum_by(book.suppliers.zone, left, zones) + reserve, 0.0)


def _least_shed(hour: Hour, capacities: Floats) -> Floats | None:
    """One linear program with a block for each loss.

    A block's columns are the zones' output, their shed load, the flows, and the excess over
    monitored lines that force a flow, which counts as shed.
    """
    # Imported here, so that the audits of other designs do not load SciPy.
    from scipy import sparse
    from scipy.optimize import linprog

    circuit, limits, demand = circuit_of(hour.grid), hour.limits, hour.book.demand
    (losses, zones), lines = capacities.shape, limits.constraints
    factors, limit = (lines.factors, lines.limit) if lines else (np.zeros((0, zones)), np.zeros(0))
    balance = np.vstack([np.tile(np.eye(zones), 2), np.zeros((len(circuit.loops), 2 * zones))])
    carrying = np.vstack([-circuit.exports, circuit.loops])
    equal = np.hstack([balance, carrying, np.zeros((len(balance), len(limit)))])
    below = np.hstack([0 * factors, 0 * factors, factors @ circuit.exports, -np.eye(len(limit))])
    lower = np.concatenate([np.zeros(2 * zones), -limits.capacity_back, np.zeros(len(limit))])
    upper = np.concatenate([demand.clip(min=0), limits.capacity, np.where(limit < 0, np.inf, 0)])
    cost = np.repeat([0.0, 1.0, 0.0, 1.0], [zones, zones, len(limits.capacity), len(limit)])
    uppers = np.hstack([capacities, np.tile(upper, (losses, 1))])
    found = linprog(
        np.tile(cost, losses),
        sparse.block_diag([sparse.coo_array(below)] * losses),
        np.tile(limit, losses),
        sparse.block_diag([sparse.coo_array(equal)] * losses),
        np.tile(np.append(demand, np.zeros(len(circuit.loops))), losses),
        np.column_stack([np.tile(lower, losses), uppers.ravel()]),
    )
    return found.x.reshape(losses, -1) @ cost if found.success else None
