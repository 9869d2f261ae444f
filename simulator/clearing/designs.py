"""What a design's auction must be able to do, and how a book is cleared under any design."""

from typing import TYPE_CHECKING, Protocol, runtime_checkable

from networks import Grid, Limits
from simulator.errors import GridbidError, SolveError
from simulator.markets.book import DayBook, OrderBook
from simulator.markets.designs import DESIGNS
from simulator.markets.outcome import DayOutcome, Outcome
from simulator.markets.rules import Rules

if TYPE_CHECKING:
    from simulator.markets.survivable_book import Awards, SurvivableBook


class Auction(Protocol):
    """Clears one period after another on one grid."""

    def clear(self, book: OrderBook, limits: Limits) -> Outcome:
        """Return one period's accepted quantities, flows and prices."""
        ...


@runtime_checkable
class DayAuction(Protocol):
    """Clears all the periods of a book at once."""

    def clear_day(self, book: DayBook) -> DayOutcome:
        """Return each period's outcome, and which block orders are accepted."""
        ...


@runtime_checkable
class CoOptimisingAuction(Protocol):
    """Buys energy, availability and reserve together, one period after another."""

    def secure(
        self, book: "SurvivableBook", limits: Limits, *, allow_shortfall: bool = False
    ) -> "Awards":
        """Return one period's N-1 secure awards of energy, availability and reserve.

        Requirements that cannot be met raise `InfeasibleError`, unless `allow_shortfall` lets
        them be recorded as shortfalls.
        """
        ...


def open_auction(grid: Grid, rules: Rules) -> Auction | DayAuction:
    """Make the auction of the rules' design, which must be one that clears order books."""
    auction = DESIGNS[rules.design].open(grid, rules)
    if isinstance(auction, CoOptimisingAuction):
        raise GridbidError(f"the {rules.design} design clears suppliers' bids, not an order book")
    return auction


def open_co_optimising_auction(grid: Grid, rules: Rules) -> CoOptimisingAuction:
    """Make the auction of the rules' design, which must co-optimise energy and reserve."""
    auction = DESIGNS[rules.design].open(grid, rules)
    if not isinstance(auction, CoOptimisingAuction):
        raise GridbidError(f"the {rules.design} design clears an order book, not suppliers' bids")
    return auction


def clear_day(day: DayBook, grid: Grid, rules: Rules) -> DayOutcome:
    """Clear all the periods of a book under the rules' design.

    Unless the design takes the day whole, the periods clear in turn, and each link's ramp limit
    runs from its flow in the period before. A `SolveError` then carries the period that failed.
    """
    auction = open_auction(grid, rules)
    if isinstance(auction, DayAuction):
        return auction.clear_day(day)
    flows = day.initial_flow
    outcomes = []
    for period, (book, limits) in enumerate(zip(day.books, day.limits, strict=True)):
        try:
            outcomes.append(auction.clear(book, limits.within_ramps(flows, day.ramp)))
        except SolveError as error:
            error.period = period
            raise
        flows = outcomes[-1].flows
    return DayOutcome(outcomes)
