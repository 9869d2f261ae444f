"""Simulates the rounds so far from their stored bids and conditions."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from agents.consumer import ResponsiveConsumer
from agents.operator import MarketOperator
from agents.population import populate
from agents.strategies.base import Strategy
from experiments.classroom.conditions import Conditions, changed_markets, changed_system
from experiments.classroom.lots import Sheet
from experiments.classroom.outcomes import RoundResult, Witness
from experiments.classroom.players import Retailer, TeamStrategy
from experiments.results.store import TableStore
from experiments.runs.job import run_model
from experiments.runs.learned import recall
from experiments.scenarios.scenario import Scenario
from networks import Limits
from simulator.model import ClosedGate, MarketModel
from simulator.records import NullSink


class Turn(NamedTuple):
    """One round in one market: its periods, its conditions and the sheets by owner."""

    periods: range
    conditions: Conditions
    sheets: Mapping[str, Sheet]


class _GameModel(MarketModel):
    """Has an operator for each set of rules."""

    def __init__(self, scenario: Scenario, turns: Sequence[Turn]) -> None:
        schedule = [(turn.periods, turn.conditions) for turn in turns]
        super().__init__(
            changed_system(scenario.system, schedule),
            changed_markets(scenario.markets, schedule),
            replace(scenario.timeline, count=turns[-1].periods.stop),
            scenario.settings.seed,
        )
        # The instructor may yet change what follows a round, so no forecast looks beyond it.
        round_end = {period: turn.periods.stop for turn in turns for period in turn.periods}
        self.limit_forecasts(lambda gate: round_end[gate.periods.start])
        self._operators: dict[tuple[str, float, str], MarketOperator] = {}

    def clear(
        self, closed: ClosedGate, limits: Sequence[Limits], reserves: Sequence[ClosedGate]
    ) -> None:
        market = closed.open_gate.gate.market
        key = (market.name, market.rules.price_cap, market.rules.pricing)
        if key not in self._operators:
            self._operators[key] = MarketOperator(self, [market])
        self._operators[key].clear(closed, limits, reserves)


def _bot_maker(scenario: Scenario) -> Callable[[str], Strategy]:
    """Bots start from what they have learned, whether or not a team takes their seat later."""
    if scenario.learned is None:
        return lambda owner: scenario.strategies[owner].make()
    bots: list[Strategy] = []

    def make(owner: str) -> Strategy:
        bots.append(scenario.strategies[owner].make())
        return bots[-1]

    model = MarketModel(scenario.system, scenario.markets, scenario.timeline, 0)
    populate(model, make)
    recall(model, scenario.learned)
    return lambda _: bots.pop(0)


def _seated(scenario: Scenario, turns: Sequence[Turn], at_cost: Collection[str]) -> MarketModel:
    model, make_bot = _GameModel(scenario, turns), _bot_maker(scenario)
    sheets: dict[str, dict[int, Sheet]] = defaultdict(dict)
    for turn in turns:
        for owner, sheet in turn.sheets.items():
            sheets[owner].update(dict.fromkeys(turn.periods, sheet))

    def strategy_for(owner: str) -> Strategy:
        bot = make_bot(owner)
        if owner in at_cost:
            return Strategy()
        return TeamStrategy(sheets[owner], bot) if owner in sheets else bot

    populate(model, strategy_for)
    for place, bot in enumerate(model.bidders):
        if isinstance(bot, ResponsiveConsumer) and bot.name in sheets:
            model.bidders[place] = Retailer(model.system, bot.name, sheets[bot.name], bot)
    model.operator = model
    return model


def replay(
    scenario: Scenario, turns: Sequence[Turn], at_cost: Collection[str] = ()
) -> list[RoundResult]:
    """The owners in `at_cost` offer their costs, whatever their strategies."""
    if not turns:
        return []
    model = _seated(scenario, turns, at_cost)
    witness = Witness(model)
    model.simulate(NullSink(), lambda _: None)
    return witness.results([turn.periods for turn in turns])


def record(scenario: Scenario, turns: Sequence[Turn], store: TableStore) -> dict[str, Any]:
    """Fill a store with the tables of an ordinary run, and return its summary."""
    return run_model(_seated(scenario, turns, ()), scenario, store)
