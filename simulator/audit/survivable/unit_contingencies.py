"""Checks N-1 security against the loss of a supplier.

Security is corrective: after the contingency, the other suppliers' availability and the reserve
may be redispatched. They must be enough for the demand, and the grid must be able to deliver them.
"""

import math
from collections.abc import Iterator

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.audit.findings import Finding, figure
from simulator.audit.survivable.circuit import circuit_of
from simulator.audit.survivable.hour import Hour, about_market, where
from simulator.audit.tolerances import MW


def supplier_outages(hour: Hour) -> Iterator[Finding]:
    """Check that the served demand can still be met after the loss of any one supplier.

    Σ availability + Σ reserve − availability[lost] ≥ served demand, rounded up to whole MW
    least load shed after redispatch ≤ demand that was already unserved

    Either may be missed by as much as the awards declare for that loss.
    """
    awards = hour.awards
    needed = math.ceil(hour.demand - MW)
    declared = [
        hour.declared_shortfall("loss of supplier", name) for name in hour.book.suppliers.ids
    ]
    allowed = np.array(declared) + hour.sum_error
    left = hour.procured_mw - awards.availability
    is_short = needed - left > allowed
    for n in where(is_short):
        message = (
            f"Without it {figure(left[n])} MW of availability and reserve are left, "
            f"but the demand needs {needed:,} MW."
        )
        yield hour.about_supplier(n, "supplier_loss", message)
    # Without a supplier that stands idle, the schedule itself serves the demand.
    to_redispatch = where(~is_short & (awards.energy > 0))
    if not to_redispatch:
        return
    if (shed := _least_shed(hour, _capacities_without(hour, to_redispatch))) is None:
        yield about_market("supplier_loss", "No redispatch keeps to the monitored lines' limits.")
        return
    for n, amount in zip(to_redispatch, (shed - awards.unserved.sum()).tolist(), strict=True):
        if amount > allowed[n]:
            message = (
                "After its loss enough capacity is left, but the grid cannot deliver it: "
                f"at best {figure(amount)} MW of demand are shed."
            )
            yield hour.about_supplier(n, "supplier_loss", message)


def _capacities_without(hour: Hour, lost: list[int]) -> Floats:
    """Return the MW that each zone can produce after each loss, as [loss, zone].

    A supplier can give its availability as far as its ramp allows, and at least its output.
    """
    book = hour.book
    awards = hour.awards
    zones = len(hour.grid.zones)
    usable = np.maximum(np.minimum(awards.availability, book.suppliers.highest), awards.energy)
    left = usable * (np.arange(len(usable)) != np.array(lost)[:, None])
    reserve = sum_by(book.reserves.zone, awards.reserve, zones)
    return np.maximum(sum_by(book.suppliers.zone, left, zones) + reserve, 0.0)


def _least_shed(hour: Hour, capacities: Floats) -> Floats | None:
    """Return the least MW of load that must be shed after each loss, or None if the solve fails.

    This is one linear program, a DC optimal power flow with an independent block for each loss.

    Variables:   output[zone], shed[zone], flow[link] and excess[monitored line]
    Minimise:    Σ shed + Σ excess
    Subject to:  output + shed − incidence @ flow = demand
                 loops @ flow = 0
                 PTDF @ incidence @ flow − excess ≤ limit
                 0 ≤ output ≤ capacities[loss]
                 0 ≤ shed ≤ max(demand, 0)
                 −capacity_back ≤ flow ≤ capacity

    Only a monitored line that forces a flow, by a negative limit, may have an excess. It is not
    negative, and counts as load shed.
    """
    # Imported here, so that the audits of other designs do not load SciPy.
    from scipy import sparse
    from scipy.optimize import linprog

    circuit = circuit_of(hour.grid)
    limits = hour.limits
    demand = hour.book.demand
    contingencies, zones = capacities.shape
    lines = limits.constraints
    factors = lines.factors if lines else np.zeros((0, zones))
    limit = lines.limit if lines else np.zeros(0)
    # The rows and bounds of one block. Only the upper bounds on output differ between blocks.
    balance = np.vstack([np.tile(np.eye(zones), 2), np.zeros((len(circuit.loops), 2 * zones))])
    carrying = np.vstack([-circuit.incidence, circuit.loops])
    kirchhoff = np.hstack([balance, carrying, np.zeros((len(balance), len(limit)))])
    load_per_flow = factors @ circuit.incidence
    monitored = np.hstack([0 * factors, 0 * factors, load_per_flow, -np.eye(len(limit))])
    lower = np.concatenate([np.zeros(2 * zones), -limits.capacity_back, np.zeros(len(limit))])
    upper = np.concatenate([demand.clip(min=0), limits.capacity, np.where(limit < 0, np.inf, 0)])
    cost = np.repeat([0.0, 1.0, 0.0, 1.0], [zones, zones, len(limits.capacity), len(limit)])
    uppers = np.hstack([capacities, np.tile(upper, (contingencies, 1))])
    found = linprog(
        c=np.tile(cost, contingencies),
        A_ub=sparse.block_diag([sparse.coo_array(monitored)] * contingencies),
        b_ub=np.tile(limit, contingencies),
        A_eq=sparse.block_diag([sparse.coo_array(kirchhoff)] * contingencies),
        b_eq=np.tile(np.append(demand, np.zeros(len(circuit.loops))), contingencies),
        bounds=np.column_stack([np.tile(lower, contingencies), uppers.ravel()]),
    )
    return found.x.reshape(contingencies, -1) @ cost if found.success else None
