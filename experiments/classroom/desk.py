"""What the instructor and the timer do to a game. One action runs at a time."""

import asyncio
import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.classroom.auction import sell_portfolios
from experiments.classroom.conditions import Conditions, read_conditions
from experiments.classroom.database import Change
from experiments.classroom.export import export
from experiments.classroom.forms import Form, RefusalError, optional_number
from experiments.classroom.game import Game
from experiments.classroom.history import History
from experiments.classroom.records import ClosedRound, Play
from experiments.results.result import Result
from simulator.errors import GridbidError

_LOG = logging.getLogger("gridbid")
_ANY_PHASE = ("waiting", "auction", "open", "paused", "over")
_TICK = 0.2


class Desk:
    """`trouble` is the last failure that no request was there to be told of."""

    def __init__(self, game: Game, out: Path) -> None:
        self._game, self._records, self._out = game, game.records, out
        self.lock, self.trouble = asyncio.Lock(), ""
        self._actions = {
            "open": (self._open, ("waiting",)),
            "close": (self._close, ("open", "paused", "clearing")),
            "pause": (self._pause, ("open",)),
            "resume": (self._resume, ("paused",)),
            "undo": (self._undo, ("waiting", "open", "paused", "over")),
            "change": (self._change, ("waiting",)),
            "end": (self._end, ("waiting", "open", "paused")),
            "reopen": (self._reopen, ("over",)),
            "auction": (self._start_auction, ("waiting",)),
            "sell": (self._sell, ("auction",)),
            "lock": (self._lock_door, _ANY_PHASE),
            "remove": (self._remove, _ANY_PHASE),
        }
        # Nobody could bid while the server was down, so its time must not close the round.
        if self._records.status.phase == "open" and game.seconds_left == 0:
            self._set(phase="paused", deadline=None, left=self._records.status.seconds)

    async def do(self, name: str, form: Form) -> None:
        if name not in self._actions:
            raise RefusalError("There is no such action.", 404)
        action, phases = self._actions[name]
        async with self.lock:
            self._game.save_bids()
            # A second click, or a page left open, must not act on another round.
            if self._records.status.phase not in phases or not self._game.is_current(form):
                raise RefusalError("That cannot be done now. Here is the game as it stands.", 409)
            self.trouble = ""
            await action(form)

    async def keep_time(self) -> None:
        while True:
            await asyncio.sleep(_TICK)
            phase = self._records.status.phase
            is_due = phase == "clearing" or (phase == "open" and self._game.seconds_left == 0)
            if is_due and not self.lock.locked():
                try:
                    await self.do("close", {"round": str(self._game.round)})
                except RefusalError as refusal:
                    self.trouble = str(refusal)

    async def export(self, report: bool) -> Result | None:
        """The caller holds the lock. A full disk does not stop the game."""
        teams = list(self._records.teams.values())
        try:
            return await asyncio.to_thread(export, self._game.history, teams, self._out, report)
        except (GridbidError, OSError) as error:
            self.trouble = f"The result could not be written: {error}"
            _LOG.warning("%s", self.trouble)
            return None

    def _set(self, *others: Change, **status: Any) -> None:
        changed = replace(self._records.status, **status)
        self._game.database.write([*others, ("status", "", changed)])

    def _stop_clock(self, *others: Change, **status: Any) -> None:
        self._set(*others, deadline=None, left=None, **status)

    def _start_clock(self, remaining: float | None) -> None:
        deadline = None if remaining is None else time.time() + remaining
        self._set(phase="open", deadline=deadline, left=None)

    async def _replayed(self, closed: Sequence[ClosedRound], conditions: Conditions) -> History:
        game = self._game
        try:
            return await asyncio.to_thread(
                History.of, game.scenario, game.spans, closed, conditions
            )
        except GridbidError as error:
            raise RefusalError(str(error), 409) from error

    async def _open(self, form: Form) -> None:
        await self._change(form)
        self._start_clock(self._records.status.seconds)

    async def _pause(self, _: Form) -> None:
        self._set(phase="paused", deadline=None, left=self._game.seconds_left)

    async def _resume(self, _: Form) -> None:
        self._start_clock(self._records.status.left)

    async def _close(self, _: Form) -> None:
        game, status = self._game, self._records.status
        self._stop_clock(phase="clearing")
        plays = [
            Play(t.id, t.market, t.seat, game.sheet_of(t)) for t in self._records.teams.values()
        ]
        closed = ClosedRound(status.conditions, plays)
        try:
            history = await self._replayed([*game.history.closed, closed], status.conditions)
        except RefusalError:
            self._stop_clock(phase="waiting")
            raise
        phase = "waiting" if history.coming else "over"
        self._set(("rounds", game.round, closed), phase=phase)
        game.history = history
        if history.coming and status.runs_on and status.seconds:
            self._start_clock(status.seconds)
        await self.export(report=not history.coming)

    async def _undo(self, _: Form) -> None:
        """The round is to be played again. Its bids stand, and later ones are dropped."""
        game, number = self._game, self._game.round - 1
        if not number:
            raise RefusalError("No round has been played yet.", 409)
        conditions = self._records.rounds[number].conditions
        history = await self._replayed(game.history.closed[:-1], conditions)
        game.save_bids()
        kept = [
            ("bids", team, {n: sheet for n, sheet in sheets.items() if n <= number})
            for team, sheets in self._records.bids.items()
        ]
        self._stop_clock(("rounds", number, None), *kept, phase="waiting", conditions=conditions)
        game.history = history
        await self.export(report=False)

    async def _change(self, form: Form) -> None:
        """Every button of the round's form applies all of it, so nothing typed is dropped."""
        game, before = self._game, self._records.status.conditions
        seconds = optional_number(form, "seconds", "The timer", 0, 14 * 86400) or None
        conditions, history = read_conditions(form, game.scenario), game.history
        if conditions != before:
            history = await self._replayed(history.closed, conditions)
        self._set(conditions=conditions, seconds=seconds, runs_on="runs_on" in form)
        game.history = history

    async def _end(self, _: Form) -> None:
        self._stop_clock(phase="over")
        await self.export(report=True)

    async def _reopen(self, _: Form) -> None:
        if self._game.history.coming is None:
            raise RefusalError("The scenario has no more rounds.", 409)
        self._set(phase="waiting")

    async def _start_auction(self, form: Form) -> None:
        if self._records.rounds:
            raise RefusalError("Portfolios are sold before the first round only.", 409)
        await self._change(form)
        self._set(phase="auction")

    async def _sell(self, _: Form) -> None:
        teams = list(self._records.teams.values())
        sold = sell_portfolios(teams, self._game.seats, self._records.offers)
        dropped = [("bids", team.id, None) for team in teams]
        self._set(*(("teams", team.id, team) for team in sold), *dropped, phase="waiting")

    async def _lock_door(self, form: Form) -> None:
        self._set(locked=form.get("locked") == "yes")

    async def _remove(self, form: Form) -> None:
        """Its past rounds stand, and its seat goes back to the bot."""
        if (team := form.get("team", "")) not in self._records.teams:
            raise RefusalError("There is no such team.", 404)
        self._set(*((part, team, None) for part in ("teams", "bids", "offers")))
