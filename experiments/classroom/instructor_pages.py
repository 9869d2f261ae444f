"""The instructor's desk, the projector view, the debrief and the download."""

import asyncio

from starlette.requests import Request
from starlette.responses import Response

from experiments.classroom.debrief import conducts, tallies
from experiments.classroom.export import as_zip
from experiments.classroom.forms import RefusalError
from experiments.classroom.guards import same
from experiments.classroom.site import Site, chosen, go_to

_NOT_YOURS = "This page is the instructor's. Open the instructor link that the server printed."


class InstructorPages:
    def __init__(self, site: Site) -> None:
        self._site, self._game, self._token = site, site.game, site.setup.instructor

    async def enter(self, request: Request) -> Response:
        """The token moves to a cookie, so that the address bar can be seen by the class."""
        if not same(request.path_params["token"], self._token):
            raise RefusalError(_NOT_YOURS, 403)
        return self._site.remember(go_to("/instructor"), "instructor", self._token)

    async def home(self, request: Request) -> Response:
        self._admit(request)
        return self._site.page("instructor", self._token)

    async def act(self, request: Request) -> Response:
        self._admit(request)
        form = await self._site.form(request, "instructor")
        try:
            await self._site.desk.do(request.path_params["action"], form)
        except RefusalError as refusal:
            typed = form if self._game.is_current(form) and "pricing" in form else None
            return self._site.page("instructor", self._token, refusal, typed=typed)
        return go_to("/instructor")

    async def projector(self, request: Request) -> Response:
        if not same(request.path_params["token"], self._site.setup.projector):
            raise RefusalError("This is not the projector link of this game.", 403)
        return self._site.page("projector", market=self._market(request))

    async def debrief(self, request: Request) -> Response:
        """It names who bid how, so teams see it only when the game is over."""
        site = self._site
        if not (self._game.records.status.phase == "over" and site.team_of(request)):
            self._admit(request)
        async with site.desk.lock:
            market, teams = self._market(request), list(self._game.records.teams.values())
            rows = await asyncio.to_thread(conducts, self._game.history, market, teams)
        home = "/instructor" if site.is_instructor(request) else "/team"
        return site.page("debrief", conducts=rows, tallies=tallies(rows), market=market, back=home)

    async def download(self, request: Request) -> Response:
        self._admit(request)
        desk = self._site.desk
        async with desk.lock:
            if await desk.export(report=True) is None:
                raise RefusalError(desk.trouble or "No round has been played yet.", 409)
            data = await asyncio.to_thread(as_zip, self._site.out, len(self._game.history.markets))
        headers = {"Content-Disposition": 'attachment; filename="result.zip"'}
        return Response(data, headers=headers, media_type="application/zip")

    def _market(self, request: Request) -> int:
        return chosen(request, "market", len(self._game.history.markets), 0)

    def _admit(self, request: Request) -> None:
        if not self._site.is_instructor(request):
            raise RefusalError(_NOT_YOURS, 403)
