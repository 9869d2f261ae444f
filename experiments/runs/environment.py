"""Any scenario as a PettingZoo parallel environment."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from gymnasium.spaces import Box
from pettingzoo import ParallelEnv

from agents import EnergyView, Feedback, Offers, Strategy
from agents.population import populate
from agents.strategies.base import offers_above_cost
from experiments.runs.learned import recall
from experiments.scenarios.scenario import Scenario
from networks.arrays import Floats
from simulator.markets.market import Gate, main_market
from simulator.model import MarketModel
from simulator.records import NullSink


class _Steered(Strategy):
    """Adds the mark-ups that it is given in the energy markets, and counts what it earns."""

    def __init__(self) -> None:
        self.markup: Floats = np.zeros(1)
        self.earned = 0.0

    def offer_energy(self, view: EnergyView) -> Offers:
        cost = view.marginal_cost
        return offers_above_cost(cost + self.markup, cost, view.available, view.market)

    def observe(self, feedback: Feedback) -> None:
        self.earned += float(feedback.profit.sum())


class MarketEnv(ParallelEnv):  # type: ignore[misc]
    """A step is one gate of the main market, with all that happens until the next."""

    metadata: ClassVar[dict[str, Any]] = {"name": "gridbid_v1", "render_modes": []}
    render_mode = None

    def __init__(self, scenario: Scenario, owners: Sequence[str], max_markup: float) -> None:
        self._scenario, self._max_markup, self._seed = scenario, max_markup, scenario.settings.seed
        self._market, system = main_market(scenario.markets), scenario.system
        self.possible_agents, self.agents = list(owners), list[str]()
        self._own = {o: np.flatnonzero(np.array(system.units.owner) == o) for o in owners}
        self.action_spaces = {o: Box(0.0, 1.0, (len(own),)) for o, own in self._own.items()}
        self.observation_spaces = {
            o: Box(-np.inf, np.inf, (2 + 2 * len(system.grid.zones) + 2 * len(own),))
            for o, own in self._own.items()
        }

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def reset(
        self, seed: int | None = None, options: object = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Without a seed, each episode takes the one after the last episode's."""
        scenario, seed = self._scenario, self._seed if seed is None else seed
        self._seed, self.agents = seed + 1, list(self.possible_agents)
        self._model = MarketModel(scenario.system, scenario.markets, scenario.timeline, seed)
        self._steered: dict[str, list[_Steered]] = {owner: [] for owner in self.agents}
        populate(self._model, self._strategy_for)
        if scenario.learned is not None:
            recall(self._model, scenario.learned)
        self._calendar, _ = self._model.start(NullSink(), lambda _: None)
        self._gates: Iterator[Gate] = self._market.gates(scenario.timeline)
        self._waiting: dict[str, Any] = {}
        self._advance()
        return self._waiting, {owner: {} for owner in self.agents}

    def _strategy_for(self, owner: str) -> Strategy:
        if owner not in self._steered:
            return self._scenario.strategies[owner].make()
        self._steered[owner].append(_Steered())
        return self._steered[owner][-1]

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        if not self.agents:
            raise RuntimeError("No episode is under way. Call reset().")
        for owner, markup in {owner: self._markup(owner, actions) for owner in self.agents}.items():
            self._steered[owner][0].markup = markup
        owners, is_over = self.agents, not self._advance()
        rewards = {owner: sum(each.earned for each in self._steered[owner]) for owner in owners}
        for strategy in (each for owner in owners for each in self._steered[owner]):
            strategy.earned = 0.0
        self.agents = [] if is_over else owners
        ended, cut_short = dict.fromkeys(owners, False), dict.fromkeys(owners, is_over)
        return self._waiting, rewards, ended, cut_short, {owner: {} for owner in owners}

    def _markup(self, owner: str, actions: Mapping[str, Any]) -> Floats:
        action = np.asarray(actions.get(owner, ()), dtype=float).ravel()
        if len(action) != len(self._own[owner]) or not np.isfinite(action).all():
            raise ValueError(f"'{owner}' needs {len(self._own[owner])} numbers from 0 to 1")
        return np.clip(action, 0.0, 1.0) * self._max_markup

    def _advance(self) -> bool:
        """Run up to the next gate and look at it, or to the end if there is none."""
        if (gate := next(self._gates, None)) is None:
            self._calendar.run()
            return False
        self._calendar.run_up_to(gate)
        open_gate, rows = self._model.open_gate(gate), gate.rows
        start, notice = open_gate.notice.times[0], open_gate.notice
        angle = 2 * np.pi * (start.hour + start.minute / 60) / 24
        past = notice.past_prices(len(gate.periods))
        prices = past.mean(axis=0) if len(past) else np.zeros(len(notice.zones))
        public = np.concatenate(
            [[np.sin(angle), np.cos(angle)], notice.demand.mean(axis=0), prices]
        )
        available, cost = (
            open_gate.free.mean(axis=0),
            open_gate.day.marginal_cost[rows].mean(axis=0),
        )
        self._waiting = {
            owner: np.concatenate([public, available[own], cost[own]], dtype=np.float32)
            for owner, own in self._own.items()
        }
        return True
