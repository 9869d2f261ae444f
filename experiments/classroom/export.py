"""Writes a game as an ordinary result, beside its database."""

import io
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from experiments.classroom.conditions import changed_markets, departures
from experiments.classroom.debrief import conducts
from experiments.classroom.history import History
from experiments.classroom.records import Team
from experiments.classroom.replay import Turn, record
from experiments.classroom.standings import ranking
from experiments.reports.job import render_report
from experiments.results.layouts.games import DEBRIEF, ROUNDS, TEAMS
from experiments.results.result import Result, load_result
from experiments.results.rows import as_columns
from experiments.results.staging import REPORT, files_of_result, move_result
from experiments.results.store import TableStore
from experiments.results.writing import Destination
from experiments.scenarios.market_keys import HOURLY, ScenarioMarket
from experiments.scenarios.scenario import Scenario

_DECIMALS = 6
_STAGE = ".export"


def _folder_of(out: Path, market: int) -> Path:
    return out / f"market-{market + 1}" if market else out


def export(history: History, teams: Sequence[Team], out: Path, report: bool) -> Result | None:
    """The first market goes to `out`, and each parallel one to a folder in it.

    The debrief takes a replay for each team, so it is written only with the report.
    """
    markets = len(history.markets) if history.closed else 0
    for market in range(markets):
        stage, folder = out / _STAGE, _folder_of(out, market)
        shutil.rmtree(stage, ignore_errors=True)
        _write(history, teams, market, stage, report)
        folder.mkdir(exist_ok=True)
        _remove_result(folder)
        move_result(stage.iterdir(), folder)
        stage.rmdir()
    while (undone := _folder_of(out, markets)).is_dir():
        _remove_result(undone)
        markets += 1
    return load_result(out) if history.closed else None


def as_zip(out: Path, markets: int) -> bytes:
    """The results alone: the database holds the tokens."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for market in range(markets):
            for path in _result_files(_folder_of(out, market)):
                archive.write(path, path.relative_to(out))
    return buffer.getvalue()


def _result_files(folder: Path) -> list[Path]:
    written = files_of_result(folder) | {REPORT}
    return sorted(path for path in folder.iterdir() if path.name in written)


def _remove_result(folder: Path) -> None:
    for path in _result_files(folder):
        path.unlink()


def _write(history: History, teams: Sequence[Team], market: int, to: Path, report: bool) -> None:
    turns, scenario = history.turns(market), history.scenario
    timeline = replace(scenario.timeline, count=turns[-1].periods.stop)
    # The analysis would set the game against a run without the instructor's changes.
    chosen = scenario.settings.model_copy(update={"record_orders": "all", "analysis": False})
    played = replace(scenario, timeline=timeline, settings=chosen)
    settings = played.settings_that_ran()
    settings["markets"] |= _added_markets(scenario, turns)

    def job(store: TableStore) -> dict[str, Any]:
        if teams:
            store.append(TEAMS.file, as_columns(TEAMS, _team_rows(history, teams)))
        store.append(ROUNDS.file, as_columns(ROUNDS, _round_rows(history, market)))
        if report:
            store.append(DEBRIEF.file, as_columns(DEBRIEF, conducts(history, market, teams)))
        rounds = [asdict(departures(t.conditions, scenario, t.periods)) for t in turns]
        return record(played, turns, store) | {"rounds": rounds}

    destination = Destination(to, "csv", False, render_report if report and not market else None)
    destination.produce(job, settings, _DECIMALS, timeline)


def _added_markets(scenario: Scenario, turns: Sequence[Turn]) -> dict[str, dict[str, Any]]:
    """The keys of the reserve market that the instructor opened, if any."""
    schedule = [(turn.periods, turn.conditions) for turn in turns]
    return {
        market.name: ScenarioMarket().model_dump(exclude_none=True)
        | {
            "product": "reserve",
            "gate": market.gate_closure.strftime("%H:%M") if market.gate_closure else HOURLY,
            "requirement": turns[-1].conditions.reserve or 0.0,
        }
        for market in changed_markets(scenario.markets, schedule)
        if market.name not in scenario.settings.markets
    }


def _team_rows(history: History, teams: Sequence[Team]) -> Iterator[tuple[Any, ...]]:
    for each in ranking(history, teams):
        team = each.team
        money = (each.profit, team.paid, each.total, each.competitive)
        yield each.rank, team.name, team.market + 1, team.seat, *money


def _round_rows(history: History, market: int) -> Iterator[tuple[Any, ...]]:
    pairs = zip(history.markets[market], history.competitive, strict=True)
    for number, (result, competitive) in enumerate(pairs, start=1):
        rules = (result.rules.pricing, result.rules.price_cap, result.carbon_price, result.reserve)
        prices = (result.mean_price, competitive.mean_price)
        yield number, result.periods.start, *rules, *prices, result.emissions
