"""The keys under `investment` in scenario.yaml."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from experiments.reading.numbers import CellError
from experiments.reading.settings import Settings, one_of

_MOST_INVESTORS = 200
_Rate = Annotated[float, Field(ge=0, lt=1)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Years = Annotated[int, Field(ge=0, le=200)]


class InvestorKeys(Settings):
    hurdle_rate: _Rate | None = Field(
        None, description="The return that it requires; by default `discount_rate`"
    )
    foresight: _Years | None = Field(
        None,
        description="How many years ahead it knows the paths; by default the study's `foresight`",
    )
    budget: float | None = Field(
        None, ge=0, description="The most capital that it commits in a year; by default no limit"
    )
    market_power: bool = Field(
        False,
        description="Whether it allows for the profit that a project takes from its other plant",
    )
    risk_aversion: _Share | None = Field(
        None, description="The weight that it gives to the worst case; by default the study's"
    )


class CapacityMarketKeys(Settings):
    price_cap: float = Field(ge=0, description="The highest price, per firm MW and year")
    margin: float = Field(
        0.1,
        gt=-1,
        le=1,
        description="The target reserve margin over peak demand, where the price is half the cap",
    )
    width: float = Field(
        0.05,
        gt=0,
        le=1,
        description="How far from the target, as a share of it, the price reaches the cap or 0",
    )


class StrategicReserveKeys(Settings):
    margin: float = Field(
        0.1,
        gt=-1,
        le=1,
        description="The margin over peak demand up to which the reserve tops firm capacity",
    )
    price_cap: float | None = Field(
        None, ge=0, description="The most that is paid per MW and year; by default no limit"
    )


class AuctionKeys(Settings):
    target: float | None = Field(
        None,
        ge=0,
        description="The technology's MW in all years; by default the path `capacity_target`",
    )
    strike_volume: Annotated[str, one_of(("output", "available"))] = Field(
        "output", description="What the contracts cover: `output`, or all that is `available`"
    )
    price_cap: float | None = Field(
        None, ge=0, description="The highest strike price; by default the market's price cap"
    )
    pricing: Annotated[str, one_of(("uniform", "pay_as_bid"))] = Field(
        "uniform", description="Whether winners get the highest winning bid, or `pay_as_bid`"
    )


def _with_probabilities(given: Any) -> Any:
    """A list of names is short for alternatives that are each as likely as the true path."""
    if isinstance(given, list):
        return {str(name): 1 / (len(given) + 1) for name in given}
    return {str(name): share for name, share in given.items()} if isinstance(given, dict) else given


def _named(given: Any) -> Any:
    """`investors: 2` is short for two investors with no keys of their own."""
    if isinstance(given, dict) and given:
        return {str(name): keys for name, keys in given.items()}
    if not (str(given).isdecimal() and 1 <= int(given) <= _MOST_INVESTORS):
        remedy = f"Give a count from 1 to {_MOST_INVESTORS}, or each investor's keys by its name."
        raise CellError("is not allowed here", remedy)
    return {f"Investor {number + 1}": {} for number in range(int(given))}


def _as_texts(given: Any) -> Any:
    return [str(each) for each in given] if isinstance(given, list) else given


class InvestmentKeys(Settings):
    years: int = Field(
        30,
        ge=1,
        le=500,
        description="How many years to simulate, beginning with the year of `start`",
    )
    discount_rate: _Rate = Field(0.07, description="The cost of capital, as a share")
    investors: Annotated[dict[str, InvestorKeys], BeforeValidator(_named)] = Field(
        {name: InvestorKeys() for name in _named(5)},
        description="A count, or each investor's keys by name; by default 5",
    )
    foresight: _Years = Field(
        10, description="How many years ahead investors know the values in `paths.csv`"
    )
    risk_aversion: _Share = Field(
        0.0, description="The weight that investors give to the worst case, against the mean"
    )
    alternative_paths: Annotated[dict[str, _Share], BeforeValidator(_with_probabilities)] = Field(
        {},
        description="The probability of each; in `high`, the path `demand@high` replaces `demand`",
    )
    price_impact: float = Field(
        0.5,
        gt=0,
        le=1,
        description="The share of a new block whose effect on prices its investor allows for",
    )
    loss_years: int = Field(
        2, ge=1, description="The years of losses in a row after which a plant may close"
    )
    demand_growth: float = Field(
        0.0, gt=-1, le=1, description="The yearly growth rate of demand, on top of any path"
    )
    carbon_price: float | None = Field(
        None,
        ge=0,
        description="The carbon price per tonne in all years, in place of any series or path",
    )
    phase_out: dict[str, int] = Field(
        {}, description="For each technology to phase out, the first year without it"
    )
    capacity_market: CapacityMarketKeys | None = Field(
        None, description="A yearly auction of firm capacity; by default none"
    )
    strategic_reserve: StrategicReserveKeys | None = Field(
        None, description="Firm plant that is kept outside the market; by default none"
    )
    auctions: dict[str, AuctionKeys] = Field(
        {}, description="For each technology, yearly auctions of contracts for difference"
    )
    line_payment: Annotated[str, one_of(("congestion_rent", "use"))] = Field(
        "congestion_rent",
        description="What new lines earn: `congestion_rent`, or a charge for their `use`",
    )
    use_charge: float | None = Field(
        None,
        gt=0,
        description="The charge per MWh carried; by default the market's `transmission_charge`",
    )
    weather_years: Annotated[list[str], BeforeValidator(_as_texts)] = Field(
        [],
        description="Weather years, used in turn; in `2012`, profile `wind@2012` replaces `wind`",
    )
    representative_days: int | None = Field(
        None,
        ge=2,
        description="How many weighted days stand for each year; by default all days are simulated",
    )
    forecast_hours: int = Field(
        240,
        ge=24,
        le=8784,
        description="How many periods investors' forecasts and the least-cost plan sample",
    )
    planner: bool = Field(True, description="Whether to compute the least-cost plan as a benchmark")
    planner_view: Annotated[str, one_of(("physical", "market"))] = Field(
        "physical",
        description="Whether that plan sees the `physical` system, or that of the first `market`",
    )
    planner_years: int | None = Field(
        None,
        ge=2,
        description="That plan's number of milestone years; by default 6, more in a small system",
    )
