"""The settings of an auction, the same for a book and for each market of a scenario.

`MarketSettings` declares the keys and turns them into the auction's `Rules`. Two keys name zones,
and are added once the zones are known. `prices` has a price for each zone, by its name or in the
zones' sorted order, and `zone_limits` a narrower floor and cap for some zones.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Self, get_args

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from experiments.reading.document import Document
from experiments.reading.names import Names, fold, suggest
from experiments.reading.numbers import CellError
from experiments.reading.problems import Problems, quoted
from experiments.reading.settings import Settings, choose, one_of
from simulator.markets.designs import DESIGNS, designs_with_key
from simulator.markets.rules import HIGHS, Acceptance, Pricing, Rules, Solver
from simulator.solving.pulp_bridge import installed_solvers

GivenPrices = dict[str, float] | list[float]
# PuLP 3 and PuLP 4 know CBC by different names.
_CBC = ("PULP_CBC_CMD", "COIN_CMD")
_LARGEST_PRICE = 1e7
_LARGEST_MARGIN = 100
CHOSEN = "chosen"


def _installed_solver(name: object) -> str:
    if fold(str(name)) == fold(HIGHS):
        return HIGHS
    installed = {fold(solver): solver for solver in installed_solvers()}
    is_cbc = fold(str(name)) in ("cbc", *map(fold, _CBC))
    for candidate in (str(name), *_CBC * is_cbc):
        if fold(candidate) in installed:
            return installed[fold(candidate)]
    remedy = suggest(str(name), installed.values())
    hint = ' To get CBC: pip install "pulp[cbc]".' if is_cbc else ""
    raise CellError("is not a solver that PuLP finds here", remedy + hint)


SolverName = Annotated[
    str, BeforeValidator(_installed_solver), Field(description="The PuLP name of the solver")
]


def _share_or_chosen(value: object) -> float | str:
    if fold(str(value)) == CHOSEN:
        return CHOSEN
    with suppress(ValueError):
        if 0 <= float(str(value)) <= 1:
            return float(str(value))
    remedy = f"Write a number from 0 to 1, such as 0.6 for 60%, or the word {CHOSEN}."
    raise CellError("is not a share of demand", remedy)


class ZoneLimit(Settings):
    price_floor: float | None = None
    price_cap: float | None = None


class MarketSettings(Settings):
    design: Annotated[str, one_of(DESIGNS)] = Field(Rules.design, description="The market design")
    method: str | None = Field(None, description="One of the design's methods")
    price_floor: float = Field(
        -500.0, ge=-_LARGEST_PRICE, description="The lowest price of an order"
    )
    price_cap: float = Field(3000.0, le=_LARGEST_PRICE, description="The highest price of an order")
    pricing: Annotated[Pricing, one_of(get_args(Pricing))] = Field(
        "uniform", description="`uniform`, `pay_as_bid` or, in the central design, `convex_hull`"
    )
    money_balance: bool | None = Field(
        None, description="Balanced design: `true` (the default) if buyers pay what sellers get"
    )
    acceptance: Annotated[Acceptance, one_of(get_args(Acceptance))] | None = Field(
        None, description="Balanced design: `modified` (the default) or `strict`"
    )
    prices: GivenPrices | None = Field(
        None, description="Balanced design: a price for each zone, to evaluate and not search"
    )

    zone_limits: dict[str, ZoneLimit] | None = Field(
        None, description="Coupled design: a narrower `price_floor` or `price_cap`, by zone"
    )
    time_limit: float | None = Field(
        None, gt=0, description="Coupled design: the seconds that `exact` may take; by default 60"
    )

    reserve_margin: float | None = Field(
        None,
        ge=0,
        le=_LARGEST_MARGIN,
        description="Survivable design: spare capacity, as a share of demand; by default 0",
    )
    shielded_share: Annotated[float | str, BeforeValidator(_share_or_chosen)] | None = Field(
        None,
        description="Survivable design: the share of demand that outlasts any supplier's loss "
        "without reserve, or `chosen`; by default 0",
    )
    transmission_charge: float | None = Field(
        None,
        ge=0,
        le=_LARGEST_PRICE,
        description="Survivable design: the charge per MWh for using the grid; by default 0",
    )

    @field_validator("method")
    @classmethod
    def _method_of_the_design(cls, method: str, info: ValidationInfo) -> str:
        design = info.data.get("design")
        return choose(method, DESIGNS[design].methods) if design else method

    @field_validator("*")
    @classmethod
    def _key_of_its_design(cls, value: object, info: ValidationInfo) -> object:
        owners = designs_with_key(str(info.field_name))
        design = info.data.get("design")
        if owners and value is not None and design and design not in owners:
            cause = f"means nothing to the {design} design"
            raise CellError(cause, f"Remove the key, or set design: {owners[0]}.")
        return value

    @field_validator("prices", mode="before")
    @classmethod
    def _prices_within_limits(cls, prices: object, info: ValidationInfo) -> GivenPrices:
        floor, cap = info.data.get("price_floor", -math.inf), info.data.get("price_cap", math.inf)
        return parse_prices(prices, floor, cap)

    @model_validator(mode="after")
    def _floor_below_cap(self) -> Self:
        if self.price_floor >= self.price_cap:
            raise CellError(
                f"price_floor {self.price_floor:g} is not below price_cap {self.price_cap:g}",
                "Lower the floor or raise the cap.",
            )
        return self

    @model_validator(mode="after")
    def _pricing_of_the_design(self) -> Self:
        if self.pricing == "convex_hull" and not DESIGNS[self.design].commits_units:
            cause = f"the {self.design} design has no convex hull prices"
            raise CellError(cause, "Set design: central, or choose another pricing.")
        return self

    def rules(self, solver: str) -> Rules:
        """All but the keys that name zones."""
        share = self.shielded_share or 0.0
        return Rules(
            self.design,
            self.method,
            self.price_floor,
            self.price_cap,
            self.pricing,
            Solver(solver),
            money_balance=self.money_balance is not False,
            acceptance=self.acceptance or "modified",
            time_limit=self.time_limit or Rules.time_limit,
            reserve_margin=self.reserve_margin or 0.0,
            shielded_share=None if isinstance(share, str) else share,
            transmission_charge=self.transmission_charge or 0.0,
        )

    def with_zones(
        self,
        rules: Rules,
        zones: Names,
        document: Document,
        problems: Problems,
        path: Sequence[str] = (),
    ) -> Rules:
        """Add the keys that name zones. `path` leads to this market's keys in the document."""
        rules = with_given_prices(rules, self.prices, zones, document, problems, path)
        return with_zone_limits(rules, self.zone_limits, zones, document, problems, path)


def parse_prices(given: object, floor: float, cap: float) -> GivenPrices:
    if isinstance(given, Mapping):
        return {str(zone): _price(price, floor, cap) for zone, price in given.items()}
    if isinstance(given, list | tuple):
        return [_price(price, floor, cap) for price in given]
    raise CellError("is not a price for each zone", "Write {North: 20, South: 35}, or [20, 35].")


def _price(value: object, floor: float, cap: float) -> float:
    try:
        price = float(str(value))
    except ValueError:
        raise CellError(f"has {quoted(value)} for a price", "Write a number.") from None
    if not floor <= price <= cap:
        cause = f"has a price of {price:g}, outside the floor and cap, {floor:g} to {cap:g}"
        raise CellError(cause, "Change it, or set price_floor or price_cap.")
    return price


def with_given_prices(
    rules: Rules,
    given: GivenPrices | None,
    zones: Names,
    document: Document,
    problems: Problems,
    market: Sequence[str] = (),
) -> Rules:
    """The rules with the prices under the zones' own names. `market` is the path to its keys."""
    if given is None or not zones.is_complete:
        return rules
    place = document.place([*market, "prices"])
    if isinstance(given, list):
        if len(given) != len(zones.names):
            remedy = f"Give one for each zone, in this order: {', '.join(zones.names)}."
            problems.add(place, f"the list has {len(given)}, not {len(zones.names)} prices", remedy)
        return replace(rules, prices=dict(zip(zones.names, given, strict=False)))
    unknown = [name for name in given if zones.number(name) < 0]
    for name in unknown:
        cause, remedy = f"{quoted(name)} is not a zone", suggest(name, zones.names)
        problems.add(document.place([*market, "prices", name]), cause, remedy)
    prices = {zones.canonical(name): given[name] for name in given if name not in unknown}
    missing = [quoted(zone) for zone in zones.names if zone not in prices]
    # A misspelt zone is one mistake, not two.
    if len(missing) > len(unknown):
        problems.add(place, f"there is no price for {', '.join(missing)}", "Give each zone one.")
    return replace(rules, prices=prices)


def with_zone_limits(
    rules: Rules,
    given: Mapping[str, ZoneLimit] | None,
    zones: Names,
    document: Document,
    problems: Problems,
    market: Sequence[str] = (),
) -> Rules:
    """The rules with the limits under the zones' own names. `market` is the path to its keys."""
    limits = {}
    for name, limit in (given or {}).items():
        place = document.place([*market, "zone_limits", name])
        floor = rules.price_floor if limit.price_floor is None else limit.price_floor
        cap = rules.price_cap if limit.price_cap is None else limit.price_cap
        if zones.number(name) < 0:
            if zones.is_complete:
                problems.add(place, f"{quoted(name)} is not a zone", suggest(name, zones.names))
        elif rules.price_floor <= floor < cap <= rules.price_cap:
            limits[zones.canonical(name)] = (floor, cap)
        else:
            problems.add(
                place,
                f"{floor:g} to {cap:g} is not a range within the market's "
                f"{rules.price_floor:g} to {rules.price_cap:g}",
                "Give the market the widest limits, and each zone a floor below its cap.",
            )
    return replace(rules, zone_limits=limits)
