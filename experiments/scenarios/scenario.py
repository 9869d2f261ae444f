"""A scenario: read whole and checked, or refused with every problem in it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

from experiments.reading.document import Document, read_document
from experiments.reading.folder import report_stray_files, study_name
from experiments.reading.market.features import refuse_unsupported_grid
from experiments.reading.names import suggest
from experiments.reading.problems import Place, Problems, quoted
from experiments.reading.settings import FileSettings, validate
from experiments.reading.table_reader import TableReader
from experiments.scenarios.candidates import CandidateTables
from experiments.scenarios.input_warnings import warn_of_doubts, warn_of_markets, warn_of_study
from experiments.scenarios.investment import StudyReader
from experiments.scenarios.investment_keys import InvestmentKeys
from experiments.scenarios.layouts import CANDIDATES, LAYOUTS
from experiments.scenarios.markets import MarketBuilder, with_balancing
from experiments.scenarios.risks import read_risks
from experiments.scenarios.series import make_timeline
from experiments.scenarios.settings import (
    SETTINGS_FILE,
    ForecastErrors,
    ScenarioSettings,
    TimeSettings,
    apply_overrides,
    has_misspelt_time_key,
)
from experiments.scenarios.strategies import DEFAULT, StrategyChoice, StrategyFinder
from experiments.scenarios.system_tables import SystemTables
from simulator.investment.study import Study
from simulator.markets.designs import lack_of
from simulator.markets.market import Market
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline

Investment = Literal["ignored", "if given", "required"]


@dataclass(frozen=True)
class Scenario:
    name: str
    settings: ScenarioSettings
    timeline: Timeline
    system: PowerSystem
    markets: tuple[Market, ...]
    strategies: Mapping[str, StrategyChoice]
    study: Study | None = None
    learned: Path | None = None

    def settings_that_ran(self) -> dict[str, Any]:
        """The settings with every default filled in, fit to be a scenario.yaml again."""
        values = self.settings.model_dump(exclude_none=True)
        values["start"] = self.timeline.label(0)
        values["hours"] = round(self.timeline.count * self.timeline.period_hours)
        values["strategies"] = {DEFAULT: {"name": "marginal_cost"}} | values["strategies"]
        return {key: values[key] for key in ScenarioSettings.model_fields if key in values}


class _Keys(NamedTuple):
    """The settings. Where some are at fault, the parts that are sound still check the tables."""

    document: Document
    settings: ScenarioSettings | None = None
    times: TimeSettings | None = None
    style: FileSettings | None = None


def read_scenario(
    folder: Path, overrides: Mapping[str, object], investment: Investment = "ignored"
) -> Scenario:
    """`investment` says whether the scenario's study is built and checked too."""
    problems = Problems()
    files = [SETTINGS_FILE, "study.yaml", *(layout.file for layout in LAYOUTS)]
    misnamed = report_stray_files(folder, files, problems)
    keys = _Keys(Document(SETTINGS_FILE))
    if SETTINGS_FILE not in misnamed:
        with problems.gathering():
            keys = _read_keys(folder, overrides, problems)
    document, settings, times, style = keys
    document.check_numbers(document.decimal, problems)
    timezone = ZoneInfo(times.timezone) if times else None
    tables = SystemTables(TableReader(folder, style, problems, misnamed), timezone, problems)
    timeline = make_timeline(times, document, tables.leading_series, problems) if times else None
    if timeline and settings and settings.days_per_gate:
        timeline = replace(timeline, days_per_gate=settings.days_per_gate)
    system = tables.system(timeline, _named_profiles(settings, tables, document, problems))
    errors = settings.forecast_errors if settings else ForecastErrors()
    system = replace(system, risks=read_risks(tables, system, errors, timeline))
    if settings:
        system = replace(
            system,
            value_of_lost_load=settings.value_of_lost_load,
            emission_cap=settings.emission_cap,
        )
    keys_of_study = settings.investment if settings and investment != "ignored" else None
    has_standby = system.units.standby.any() or (keys_of_study and keys_of_study.strategic_reserve)
    if settings and (system.risks.can_surprise or has_standby):
        settings = settings.model_copy(update={"markets": with_balancing(settings.markets)})
    offered = CandidateTables(tables, system, keys_of_study.auctions if keys_of_study else {})
    if settings and investment != "ignored":
        settings = _with_investment(settings, tables, investment == "required")
    strategies = StrategyFinder(document, folder, problems).choices(
        _owners(tables, system, settings)
    )
    builder = MarketBuilder(system, tables.zones, document, problems)
    markets = builder.markets(settings.markets, settings.solver) if settings else ()
    _refuse_unsupported(tables, system, markets)
    learned = _earlier_result(folder, settings, document, problems)
    problems.raise_any()
    assert settings is not None
    assert timeline is not None
    study = None
    if settings.investment and investment != "ignored":
        reader = StudyReader(settings.investment, tables, document, problems)
        study = reader.study(system, offered, markets, timeline, settings.seed)
        problems.raise_any()
        warn_of_study(study, settings.investment, tables, document, problems)
        # A plain run need not load the forecast's libraries.
        from experiments.scenarios.forecast_limits import left_out

        if missing := left_out(study, strategies):
            text = f"the investors' forecast leaves out {'; '.join(missing)}"
            problems.warn(document.place(["investment"]), text)
        if learned is not None:
            text = "gridbid invest does not use it: strategies start afresh in the first year"
            problems.warn(document.place(["learned"]), text)
    warn_of_doubts(tables, system, study, problems)
    warn_of_markets(markets, system, document, problems)
    return Scenario(
        study_name(folder), settings, timeline, system, markets, strategies, study, learned
    )


def has_investment(folder: Path, overrides: Mapping[str, object]) -> bool:
    """Whether the settings have the key `investment`."""
    settings = _read_keys(folder, overrides, Problems()).settings
    return settings is not None and settings.investment is not None


def _with_investment(
    settings: ScenarioSettings, tables: SystemTables, invests: bool
) -> ScenarioSettings:
    offered = (tables.candidates, tables.line_candidates)
    if invests and all(table.is_whole and not len(table) for table in offered):
        remedy = f"List what can be built under the header {CANDIDATES.shortest_header}."
        tables.candidates.problems.add(Place(CANDIDATES.file), "there are no candidates", remedy)
    if settings.investment is None and (invests or any(map(len, offered))):
        return settings.model_copy(update={"investment": InvestmentKeys()})
    return settings


def _owners(
    tables: SystemTables, system: PowerSystem, settings: ScenarioSettings | None
) -> list[str] | None:
    """Investors may be given a strategy before they own anything."""
    owners = tables.bidding_owners(system)
    if settings is None and len(tables.candidates):
        return None
    if owners is None or settings is None or settings.investment is None:
        return owners
    return sorted({*owners, *map(tables.owner_named, settings.investment.investors)})


def _earlier_result(
    folder: Path, settings: ScenarioSettings | None, document: Document, problems: Problems
) -> Path | None:
    """Like a strategy's file, it is looked for from the scenario's folder, then the working one."""
    if settings is None or settings.learned is None:
        return None
    for path in (folder / settings.learned, Path(settings.learned)):
        if os.path.isfile(path / "summary.json"):  # noqa: PTH113  (it takes any name)
            return path
    cause = f"{quoted(settings.learned)} is not a result"
    problems.add(document.place(["learned"]), cause, "Give the --out folder of an earlier run.")
    return None


def _named_profiles(
    settings: ScenarioSettings | None, tables: SystemTables, document: Document, problems: Problems
) -> list[str]:
    """The profiles that the settings refer to, as the table spells them."""
    if settings is None:
        return []
    named = [(["forecast_errors", "profiles", n], n) for n in settings.forecast_errors.profiles]
    named += [
        (["markets", n, "profile"], m.profile) for n, m in settings.markets.items() if m.profile
    ]
    known = tables.profile_names
    for path, name in named:
        if known.number(name) < 0 and known.is_complete:
            cause = f"{quoted(name)} is not a column of profiles.csv"
            problems.add(document.place(path), cause, suggest(name, known.names))
    return [known.canonical(name) for _, name in named if known.number(name) >= 0]


def _refuse_unsupported(
    tables: SystemTables, system: PowerSystem, markets: Sequence[Market]
) -> None:
    on_the_grid = [market.rules for market in markets if market.product.trades_energy]
    refuse_unsupported_grid(tables.grid_tables, system.grid, on_the_grid)
    for rules in on_the_grid:
        for table, what in (
            (tables.consumers, "responsive demand"),
            (tables.storage, "stores"),
            (tables.flexible_demand, "flexible demand"),
        ):
            if len(table) and lack_of("responsive demand", rules):
                lack = f"the {rules.design} design takes no {what}"
                remedy = "Remove the file, or choose another design."
                table.problems.add(Place(table.file), lack, remedy)
        if cause := lack_of("units' minimum limits", rules):
            for column in ("min_output", "min_up", "min_down", "start_limit", "stop_limit"):
                remedy = "Empty the cell and offer blocks, or choose another design."
                tables.units.refuse(tables.units.numbers[column] > 0, column, cause, remedy)


def _read_keys(folder: Path, overrides: Mapping[str, object], problems: Problems) -> _Keys:
    document = read_document(folder, SETTINGS_FILE, problems)
    apply_overrides(document, overrides, problems)
    if settings := validate(ScenarioSettings, document, problems):
        return _Keys(document, settings, settings, settings.files)
    times = None if has_misspelt_time_key(document) else validate(TimeSettings, document, problems)
    return _Keys(document, None, times, validate(FileSettings, document, problems, ["files"]))
