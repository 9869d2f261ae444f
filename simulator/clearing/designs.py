"""The market designs, by name. A new design is one more entry in `DESIGNS`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Literal, Protocol, runtime_checkable

from networks import Grid, Limits
from simulator.book import DayBook, OrderBook
from simulator.errors import GridbidError, SolveError
from simulator.outcome import DayOutcome, Outcome
from simulator.rules import Rules

if TYPE_CHECKING:
    from simulator.security_book import Awards, SecurityBook


class Auction(Protocol):
    """Clears one period after another on one grid."""

    def clear(self, book: OrderBook, limits: Limits) -> Outcome: ...


@runtime_checkable
class DayAuction(Protocol):
    """Clears all the periods of a book at once."""

    def clear_day(self, book: DayBook) -> DayOutcome: ...


@runtime_checkable
class SecurityAuction(Protocol):
    """Buys energy, availability and reserve together, one period after another."""

    def secure(
        self, book: "SecurityBook", limits: Limits, *, allow_shortfall: bool = False
    ) -> "Awards": ...


Feature = Literal[
    "minimum quantities",
    "losses",
    "quadratic losses",
    "meshed grids",
    "monitored lines",
    "block or flexible bids",
    "merchant links",
    "responsive demand",
    "units' minimum limits",
]
_GRIDS: frozenset[Feature] = frozenset({"meshed grids", "monitored lines"})
_LOSSES: frozenset[Feature] = frozenset({"losses", "quadratic losses"})
_TRADE: frozenset[Feature] = frozenset({"merchant links", "responsive demand"})
_IN_TURN: frozenset[Feature] = _TRADE | {"units' minimum limits"}


@dataclass(frozen=True)
class Design:
    """A design's auction, and what each method can clear; the default comes first.

    The class is given by name, so that a run loads only the designs that it uses.
    """

    auction: str
    methods: Mapping[str, frozenset[Feature]]

    @property
    def auction_class(self) -> type:
        return resolve_name(self.auction)

    def open(self, grid: Grid, rules: Rules) -> Auction | DayAuction | SecurityAuction:
        return self.auction_class(grid, rules)


DESIGNS = {
    "zonal": Design(
        "simulator.clearing.zonal:ZonalAuction",
        {
            "linear-program": _IN_TURN | _GRIDS | _LOSSES | {"minimum quantities"},
            "equalise": _IN_TURN | _LOSSES,
        },
    ),
    "coupled": Design(
        "simulator.clearing.coupled.auction:CoupledAuction",
        dict.fromkeys(("bid-cut", "exact"), _TRADE | _GRIDS | {"losses", "block or flexible bids"}),
    ),
    "balanced": Design(
        "simulator.clearing.balanced.auction:BalancedAuction",
        dict.fromkeys(
            ("integer-program", "nelder-mead", "coordinate-descent", "combined"), _IN_TURN | _GRIDS
        ),
    ),
    "survivable": Design(
        "simulator.clearing.survivable.auction:SurvivableAuction",
        dict.fromkeys(("exact", "cutting-plane"), _GRIDS | (_IN_TURN - _TRADE)),
    ),
}


def lack_of(feature: Feature, rules: Rules) -> str | None:
    """In words, that the rules' design or method cannot clear a feature; None if it can."""
    methods = DESIGNS[rules.design].methods
    if feature in methods[rules.method or next(iter(methods))]:
        return None
    if any(feature in features for features in methods.values()):
        return f"the method {rules.method} takes no {feature}"
    return f"the {rules.design} design takes no {feature}"


def open_auction(grid: Grid, rules: Rules) -> Auction | DayAuction:
    """The auction of a design that clears order books."""
    auction = DESIGNS[rules.design].open(grid, rules)
    if isinstance(auction, SecurityAuction):
        raise GridbidError(f"the {rules.design} design clears suppliers' bids, not an order book")
    return auction


def open_security_auction(grid: Grid, rules: Rules) -> SecurityAuction:
    auction = DESIGNS[rules.design].open(grid, rules)
    if not isinstance(auction, SecurityAuction):
        raise GridbidError(f"the {rules.design} design clears an order book, not suppliers' bids")
    return auction


def clear_day(day: DayBook, grid: Grid, rules: Rules) -> DayOutcome:
    """Unless the design takes the day whole, each link is held to the period before."""
    auction, flows, outcomes = open_auction(grid, rules), day.initial_flow, []
    if isinstance(auction, DayAuction):
        return auction.clear_day(day)
    for period, (book, limits) in enumerate(zip(day.books, day.limits, strict=True)):
        try:
            outcomes.append(auction.clear(book, limits.within_ramps(flows, day.ramp)))
        except SolveError as error:
            error.period = period
            raise
        flows = outcomes[-1].flows
    return DayOutcome(outcomes)
