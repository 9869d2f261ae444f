"""The ranking."""

from collections.abc import Iterable
from dataclasses import dataclass

from experiments.classroom.history import History
from experiments.classroom.records import Team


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
