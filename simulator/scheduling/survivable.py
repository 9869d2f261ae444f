"""The scheduler of the survivable design, which buys energy and reserve together.

How the operator writes a period's bids as a book of the survivable design, and reads awards.
"""

from typing import NamedTuple

import numpy as np

from networks import Limits
from networks.arrays import Floats, Ints, sum_by
from simulator.clearing.survivable.payments import payments
from simulator.clearing.survivable.signals import Signals, signals
from simulator.markets.bids import Bids
from simulator.markets.book import SELL
from simulator.markets.outcome import Outcome
from simulator.markets.survivable_book import (
    Awards,
    Payments,
    ReserveOffers,
    Suppliers,
    SupplierSteps,
    SurvivableBook,
)
from simulator.scheduling.period_book import BookWriter
from simulator.scheduling.scheduler import Submission
from simulator.scheduling.sequential import Period, SequentialScheduler
from simulator.system.operating_limits import OperatingRange
from simulator.system.power_system import PowerSystem


class Secured(NamedTuple):
    """A period's details. `held`, `security` and `transmission` are MW and money by asset."""

    book: SurvivableBook
    awards: Awards
    held: Floats
    security: Floats
    transmission: Floats
    line_income: Floats
    signals: Signals | None


class SurvivableBookWriter(BookWriter):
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

    def survivable_book(self, row: int, operating_range: OperatingRange) -> SurvivableBook:
        assets = self._system.assets
        demand = sum_by(self.asset, self._energy.quantity[row], assets.count)[assets.demand]
        units, own, steps = self._system.units, self.supplier, self._steps(row)
        offered = sum_by(steps.supplier, steps.quantity, len(own))
        lowest, highest = (
            operating_range.lowest[own],
            np.minimum(operating_range.highest[own], offered),
        )
        suppliers = Suppliers(
            tuple(units.ids[unit] for unit in own),
            units.zone[own],
            operating_range.min_stable[own],
            np.minimum(units.contract[own], offered),
            units.contract_price[own],
            units.headroom[own],
            np.minimum(lowest, np.floor(offered)),
            highest,
        )
        return SurvivableBook(demand, suppliers, steps, self._reserves(row))

    def _steps(self, row: int) -> SupplierSteps:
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
        return SupplierSteps(supplier.astype(np.intp), quantity, energy_price, availability_price)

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
        return np.clip(
            bids.side * position[bids.asset] - bids.start_mw[row], 0.0, bids.quantity[row]
        )

    def positions(self, book: SurvivableBook, awards: Awards) -> tuple[Floats, Floats]:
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


class SurvivableScheduler(SequentialScheduler):
    """What cannot be met is a shortfall, and the run goes on."""

    def _writer(self, submission: Submission) -> BookWriter:
        assert submission.availability is not None
        return SurvivableBookWriter(submission.bids, submission.availability, self._system)

    def _clear_period(
        self,
        submission: Submission,
        row: int,
        writer: BookWriter,
        operating_range: OperatingRange | None,
        limits: Limits,
    ) -> tuple[Period, Floats]:
        assert isinstance(writer, SurvivableBookWriter)
        assert operating_range is not None
        grid, auction = self._auction(submission, slice(row, row + 1))
        book, rules = writer.survivable_book(row, operating_range), self._market.rules
        awards = auction.secure(book, limits, allow_shortfall=True)
        position, held = writer.positions(book, awards)
        paid = payments(book, awards, grid, rules)
        details = Secured(
            book,
            awards,
            held,
            self._by_asset(paid, "security", writer),
            self._by_asset(paid, "transmission", writer),
            paid.lines.transmission,
            signals(book, limits, grid, rules, awards) if self._market.signals else None,
        )
        prices = np.full(len(grid.zones), awards.energy_price)
        accepted = writer.accepted(row, position)
        outcome = Outcome(
            accepted, awards.flows, prices, -awards.cost, awards.cost - awards.bound, details
        )
        return Period(grid, writer.book(row, None, None), limits, outcome), position

    def _by_asset(self, paid: Payments, item: str, writer: SurvivableBookWriter) -> Floats:
        assets = self._system.assets
        amounts = np.zeros(assets.count)
        amounts[writer.supplier] = getattr(paid.suppliers, item)
        np.add.at(amounts, writer.standby, getattr(paid.reserves, item))
        amounts[assets.demand] = getattr(paid.demand, item)
        amounts[assets.tso] = getattr(paid.tso, item).sum()
        return amounts
