"""The keys of scenario.yaml."""

import re
import zoneinfo
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from experiments.reading.document import Document
from experiments.reading.market.settings import SolverName
from experiments.reading.names import fold, nearest, suggest
from experiments.reading.numbers import AmbiguityError, CellError
from experiments.reading.problems import Place, Problems, quoted
from experiments.reading.settings import (
    INPUT_FORMAT_VERSION,
    FileSettings,
    FormatVersion,
    Settings,
    choose,
    one_of,
)
from experiments.reading.times import parse_time
from experiments.scenarios.investment_keys import InvestmentKeys
from experiments.scenarios.market_keys import ScenarioMarket
from simulator.markets.rules import HIGHS

SETTINGS_FILE = "scenario.yaml"
MOST_HOURS = 1_000_000
_DEFAULT_MARKETS = {"day_ahead": {"gate": "12:00"}}


def _timezone(name: str) -> str:
    try:
        return zoneinfo.ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        if re.fullmatch(r"(UTC|GMT)? ?[-+][\d:]+", name, re.IGNORECASE):
            remedy = "Name one such as Europe/Berlin, or Etc/GMT-1 for UTC+1 all year."
            raise CellError("is an offset, not a time zone", remedy) from None
        return choose(name, sorted(zoneinfo.available_timezones()))


def _start(value: object) -> datetime:
    try:
        return parse_time(value.isoformat() if isinstance(value, datetime) else str(value), None)
    except AmbiguityError as error:
        raise CellError(error.args[0], "Write it like 2025-01-31 14:00.") from None


def _digits_as_number(value: object) -> object:
    return int(value) if value in ("60", "30", "15") else value


_Share = Annotated[float, Field(ge=0, le=1)]


class ForecastErrors(Settings):
    demand: _Share = Field(
        0.0, description="The standard deviation of each zone's demand forecast error, as a share"
    )
    profiles: dict[str, _Share] = Field({}, description="The same for columns of `profiles.csv`")
    persistence: _Share = Field(
        0.9, description="The autocorrelation: the share of an error that is left an hour later"
    )


def _some_energy_market(markets: dict[str, ScenarioMarket]) -> dict[str, ScenarioMarket]:
    if not any(market.product == "energy" for market in markets.values()):
        raise CellError("no market trades energy", 'Add one, such as day_ahead: {gate: "12:00"}.')
    return markets


class TimeSettings(Settings):
    """The keys that the series are checked against, even when other keys are at fault."""

    model_config = ConfigDict(extra="ignore")

    start: Annotated[datetime, BeforeValidator(_start)] | None = Field(
        None, description="The first delivered hour, in local time; by default demand's first row"
    )
    hours: int | None = Field(
        None,
        ge=1,
        le=MOST_HOURS,
        description="How many hours to simulate; by default all that demand covers",
    )
    period_minutes: Annotated[Literal[60, 30, 15, 5], BeforeValidator(_digits_as_number)] = Field(
        60, description="The length of a market period in minutes: 60, 30, 15 or 5"
    )
    timezone: Annotated[str, AfterValidator(_timezone)] = Field(
        "UTC", description="The time zone of gate closures, days, and times without a UTC offset"
    )


class ScenarioSettings(TimeSettings):
    model_config = ConfigDict(extra="forbid")

    days_per_gate: int | None = Field(
        None, ge=1, le=31, description="How many days a daily gate trades at once; by default 1"
    )
    seed: int = Field(0, ge=0, description="The seed of all random draws")
    markets: Annotated[dict[str, ScenarioMarket], AfterValidator(_some_energy_market)] = Field(
        description="The markets by name; by default one day-ahead market that closes at 12:00"
    )
    strategies: dict[str, Any] = Field(
        {}, description="Each owner's bidding strategy, and a `default` for the rest"
    )
    forecast_errors: ForecastErrors = Field(
        ForecastErrors(), description="The size of the errors in forecasts of demand and profiles"
    )
    investment: InvestmentKeys | None = Field(
        None, description="The keys of [`gridbid invest`](investment.md); a run ignores them"
    )
    learned: str | None = Field(
        None,
        description="An earlier result; learning strategies start from what they learned in it",
    )
    analysis: bool = Field(
        False,
        description="Whether to measure regret, and add a benchmark run bid at marginal cost",
    )
    value_of_lost_load: float | None = Field(
        None,
        gt=0,
        le=1e12,
        description="The value of lost load (VoLL) per MWh; by default the price cap",
    )
    emission_cap: float | None = Field(
        None,
        ge=0,
        le=1e12,
        description="The most tonnes of CO2 over the run; by default there is no cap",
    )
    solver: SolverName = HIGHS
    record_orders: Annotated[str, one_of(("peak", "all", "none"))] = Field(
        "peak",
        description="The periods whose orders are recorded: the `peak` period, `all` or `none`",
    )
    files: FileSettings = Field(FileSettings(), description="How to read ambiguous tables")
    format_version: FormatVersion = INPUT_FORMAT_VERSION


def apply_overrides(
    document: Document, overrides: Mapping[str, object], problems: Problems
) -> None:
    """Fill in the default market, then set the overriding keys."""
    values = document.values
    _fill_in_markets(values)
    for key, value in overrides.items():
        _spell_out_strategies(values)
        if re.match(r"[^.:]+\.(csv|xlsx):", key, re.IGNORECASE):
            remedy = "Edit the table, or set the key in the study file of a sweep."
            problems.add(Place("--set", None, key), "only a sweep can change a cell", remedy)
        elif _names_unknown_market(key, overrides, values["markets"]):
            name = key.split(".")[1]
            problems.add(
                Place("--set", None, key),
                f"there is no market {quoted(name)}",
                f"{suggest(name, values['markets'])} "
                f"To add one, set markets.{name}={{gate: hourly}}.",
            )
        else:
            document.override(key, value)
            _fill_in_markets(values)
    _spell_out_strategies(values)


def has_misspelt_time_key(document: Document) -> bool:
    """With `time_zone: ...`, say, the series would be held to a timeline that nobody meant."""
    unknown = document.values.keys() - ScenarioSettings.model_fields.keys()
    absent = TimeSettings.model_fields.keys() - document.values.keys()
    return any(nearest(key, absent, cutoff=0.6) for key in unknown)


def _fill_in_markets(values: dict[str, Any]) -> None:
    if values.get("markets") is None:
        values["markets"] = {name: dict(keys) for name, keys in _DEFAULT_MARKETS.items()}


def _spell_out_strategies(values: dict[str, Any]) -> None:
    """`owner: markup` is short for `owner: {name: markup}`."""
    if isinstance(strategies := values.get("strategies"), dict):
        values["strategies"] = {
            owner: {"name": choice} if isinstance(choice, str | type) else choice
            for owner, choice in strategies.items()
        }


def _names_unknown_market(key: str, overrides: Mapping[str, object], markets: object) -> bool:
    """A misspelt market must not quietly become a second market."""
    section, *path = key.split(".")
    if fold(section) != "markets" or len(path) < 2 or not isinstance(markets, dict):
        return False
    if any(fold(".".join(path)).startswith(fold(name) + ".") for name in markets):
        return False
    is_defined = any(f"{section}.{path[0]}.{part}" in overrides for part in ("product", "gate"))
    return not is_defined or nearest(path[0], markets, cutoff=0.8) is not None
