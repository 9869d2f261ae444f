"""Checks that each award is one that was offered, and that together the awards are enough.

All quantities are in MW. Demand means the demand that is served, unless a check says otherwise.
"""

import math
from collections.abc import Iterator

import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit.findings import Finding, figure
from simulator.audit.survivable.hour import Hour, about_market, where
from simulator.audit.tolerances import LARGEST, MW

# 1.1 × 100 is slightly above 110 in floating point, and must not round up to 111.
_WHOLE_MW_TOLERANCE = 1e-6


def numbers(hour: Hour) -> Iterator[Finding]:
    """Check that every output, availability, reserve and flow is given, and is finite."""
    awards = hour.awards
    lacking = "is missing or not a finite number."
    for what, values, about in (
        ("output", awards.energy, hour.about_supplier),
        ("availability", awards.availability, hour.about_supplier),
        ("reserve", awards.reserve, hour.about_offer),
    ):
        for number in where(~(np.abs(values) <= LARGEST)):
            yield about(number, "numbers", f"Its {what} {lacking}")
    for link in where(~(np.abs(awards.flows) <= LARGEST)):
        yield hour.about_link(link, "numbers", f"Its flow {lacking}")


def suppliers(hour: Hour) -> Iterator[Finding]:
    """Check each supplier's output and availability against its offer.

    0 ≤ output ≤ availability ≤ capacity, with availability in whole MW
    availability ≤ max(output + headroom, output rounded up)
    """
    bids = hour.book.suppliers
    output = hour.awards.energy
    available = hour.awards.availability
    most = np.maximum(output + bids.headroom, np.ceil(output - _WHOLE_MW_TOLERANCE))
    megawatts = {
        "output": output,
        "available": available,
        "capacity": hour.capacity,
        "headroom": bids.headroom,
    }
    for check, broken, message in (
        ("quantity", output < -MW, "Its output of {output} MW is negative."),
        ("whole_mw", _is_fractional(available), "Its availability of {available} MW is not whole."),
        (
            "capacity",
            available > hour.capacity + MW,
            "Its availability of {available} MW is more than its capacity of {capacity} MW.",
        ),
        (
            "availability",
            output > available + MW,
            "Its output of {output} MW is more than its availability of {available} MW.",
        ),
        (
            "headroom",
            available > most + MW,
            "Its availability of {available} MW exceeds its output of {output} MW by more than its "
            "headroom of {headroom} MW.",
        ),
    ):
        for n in where(broken):
            words = {name: figure(each[n]) for name, each in megawatts.items()}
            yield hour.about_supplier(n, check, message.format(**words))


def minimum_loads(hour: Hour) -> Iterator[Finding]:
    """Check that each supplier is off, or runs at its minimum stable output or above.

    output = 0, or output ≥ min_load

    A breach is only a note in an hour with a shortfall, since the minimum gives way before demand
    does. It is also a note if the supplier's ramps keep it from stopping, or from rising that far.
    """
    bids = hour.book.suppliers
    output = hour.awards.energy
    for n in where((output > MW) & (output < bids.min_load - MW)):
        message = (
            f"Its output of {figure(output[n])} MW is below its minimum load of "
            f"{figure(bids.min_load[n])} MW."
        )
        is_ramped = bids.lowest[n] > 0 or bids.highest[n] < bids.min_load[n]
        is_note = bool(hour.awards.shortfalls or is_ramped)
        yield hour.about_supplier(n, "min_load", message, is_note=is_note)


def ramps(hour: Hour) -> Iterator[Finding]:
    """Check that each supplier's output is within the range that its ramp limits allow.

    min(lowest, capacity rounded down) ≤ output ≤ highest

    A breach is a note if ramps may give way.
    """
    bids = hour.book.suppliers
    output = hour.awards.energy
    # Output stays within the whole MW that can be made available.
    lowest = np.minimum(bids.lowest, np.floor(hour.capacity + _WHOLE_MW_TOLERANCE))
    for n in where((output < lowest - MW) | (output > bids.highest + MW)):
        message = (
            f"Its output of {figure(output[n])} MW is outside the {figure(bids.lowest[n])} to "
            f"{figure(min(bids.highest[n], hour.capacity[n]))} MW that its ramps allow."
        )
        yield hour.about_supplier(n, "ramp", message, is_note=hour.ramps_give_way)


def reserves(hour: Hour) -> Iterator[Finding]:
    """Check each reserve award against its offer.

    0 ≤ reserve ≤ capacity, in whole MW
    """
    award = hour.awards.reserve
    capacity = hour.book.reserves.capacity
    for n in where(_is_fractional(award)):
        message = f"Its reserve of {figure(award[n])} MW is not whole."
        yield hour.about_offer(n, "whole_mw", message)
    for n in where((award < -MW) | (award > capacity + MW)):
        message = f"Its reserve of {figure(award[n])} MW is outside 0 to {figure(capacity[n])} MW."
        yield hour.about_offer(n, "capacity", message)


def unserved(hour: Hour) -> Iterator[Finding]:
    """Check that no zone has more unserved energy than its whole demand.

    0 ≤ unserved ≤ max(demand, 0)
    """
    shed = hour.awards.unserved
    demand = hour.book.demand
    for n in where((shed < -MW) | (shed > np.maximum(demand, 0) + MW)):
        message = f"{figure(shed[n])} MW are unserved, of a demand of {figure(demand[n])} MW."
        yield Finding(
            period=0, check="quantity", subject=f"zone {hour.grid.zones[n]}", message=message
        )


def reserve_margin(hour: Hour) -> Iterator[Finding]:
    """Check that availability and reserve cover the demand and its reserve margin.

    Σ availability + Σ reserve + declared shortfall ≥ (1 + margin) × demand, rounded up
    """
    if (
        hour.procured_mw + hour.declared_shortfall("reserve margin")
        < required_capacity(hour) - hour.sum_error
    ):
        message = (
            f"Availability and reserve are {figure(hour.procured_mw)} MW, but demand and its "
            f"margin need {required_capacity(hour):,} MW."
        )
        yield about_market("reserve_margin", message)


def shielded_load(hour: Hour) -> Iterator[Finding]:
    """Check that without any one supplier, the others' scheduled output covers the shielded load.

    Σ output − output[supplier] + declared shortfall ≥ shielded load
    """
    output = hour.awards.energy
    needed = required_shield(hour)
    left = output.sum() - output
    for n in where(left + hour.declared_shortfall("shielded load") < needed - hour.sum_error):
        message = (
            f"Without it {figure(left[n])} MW of output are left, "
            f"less than the shielded load of {figure(needed)} MW."
        )
        yield hour.about_supplier(n, "shielded_load", message)


def required_capacity(hour: Hour) -> int:
    """Return (1 + reserve margin) × demand, rounded up to whole MW."""
    return math.ceil((1 + hour.rules.reserve_margin) * hour.demand - _WHOLE_MW_TOLERANCE)


def required_shield(hour: Hour) -> float:
    """Return the shielded load in MW, which is shielded share × demand.

    Where the auction chooses the share, it is all the demand that reserve does not cover.
    """
    if hour.rules.shielded_share is None:
        return max(hour.demand - float(hour.awards.reserve.sum()), 0.0)
    return hour.rules.shielded_share * hour.demand


def _is_fractional(values: Floats) -> Bools:
    return np.abs(values - values.round()) > MW
