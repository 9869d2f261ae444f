"""The registry of market designs. Other code asks a design for its properties, never its name.

- `zonal` maximises welfare period by period, at zonal or nodal marginal prices.
- `coupled` is day-ahead market coupling with block orders, like EUPHEMIA.
- `balanced` searches for zonal prices under a money balance.
- `survivable` co-optimises energy and reserve under N-1 security.
- `central` is unit commitment by the operator, as in the United States.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Literal

from networks import Grid
from simulator.markets.products import BALANCING, ENERGY, REDISPATCH, RESERVE, Product
from simulator.markets.rules import Rules

# What a book or a scenario may contain that not every method can clear. Messages quote these words.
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
_SEQUENTIAL: frozenset[Feature] = _TRADE | {"units' minimum limits"}


@dataclass(frozen=True)
class Design:
    """A market design: the classes that clear it, and the properties that other code asks for.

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
    - `commits_units`: the operator commits units on three-part offers, and operates the stores.
      Such a design needs a scenario's units, and so has no `auction` for an order book.
    - `takes_reserve_markets`: reserve markets can be cleared with its energy.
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
    commits_units: bool = False
    takes_reserve_markets: bool = False

    def open(self, grid: Grid, rules: Rules) -> Any:
        """Make a new auction of this design on a grid."""
        return resolve_name(self.auction)(grid, rules)


DESIGNS = {
    "zonal": Design(
        auction="simulator.clearing.zonal.auction:ZonalAuction",
        methods={
            "linear-program": _SEQUENTIAL | _GRIDS | _LOSSES | {"minimum quantities"},
            "equalise": _SEQUENTIAL | _LOSSES,
        },
        scheduler="simulator.scheduling.sequential:MeritOrderScheduler",
        products=(ENERGY, RESERVE, REDISPATCH, BALANCING),
        has_price_ranges=True,
        takes_reserve_markets=True,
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
            ("integer-program", "nelder-mead", "coordinate-descent", "combined"),
            _SEQUENTIAL | _GRIDS,
        ),
        keys=("money_balance", "acceptance", "prices"),
        products=(ENERGY, RESERVE),
        searches_prices=True,
    ),
    "survivable": Design(
        auction="simulator.clearing.survivable.auction:SurvivableAuction",
        methods=dict.fromkeys(("exact", "cutting-plane"), _GRIDS | (_SEQUENTIAL - _TRADE)),
        scheduler="simulator.scheduling.survivable:SurvivableScheduler",
        keys=("reserve_margin", "shielded_share", "transmission_charge", "signals"),
        co_optimises_reserve=True,
    ),
    "central": Design(
        auction="",
        methods={"unit-commitment": _SEQUENTIAL | _GRIDS | {"losses"}},
        scheduler="simulator.scheduling.central:CentralScheduler",
        keys=("look_ahead", "mip_gap"),
        clears_whole_day=True,
        commits_units=True,
        takes_reserve_markets=True,
    ),
}


def design_of_result(name: str) -> Design:
    """Return the design that a stored result names, or a plain one if it is not registered."""
    return DESIGNS.get(name) or Design(auction="", methods={})


def designs_with_key(key: str) -> list[str]:
    """Return the names of the designs to which a setting belongs."""
    return [name for name, design in DESIGNS.items() if key in design.keys]


def lack_of(feature: Feature, rules: Rules) -> str | None:
    """Say in words that the rules' design or method cannot clear a feature; None if it can."""
    methods = DESIGNS[rules.design].methods
    method = rules.method or next(iter(methods))
    if feature in methods[method]:
        return None
    if any(feature in features for features in methods.values()):
        return f"the method {rules.method} takes no {feature}"
    return f"the {rules.design} design takes no {feature}"
