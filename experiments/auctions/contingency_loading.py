"""How full each link gets after the loss of another."""

from typing import NamedTuple

import numpy as np

from networks import Grid, Limits
from networks.arrays import Bools, Floats, Ints
from networks.outages import Outages

_NOTHING = 1e-6
# Dearer than any re-setting of links, so it is only ever the solvers' rounding.
_OVERLOAD_COST = 1e6


class WorstCase(NamedTuple):
    """By link. `lost` is the link whose loss loads it most, or −1 if none adds to its loading."""

    flow: Floats
    lost: Ints
    in_service: Bools


def limit_towards(flows: Floats, limits: Limits) -> Floats:
    return np.where(flows < 0, limits.capacity_back, limits.capacity)


def loading(flows: Floats, limits: Limits) -> Floats:
    """As a share of the limit in the flow's direction."""
    limit = limit_towards(flows, limits)
    return np.divide(np.abs(flows), limit, out=np.zeros(flows.shape), where=limit > 0)


def worst_case(flows: Floats, grid: Grid, limits: Limits) -> WorstCase:
    meshed = grid.meshed
    in_service = meshed | (limits.capacity > 0) | (limits.capacity_back > 0)
    outages = Outages(grid, in_service)
    after = (_flows_after(flows, lost, outages, limits) for lost in outages.contingencies.tolist())
    states = np.array([flows, *after])
    # Rounded, so that of equal loadings the first is named.
    worst = loading(states, limits).round(7).argmax(axis=0)
    lost = np.append(-1, outages.contingencies)[worst]
    return WorstCase(states[worst, np.arange(len(flows))], lost, in_service)


def _flows_after(flows: Floats, lost: int, outages: Outages, limits: Limits) -> Floats:
    """Controllable links keep their flows if they can, and else move by the fewest MW."""
    shares = outages.lodf[:, lost]
    held = flows + shares * flows[lost]
    room = np.append(limits.capacity - held, limits.capacity_back + held)
    is_stranded = outages.steered[lost] and abs(flows[lost]) > _NOTHING
    if not outages.has_free_flows or (room.min() > -_NOTHING and not is_stranded):
        return held
    steering = outages.steering + np.outer(shares, outages.steering[lost])
    fixed, target = outages.areas, np.zeros(len(outages.areas))
    if outages.steered[lost]:
        fixed, target = np.vstack([fixed, outages.steering[lost]]), np.append(target, -flows[lost])
    return held + steering @ _least_moves(np.vstack([steering, -steering]), room, fixed, target)


def _least_moves(effect: Floats, room: Floats, fixed: Floats, target: Floats) -> Floats:
    """The least Σ |move| with effect @ move ≤ room and fixed @ move = target."""
    # Imported here, since few grids need it and it is slow to load.
    from scipy.optimize import linprog

    count = effect.shape[1]
    found = linprog(
        np.append(np.ones(2 * count), _OVERLOAD_COST),
        np.column_stack([effect, -effect, -np.ones(len(room))]),
        room,
        np.column_stack([fixed, -fixed, np.zeros(len(target))]),
        target,
    )
    return found.x[:count] - found.x[count:-1]
