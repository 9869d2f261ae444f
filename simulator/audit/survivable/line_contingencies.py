"""Checks that the same injections fit the grid after the loss of any line that leaves it whole."""

from collections.abc import Iterator

import numpy as np

from networks.arrays import Floats
from simulator.audit.findings import Finding, figure
from simulator.audit.survivable.circuit import circuit_of, splitting_links
from simulator.audit.survivable.hour import Hour, where
from simulator.audit.tolerances import ROUNDING

# Below this share, no other way by Kirchhoff's laws joins a link's ends.
_NO_DETOUR = 1e-6


def lost_lines(hour: Hour) -> Iterator[Finding]:
    limits, links = hour.limits, hour.grid.links
    in_service = hour.grid.meshed | (limits.capacity + limits.capacity_back > 0)
    error = hour.sum_error + ROUNDING * len(links)
    for lost in where(in_service & ~splitting_links(hour.grid, in_service)):
        allowed = hour.excused("loss of line", links[lost].id) + error
        flows = _by_kirchhoff(hour, lost)
        if flows is None or _overloads(hour, flows).max() > allowed:
            flows = _best_steered(hour, lost)
        subject = f"link {links[lost].id}"
        if flows is None:
            yield Finding(0, "line_loss", subject, "No flows could be found without it.", True)
        elif (overloads := _overloads(hour, flows)).max() > allowed:
            worst = int(overloads.argmax())
            message = (
                f"After its loss {links[worst].id} carries {figure(abs(flows[worst]))} MW, "
                f"{figure(overloads[worst])} MW more than its limit."
            )
            yield Finding(0, "line_loss", subject, message)


def _overloads(hour: Hour, flows: Floats) -> Floats:
    return np.maximum(flows - hour.limits.capacity, -flows - hour.limits.capacity_back)


def _by_kirchhoff(hour: Hour, lost: int) -> Floats | None:
    """The flows if the controllable links keep theirs; None if they cannot."""
    circuit, flows = circuit_of(hour.grid), hour.awards.flows
    elsewhere = 1 - circuit.detour[lost, lost]
    if not hour.grid.meshed[lost] or abs(elsewhere) < _NO_DETOUR:
        return None
    after = flows + circuit.detour[:, lost] * flows[lost] / elsewhere
    after[lost] = 0.0
    return after


def _best_steered(hour: Hour, lost: int) -> Floats | None:
    """The least worst overload. The columns are the flows, the lost line's angle, and that."""
    # Imported here, so that the audits of other designs do not load it.
    from scipy.optimize import linprog

    circuit, limits, count = circuit_of(hour.grid), hour.limits, len(hour.grid.links)
    equations = np.vstack([circuit.exports, circuit.loops])
    angle = np.append(np.zeros(len(circuit.exports)), circuit.loops[:, lost])
    each_way = np.vstack([np.eye(count), -np.eye(count)])
    room = np.append(limits.capacity, limits.capacity_back)
    found = linprog(
        np.append(np.zeros(count + 1), 1.0),
        np.column_stack([each_way, np.zeros(2 * count), -np.ones(2 * count)])[np.isfinite(room)],
        room[np.isfinite(room)],
        np.column_stack([equations, angle, np.zeros(len(angle))]),
        np.append(circuit.exports @ hour.awards.flows, np.zeros(len(circuit.loops))),
        [*((0, 0) if n == lost else (None, None) for n in range(count + 1)), (0, None)],
    )
    return found.x[:count] if found.success else None
