"""Starting a game in a new folder, or taking one up again."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.books.book import is_book
from experiments.bundled import find_folder
from experiments.classroom.conditions import Conditions
from experiments.classroom.database import FILE, Database
from experiments.classroom.game import round_spans
from experiments.classroom.history import History
from experiments.classroom.lots import seats_of
from experiments.classroom.records import Records, Setup
from experiments.reading.problems import InputError
from experiments.results.staging import names_in, unwritable
from experiments.scenarios.scenario import Scenario, read_scenario

_INPUTS = (".csv", ".xlsx", ".yaml", ".yml", ".py")


def new_game(
    name: str | Path, out: Path, overrides: Mapping[str, Any], round_hours: int | None
) -> tuple[Scenario, Setup]:
    """Checks everything, and writes nothing yet."""
    scenario, fingerprint = _read(name, overrides)
    if round_hours is not None and round_hours < 1:
        raise InputError.about("--round-hours", "a round needs an hour", "Give 1 or more.")
    if FILE in (present := names_in(out)):
        remedy = "Add --resume to go on with it, or choose another folder."
        raise InputError.about(out, "the folder holds a game", remedy)
    if present:
        raise InputError.about(out, "this is not an empty folder", "Choose a new or empty one.")
    round_hours = round_hours or _usual_round_hours(scenario)
    # A first round that cannot be cleared should not leave a game behind.
    History.of(scenario, round_spans(scenario, round_hours), [], Conditions())
    return scenario, Setup(fingerprint, _as_stored(overrides), round_hours)


def _usual_round_hours(scenario: Scenario) -> int:
    is_short = scenario.timeline.count * scenario.timeline.period_hours <= 24
    clears_whole_days = any(market.design.clears_whole_day for market in scenario.markets)
    return 1 if is_short and not clears_whole_days and not scenario.system.stores.ids else 24


def create(out: Path, setup: Setup) -> Database:
    try:
        out.mkdir(parents=True, exist_ok=True)
        return Database(out / FILE, Records(setup))
    except OSError as error:
        raise unwritable(out, error) from error


def stored_game(out: Path) -> Database:
    if FILE not in names_in(out):
        raise InputError.about(out, "there is no game to resume here", "Leave out --resume.")
    return Database(out / FILE)


def same_scenario(
    name: str | Path, setup: Setup, overrides: Mapping[str, Any], round_hours: int | None
) -> Scenario:
    """Other inputs would change the rounds that have been played."""
    has_other_overrides = bool(overrides) and _as_stored(overrides) != setup.overrides
    if has_other_overrides or round_hours not in (None, setup.round_hours):
        remedy = "Leave out --set and --round-hours: the game remembers them."
        raise InputError.about("--resume", "the game began with other settings", remedy)
    scenario, fingerprint = _read(name, overrides or setup.overrides)
    if fingerprint != setup.fingerprint:
        cause = "this is not the scenario that the game began with, or its files have changed"
        raise InputError.about(name, cause, "Give that one, or start anew in another folder.")
    return scenario


def _read(name: str | Path, overrides: Mapping[str, Any]) -> tuple[Scenario, str]:
    if is_book(folder := find_folder(name)):
        raise InputError.about(name, "this is an order book", "A game needs a scenario.")
    scenario, digest = read_scenario(folder, overrides), hashlib.sha256()
    if not seats_of(scenario.system):
        raise InputError.about(name, "no firm is there for a team to play", "Give units an owner.")
    if scenario.system.emission_cap is not None:
        remedy = "Remove emission_cap, and set a carbon price for each round instead."
        raise InputError.about(name, "a game cannot have an emission cap", remedy)
    if scenario.system.units.has_strikes:
        remedy = "Empty strike_price and strike_volume in units.csv."
        raise InputError.about(name, "a game cannot have units with a strike_price", remedy)
    for path in sorted(folder.iterdir()):
        if path.is_file() and path.suffix.lower() in _INPUTS and path.name[0] not in ".~":
            digest.update(path.name.encode() + path.read_bytes())
    return scenario, digest.hexdigest()


def _as_stored(overrides: Mapping[str, Any]) -> dict[str, Any]:
    return json.loads(json.dumps(dict(overrides), default=str))
