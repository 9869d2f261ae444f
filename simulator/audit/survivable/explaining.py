"""Says in plain words why a supplier or a reserve offer got what it got.

Output is explained by comparing bids with the energy price. Spare availability and reserve are
explained by taking 1 MW away, and naming the requirements that would then be missed.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from networks.arrays import Bools, Floats
from simulator.audit.findings import figure, listed
from simulator.audit.survivable import quantities
from simulator.audit.survivable.hour import Hour
from simulator.audit.survivable.unit_contingencies import supplier_outages
from simulator.audit.tolerances import MW, PRICE


def explain_award(hour: Hour, name: str) -> str:
    """Explain the award of the supplier or reserve offer with that id, taking it as claimed."""
    suppliers = hour.book.suppliers.ids
    reserves = hour.book.reserves.ids
    if any(quantities.numbers(hour)):
        return f"{name} cannot be explained while numbers are missing from the result."
    if name in suppliers:
        return " ".join(_supplier(hour, suppliers.index(name)))
    return " ".join(_reserve(hour, reserves.index(name)))


def _supplier(hour: Hour, n: int) -> Iterator[str]:
    bids = hour.book.suppliers
    awards = hour.awards
    output = awards.energy[n]
    available = awards.availability[n]
    yield (
        f"Supplier {bids.ids[n]} in {hour.grid.zones[bids.zone[n]]} produces {figure(output)} MW "
        f"and holds {figure(available)} MW available, of {figure(hour.capacity[n])} MW."
    )
    if bids.contract[n] > 0:
        yield (
            f"{figure(hour.contracted[n])} MW of its contract for {figure(bids.contract[n])} MW "
            "are scheduled, as a bid at 0."
        )
    yield from _accepted_bids(hour, n)
    yield from _bids_left(hour, n)
    if available - output >= 1 - MW:
        less = replace(awards, availability=_less_one(awards.availability, n))
        yield f"It holds {figure(available - output)} MW beyond its output."
        yield _need_for_last(replace(hour, awards=less))


def _accepted_bids(hour: Hour, n: int) -> Iterator[str]:
    """Compare a supplier's dearest accepted bid with the energy price, and with rivals' bids."""
    steps = hour.book.steps
    bids = hour.book.suppliers
    if not (accepted := (steps.supplier == n) & (hour.bid_energy > MW)).any():
        return
    asked = steps.energy_price[accepted].max()
    price = hour.awards.energy_price
    relation = "sets" if abs(asked - price) <= PRICE else "is below" if asked < price else "exceeds"
    yield f"Its top accepted bid, {figure(asked)}, {relation} the energy price, {figure(price)}."
    if abs(hour.awards.energy[n] - bids.min_load[n]) <= MW:
        yield "It runs at its minimum load."
    cheaper = _is_left(hour) & (steps.energy_price < asked - PRICE) & (steps.supplier != n)
    if cheaper.any():
        names = listed([bids.ids[each] for each in np.unique(steps.supplier[cheaper])])
        yield (
            f"It runs although {names} offered cheaper energy that is not taken, since the "
            "auction also weighs availability, security and the grid."
        )


def _is_left(hour: Hour) -> Bools:
    """Mark the steps of which more energy could have been taken."""
    steps = hour.book.steps
    has_room = hour.awards.energy < np.floor(hour.capacity + MW) - MW
    return (hour.bid_energy < steps.quantity - MW) & has_room[steps.supplier]


def _bids_left(hour: Hour, n: int) -> Iterator[str]:
    """Say why a supplier produces no more."""
    steps = hour.book.steps
    bids = hour.book.suppliers
    output = hour.awards.energy
    if not (left := (steps.supplier == n) & _is_left(hour)).any():
        yield "It runs at full capacity."
        return
    asked = steps.energy_price[left].min()
    price = hour.awards.energy_price
    shield = quantities.required_shield(hour)
    if hour.contracted[n] < bids.contract[n] - MW:
        asked = 0.0
    if asked > price + PRICE:
        yield f"Its next MWh asks {figure(asked)}, more than the energy price of {figure(price)}."
    elif shield > 0 and output.sum() - output[n] <= shield + hour.sum_error:
        yield f"It can produce no more: the others must cover the shielded {figure(shield)} MW."
    elif output[n] <= MW and bids.min_load[n] > 0:
        yield f"It asks {figure(asked)}, but cannot run below {figure(bids.min_load[n])} MW."
    elif asked < price - PRICE:
        yield (
            f"Its next MWh asks only {figure(asked)}, but a low bid gives no right to run: more "
            "output must also fit the grid after any loss, and be backed by others' capacity."
        )


def _reserve(hour: Hour, n: int) -> Iterator[str]:
    offers = hour.book.reserves
    awards = hour.awards
    yield (
        f"Reserve offer {offers.ids[n]} in {hour.grid.zones[offers.zone[n]]} holds "
        f"{figure(awards.reserve[n])} MW of {figure(offers.capacity[n])} MW, "
        f"and asks {figure(offers.price[n])} per MW."
    )
    if awards.reserve[n] >= 1 - MW:
        less = replace(awards, reserve=_less_one(awards.reserve, n))
        yield _need_for_last(replace(hour, awards=less))
    elif not _missed(hour):
        yield "Every requirement is met without it."


def _less_one(awarded: Floats, n: int) -> Floats:
    """Return the awards with 1 MW less for number `n`."""
    return awarded - (np.arange(len(awarded)) == n)


def _missed(hour: Hour) -> list[str]:
    """Say which of the reserve margin, the shielded load and supplier contingencies would fail."""
    lost = [finding.subject for finding in supplier_outages(hour)]
    missed = []
    if any(quantities.reserve_margin(hour)):
        missed.append("the reserve margin would be missed")
    if any(quantities.shielded_load(hour)):
        missed.append("the shielded load would be missed")
    if lost:
        missed.append(f"demand would not outlast the loss of {listed(lost)}")
    return missed


def _need_for_last(with_less: Hour) -> str:
    """Say what needs an award's last MW, given the hour without that MW."""
    if missed := _missed(with_less):
        return f"With 1 MW less, {' and '.join(missed)}."
    return "No requirement needs the last MW."
