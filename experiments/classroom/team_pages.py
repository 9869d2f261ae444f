"""The students' pages: joining, bidding, and each round's result."""

from starlette.requests import Request
from starlette.responses import Response

from experiments.classroom.forms import Form, RefusalError
from experiments.classroom.lots import sheet_fields
from experiments.classroom.records import Team, new_token
from experiments.classroom.site import Site, chosen, go_to


class TeamPages:
    """A team is known by its cookie alone, so no request can name another team."""

    def __init__(self, site: Site) -> None:
        self._site, self._game = site, site.game
        self._results: dict[str, tuple[object, bytes, str]] = {}

    async def front(self, request: Request) -> Response:
        if self._site.team_of(request):
            return go_to("/team")
        return self._join_page(request, request.query_params)

    async def join(self, request: Request) -> Response:
        form: Form = {}
        try:
            form = await self._site.form(request, "visitor")
            # A second click must not take a second seat.
            team = self._site.team_of(request) or self._game.join(
                form.get("code", ""), form.get("name", "")
            )
        except RefusalError as refusal:
            return self._join_page(request, form, refusal)
        return self._site.remember(go_to("/team"), "team", team.token)

    async def enter(self, request: Request) -> Response:
        """The team link, for a second phone."""
        if (team := self._game.team_with(request.path_params["token"])) is None:
            raise RefusalError("This is not the link of a team in this game.", 403)
        return self._site.remember(go_to("/team"), "team", team.token)

    async def home(self, request: Request) -> Response:
        team = self._site.team_of(request)
        return self._team_page(request, team) if team else go_to("/")

    async def bid(self, request: Request) -> Response:
        form = await self._site.form(request, "team")
        # Looked up after the wait for the form, in which the team's seat may have changed.
        if (team := self._site.team_of(request)) is None:
            raise RefusalError("Join the game first.", 403)
        try:
            if request.scope["path"] == "/team/offers":
                self._game.offer(team, form)
            else:
                await self._game.bid(team, form)
        except RefusalError as refusal:
            # What was typed is shown again, unless it was for a round or an auction that is past.
            is_offer = request.scope["path"] == "/team/offers"
            fits = is_offer == (self._game.records.status.phase == "auction")
            is_current = fits and self._game.is_current(form)
            return self._team_page(request, team, refusal, form if is_current else None)
        return go_to("/team")

    def _join_page(
        self, request: Request, typed: Form, refusal: RefusalError | None = None
    ) -> Response:
        visitor = self._site.cookie(request, "visitor") or new_token()
        page = self._site.page("join", visitor, refusal, typed=typed)
        return self._site.remember(page, "visitor", visitor)

    def _team_page(
        self,
        request: Request,
        team: Team,
        refusal: RefusalError | None = None,
        typed: Form | None = None,
    ) -> Response:
        game, coming = self._game, self._game.history.coming
        if typed is None and coming:
            typed = sheet_fields(game.sheet_of(team) or {}, coming.lots[team.seat], coming.rules)
        # The result takes most of a page's time, and does not change while the class bids.
        standings, query = self._site.standings(), request.scope["query_string"]
        kept = self._results.get(team.id)
        if kept is None or kept[0] is not standings or kept[1] != query:
            kept = self._results[team.id] = (standings, query, self._result(request, team))
        return self._site.page("team", team.token, refusal, team=team, typed=typed, result=kept[2])

    def _result(self, request: Request, team: Team) -> str:
        history = self._game.history
        played = [
            number
            for number, closed in enumerate(history.closed)
            if any(play.team == team.id for play in closed.plays)
        ]
        if not played:
            return ""
        asked = chosen(request, "round", len(history.closed), played[-1])
        number = asked if asked in played else played[-1]
        result = history.markets[team.market][number]
        row = chosen(request, "period", len(result.periods), result.peak_row)
        facts = {"played": played, "number": number, "result": result, "row": row}
        return self._site.part("result", team=team, **facts)
