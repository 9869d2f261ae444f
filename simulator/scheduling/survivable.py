"""Schedules the survivable design: the N-1 secure co-optimisation of energy and reserve.

Each period's energy and availability bids become a book of suppliers and reserve offers, which
`simulator.clearing.survivable` clears. Its awards and payments are then turned back into arrays
by asset. Periods are cleared in turn, each within the ramp limits that the one before leaves.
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
    """What the survivable auction tells of one period, beyond positions, flows and prices.

    Money is per hour, and receipts are positive.

    - `held` is each asset's MW of upward reserve.
    - `security` is each asset's payment for availability and reserve.
    - `transmission` is each asset's payment of the transmission charge.
    - `line_income` is what each link earns for its use.
    - `signals` are the investment signals, if the market asks for them.
    """

    book: SurvivableBook
    awards: Awards
    held: Floats
    security: Floats
    transmission: Floats
    line_income: Floats
    signals: Signals | None


class SurvivableScheduler(SequentialScheduler):
    """Buys each period's energy and reserve in one auction.

    A requirement that cannot be met is a shortfall, and the run goes on.
    """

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
        rules = self._market.rules
        grid, auction = self._auction(submission, slice(row, row + 1))
        book = writer.survivable_book(row, operating_range)
        awards = auction.secure(book, limits, allow_shortfall=True)
        position, held = writer.positions(book, awards)
        paid = payments(book, awards, grid, rules)
        details = Secured(
            book=book,
            awards=awards,
            held=held,
            security=self._by_asset(paid, "security", writer),
            transmission=self._by_asset(paid, "transmission", writer),
            line_income=paid.lines.transmission,
            signals=signals(book, limits, grid, rules, awards) if self._market.signals else None,
        )
        outcome = Outcome(
            accepted=writer.accepted(row, position),
            flows=awards.flows,
            prices=np.full(len(grid.zones), awards.energy_price),
            welfare=-awards.cost,
            gap=awards.cost - awards.bound,
            details=details,
        )
        return Period(grid, writer.book(row, None, None), limits, outcome), position

    def _by_asset(self, paid: Payments, item: str, writer: "SurvivableBookWriter") -> Floats:
        """Gather one item of the parties' bills into an array by asset."""
        assets = self._system.assets
        amounts = np.zeros(assets.count)
        amounts[writer.supplier] = getattr(paid.suppliers, item)
        np.add.at(amounts, writer.standby, getattr(paid.reserves, item))
        amounts[assets.demand] = getattr(paid.demand, item)
        amounts[assets.tso] = getattr(paid.tso, item).sum()
        return amounts


class SurvivableBookWriter(BookWriter):
    """Writes a gate's bids as survivable books, and reads their awards back by asset.

    Standby units offer reserve, and all other units are suppliers. `supplier` is the unit behind
    each supplier, and `standby` the unit behind each reserve offer.
    """

    def __init__(self, energy: Bids, availability: Bids, system: PowerSystem) -> None:
        super().__init__(energy, system.assets.zone)
        self._energy = energy
        self._availability = availability
        self._system = system
        self.supplier = np.flatnonzero(~system.units.standby)
        self._standby_steps = np.flatnonzero(system.units.standby[availability.asset])
        self.standby = availability.asset[self._standby_steps]
        self._energy_columns = self._columns_by_supplier(energy)
        self._availability_columns = self._columns_by_supplier(availability)

    def survivable_book(self, row: int, operating_range: OperatingRange) -> SurvivableBook:
        """Write one period's book. A supplier's range and contract are cut to what it offers."""
        assets = self._system.assets
        units = self._system.units
        supplier = self.supplier
        demand = sum_by(self.asset, self._energy.quantity[row], assets.count)[assets.demand]
        steps = self._steps(row)
        offered = sum_by(steps.supplier, steps.quantity, len(supplier))
        suppliers = Suppliers(
            ids=tuple(units.ids[unit] for unit in supplier),
            zone=units.zone[supplier],
            min_load=operating_range.min_stable[supplier],
            contract=np.minimum(units.contract[supplier], offered),
            contract_price=units.contract_price[supplier],
            headroom=units.headroom[supplier],
            lowest=np.minimum(operating_range.lowest[supplier], np.floor(offered)),
            highest=np.minimum(operating_range.highest[supplier], offered),
        )
        return SurvivableBook(demand, suppliers, steps, self._reserves(row))

    def positions(self, book: SurvivableBook, awards: Awards) -> tuple[Floats, Floats]:
        """Each asset's position, and the reserve that it holds beyond that, both in MW."""
        assets = self._system.assets
        position = np.zeros(assets.count)
        position[self.supplier] = awards.energy
        position[assets.demand] = awards.unserved - book.demand
        held = np.zeros(assets.count)
        held[self.supplier] = np.maximum(awards.availability - awards.energy, 0.0)
        np.add.at(held, self.standby, awards.reserve)
        return position, held

    def accepted(self, row: int, position: Floats) -> Floats:
        """The MW of each energy order that the assets' positions take up."""
        bids = self._energy
        beyond_start = bids.side * position[bids.asset] - bids.start_mw[row]
        return np.clip(beyond_start, 0.0, bids.quantity[row])

    def _columns_by_supplier(self, bids: Bids) -> list[Ints]:
        sells = bids.side == SELL
        return [np.flatnonzero((bids.asset == unit) & sells) for unit in self.supplier]

    def _steps(self, row: int) -> SupplierSteps:
        """Join each supplier's two curves into steps with both prices, up to the shorter's end."""
        parts = [np.zeros((4, 0))]
        columns = zip(self._energy_columns, self._availability_columns, strict=True)
        for number, (for_energy, for_availability) in enumerate(columns):
            contract = self._system.units.contract[self.supplier[number]]
            energy = _Curve.of(self._energy, row, for_energy).above(contract)
            availability = _Curve.of(self._availability, row, for_availability)
            total = min(energy.total, availability.total)
            ends = np.unique(np.minimum(np.append(energy.ends, availability.ends), total))
            numbers = np.full(len(ends), number)
            sizes = np.diff(ends, prepend=0.0)
            prices = [energy.price_up_to(ends), availability.price_up_to(ends)]
            parts.append(np.array([numbers, sizes, *prices]))
        supplier, quantity, energy_price, availability_price = np.hstack(parts)
        return SupplierSteps(supplier.astype(np.intp), quantity, energy_price, availability_price)

    def _reserves(self, row: int) -> ReserveOffers:
        units = self._system.units
        return ReserveOffers(
            ids=tuple(units.ids[unit] for unit in self.standby),
            zone=units.zone[self.standby],
            capacity=self._availability.quantity[row, self._standby_steps],
            price=self._availability.price[row, self._standby_steps],
        )


class _Curve(NamedTuple):
    """One supplier's offer as flat steps: the MW at which each ends, and its price."""

    ends: Floats
    price: Floats

    @classmethod
    def of(cls, bids: Bids, row: int, columns: Ints) -> "_Curve":
        """Put some steps of a period in merit order. A sloped step counts at its mean price."""
        columns = columns[np.argsort(bids.price[row, columns], kind="stable")]
        mean_price = (bids.price[row, columns] + bids.price_end[row, columns]) / 2
        return cls(bids.quantity[row, columns].cumsum(), mean_price)

    @property
    def total(self) -> float:
        """The MW offered."""
        return float(self.ends[-1])

    def above(self, contract: float) -> "_Curve":
        """Shift the curve by the contract's MW, since a book's energy steps begin where it ends.

        The last step grows by as much, so the total stays the same.
        """
        shifted = np.maximum(self.ends[:-1] - contract, 0.0)
        return _Curve(np.append(shifted, self.total), self.price)

    def price_up_to(self, megawatts: Floats) -> Floats:
        """The price of the last MW up to each of these quantities."""
        return self.price[np.searchsorted(self.ends, megawatts)]
