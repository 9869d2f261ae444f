"""The market designs. Each is one entry of `DESIGNS`, and other code asks for its properties."""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Literal

from networks import Grid
from simulator.markets.products import BALANCING, ENERGY, REDISPATCH, RESERVE, Product
from simulator.markets.rules import Rules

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
    """What a market design is, and what it can do.

    Classes are named as "module:Class", so that a run loads only the designs that it uses.

    - `auction` is made with (grid, rules). `simulator.clearing.designs` has its protocols.
    - `methods` gives the features that each method can clear. The default method comes first.
    - `scheduler` turns a gate's bids into books. None stands for the usual one.
    - `keys` are the settings that mean something to this design but not to all.
    - `products` are what its markets can trade.
    - `clears_whole_day`: all the periods of a gate or a book are one auction.
    - `co_optimises_reserve`: it buys energy and reserve together, from a book of suppliers.
    - `searches_prices`: prices are decisions of their own, and not the duals of the balances.
    - `has_price_ranges`: it can tell the interval in which each price is valid.
    """

    auction: str
    methods: Mapping[str, frozenset[Feature]]
    scheduler: str | None = None
    keys: tuple[str, ...] = ()
    products: tuple[Product, ...] = (ENERGY,)
    clears_whole_day: bool = False
    co_optimises_reserve: bool = False
    searches_prices: bool = False
    has_price_ranges: bool = False

    def open(self, grid: Grid, rules: Rules) -> Any:
        """A new auction of this design on a grid."""
        return resolve_name(self.auction)(grid, rules)


DESIGNS = {
    "zonal": Design(
        auction="simulator.clearing.zonal.auction:ZonalAuction",
        methods={
            "linear-program": _IN_TURN | _GRIDS | _LOSSES | {"minimum quantities"},
            "equalise": _IN_TURN | _LOSSES,
        },
        scheduler="simulator.scheduling.sequential:MeritOrderScheduler",
        products=(ENERGY, RESERVE, REDISPATCH, BALANCING),
        has_price_ranges=True,
    ),
    "coupled": Design(
        auction="simulator.clearing.coupled.auction:CoupledAuction",
        methods=dict.fromkeys(
            ("bid-cut", "exact"), _TRADE | _GRIDS | {"losses", "block or flexible bids"}
        ),
        keys=("zone_limits", "time_limit"),
        clears_whole_day=True,
    ),
    "balanced": Design(
        auction="simulator.clearing.balanced.auction:BalancedAuction",
        methods=dict.fromkeys(
            ("integer-program", "nelder-mead", "coordinate-descent", "combined"), _IN_TURN | _GRIDS
        ),
        keys=("money_balance", "acceptance", "prices"),
        products=(ENERGY, RESERVE),
        searches_prices=True,
    ),
    "survivable": Design(
        auction="simulator.clearing.survivable.auction:SurvivableAuction",
        methods=dict.fromkeys(("exact", "cutting-plane"), _GRIDS | (_IN_TURN - _TRADE)),
        scheduler="simulator.scheduling.survivable:SurvivableScheduler",
        keys=("reserve_margin", "shielded_share", "transmission_charge", "signals"),
        co_optimises_reserve=True,
    ),
}


def design_of_result(name: str) -> Design:
    """The design that a stored result names. One that is not registered has no special property."""
    return DESIGNS.get(name) or Design(auction="", methods={})


def designs_with_key(key: str) -> list[str]:
    """The names of the designs to which a setting belongs."""
    return [name for name, design in DESIGNS.items() if key in design.keys]


def lack_of(feature: Feature, rules: Rules) -> str | None:
    """In words, that the rules' design or method cannot clear a feature; None if it can."""
    methods = DESIGNS[rules.design].methods
    if feature in methods[rules.method or next(iter(methods))]:
        return None
    if any(feature in features for features in methods.values()):
        return f"the method {rules.method} takes no {feature}"
    return f"the {rules.design} design takes no {feature}"
