"""How the operator writes a period's bids as a book of the survivable design, and reads awards."""

from typing import NamedTuple

import numpy as np

from agents.venues.book_writers import BookWriter
from networks.arrays import Floats, Ints, sum_by
from simulator.bids import Bids
from simulator.book import SELL
from simulator.plant import Reach
from simulator.security_book import Awards, ReserveOffers, SecurityBook, Steps, Suppliers
from simulator.system import PowerSystem


class SecurityWriter(BookWriter):
    """Units are suppliers, and standby units offer reserve. Both are kept by number."""

    def __init__(self, energy: Bids, availability: Bids, system: PowerSystem) -> None:
        super().__init__(energy, system.assets.zone)
        self._energy, self._availability = energy, availability
        self._system = system
        self.supplier = np.flatnonzero(~system.units.standby)
        self._standby_steps = np.flatnonzero(system.units.standby[availability.asset])
        self.standby = availability.asset[self._standby_steps]
        self._columns = [
            [np.flatnonzero((bids.asset == unit) & (bids.side == SELL)) for unit in self.supplier]
            for bids in (energy, availability)
        ]

    def security_book(self, row: int, reach: Reach) -> SecurityBook:
        assets = self._system.assets
        demand = sum_by(self.asset, self._energy.quantity[row], assets.count)[assets.demand]
        units, own, steps = self._system.units, self.supplier, self._steps(row)
        offered = sum_by(steps.supplier, steps.quantity, len(own))
        lowest, highest = reach.lowest[own], np.minimum(reach.highest[own], offered)
        suppliers = Suppliers(
            tuple(units.ids[unit] for unit in own),
            units.zone[own],
            reach.least[own],
            np.minimum(units.contract[own], offered),
            units.contract_price[own],
            units.headroom[own],
            np.minimum(lowest, np.floor(offered)),
            highest,
        )
        return SecurityBook(demand, suppliers, steps, self._reserves(row))

    def _steps(self, row: int) -> Steps:
        """Each supplier's two curves, cut wherever either has a step."""
        parts = [np.zeros((4, 0))]
        for number, (for_energy, for_availability) in enumerate(zip(*self._columns, strict=True)):
            contract = self._system.units.contract[self.supplier[number]]
            energy = _Curve.of(self._energy, row, for_energy).above(contract)
            availability = _Curve.of(self._availability, row, for_availability)
            total = min(energy.total, availability.total)
            ends = np.unique(np.minimum(np.append(energy.ends, availability.ends), total))
            owner, sizes = np.full(len(ends), number), np.diff(ends, prepend=0.0)
            prices = energy.price_up_to(ends), availability.price_up_to(ends)
            parts.append(np.array([owner, sizes, *prices]))
        supplier, quantity, energy_price, availability_price = np.hstack(parts)
        return Steps(supplier.astype(np.intp), quantity, energy_price, availability_price)

    def _reserves(self, row: int) -> ReserveOffers:
        units, bids = self._system.units, self._availability
        return ReserveOffers(
            tuple(units.ids[unit] for unit in self.standby),
            units.zone[self.standby],
            bids.quantity[row, self._standby_steps],
            bids.price[row, self._standby_steps],
        )

    def accepted(self, row: int, position: Floats) -> Floats:
        """The MW of each energy order that the positions take up."""
        bids = self._energy
        return np.clip(bids.side * position[bids.asset] - bids.ahead[row], 0.0, bids.quantity[row])

    def positions(self, book: SecurityBook, awards: Awards) -> tuple[Floats, Floats]:
        """Each asset's position, and what it holds in reserve beyond that."""
        assets = self._system.assets
        position, held = np.zeros((2, assets.count))
        position[self.supplier] = awards.energy
        position[assets.demand] = awards.unserved - book.demand
        held[self.supplier] = np.maximum(awards.availability - awards.energy, 0.0)
        np.add.at(held, self.standby, awards.reserve)
        return position, held


class _Curve(NamedTuple):
    ends: Floats
    price: Floats

    @classmethod
    def of(cls, bids: Bids, row: int, columns: Ints) -> "_Curve":
        columns = columns[np.argsort(bids.price[row, columns], kind="stable")]
        mean_price = (bids.price[row, columns] + bids.price_end[row, columns]) / 2
        return cls(bids.quantity[row, columns].cumsum(), mean_price)

    def above(self, contract: float) -> "_Curve":
        """A book's energy steps begin where the contract ends."""
        return _Curve(np.append(np.maximum(self.ends[:-1] - contract, 0.0), self.total), self.price)

    def price_up_to(self, megawatts: Floats) -> Floats:
        return self.price[np.searchsorted(self.ends, megawatts)]

    @property
    def total(self) -> float:
        return float(self.ends[-1])
