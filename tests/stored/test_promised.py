"""Holds gridbid to promised.txt, so that additions pass and removals or renames fail.

Each line there is a subject and its promised words. Add to it what a release adds; remove nothing.
"""

import inspect
from pathlib import Path

import pytest
import typer
from fastapi import FastAPI

import agents
import experiments
from agents.strategies.registry import STRATEGIES
from experiments import cli
from experiments.books import layouts as book_layouts
from experiments.books.settings import BookSettings
from experiments.reading.settings import FileSettings
from experiments.results.result import LAYOUTS as RESULT_LAYOUTS
from experiments.scenarios import layouts as scenario_layouts
from experiments.scenarios.investment_keys import CapacityMarketKeys, InvestmentKeys, InvestorKeys
from experiments.scenarios.market_keys import ScenarioMarket
from experiments.scenarios.settings import ForecastErrors, ScenarioSettings
from experiments.sweeps.study import StudySettings
from tests.support.scenarios import link, unit, write_scenario

SETTINGS = {
    "scenario.yaml": ScenarioSettings,
    "markets": ScenarioMarket,
    "forecast_errors": ForecastErrors,
    "investment": InvestmentKeys,
    "investors": InvestorKeys,
    "capacity_market": CapacityMarketKeys,
    "files": FileSettings,
    "market.yaml": BookSettings,
    "study.yaml": StudySettings,
}


def promised(kind):
    text = Path(__file__).with_name("promised.txt").read_text("utf-8").replace("\n    ", " ")
    lines = (line.split(": ") for line in text.splitlines() if line.startswith(f"{kind} "))
    return {subject.removeprefix(f"{kind} "): words.split() for subject, words in lines}


def assert_kept(kind, offered):
    subjects = promised(kind)
    assert subjects
    broken = {name: set(words) - set(offered.get(name, ())) for name, words in subjects.items()}
    assert {name: words for name, words in broken.items() if words} == {}


def parameters(function):
    """Each with its place and its default. The count of required ones keeps new ones optional."""
    declared = inspect.signature(function).parameters.values()
    words = [f"required={sum(each.default is each.empty for each in declared)}"]
    for place, each in enumerate(declared):
        prefix = {each.KEYWORD_ONLY: "", each.VAR_POSITIONAL: "*"}.get(each.kind, f"{place}:")
        default = "" if each.default is each.empty else f"={each.default!r}".replace(" ", "")
        words.append(prefix + each.name + default)
    return words


def callables():
    found = {name: getattr(experiments, name) for name in experiments.__all__ if name.islower()}
    found |= {kind.__name__: kind for kind in (*STRATEGIES.values(), agents.Offers, agents.Block)}
    for kind in (
        *(experiments.Result, experiments.Audit),
        *(agents.Strategy, agents.Notice, agents.PriceForecast, agents.Replay),
    ):
        methods = inspect.getmembers(kind, inspect.isfunction)
        found |= {f"{kind.__name__}.{name}": each for name, each in methods if name[0] != "_"}
    return {name: parameters(each) for name, each in found.items()}


def commands():
    found = {}
    for name, command in typer.main.get_command(cli.app).commands.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        found[name] = [
            f"required={sum(each.required for each in command.params)}",
            *(flag for each in options for flag in each.opts),
        ]
    return found


def columns():
    groups = {"scenario": scenario_layouts.LAYOUTS, "book": book_layouts.LAYOUTS}
    groups |= {f"{kind}-result": layouts for kind, layouts in RESULT_LAYOUTS.items()}
    return {
        f"{group}/{layout.file}": [column.name for column in layout.columns]
        for group, layouts in groups.items()
        for layout in layouts
    }


def names():
    return {"experiments": experiments.__all__, "agents": agents.__all__, "strategies": STRATEGIES}


def keys():
    return {name: model.model_fields for name, model in SETTINGS.items()}


@pytest.mark.parametrize("offered", [names, callables, commands, keys, columns])
def test_what_is_declared(offered):
    assert_kept(offered.__name__, offered())


def shown_to_a_strategy(folder):
    seen = []

    class Spy(agents.Strategy):
        def offer_energy(self, view):
            seen.extend([view, view.market, view.units, view.market.forecast()])
            if replay := view.replay(0):
                seen.extend([replay, replay.outcome(view.marginal_cost[0], view.available[0])])
            return super().offer_energy(view)

        def _offer_nothing(self, view):
            seen.append(view)
            return agents.Offers(0, 0)

        offer_reserve = offer_storage = offer_transfer = _offer_nothing

        def observe(self, feedback):
            seen.append(feedback)

    write_scenario(
        folder,
        units=[unit("gas", 100, 30, reserve_capacity=10)],
        storage=[{"id": "cell", "owner": "gas", "zone": "A", "power": 1, "energy": 2}],
        links=[link("AB", 10, owner="gas", merchant=True)],
        demand={"A": [50, 50], "B": [0, 0]},
        markets={"spot": {}, "reserve": {"product": "reserve", "requirement": 5}},
    )
    experiments.run(folder, overrides={"strategies.default.name": Spy})
    return seen


def test_members_and_routes(samples, tmp_path, monkeypatch):
    seen, routes, add_route = shown_to_a_strategy(tmp_path / "spied"), {}, FastAPI.add_route

    def note_route(app, path, page, methods):
        for method in methods:
            routes.setdefault(method, []).append(path)
        add_route(app, path, page, methods)

    def look_and_stop(invitation):
        seen.append(invitation)
        invitation.stop()

    monkeypatch.setattr(FastAPI, "add_route", note_route)
    seen.append(
        experiments.game("inputs/scenario", "game", port=0, resume=True, ready=look_and_stop)
    )
    assert_kept("routes", routes)

    problem = experiments.check("tiny", overrides={"hours": 0})[0]
    seen += [problem, problem.place, experiments.InputError([problem])]
    seen += [experiments.Imported(tmp_path, ()), experiments.Note("bus", "left out")]
    seen.append(experiments.audit("triangle", "book"))
    public = {name: getattr(each, name) for each in (experiments, agents) for name in each.__all__}
    members = {
        name: dir(next(each for each in seen if isinstance(each, public[name])))
        for name in promised("members")
    }
    assert_kept("members", members)
