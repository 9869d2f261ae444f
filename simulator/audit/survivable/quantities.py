"""Checks that each award is one that was offered, and that together they are enough."""

import math
from collections.abc import Iterator

import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit.findings import Finding, figure
from simulator.audit.survivable.hour import Hour, about_market, where
from simulator.audit.tolerances import LARGEST, MW

# 1.1 × 100 is a hair above 110 in floating point, and must not round up to 111.
_HAIR = 1e-6


def numbers(hour: Hour) -> Iterator[Finding]:
    awards, lacking = hour.awards, "is missing or not a finite number."
    for what, values, about in (
        ("output", awards.energy, hour.about_supplier),
        ("availability", awards.availability, hour.about_supplier),
        ("reserve", awards.reserve, hour.about_offer),
    ):
        for number in where(~(np.abs(values) <= LARGEST)):
            yield about(number, "numbers", f"Its {what} {lacking}")
    for link in where(~(np.abs(awards.flows) <= LARGEST)):
        yield Finding(0, "numbers", f"link {hour.grid.links[link].id}", f"Its flow {lacking}")


def _is_fractional(values: Floats) -> Bools:
    return np.abs(values - values.round()) > MW


def suppliers(hour: Hour) -> Iterator[Finding]:
    bids, output, available = hour.book.suppliers, hour.awards.energy, hour.awards.availability
    most = np.maximum(output + bids.headroom, np.ceil(output - _HAIR))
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
    """Only a note in an hour that falls short, where it gives way before demand does."""
    bids, output = hour.book.suppliers, hour.awards.energy
    for n in where((output > MW) & (output < bids.min_load - MW)):
        message = (
            f"Its output of {figure(output[n])} MW is below its minimum load of "
            f"{figure(bids.min_load[n])} MW."
        )
        is_ramped = bids.lowest[n] > 0 or bids.highest[n] < bids.min_load[n]
        is_note = bool(hour.awards.shortfalls or is_ramped)
        yield Finding(0, "min_load", f"supplier {bids.ids[n]}", message, is_note)


def ramps(hour: Hour) -> Iterator[Finding]:
    bids, output = hour.book.suppliers, hour.awards.energy
    # Output stays within the whole MW that can be made available.
    lowest = np.minimum(bids.lowest, np.floor(hour.capacity + _HAIR))
    for n in where((output < lowest - MW) | (output > bids.highest + MW)):
        message = (
            f"Its output of {figure(output[n])} MW is outside the {figure(bids.lowest[n])} to "
            f"{figure(min(bids.highest[n], hour.capacity[n]))} MW that its ramps allow."
        )
        yield Finding(0, "ramp", f"supplier {bids.ids[n]}", message, hour.ramps_give_way)


def reserves(hour: Hour) -> Iterator[Finding]:
    held, capacity = hour.awards.reserve, hour.book.reserves.capacity
    for n in where(_is_fractional(held)):
        yield hour.about_offer(n, "whole_mw", f"Its reserve of {figure(held[n])} MW is not whole.")
    for n in where((held < -MW) | (held > capacity + MW)):
        message = f"Its reserve of {figure(held[n])} MW is outside 0 to {figure(capacity[n])} MW."
        yield hour.about_offer(n, "capacity", message)


def unserved(hour: Hour) -> Iterator[Finding]:
    cut, demand = hour.awards.unserved, hour.book.demand
    for n in where((cut < -MW) | (cut > np.maximum(demand, 0) + MW)):
        message = f"{figure(cut[n])} MW are unserved, of a demand of {figure(demand[n])} MW."
        yield Finding(0, "quantity", f"zone {hour.grid.zones[n]}", message)


def required_capacity(hour: Hour) -> int:
    return math.ceil((1 + hour.rules.reserve_margin) * hour.demand - _HAIR)


def reserve_margin(hour: Hour) -> Iterator[Finding]:
    if hour.held + hour.excused("reserve margin") < required_capacity(hour) - hour.sum_error:
        message = (
            f"Availability and reserve are {figure(hour.held)} MW, but demand and its margin "
            f"need {required_capacity(hour):,} MW."
        )
        yield about_market("reserve_margin", message)


def required_shield(hour: Hour) -> float:
    """A chosen shield is all the demand that reserve does not cover."""
    if hour.rules.shielded_share is None:
        return max(hour.demand - float(hour.awards.reserve.sum()), 0.0)
    return hour.rules.shielded_share * hour.demand


def shielded_load(hour: Hour) -> Iterator[Finding]:
    output, needed = hour.awards.energy, required_shield(hour)
    left = output.sum() - output
    for n in where(left + hour.excused("shielded load") < needed - hour.sum_error):
        message = (
            f"Without it {figure(left[n])} MW of output are left, "
            f"less than the shielded load of {figure(needed)} MW."
        )
        yield hour.about_supplier(n, "shielded_load", message)
