"""What all pages share: who is asking, the templates, and the facts that they show."""

import hashlib
from pathlib import Path
from typing import Any

import segno
from jinja2 import Environment, PackageLoader
from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from experiments.classroom import charts, explaining, lots
from experiments.classroom.desk import Desk
from experiments.classroom.forms import Form, RefusalError, plain
from experiments.classroom.game import Game
from experiments.classroom.guards import form_token, read_form, same
from experiments.classroom.history import History
from experiments.classroom.records import Team
from experiments.classroom.standings import Standing, ranking

_COOKIE_SECONDS = 120 * 86400


def _amount(value: float, decimals: int = 0) -> str:
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def _brief(value: float) -> str:
    return _amount(value, 2).rstrip("0").rstrip(".")


class Site:
    """`address` is the one to share with the class."""

    def __init__(self, game: Game, out: Path, address: str) -> None:
        self.game, self.desk, self.out, self.address = game, Desk(game, out), out, address
        self.setup = game.records.setup
        self._game_id = hashlib.sha256(self.setup.secret.encode()).hexdigest()[:8]
        self._ranked: tuple[History, tuple[Team, ...]] = (game.history, ())
        self._ranking: list[Standing] = []
        system = game.scenario.system
        # Room for the largest form that this scenario can have.
        self._most_bytes = 32_768 + 256 * (system.assets.count + 2 * len(system.grid.links))
        self._templates = Environment(
            loader=PackageLoader("experiments.classroom"),
            autoescape=True,
            auto_reload=False,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.filters.update(
            amount=_amount, brief=_brief, plain=plain, lot_title=lots.title
        )
        self._templates.globals.update(
            site=self,
            game=game,
            system=system,
            timeline=game.scenario.timeline,
            charts=charts,
            verdicts=explaining.verdicts,
            roles=lots.ROLES,
            qr=segno.make_qr(f"{address}?code={self.setup.code}").svg_data_uri(light="#fff"),
        )
        for name in self._templates.list_templates():
            self._templates.get_template(name)

    def cookie(self, request: Request, role: str) -> str:
        return request.cookies.get(self._cookie_name(role), "")

    def _cookie_name(self, role: str) -> str:
        """Browsers share cookies between ports, so each game names its own."""
        return f"{role}_{self._game_id}"

    def remember(self, response: Response, role: str, token: str) -> Response:
        response.set_cookie(self._cookie_name(role), token, _COOKIE_SECONDS, httponly=True)
        return response

    def is_instructor(self, request: Request) -> bool:
        return same(self.cookie(request, "instructor"), self.setup.instructor)

    def team_of(self, request: Request) -> Team | None:
        return self.game.team_with(self.cookie(request, "team"))

    def identify(self, request: Request) -> str:
        """The valid token that a request carries, if any."""
        if self.is_instructor(request):
            return self.setup.instructor
        if same(request.scope["path"], f"/projector/{self.setup.projector}"):
            return self.setup.projector
        return team.token if (team := self.team_of(request)) else ""

    async def form(self, request: Request, role: str) -> Form:
        cookie = self.cookie(request, role)
        expected = form_token(self.setup.secret, cookie) if cookie else None
        return await read_form(request, expected, self._most_bytes)

    def standings(self) -> list[Standing]:
        teams = tuple(self.game.records.teams.values())
        if self._ranked[0] is not self.game.history or self._ranked[1] != teams:
            self._ranked = (self.game.history, teams)
            self._ranking = ranking(*self._ranked)
        return self._ranking

    def leaders(self, most: int, own: str) -> list[Standing]:
        """The top of the ranking, and one team wherever it stands."""
        standings = self.standings()
        return standings[:most] + [each for each in standings[most:] if each.team.id == own]

    def part(self, name: str, **facts: Any) -> Markup:
        return Markup(self._templates.get_template(f"{name}.html").render(facts))

    def stage(self) -> str:
        """Changes whenever open pages must be loaded again."""
        status = self.game.records.status
        facts = (self.game.round, status.phase, status.conditions, status.deadline)
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]

    def page(
        self, name: str, cookie: str = "", refusal: RefusalError | None = None, **facts: Any
    ) -> Response:
        html = self._templates.get_template(f"{name}.html").render(
            csrf=form_token(self.setup.secret, cookie),
            status=self.game.records.status,
            history=self.game.history,
            refusal=refusal,
            **facts,
        )
        return HTMLResponse(html, refusal.status if refusal else 200)


def go_to(path: str) -> Response:
    return RedirectResponse(path, 303)


def chosen(request: Request, name: str, count: int, default: int) -> int:
    """A number from 1 to `count` in the query, counted from 0."""
    text = request.query_params.get(name, "")
    is_valid = text.isascii() and text.isdigit() and 1 <= int(text) <= count
    return int(text) - 1 if is_valid else default
