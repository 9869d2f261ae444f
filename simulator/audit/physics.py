"""Checks that the grid can carry a result.

These are the primal constraints of the DC power flow: the energy balance with losses, the links'
limits, Kirchhoff's voltage law, and the flow-based constraints, which gridbid calls monitored
lines. A monitored line's factors are its zonal PTDFs.
"""

from collections.abc import Iterator

import numpy as np

from networks.arrays import Floats, sum_by
from networks.limits import FlowBasedConstraints
from simulator.audit import losses
from simulator.audit.evidence import Evidence, marked
from simulator.audit.findings import Finding, figure
from simulator.audit.loops import loops_of
from simulator.audit.tolerances import MW, ROUNDING


def balance(day: Evidence) -> Iterator[Finding]:
    """Check each zone's energy balance, which is Kirchhoff's current law.

    sales − purchases = Σ (flow + share × loss) over links from the zone
                      − Σ (flow − (1 − share) × loss) over links to the zone

    The loss comes from the link's formula, not from the result.
    """
    grid = day.grid
    zones = len(grid.zones)
    supplied, received = losses.ends(grid, day.flows)
    exports = sum_by(grid.origin, supplied, zones) - sum_by(grid.destination, received, zones)
    start, end = np.abs(losses.loss_factors(grid, np.nan_to_num(day.flows)))
    # The MW by which a zone's exports can move if each of its links' flows moves by 1 MW.
    sensitivity = sum_by(grid.origin, start, zones) + sum_by(grid.destination, end, zones)
    broken = np.abs(day.injection - exports) > day.injection_error + ROUNDING * sensitivity
    with_losses = ", losses included" if losses.lossy_links(grid).any() else ""
    for at in marked(broken):
        message = (
            f"Sales less purchases are {figure(day.injection[at])} MW, "
            f"but exports less imports are {figure(exports[at])} MW{with_losses}."
        )
        yield day.about_zone(*at, "balance", message)


def stated_losses(day: Evidence) -> Iterator[Finding]:
    """Check that a stated loss is what its formula gives, so that no energy is burnt on paper.

    loss = rate × |flow| + linear × flow + quadratic × flow²
    """
    true = losses.loss(day.grid, day.flows)
    error = np.abs(losses.loss(day.grid, day.flows + MW) - true) + 2 * MW
    for at in marked(np.abs(day.losses - true) > error):
        message = (
            f"Its loss is given as {figure(day.losses[at])} MW, but at a flow of "
            f"{figure(day.flows[at])} MW it loses {figure(true[at])} MW."
        )
        yield day.about_link(*at, "loss", message)


def link_limits(day: Evidence) -> Iterator[Finding]:
    """Check that each flow is within its link's transfer capacity.

    −capacity_back ≤ flow ≤ capacity
    """
    for at in marked((day.flows > day.capacity + MW) | (day.flows < -day.capacity_back - MW)):
        message = (
            f"Its flow of {figure(day.flows[at])} MW is outside its limits, "
            f"{figure(-day.capacity_back[at])} to {figure(day.capacity[at])} MW."
        )
        yield day.about_link(*at, "link_limit", message)


def merchant_cover(day: Evidence) -> Iterator[Finding]:
    """Check that a merchant link carries no more than is bid for it.

    MW taken from the sending zone ≤ MW bid in the flow's direction
    """
    for at, curve in day.bid_curves.items():
        flow = float(day.sent_mw[at])
        if abs(flow) > curve.offered(flow) + 2 * MW:
            message = (
                f"It takes {figure(abs(flow))} MW, but only "
                f"{figure(curve.offered(flow))} MW are bid in that direction."
            )
            yield day.about_link(*at, "merchant", message)


def kirchhoff(day: Evidence) -> Iterator[Finding]:
    """Check Kirchhoff's voltage law.

    Σ reactance × flow = 0 around each loop, with flows counted in the loop's direction
    """
    loops = loops_of(day.grid)
    # As the MW that circle the loop, which does not depend on the unit of reactance.
    circling = day.flows @ loops.reactance.T / np.abs(loops.reactance).sum(axis=1)
    for period, loop in marked(np.abs(circling) > MW):
        names = ", ".join(day.grid.links[n].id for n in np.flatnonzero(loops.reactance[loop]))
        message = (
            f"Reactance × flow does not sum to 0 around the loop of {names}: "
            f"{figure(abs(circling[period, loop]))} MW circle it."
        )
        yield day.about_link(period, loops.closing[loop], "kirchhoff", message)


def monitored_lines(day: Evidence) -> Iterator[Finding]:
    """Check each flow-based constraint.

    Σ_zone PTDF[line, zone] × net injection[zone] ≤ limit[line]
    """
    for period, limits in enumerate(day.limits):
        if (lines := limits.constraints) is None:
            continue
        load, error = monitored_loads(day, period, lines)
        for line in np.flatnonzero(load > lines.limit + error).tolist():
            message = (
                f"It carries {figure(load[line])} MW, "
                f"more than its limit of {figure(lines.limit[line])} MW."
            )
            yield Finding(
                period=period,
                check="monitored_line",
                subject=f"constraint {lines.ids[line]}",
                message=message,
            )


def monitored_loads(
    day: Evidence, period: int, lines: FlowBasedConstraints
) -> tuple[Floats, Floats]:
    """Return the MW on each monitored line, and how far rounding may have moved them."""
    factors = lines.factors
    return factors @ day.injection[period], np.abs(factors) @ day.injection_error[period]


def binding_lines(day: Evidence, period: int) -> dict[str, Floats]:
    """Return the zonal PTDFs of each monitored line that is at its limit or beyond, by its id."""
    if (lines := day.limits[period].constraints) is None:
        return {}
    load, error = monitored_loads(day, period, lines)
    return {lines.ids[n]: lines.factors[n] for n in np.flatnonzero(load >= lines.limit - error)}


def binding_factors(day: Evidence, period: int) -> Floats:
    """Return the PTDFs of `binding_lines` as one array, [line, zone]."""
    return np.array(list(binding_lines(day, period).values())).reshape(-1, len(day.grid.zones))
