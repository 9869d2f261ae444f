"""What a team bids on, and the sheet that holds its bids."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from agents.population import strategic_owners
from experiments.classroom.forms import Form, RefusalError, optional_number, plain
from networks.arrays import Floats
from simulator.markets.rules import Rules
from simulator.system.power_system import CONSUMERS, TSO, PowerSystem

# By lot, one or two steps of (price, MW).
Sheet = Mapping[str, Sequence[Sequence[float]]]
ROLES = {"energy": "generator", "purchase": "retailer", "transfer": "merchant line"}


@dataclass(frozen=True)
class Lot:
    """A unit's energy or reserve, a retailer's purchase, or one direction of a merchant link.

    `number` is that of the asset or link. `available` and `cost` are means over a round; a
    purchase's cost is what its energy is worth.
    """

    kind: str
    name: str
    owner: str
    number: int
    zone: int
    detail: str
    capacity: float
    available: float
    cost: float
    to_zone: int = -1
    direction: int = 0

    @property
    def key(self) -> str:
        return lot_key(self.kind, self.name, self.zone)


def lot_key(kind: str, name: str, zone: int) -> str:
    return f"{kind}:{zone}:{name}"


def seats_of(system: PowerSystem) -> list[str]:
    """The portfolios in the order in which teams get them: generators first."""
    merchants = [system.grid.links[link].owner for link in _bid_links(system)]
    owners = dict.fromkeys([*system.units.owner, *system.consumers.owner, *merchants])
    return [owner for owner in owners if owner not in (CONSUMERS, TSO)]


def _bid_links(system: PowerSystem) -> list[int]:
    fixed, owners = system.fixed_transfer_bids, strategic_owners(system)
    return [
        number
        for number, link in enumerate(system.grid.links)
        if link.merchant and link.owner in owners and (fixed is None or number not in fixed.link)
    ]


def plant_lots(system: PowerSystem, known: Floats, cost: Floats, reserve: bool) -> Iterator[Lot]:
    units = system.units
    for n, name in enumerate(units.ids):
        who, detail = (name, units.owner[n], n, int(units.zone[n])), units.technology[n]
        if units.emission_rate[n]:
            detail += f", {units.emission_rate[n]:.2f} t CO₂/MWh"
        if np.isfinite(units.ramp_up[n]):
            detail += f", ramps up {units.ramp_up[n]:g} MW/h"
        if units.min_output[n] or units.start_cost[n]:
            detail += f", at least {units.min_output[n]:g} MW, {units.start_cost[n]:g} a start"
        yield Lot("energy", *who, detail, units.capacity[n], known[n], cost[n])
        if reserve and (most := units.reserve_capacity[n]):
            price = units.reserve_price[n]
            yield Lot("reserve", *who, "held back from energy", most, min(most, known[n]), price)


def purchase_lots(system: PowerSystem, known: Floats) -> Iterator[Lot]:
    buyers = system.consumers
    for n, name in enumerate(buyers.ids):
        asset, first, last = system.assets.consumers.start + n, buyers.price[n], buyers.price_end[n]
        detail = "customers" + f", who pay from {first:g} down to {last:g}" * bool(first != last)
        who = (name, buyers.owner[n], asset, int(buyers.zone[n]))
        yield Lot("purchase", *who, detail, buyers.quantity[n], known[asset], (first + last) / 2)


def transfer_lots(system: PowerSystem, span: slice, in_service: Floats) -> Iterator[Lot]:
    grid, limits = system.grid, system.limits
    # Bids are for the energy taken, which includes the sender's share of the loss.
    taken = (
        grid.losses.supplied(limits.capacity[span]),
        -grid.losses.received(-limits.capacity_back[span]),
    )
    for n in _bid_links(system):
        link, ends = grid.links[n], (int(grid.origin[n]), int(grid.destination[n]))
        for way, most in zip((1, -1), taken, strict=True):
            source, sink = ends[::way]
            sizes = most[:, n].max(), most[:, n].mean() * in_service[n]
            detail = f"{grid.zones[source]} to {grid.zones[sink]}"
            yield Lot("transfer", link.id, link.owner, n, source, detail, *sizes, 0.0, sink, way)


def title(lot: Lot) -> str:
    return lot.name + {"reserve": " reserve", "transfer": f" {lot.detail}"}.get(lot.kind, "")


def read_sheet(form: Form, lots: Sequence[Lot], rules: Rules) -> Sheet:
    """All of a team's bids, or a refusal that names the first fault."""
    return {lot.key: _steps(form, place, lot, rules) for place, lot in enumerate(lots)}


def _steps(form: Form, place: int, lot: Lot, rules: Rules) -> list[list[float]]:
    steps, name, most = [], title(lot), round(float(lot.capacity), 6)
    limits = rules.price_floor, rules.price_cap
    for step in ("", "2"):
        price = optional_number(form, f"price{step}_{place}", f"{name}: the price", *limits)
        size = optional_number(form, f"quantity{step}_{place}", f"{name}: the quantity", 0, most)
        if price is not None and size is not None:
            steps.append([price, size])
        elif not step or size or price is not None:
            raise RefusalError(f"{name}: give both a price and a quantity.")
    if sum(size for _, size in steps) > most + 1e-6:
        raise RefusalError(f"{name}: the two steps add up to more than {plain(most)} MW.")
    return steps


def sheet_fields(sheet: Sheet, lots: Sequence[Lot], rules: Rules) -> dict[str, str]:
    """The form as it opens: with the last bids, or else everything at cost."""
    fields = {}
    for place, lot in enumerate(lots):
        room = float(lot.capacity)
        steps = sheet.get(lot.key, [[round(lot.cost, 2), room]])
        for step, (price, size) in zip(("", "2"), steps, strict=False):
            within = min(max(price, rules.price_floor), rules.price_cap)
            fields[f"price{step}_{place}"] = plain(within)
            fields[f"quantity{step}_{place}"] = plain(min(size, room))
            room -= min(size, room)
    return fields
