"""The keys that a scenario's market has beyond those of any auction."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import time
from typing import Annotated, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from experiments.reading.market.settings import MarketSettings
from experiments.reading.names import fold
from experiments.reading.numbers import CellError
from experiments.reading.settings import Settings, one_of
from simulator.markets.designs import DESIGNS
from simulator.markets.market import Direction, FreeBids, GridView
from simulator.markets.products import PRODUCTS
from simulator.markets.rules import Rules

HOURLY = "hourly"
_MOST_MW = 1e12
_PRODUCTS_OF_KEY = {
    **dict.fromkeys(("requirement", "direction", "profile"), ("reserve",)),
    **dict.fromkeys(("zones", "demand_curve", "cleared_with"), ("reserve",)),
    **dict.fromkeys(("grid", "bidding_zones"), ("energy", "reserve")),
    "free_bids": ("balancing",),
}


def _gate(value: object) -> str:
    if fold(str(value)) == HOURLY:
        return HOURLY
    if match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip()):
        return f"{match[1]:0>2}:{match[2]}"
    raise CellError("is not a gate", 'Write hourly, or a local time such as "12:00".')


def _megawatts(value: object) -> float | dict[str, float]:
    if isinstance(value, Mapping) and value:
        return {str(zone): _amount(amount) for zone, amount in value.items()}
    return _amount(value)


def _amount(value: object) -> float:
    try:
        if 0 <= (amount := float(str(value))) <= _MOST_MW:
            return amount
    except ValueError:
        pass
    remedy = "Give the MW, 0 or more, or the MW of each zone as in {North: 50, South: 80}."
    raise CellError("is not a requirement", remedy)


def _names(value: object) -> list[str]:
    if isinstance(value, Mapping) or value == []:
        raise CellError("is not a list of zones", "Write it like [North, South].")
    return list(map(str, value)) if isinstance(value, list) else [str(value)]


def _zone_lists(value: object) -> dict[str, list[str]]:
    if not (isinstance(value, Mapping) and all(isinstance(v, list) for v in value.values())):
        raise CellError("the zones are not listed by name", "Write it like {DE: [North, South]}.")
    return {str(name): list(map(str, zones)) for name, zones in value.items()}


class DemandStep(Settings):
    share: float = Field(gt=0, le=1)
    price: float = Field(ge=0)


class ScenarioMarket(MarketSettings):
    product: Annotated[str, one_of(PRODUCTS)] = Field(
        "energy", description="`energy`, `reserve`, `redispatch` or `balancing`"
    )
    gate: Annotated[str, BeforeValidator(_gate)] = Field(
        HOURLY, description='`hourly`, or a local time on the day before, such as `"12:00"`'
    )
    lead_time: int | None = Field(
        None,
        ge=0,
        le=1440,
        description="Hourly gates: close so many minutes before the hour, from 0 (default) to 1440",
    )
    grid: Annotated[GridView, one_of(get_args(GridView))] | None = Field(
        None, description="What it heeds: `physical` (the default), `transport` or `copperplate`"
    )
    bidding_zones: Annotated[dict[str, list[str]], BeforeValidator(_zone_lists)] | None = Field(
        None, description="Groups of zones with one price, such as `{DE: [North, South]}`"
    )
    requirement: Annotated[float | dict[str, float], BeforeValidator(_megawatts)] | None = Field(
        None, description="Reserve: the MW to buy, for the system or by zone"
    )
    direction: Annotated[Direction, one_of(get_args(Direction))] | None = Field(
        None, description="Reserve: `up` (the default) or `down`"
    )
    profile: str | None = Field(
        None, description="Reserve: a column of `profiles.csv` that scales the requirement"
    )
    zones: Annotated[list[str], BeforeValidator(_names)] | None = Field(
        None, description="Reserve: the zones whose units may offer; by default all"
    )
    demand_curve: list[DemandStep] | None = Field(
        None,
        description="Reserve: what each share of the requirement is worth, as in "
        "`[{share: 0.6, price: 1000}, {share: 0.4, price: 200}]`; by default all is worth the cap",
    )
    cleared_with: str | None = Field(
        None, description="Reserve: the energy market with which it is co-optimised, at that gate"
    )
    look_ahead: int | None = Field(
        None,
        ge=0,
        le=336,
        description="Central design: the hours planned beyond the gate; by default 24",
    )
    mip_gap: float | None = Field(
        None,
        ge=0,
        le=0.5,
        description="Central design: the relative gap at which it stops; by default 0.005",
    )
    free_bids: Annotated[FreeBids, one_of(get_args(FreeBids))] | None = Field(
        None,
        description="Balancing: what it takes beside reserve: `both` (the default), `down`, `none`",
    )
    signals: bool | None = Field(
        None, description="Survivable design: `true` to record the investment signals"
    )

    def rules(self, solver: str) -> Rules:
        """All but the keys that name zones."""
        given = self.model_dump(include={"look_ahead", "mip_gap"}, exclude_none=True)
        return replace(super().rules(solver), **given)

    @property
    def gate_closure(self) -> time | None:
        return None if self.gate == HOURLY else time.fromisoformat(self.gate)

    @model_validator(mode="after")
    def _keys_fit_the_product(self) -> Self:
        for key, products in _PRODUCTS_OF_KEY.items():
            if getattr(self, key) is not None and self.product not in products:
                cause = f"only {' or '.join(products)} has the key {key}"
                raise CellError(cause, f"Set product: {products[0]}, or remove the key.")
        if not PRODUCTS[self.product].trades_energy and self.requirement is None:
            raise CellError("a reserve market needs a requirement", "Add requirement: MW.")
        if PRODUCTS[self.product].is_real_time and self.gate != HOURLY:
            raise CellError("balancing happens in real time", "Remove the gate.")
        if self.lead_time and (self.gate != HOURLY or PRODUCTS[self.product].is_real_time):
            raise CellError("only an hourly gate before real time has a lead_time", "Remove it.")
        if isinstance(self.requirement, float) and (self.grid or self.bidding_zones):
            raise CellError("a requirement for the whole system heeds no grid", "Give it by zone.")
        if self.bidding_zones and self.grid not in (None, "transport"):
            raise CellError("bidding zones are joined as a transport grid", "Remove the key grid.")
        return self

    @model_validator(mode="after")
    def _demand_curve_is_whole(self) -> Self:
        if self.demand_curve is None:
            return self
        if abs((total := sum(step.share for step in self.demand_curve)) - 1) > 1e-6:
            cause = f"the shares of demand_curve add up to {total:g}"
            raise CellError(cause, "Make them add up to 1, which is the whole requirement.")
        if not all(self.price_floor <= step.price <= self.price_cap for step in self.demand_curve):
            cause = "a price of demand_curve is beyond the price floor or cap"
            raise CellError(cause, "Change it, or set price_floor or price_cap.")
        return self

    @model_validator(mode="after")
    def _keys_fit_the_design(self) -> Self:
        design = DESIGNS[self.design]
        if PRODUCTS[self.product] not in design.products:
            traded = " and ".join(product.name for product in design.products)
            raise CellError(f"the {self.design} design trades {traded} only", "Remove the design.")
        return self
