"""Who moved the price, in which round and by how much."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from experiments.classroom.history import History
from experiments.classroom.lots import seats_of
from experiments.classroom.outcomes import RoundResult
from experiments.classroom.records import Team

_TOLERANCE, _CENT = 1e-6, 0.01
# Each of these costs one more replay of the game.
MOST_SUSPECTS = 24
_MARKET_POWER, _NO_EFFECT, _NOT_REPLAYED = "Used market power", "No effect", "Not replayed"


class Conduct(NamedTuple):
    """One seat in one round: a row of the table `debrief`, whose layout says what each part is."""

    round: int
    team: str
    seat: str
    verdict: str
    markup: float
    withheld: float
    price: float
    price_at_cost: float = math.nan
    price_effect: float = math.nan
    gain: float = math.nan

    @property
    def used_power(self) -> bool:
        return self.verdict == _MARKET_POWER

    @property
    def is_notable(self) -> bool:
        return self.verdict not in (_NO_EFFECT, _NOT_REPLAYED)


class Tally(NamedTuple):
    """The sums of one team's rounds. `rounds` are those in which it used market power."""

    team: str
    seat: str
    rounds: list[int]
    withheld: float
    gain: float | None


def conducts(history: History, market: int, teams: Iterable[Team]) -> list[Conduct]:
    """Round by round, and within a round those with most effect on the price first."""
    if not history.closed:
        return []
    rows = list(_as_played(history, market, {team.id: team.name for team in teams}))
    suspects = _suspects(history, market, rows)
    judged = [_judged(history, market, row) if row.seat in suspects else row for row in rows]
    return sorted(
        judged, key=lambda row: (row.round, -abs(row.price_effect) if row.is_notable else 1)
    )


def tallies(rows: Iterable[Conduct]) -> list[Tally]:
    played: dict[tuple[str, str], list[Conduct]] = defaultdict(list)
    for row in rows:
        played[row.team, row.seat].append(row)
    found = []
    for (team, seat), own in played.items():
        rounds, gain = [row.round for row in own if row.used_power], sum(row.gain for row in own)
        withheld = sum(row.withheld for row in own)
        found.append(Tally(team, seat, rounds, withheld, None if math.isnan(gain) else gain))
    return sorted(found, key=lambda each: (not each.rounds, not each.team, -(each.gain or 0)))


def _as_played(history: History, market: int, names: dict[str, str]) -> Iterator[Conduct]:
    seats, hours = seats_of(history.scenario.system), history.scenario.timeline.period_hours
    for number, result in enumerate(history.markets[market], start=1):
        plays = history.closed[number - 1].plays
        players = {p.seat: names.get(p.team, "Removed team") for p in plays if p.market == market}
        for seat in seats:
            figures = (*_markup_and_withheld(result, seat, hours), round(result.mean_price, 2))
            yield Conduct(number, players.get(seat, ""), seat, _NOT_REPLAYED, *figures)


def _markup_and_withheld(result: RoundResult, seat: str, hours: float) -> tuple[float, float]:
    premium = offered = withheld = 0.0
    for lot in (lot for lot in result.lots[seat] if lot.kind == "energy"):
        for row, (book, outcome, asset) in enumerate(result.auctions):
            own, cost = asset == lot.number, result.costs[row, lot.number]
            priced = own & (book.price > result.rules.price_floor)
            premium += book.quantity[priced] @ (book.price[priced] - cost)
            offered += book.quantity[priced].sum()
            if cost < result.prices[row, lot.zone] - _CENT:
                unsold = result.free[row, lot.number] - outcome.accepted[own].sum()
                withheld += max(unsold, 0.0) * hours
    return premium / max(offered, _TOLERANCE), withheld


def _suspects(history: History, market: int, rows: Sequence[Conduct]) -> list[str]:
    played = {seat for turn in history.turns(market) for seat in turn.sheets}
    withheld, markup = defaultdict[str, float](float), defaultdict[str, float](float)
    for row in rows:
        withheld[row.seat] += row.withheld
        markup[row.seat] += row.markup
    ranked = sorted(withheld, key=lambda seat: (seat not in played, -withheld[seat], -markup[seat]))
    return ranked[:MOST_SUSPECTS]


def _judged(history: History, market: int, row: Conduct) -> Conduct:
    """The verdict is drawn from the figures as they are shown, to the cent."""
    place = row.round - 1
    price, profit = history.if_at_cost(market, row.seat)[place]
    actual = history.markets[market][place]
    effect = round(actual.mean_price - price, 2)
    gain = round(actual.profit[row.seat] - profit, 2)
    if effect and gain > 0:
        verdict = _MARKET_POWER
    elif effect:
        verdict = f"{'Raised' if effect > 0 else 'Lowered'} the price without gain"
    elif gain > 0:
        verdict = "Gained without moving the price"
    elif row.withheld >= 1 and row.price > history.competitive[place].mean_price + _CENT:
        # Where many hold back at once, the price stays high without any one of them.
        verdict = "Held back output along with others"
    else:
        verdict = "Lost without moving the price" if gain else _NO_EFFECT
    return row._replace(
        verdict=verdict, price_at_cost=row.price - effect, price_effect=effect, gain=gain
    )
