"""The ranking, and the debrief's measures of market power."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from experiments.classroom.history import History
from experiments.classroom.lots import seats_of
from experiments.classroom.outcomes import RoundResult
from experiments.classroom.records import Team

_DUST, _CENT = 1e-6, 0.01
# Each of these costs one more replay of the game.
MOST_SUSPECTS = 24


@dataclass
class Standing:
    """A team's profits in the rounds that it played, and its seat's in a competitive market."""

    team: Team
    rank: int = 1
    last: float = 0.0
    profit: float = 0.0
    competitive: float = 0.0

    @property
    def total(self) -> float:
        return self.profit - self.team.paid


def ranking(history: History, teams: Iterable[Team]) -> list[Standing]:
    by_id = {team.id: Standing(team) for team in teams}
    for number, closed in enumerate(history.closed):
        for play in closed.plays:
            if standing := by_id.get(play.team):
                standing.last = history.markets[play.market][number].profit[play.seat]
                standing.profit += standing.last
                standing.competitive += history.competitive[number].profit[play.seat]
    ranked = sorted(by_id.values(), key=lambda standing: -round(standing.total, 2))
    first_with: dict[float, int] = {}
    for place, standing in enumerate(ranked, start=1):
        standing.rank = first_with.setdefault(round(standing.total, 2), place)
    return ranked


class Conduct(NamedTuple):
    """`markup` is per MWh offered, and `withheld` the MWh that were cheap enough but not sold.

    The effects are against a replay in which this portfolio alone bids cost; None if not replayed.
    `rounds` are those in which it both moved the price and gained.
    """

    market: int
    seat: str
    markup: float
    withheld: float
    price_effect: float | None = None
    gain: float | None = None
    verdict: str = "Not replayed"
    rounds: Sequence[int] = ()


def market_power(history: History, market: int) -> list[Conduct]:
    """Of every portfolio in a market, those with most effect on the price first."""
    if not history.closed:
        return []
    played = {(p.market, p.seat) for each in history.closed for p in each.plays if p.sheet}
    conducts = _conducts(history, market)
    conducts.sort(key=lambda c: ((c.market, c.seat) not in played, -c.withheld, -c.markup))
    judged = [_with_effects(history, conduct) for conduct in conducts[:MOST_SUSPECTS]]
    return sorted(judged, key=lambda c: -abs(c.price_effect or 0)) + conducts[MOST_SUSPECTS:]


def _conducts(history: History, market: int) -> list[Conduct]:
    premium, offered, withheld = (defaultdict[str, float](float) for _ in range(3))
    hours = history.scenario.timeline.period_hours
    for result in history.markets[market]:
        for lot in (lot for lots in result.lots.values() for lot in lots if lot.kind == "energy"):
            for row, (book, outcome, asset) in enumerate(result.auctions):
                own, cost = asset == lot.number, result.costs[row, lot.number]
                priced = own & (book.price > result.rules.price_floor)
                premium[lot.owner] += book.quantity[priced] @ (book.price[priced] - cost)
                offered[lot.owner] += book.quantity[priced].sum()
                if cost < result.prices[row, lot.zone] - _CENT:
                    unsold = result.free[row, lot.number] - outcome.accepted[own].sum()
                    withheld[lot.owner] += max(unsold, 0.0) * hours
    return [
        Conduct(market, seat, premium[seat] / max(offered[seat], _DUST), withheld[seat])
        for seat in seats_of(history.scenario.system)
    ]


def _with_effects(history: History, conduct: Conduct) -> Conduct:
    actual, seat = history.markets[conduct.market], conduct.seat
    other = history.if_at_cost(conduct.market, seat)
    moves = np.array([a.mean_price - b.mean_price for a, b in zip(actual, other, strict=True)])
    gains = np.array([a.profit[seat] - b.profit[seat] for a, b in zip(actual, other, strict=True)])
    moved = np.abs(moves) >= _CENT
    rounds = (np.flatnonzero(moved & (gains >= _CENT)) + 1).tolist()
    if rounds:
        verdict = "Used market power"
    elif moved.any():
        verdict = "Moved the price without gain"
    elif conduct.withheld >= 1 and mean_price(actual) > mean_price(history.competitive) + _CENT:
        # Where many hold back at once, the price stays high without any one of them.
        verdict = "Held back output along with others"
    else:
        verdict = "Did not move the price"
    effect = mean_price(actual) - mean_price(other)
    return conduct._replace(price_effect=effect, gain=gains.sum(), verdict=verdict, rounds=rounds)


def mean_price(results: Sequence[RoundResult]) -> float:
    weights = [result.forecast.sum() + _DUST for result in results]
    return float(np.average([result.mean_price for result in results], weights=weights))
