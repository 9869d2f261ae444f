"""Checks N-1 security against the loss of a line.

Security is preventive for generation: after the contingency, the same net injections must fit the
remaining links. Only controllable links may be set anew. Monitored lines are not checked, and nor
is a line whose loss would split the grid.
"""

from collections.abc import Iterator

import numpy as np

from networks.arrays import Floats
from simulator.audit.findings import Finding, figure
from simulator.audit.survivable.circuit import circuit_of, splitting_links
from simulator.audit.survivable.hour import Hour, where
from simulator.audit.tolerances import ROUNDING

# If 1 − PTDF[k, k] is below this, no other links with a reactance join link k's ends.
_BRIDGE_TOLERANCE = 1e-6


def line_outages(hour: Hour) -> Iterator[Finding]:
    """Check that after the loss of any one line some flows keep to all the links' limits.

    −capacity_back ≤ flow after the loss ≤ capacity, at unchanged net injections

    A link may be overloaded by as much as the awards declare for that loss. The flows from LODFs
    are tried first, and a linear program only if they do not fit. If it fails, that is a note.
    """
    limits = hour.limits
    links = hour.grid.links
    in_service = hour.grid.meshed | (limits.capacity + limits.capacity_back > 0)
    error = hour.sum_error + ROUNDING * len(links)
    for lost in where(in_service & ~splitting_links(hour.grid, in_service)):
        allowed = hour.declared_shortfall("loss of line", links[lost].id) + error
        flows = _flows_by_lodf(hour, lost)
        if flows is None or _overloads(hour, flows).max() > allowed:
            flows = _flows_of_least_overload(hour, lost)
        if flows is None:
            message = "No flows could be found without it."
            yield hour.about_link(lost, "line_loss", message, is_note=True)
        elif (overloads := _overloads(hour, flows)).max() > allowed:
            worst = int(overloads.argmax())
            message = (
                f"After its loss {links[worst].id} carries {figure(abs(flows[worst]))} MW, "
                f"{figure(overloads[worst])} MW more than its limit."
            )
            yield hour.about_link(lost, "line_loss", message)


def _overloads(hour: Hour, flows: Floats) -> Floats:
    """Return the MW by which each flow exceeds its limit; negative where it has room."""
    return np.maximum(flows - hour.limits.capacity, -flows - hour.limits.capacity_back)


def _flows_by_lodf(hour: Hour, lost: int) -> Floats | None:
    """Return the flows after a loss if the controllable links keep theirs; None if they cannot.

    after[l] = flow[l] + LODF[l, lost] × flow[lost]
    LODF[l, lost] = PTDF[l, lost] / (1 − PTDF[lost, lost])
    """
    circuit = circuit_of(hour.grid)
    flows = hour.awards.flows
    elsewhere = 1 - circuit.ptdf[lost, lost]
    if not hour.grid.meshed[lost] or abs(elsewhere) < _BRIDGE_TOLERANCE:
        return None
    after = flows + circuit.ptdf[:, lost] * flows[lost] / elsewhere
    after[lost] = 0.0
    return after


def _flows_of_least_overload(hour: Hour, lost: int) -> Floats | None:
    """Return the flows after a loss whose worst overload is least, or None if none are found.

    This is a minimax linear program, in which the controllable links may be set anew.

    Variables:   flow[link], angle, and overload ≥ 0
    Minimise:    overload
    Subject to:  −capacity_back − overload ≤ flow ≤ capacity + overload
                 incidence @ flow = the net injections before the loss
                 loops @ flow + loops[:, lost] × angle = 0
                 flow[lost] = 0

    `angle` is free. It stands for the voltage angle across the lost line, and opens its loops.
    """
    # Imported here, so that the audits of other designs do not load SciPy.
    from scipy.optimize import linprog

    circuit = circuit_of(hour.grid)
    limits = hour.limits
    count = len(hour.grid.links)
    equations = np.vstack([circuit.incidence, circuit.loops])
    angle = np.append(np.zeros(len(circuit.incidence)), circuit.loops[:, lost])
    each_way = np.vstack([np.eye(count), -np.eye(count)])
    room = np.append(limits.capacity, limits.capacity_back)
    is_limited = np.isfinite(room)
    limit_rows = np.column_stack([each_way, np.zeros(2 * count), -np.ones(2 * count)])
    injections = circuit.incidence @ hour.awards.flows
    flow_bounds = [(0, 0) if link == lost else (None, None) for link in range(count)]
    found = linprog(
        c=np.append(np.zeros(count + 1), 1.0),
        A_ub=limit_rows[is_limited],
        b_ub=room[is_limited],
        A_eq=np.column_stack([equations, angle, np.zeros(len(angle))]),
        b_eq=np.append(injections, np.zeros(len(circuit.loops))),
        bounds=[*flow_bounds, (None, None), (0, None)],
    )
    return found.x[:count] if found.success else None
