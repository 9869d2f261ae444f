"""The venue of the survivable design, which buys energy and reserve together."""

from typing import NamedTuple

import numpy as np

from agents.venues.base import Call
from agents.venues.book_writers import BookWriter
from agents.venues.in_turn import Period, PeriodVenue
from agents.venues.security_books import SecurityWriter
from networks import Limits
from networks.arrays import Floats
from simulator.clearing.survivable.payments import payments
from simulator.clearing.survivable.signals import Signals, signals
from simulator.outcome import Outcome
from simulator.plant import Reach
from simulator.security_book import Awards, Payments, SecurityBook


class Secured(NamedTuple):
    """A period's details. `held`, `security` and `transmission` are MW and money by asset."""

    book: SecurityBook
    awards: Awards
    held: Floats
    security: Floats
    transmission: Floats
    line_income: Floats
    signals: Signals | None


class SecurityVenue(PeriodVenue):
    """What cannot be met is a shortfall, and the run goes on."""

    def _writer(self, call: Call) -> BookWriter:
        assert call.availability is not None
        return SecurityWriter(call.bids, call.availability, self._system)

    def _clear_period(
        self, call: Call, row: int, writer: BookWriter, reach: Reach | None, limits: Limits
    ) -> tuple[Period, Floats]:
        assert isinstance(writer, SecurityWriter)
        assert reach is not None
        grid, auction = self._auction(call, slice(row, row + 1))
        book, rules = writer.security_book(row, reach), self._market.rules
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

    def _by_asset(self, paid: Payments, item: str, writer: SecurityWriter) -> Floats:
        assets = self._system.assets
        amounts = np.zeros(assets.count)
        amounts[writer.supplier] = getattr(paid.suppliers, item)
        np.add.at(amounts, writer.standby, getattr(paid.reserves, item))
        amounts[assets.demand] = getattr(paid.demand, item)
        amounts[assets.tso] = getattr(paid.tso, item).sum()
        return amounts
