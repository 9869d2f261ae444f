"""The results of the closed rounds, and the outlook for the next. All of it can be replayed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from agents.strategies.registry import STRATEGIES
from experiments.classroom.conditions import Conditions
from experiments.classroom.outcomes import RoundResult
from experiments.classroom.records import ClosedRound
from experiments.classroom.replay import Turn, replay
from experiments.scenarios.scenario import Scenario


@dataclass(frozen=True)
class History:
    """`markets` has each parallel market's rounds. In `competitive` everyone bids cost."""

    scenario: Scenario
    spans: Sequence[range]
    closed: Sequence[ClosedRound]
    markets: list[list[RoundResult]]
    competitive: list[RoundResult]
    coming: RoundResult | None
    _at_cost: dict[tuple[int, str], list[tuple[float, float]]] = field(
        default_factory=dict, init=False
    )

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        spans: Sequence[range],
        closed: Sequence[ClosedRound],
        conditions: Conditions,
    ) -> "History":
        bare = cls(scenario, spans, closed, [], [], None)
        count = 1 + max((play.market for each in closed for play in each.plays), default=0)
        # Under pay as bid, competitive sellers bid the price that they expect and not their cost.
        uniform = [
            Turn(turn.periods, replace(turn.conditions, pricing="uniform"), {})
            for turn in bare.turns(0)
        ]
        coming = [Turn(span, conditions, {}) for span in spans[len(closed) : len(closed) + 1]]
        results = replay(scenario, uniform + coming, at_cost=scenario.strategies.keys())
        return replace(
            bare,
            markets=[replay(scenario, bare.turns(market)) for market in range(count)],
            competitive=results[: len(closed)],
            coming=results[-1] if coming else None,
        )

    def turns(self, market: int) -> list[Turn]:
        return [
            Turn(
                span,
                each.conditions,
                {p.seat: p.sheet for p in each.plays if p.market == market and p.sheet},
            )
            for span, each in zip(self.spans, self.closed, strict=False)
        ]

    def if_at_cost(self, market: int, seat: str) -> list[tuple[float, float]]:
        """Each round's price and a seat's profit, had it bid its costs and the rest as they did."""
        if (market, seat) not in self._at_cost:
            played, results = self.turns(market), self.markets[market]
            if any(seat in turn.sheets for turn in played) or self._has_strategic_bot(seat):
                turns = [
                    turn._replace(sheets={k: v for k, v in turn.sheets.items() if k != seat})
                    for turn in played
                ]
                results = replay(self.scenario, turns, at_cost=[seat])
            self._at_cost[market, seat] = [(r.mean_price, r.profit[seat]) for r in results]
        return self._at_cost[market, seat]

    def _has_strategic_bot(self, seat: str) -> bool:
        bot = self.scenario.strategies.get(seat)
        return bot is not None and type(bot.make()) is not STRATEGIES["marginal_cost"]
