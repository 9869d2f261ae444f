"""A game in play: its teams and their bids. Only the server's event loop changes it."""

import asyncio
import secrets
import time
from collections.abc import Sequence
from itertools import count

from experiments.classroom.database import Database
from experiments.classroom.forms import Form, RefusalError, optional_number, team_name
from experiments.classroom.history import History
from experiments.classroom.lots import Sheet, read_sheet, seats_of
from experiments.classroom.records import Team, new_token
from experiments.scenarios.scenario import Scenario

MOST_TEAMS = 500
HIGHEST_OFFER = 1e9


def round_spans(scenario: Scenario, round_hours: int) -> list[range]:
    periods, length = range(scenario.timeline.count), round_hours * 60 // scenario.timeline.minutes
    return [periods[first : first + length] for first in periods[::length]]


class Game:
    def __init__(self, scenario: Scenario, database: Database) -> None:
        self.scenario, self.database, self.records = scenario, database, database.records
        self.seats = seats_of(scenario.system)
        self.spans: Sequence[range] = round_spans(scenario, self.records.setup.round_hours)
        closed = [self.records.rounds[n + 1] for n in range(len(self.records.rounds))]
        self.history = History.of(scenario, self.spans, closed, self.records.status.conditions)
        self._team_ids = {team.token: team.id for team in self.records.teams.values()}
        self._unsaved: dict[str, dict[int, Sheet]] = {}
        self._saving: asyncio.Future[None] | None = None

    @property
    def round(self) -> int:
        """The round that is open or comes next, from 1."""
        return len(self.records.rounds) + 1

    @property
    def seconds_left(self) -> float | None:
        status = self.records.status
        return status.left if status.deadline is None else max(status.deadline - time.time(), 0.0)

    def is_current(self, form: Form) -> bool:
        """Whether a form comes from a page of this round."""
        return form.get("round") == str(self.round)

    def team_with(self, token: str) -> Team | None:
        return self.records.teams.get(self._team_ids.get(token, ""))

    def join(self, code: str, name: str) -> Team:
        """A team takes the first free seat. When all are taken, a parallel market opens."""
        typed, teams = "".join(code.upper().split()), self.records.teams.values()
        if not secrets.compare_digest(typed.encode(), self.records.setup.code.encode()):
            raise RefusalError("That is not the game code. Ask your instructor for it.", 403)
        status, name = self.records.status, team_name(name)
        if status.locked or status.phase == "over" or len(teams) >= MOST_TEAMS:
            raise RefusalError("This game takes no more teams.", 409)
        if any(team.name.casefold() == name.casefold() for team in teams):
            advice = "Choose another, or ask that team for its team link."
            raise RefusalError(f"That team name is taken. {advice}", 409)
        taken = {(team.market, team.seat) for team in teams}
        free = next((m, seat) for m in count() for seat in self.seats if (m, seat) not in taken)
        team = Team(secrets.token_hex(6), name, new_token(), *free)
        self.database.write([("teams", team.id, team)])
        self._team_ids[team.token] = team.id
        return team

    def sheet_of(self, team: Team) -> Sheet | None:
        """This round's bids, or else the last that the team made."""
        sheets = self.records.bids.get(team.id)
        return sheets[max(sheets)] if sheets else None

    def has_bid(self, team: Team) -> bool:
        if self.records.status.phase == "auction":
            return team.id in self.records.offers
        return self.round in self.records.bids.get(team.id, ())

    @property
    def bidders(self) -> int:
        return sum(map(self.has_bid, self.records.teams.values()))

    async def bid(self, team: Team, form: Form) -> None:
        """Returns once the bids are on disk. Those that arrive together share one commit."""
        phase, coming = self.records.status.phase, self.history.coming
        is_current = self.is_current(form)
        if phase == "paused" and is_current:
            raise RefusalError("The game is paused, so these bids were not taken.", 409)
        if phase != "open" or not is_current or self.seconds_left == 0 or coming is None:
            raise RefusalError("Too late: that round is closed, so these bids were refused.", 409)
        sheet = read_sheet(form, coming.lots[team.seat], coming.rules)
        self._unsaved[team.id] = {**self.records.bids.get(team.id, {}), self.round: sheet}
        if self._saving is None:
            loop = asyncio.get_running_loop()
            self._saving = loop.create_future()
            loop.call_soon(self.save_bids)
        await asyncio.shield(self._saving)

    def save_bids(self) -> None:
        saving, unsaved, self._saving, self._unsaved = self._saving, self._unsaved, None, {}
        if saving is None:
            return
        try:
            self.database.write(("bids", team, sheets) for team, sheets in unsaved.items())
            saving.set_result(None)
        except RefusalError as refusal:
            saving.set_exception(refusal)

    def offer(self, team: Team, form: Form) -> None:
        """Sealed bids in the opening auction."""
        if self.records.status.phase != "auction":
            raise RefusalError("Too late: the auction is closed, so these bids were refused.", 409)
        offers = {
            seat: optional_number(form, f"offer_{n}", f"The bid for {seat}", 0, HIGHEST_OFFER) or 0
            for n, seat in enumerate(self.seats)
        }
        self.database.write([("offers", team.id, offers)])
